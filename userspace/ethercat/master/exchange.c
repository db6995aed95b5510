// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Packs the master's datagrams into frames, sends them with retries, and unpacks the replies. */
#include "master.h"

#define DATAGRAMS_AT	(ETH_HLEN + ECAT_HEADER_SIZE)
#define OVERHEAD	(sizeof(struct ecat_datagram) + ECAT_WKC_SIZE)
#define MAC_LOCAL	0x02

/**
 * master_init() - set up a master that knows no slaves yet
 * @m: the master
 * @link: its link, which the caller still owns
 */
void master_init(struct master *m, struct master_link *link)
{
	*m = (struct master){
		.link = link,
		.timeout_ns = MASTER_TIMEOUT_NS,
		/* Vary the first index, so that late replies to an earlier run do not match. */
		.index = link->now(link) / NSEC_PER_USEC,
	};
}

/**
 * master_free() - free all that a master holds, except its link
 * @m: the master
 */
void master_free(struct master *m)
{
	for_each_slave(m, slave) {
		sii_free(&slave->sii);
		free(slave->image);
		free(slave->sii_problem);
	}
	free(m->slaves);
	free(m->outputs);
	free(m->inputs);
	free(m->cyclic);
	free(m->expected);
	free(m->wire);
	*m = (struct master){};
}

u32 master_data_max(const struct master *m)
{
	return clamp_t(u32, m->link->mtu, ETH_MIN_MTU, ETH_DATA_LEN) -
	       ECAT_HEADER_SIZE - OVERHEAD;
}

static u32 build_frame(struct master *m, u8 *frame, const struct transfer *t,
		       u32 count)
{
	u32 len = DATAGRAMS_AT, i;

	memset(frame, 0, ETH_ZLEN);
	memset(frame, 0xff, ETH_ALEN);
	memcpy(frame + ETH_ALEN, m->link->mac, ETH_ALEN);
	/* Slaves set this bit, which is how a capture tells the replies. */
	frame[ETH_ALEN] &= ~MAC_LOCAL;
	put_unaligned_be16(ECAT_ETHERTYPE, frame + ETH_HLEN - 2);
	m->index++;

	for (i = 0; i < count; i++) {
		struct ecat_datagram head = {
			.command = t[i].command,
			.index = m->index,
			.logical = cpu_to_le32(t[i].address),
			.length = cpu_to_le16(t[i].len | (i + 1 < count ? ECAT_MORE : 0)),
		};

		memcpy(frame + len, &head, sizeof(head));
		memcpy(frame + len + sizeof(head), t[i].data, t[i].len);
		len += OVERHEAD + t[i].len;
		put_unaligned_le16(0, frame + len - ECAT_WKC_SIZE);
	}
	put_unaligned_le16(ECAT_TYPE_DATAGRAMS << ECAT_TYPE_SHIFT |
			   (len - DATAGRAMS_AT), frame + ETH_HLEN);
	return len;
}

static bool moves_adp(u8 command)
{
	return (command >= ECAT_APRD && command <= ECAT_APRW) ||
	       (command >= ECAT_BRD && command <= ECAT_BRW) || command == ECAT_ARMW;
}

/* Whether @reply, which is at least as long, is @request after its trip. */
static bool is_reply(const u8 *request, const u8 *reply, u32 len)
{
	const struct ecat_datagram *sent, *got;
	u32 at, length;

	if (memcmp(request + ETH_HLEN - 2, reply + ETH_HLEN - 2,
		   2 + ECAT_HEADER_SIZE) != 0)
		return false;
	for (at = DATAGRAMS_AT; at < len; at += OVERHEAD + (length & ECAT_LENGTH_MASK)) {
		sent = (const struct ecat_datagram *)(request + at);
		got = (const struct ecat_datagram *)(reply + at);
		length = le16_to_cpu(sent->length);
		if (got->command != sent->command || got->index != sent->index ||
		    got->ado != sent->ado ||
		    (got->adp != sent->adp && !moves_adp(sent->command)) ||
		    (le16_to_cpu(got->length) & ~ECAT_CIRCULATED) != length)
			return false;
	}
	/* A frame that no slave has touched is an echo of our own. */
	return memcmp(request, reply, len) != 0;
}

/* Returns the length of the reply, 0 if it is lost, or a negative errno. */
static int round_trip(struct master *m, const struct transfer *t, u32 count,
		      u8 *reply)
{
	struct master_link *link = m->link;
	u8 request[ETH_FRAME_LEN];
	u32 len = build_frame(m, request, t, count);
	u64 deadline;
	int got;

	m->frames++;
	got = link->send(link, request, max_t(u32, len, ETH_ZLEN));
	if (got < 0)
		return got;
	deadline = link->now(link) + m->timeout_ns;
	do {
		got = link->receive(link, reply, ETH_FRAME_LEN, deadline);
		if (got <= 0 || ((u32)got >= len && is_reply(request, reply, len)))
			return got;
		/* Other traffic, however much, must not put off the time-out. */
	} while (link->now(link) < deadline + m->timeout_ns);
	return 0;
}

static int exchange_frame(struct master *m, struct transfer *t, u32 count,
			  u32 tries, struct problem *why)
{
	u8 reply[ETH_FRAME_LEN];
	const u8 *p = reply + DATAGRAMS_AT;
	int got = 0;
	u32 i;

	for (i = 0; i < tries && !got; i++)
		got = round_trip(m, t, count, reply);
	if (got < 0)
		return fail(why, got, "the link failed: %s", strerror(-got));
	if (!got)
		return fail(why, -ETIMEDOUT, "a frame did not come back");
	for (i = 0; i < count; i++) {
		memcpy(t[i].data, p + sizeof(struct ecat_datagram), t[i].len);
		p += OVERHEAD + t[i].len;
		t[i].wkc = get_unaligned_le16(p - ECAT_WKC_SIZE);
	}
	return 0;
}

int master_exchange(struct master *m, struct transfer *transfers, u32 count,
		    u32 tries, struct problem *why)
{
	u32 room, n;
	int err;

	for (; count; transfers += n, count -= n) {
		room = master_data_max(m) + OVERHEAD;
		for (n = 0; n < count && OVERHEAD + transfers[n].len <= room; n++)
			room -= OVERHEAD + transfers[n].len;
		if (!n)
			return fail(why, -EMSGSIZE, "%u bytes do not fit a frame",
				    transfers->len);
		err = exchange_frame(m, transfers, n, tries, why);
		if (err)
			return err;
	}
	return 0;
}

void master_select_all(struct master *m)
{
	for_each_slave(m, slave)
		slave->selected = true;
}

int master_each(struct master *m, u8 command, u16 reg, u16 len,
		struct problem *why)
{
	struct transfer *t = calloc(m->slave_count ?: 1, sizeof(*t));
	u32 count = 0;
	int err;

	if (!t)
		return fail_memory(why);
	for_each_slave(m, slave) {
		if (!slave->selected)
			continue;
		if (command == ECAT_APRD)
			memset(slave->scratch, 0, len);
		t[count++] = (struct transfer){
			.command = command,
			.address = (u32)reg << 16 | (u16)-master_position(m, slave),
			.data = slave->scratch,
			.len = len,
		};
	}
	err = master_exchange(m, t, count, MASTER_TRIES, why);
	count = 0;
	for_each_slave(m, slave)
		if (slave->selected)
			slave->wkc = t[count++].wkc;
	free(t);
	return err;
}

int master_each_must(struct master *m, u8 command, u16 reg, u16 len,
		     struct problem *why)
{
	int err = master_each(m, command, reg, len, why);

	if (err)
		return err;
	for_each_slave(m, slave)
		if (slave->selected && slave->wkc != 1)
			return fail(why, -EIO,
				    "slave %u: working counter %u on %s register 0x%04x",
				    master_position(m, slave), slave->wkc,
				    command == ECAT_APRD ? "reading" : "writing", reg);
	return 0;
}
