// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Decides whether a difference in a replay is explained by timing, by firmware or by the state
 * before the capture. The rules look at the recording, never at the description of the machine
 * under test. Documentation/clone.md lists them.
 */
#include "replay.h"

#define SII_STATUS_HIGH		(ESC_REG_SII_CONTROL + 1)
#define SII_STALE_BIT		0x10
#define SII_BUSY_BITS		((ESC_SII_BUSY | ESC_SII_CMD_MASK) >> 8)

static bool within(u32 addr, u32 start, u32 len)
{
	return addr - start < len;
}

const struct esc_reg *register_at(u32 addr)
{
	const struct esc_reg *reg;

	for (reg = esc_regs; reg < esc_regs + esc_reg_count; reg++)
		if (within(addr, reg->addr, reg->size) ||
		    (within(addr, reg->addr, reg->stride * ESC_SMS_MAX) &&
		     (addr - reg->addr) % reg->stride < reg->size))
			return reg;
	return NULL;
}

static bool sii_is_busy(const struct replay_rules *rules, u32 position)
{
	return rules->ours[position].sii_busy || rules->track.slaves[position].sii_busy;
}

/* Whether the datagram goes to a station address from before the capture. */
static bool has_old_address(const struct tracker *t, const struct datagram *dg)
{
	bool old = false;
	u32 i;

	if (!datagram_is(dg, CMD_BY_STATION))
		return false;
	for (i = 0; i < t->count; i++) {
		if (!t->slaves[i].written[ESC_REG_STATION])
			old = true;
		else if (t->slaves[i].station == dg->adp)
			return false;
	}
	return old;
}

void rules_see(struct replay_rules *rules, const struct datagram *got,
	       const struct datagram *ours)
{
	if (ours->wkc && datagram_is(ours, CMD_READ) && datagram_meets(ours, SII_STATUS_HIGH, 1))
		for_each_hit(&rules->track, hit)
			rules->ours[*hit].sii_busy = ours->data[SII_STATUS_HIGH - ours->ado] &
						     ESC_SII_BUSY >> 8;
	if (got->wkc && !ours->wkc && datagram_is(got, CMD_WRITE) &&
	    has_old_address(&rules->track, got))
		for_each_hit(&rules->track, hit)
			rules->ours[*hit].missed_write = true;
}

/* Whether a logical datagram may meet FMMUs that the replay could not set up. */
static bool has_old_fmmus(const struct replay_rules *rules)
{
	bool old = true;

	for_each_hit(&rules->track, hit) {
		if (rules->ours[*hit].missed_write)
			return true;
		old &= !tracked_wrote(&rules->track.slaves[*hit], ESC_REG_FMMU(0),
				      ESC_FMMUS_MAX * ESC_FMMU_SIZE);
	}
	return old;
}

static bool has_old_sms(const struct replay_rules *rules, u32 position)
{
	return rules->ours[position].missed_write ||
	       !tracked_wrote(&rules->track.slaves[position], ESC_REG_SM(0),
			      ESC_SMS_MAX * ESC_SM_SIZE);
}

static bool meets_mailbox(const struct tracked *s, const struct datagram *dg)
{
	const u8 *sm;
	u32 n;

	for (n = 0; n < ESC_SMS_MAX; n++) {
		sm = tracked_sm(s, n);
		if (sm && sm_is_mailbox(sm) &&
		    datagram_meets(dg, sm_area(sm).start, sm_area(sm).len))
			return true;
	}
	return false;
}

enum replay_cause rules_for_wkc(const struct replay_rules *rules, const struct datagram *dg)
{
	const struct tracker *t = &rules->track;
	bool writes = !datagram_is(dg, CMD_READ);

	if (datagram_is(dg, CMD_LOGICAL))
		return has_old_fmmus(rules) ? REPLAY_START : REPLAY_DIFFERENT;
	if (has_old_address(t, dg))
		return REPLAY_START;
	for_each_hit(t, hit) {
		if (meets_mailbox(&t->slaves[*hit], dg) ||
		    (writes && datagram_meets(dg, ESC_REG_AL_CONTROL, 2) &&
		     clone_has_firmware(&rules->machine, *hit)))
			return REPLAY_FIRMWARE;
		if (writes && datagram_meets(dg, ESC_REG_SII_CONTROL, 14) &&
		    sii_is_busy(rules, *hit))
			return REPLAY_TIME;
		if (dg->ado >= ESC_MEM_RAM && has_old_sms(rules, *hit))
			return REPLAY_START;
	}
	return REPLAY_DIFFERENT;
}

static enum replay_cause for_memory(const struct replay_rules *rules, u32 position, u32 addr)
{
	const struct tracked *s = &rules->track.slaves[position];
	const u8 *sm;
	u32 n;

	for (n = 0; n < ESC_SMS_MAX; n++) {
		sm = tracked_sm(s, n);
		if (within(addr, s->mailboxes[n].start, s->mailboxes[n].len) ||
		    (sm && sm_is_read(sm) && within(addr, sm_area(sm).start, sm_area(sm).len)))
			return REPLAY_FIRMWARE;
	}
	return has_old_sms(rules, position) ? REPLAY_START : REPLAY_DIFFERENT;
}

static enum replay_cause for_sii(const struct replay_rules *rules, u32 position, u32 addr, u8 bits)
{
	const struct tracked *s = &rules->track.slaves[position];
	bool busy = sii_is_busy(rules, position);

	if (addr == ESC_REG_SII_CONTROL)
		return bits == SII_STALE_BIT ? REPLAY_START : REPLAY_DIFFERENT;
	if (addr == SII_STATUS_HIGH) {
		bits &= ~(busy ? SII_BUSY_BITS : 0);
		bits &= ~(s->sii_written ? ESC_SII_ERR_COMMAND >> 8 : 0);
		return bits ? REPLAY_DIFFERENT : REPLAY_TIME;
	}
	if (addr >= ESC_REG_SII_DATA && busy)
		return REPLAY_TIME;
	return s->written[SII_STATUS_HIGH] || s->written[addr] ? REPLAY_DIFFERENT : REPLAY_START;
}

static enum replay_cause for_slave(const struct replay_rules *rules, u32 position, u32 addr,
				   u8 bits)
{
	const struct tracked *s = &rules->track.slaves[position];
	bool missed = rules->ours[position].missed_write;
	const struct esc_reg *reg;

	if (addr >= ESC_MEM_DIGITAL_IO)
		return for_memory(rules, position, addr);
	if (within(addr, ESC_REG_SII_CONTROL, 14))
		return for_sii(rules, position, addr, bits);
	if (within(addr, ESC_REG_DC_RX_TIME(0), 0x20) || within(addr, ESC_REG_DC_DIFFERENCE, 4))
		return REPLAY_TIME;
	if (within(addr, ESC_REG_AL_STATUS, 2) || within(addr, ESC_REG_AL_CODE, 2))
		return clone_has_firmware(&rules->machine, position) ? REPLAY_FIRMWARE :
		       s->written[ESC_REG_AL_CONTROL] && !missed ? REPLAY_DIFFERENT : REPLAY_START;
	reg = register_at(addr);
	if (!reg)
		return REPLAY_DIFFERENT;
	if (reg->addr == ESC_REG_SM(0) + ESC_SM_STATUS)
		return REPLAY_FIRMWARE;
	/* The alias is loaded from the SII; the others hold what an earlier master left. */
	if (addr == ESC_REG_FIFO_SIZE ||
	    ((reg->rights & ESC_MASTER_W) && (missed || !s->written[addr]) &&
	     reg->addr != ESC_REG_ALIAS))
		return REPLAY_START;
	return REPLAY_DIFFERENT;
}

/* The bits of a logical byte that an FMMU reads. */
static u8 input_bits(const u8 *fmmu, u64 logical)
{
	u64 first = get_unaligned_le32(fmmu + ESC_FMMU_LOGICAL);
	u64 end = first + get_unaligned_le16(fmmu + ESC_FMMU_LENGTH);
	u8 bits = 0xff;

	if (!(fmmu[ESC_FMMU_TYPE] & ESC_FMMU_READ) || logical < first || logical >= end)
		return 0;
	if (logical == first)
		bits &= 0xff << (fmmu[ESC_FMMU_START_BIT] & 7);
	if (logical == end - 1)
		bits &= 0xff >> (7 - (fmmu[ESC_FMMU_END_BIT] & 7));
	return bits;
}

static enum replay_cause for_logical(const struct replay_rules *rules, u64 logical, u8 bits)
{
	const struct tracker *t = &rules->track;
	const u8 *fmmu;
	u32 n;

	for_each_hit(t, hit) {
		for (n = 0; n < ESC_FMMUS_MAX; n++) {
			fmmu = tracked_fmmu(&t->slaves[*hit], n);
			bits &= fmmu ? ~input_bits(fmmu, logical) : 0xff;
		}
		if (!bits)
			return REPLAY_FIRMWARE;
	}
	return has_old_fmmus(rules) ? REPLAY_START : REPLAY_DIFFERENT;
}

enum replay_cause rules_for_byte(const struct replay_rules *rules, const struct datagram *dg,
				 u32 offset, u8 bits)
{
	const struct tracker *t = &rules->track;
	enum replay_cause cause;

	if (datagram_is(dg, CMD_WRITE | BIT(ECAT_LWR)))
		return REPLAY_DIFFERENT;
	if (datagram_is(dg, CMD_LOGICAL))
		return for_logical(rules, ((u64)dg->ado << 16 | dg->adp) + offset, bits);
	if (has_old_address(t, dg))
		return REPLAY_START;
	/* The reply is the OR of several slaves' data, so one slave's excuse is enough. */
	for_each_hit(t, hit) {
		if (datagram_is(dg, CMD_MULTIPLE) && *hit != t->reader)
			continue;
		cause = for_slave(rules, *hit, dg->ado + offset, bits);
		if (cause != REPLAY_DIFFERENT)
			return cause;
	}
	return REPLAY_DIFFERENT;
}
