// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Follows a capture frame by frame, keeping each slave's station address, closed ports and register
 * writes, so that each datagram can be attributed to the slaves that it addressed.
 */
#include "capture_track.h"

static bool is_closed(const struct tracked *s, u32 port)
{
	return (s->regs[ESC_REG_LOOP_CONTROL] >> 2 * port & 3) == ESC_LOOP_CLOSED;
}

/* Leaves out slave @cut and all behind it; with @loops, all behind a closed loop too. */
static void trace(struct tracker *t, bool loops, u32 cut)
{
	u32 i;

	t->route_count = 0;
	for (i = 0; i < t->count; i++) {
		const struct tracked *parent = &t->slaves[t->start[i].parent];
		bool shut = i == cut || (loops && is_closed(parent, t->start[i].parent_port));

		t->slaves[i].reached = !i || (parent->reached && !shut);
		if (t->slaves[i].reached)
			t->route[t->route_count++] = i;
	}
}

/**
 * track_init() - start to follow a capture
 * @t: the tracker; call track_free() even after an error
 * @start: each slave before the first frame; it must outlast the tracker
 * @count: the number of slaves
 * @why: receives the cause of an error
 *
 * Return: 0 or -ENOMEM.
 */
int track_init(struct tracker *t, const struct track_start *start, u32 count,
	       struct problem *why)
{
	u32 i;

	*t = (struct tracker){
		.start = start,
		.slaves = calloc(count, sizeof(*t->slaves)),
		.route = calloc(count, sizeof(*t->route)),
		.hits = calloc(count, sizeof(*t->hits)),
		.count = count,
		.sure = true,
	};
	if (!t->slaves || !t->route || !t->hits)
		return fail_memory(why);
	for (i = 0; i < count; i++) {
		t->slaves[i].station = start[i].station;
		t->slaves[i].has_station = start[i].has_station;
	}
	trace(t, false, NOBODY);
	return 0;
}

/**
 * track_free() - free what track_init() allocated
 * @t: the tracker
 */
void track_free(struct tracker *t)
{
	free(t->slaves);
	free(t->route);
	free(t->hits);
	*t = (struct tracker){};
}

/* A frame met @count slaves, which the route does not explain. Try one link being down. */
static void explain(struct tracker *t, u32 count)
{
	u32 *behind = t->hits, found = 0, cut = NOBODY, i;

	trace(t, true, NOBODY);
	t->sure = true;
	if (t->route_count == count)
		return;
	memset(behind, 0, t->count * sizeof(*behind));
	for (i = t->count - 1; i > 0; i--) {
		behind[t->start[i].parent] += ++behind[i];
		if (t->count - behind[i] == count && !found++)
			cut = i;
	}
	trace(t, false, cut);
	t->sure = found < 2 && t->route_count == count;
}

static void begin_frame(struct tracker *t, const struct capture_pair *pair)
{
	struct exchange x = {};
	u16 count;

	if (t->loops_changed)
		trace(t, true, NOBODY);
	t->loops_changed = false;
	while (exchange_next(pair, &x)) {
		if (!datagram_is(&x.sent, CMD_MOVES_ADP))
			continue;
		count = x.got.adp - x.sent.adp;
		if (count != t->route_count)
			explain(t, count);
		else if (count == t->count)
			t->sure = true;
		return;
	}
}

static bool has_address(const struct tracker *t, u32 position, u16 address)
{
	const struct tracked *s = &t->slaves[position];

	return (s->has_station && s->station == address) ||
	       (address && t->start[position].alias == address &&
		(s->regs[ESC_REG_ALIAS_ENABLE] & 1 || !s->written[ESC_REG_ALIAS_ENABLE]));
}

static void aim(struct tracker *t, const struct datagram *dg)
{
	bool all = datagram_is(dg, CMD_BROADCAST | CMD_MULTIPLE | CMD_LOGICAL), named;
	u16 rank = -dg->adp;
	u32 i;

	t->hit_count = 0;
	t->reader = NOBODY;
	for (i = 0; i < t->route_count; i++) {
		named = datagram_is(dg, CMD_BY_POSITION) ? i == rank :
			datagram_is(dg, CMD_BY_STATION) && has_address(t, t->route[i], dg->adp);
		if (named && all)
			t->reader = t->route[i];
		if (named || all)
			t->hits[t->hit_count++] = t->route[i];
	}
}

/**
 * tracked_sm() - find a sync manager's settings
 * @s: the slave
 * @n: the number of the sync manager
 *
 * Return: its registers, or NULL unless the master has enabled it and given it a length.
 */
const u8 *tracked_sm(const struct tracked *s, u32 n)
{
	const u8 *sm = s->regs + ESC_REG_SM(n);

	return (sm[ESC_SM_ACTIVATE] & ESC_SM_ENABLE) && sm_area(sm).len ? sm : NULL;
}

/**
 * tracked_fmmu() - find an FMMU's settings
 * @s: the slave
 * @n: the number of the FMMU
 *
 * Return: its registers, or NULL unless the master has enabled it.
 */
const u8 *tracked_fmmu(const struct tracked *s, u32 n)
{
	const u8 *fmmu = s->regs + ESC_REG_FMMU(n);

	return fmmu[ESC_FMMU_ACTIVATE] & ESC_FMMU_ENABLE ? fmmu : NULL;
}

static void store(struct tracker *t, struct tracked *s, const struct datagram *dg)
{
	u32 len = min_t(u32, dg->len, ESC_MEM_RAM - dg->ado), n;
	const u8 *sm;

	memcpy(s->regs + dg->ado, dg->data, len);
	memset(s->written + dg->ado, true, len);
	if (datagram_meets(dg, ESC_REG_STATION, 2)) {
		s->station = get_unaligned_le16(s->regs + ESC_REG_STATION);
		s->has_station = true;
	}
	t->loops_changed |= datagram_meets(dg, ESC_REG_LOOP_CONTROL, 1);
	if (datagram_meets(dg, ESC_REG_SII_CONTROL + 1, 1)) {
		s->sii_command = s->regs[ESC_REG_SII_CONTROL + 1] << 8 & ESC_SII_CMD_MASK;
		s->sii_written |= s->sii_command == ESC_SII_CMD_WRITE;
		s->sii_busy = false;
		s->sii_failed = false;
	}
	for (n = 0; n < ESC_SMS_MAX; n++) {
		sm = tracked_sm(s, n);
		if (sm && sm_is_mailbox(sm))
			s->mailboxes[n] = sm_area(sm);
	}
}

static void end_frame(struct tracker *t, const struct capture_pair *pair)
{
	struct exchange x = {};

	while (exchange_next(pair, &x)) {
		if (!x.got.wkc || x.sent.ado >= ESC_MEM_RAM ||
		    !datagram_is(&x.sent, CMD_WRITE | CMD_READ_WRITE))
			continue;
		aim(t, &x.sent);
		for_each_hit(t, hit)
			store(t, &t->slaves[*hit], &x.sent);
	}
}

static void see_sii_status(struct tracker *t, const struct datagram *got)
{
	const u32 high = ESC_REG_SII_CONTROL + 1;
	u16 status;

	if (!got->wkc || !datagram_is(got, CMD_READ) || !datagram_meets(got, high, 1))
		return;
	status = got->data[high - got->ado] << 8;
	for_each_hit(t, hit) {
		t->slaves[*hit].sii_busy = status & ESC_SII_BUSY;
		t->slaves[*hit].sii_failed = status & ESC_SII_ERR_COMMAND;
	}
}

/**
 * track_next() - step to the next datagram of a pair, and set @t->hits to the slaves it addresses
 * @t: the tracker
 * @pair: a request and its reply
 * @x: receives the datagram; start with all zeros
 *
 * Return: false after the last datagram. Only that call applies the frame's writes.
 */
bool track_next(struct tracker *t, const struct capture_pair *pair, struct exchange *x)
{
	if (!x->sent.next)
		begin_frame(t, pair);
	if (!exchange_next(pair, x)) {
		end_frame(t, pair);
		return false;
	}
	aim(t, &x->sent);
	see_sii_status(t, &x->got);
	return true;
}
