/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Connects the built-in master directly to a controller in this process, in simulated time. The
 * link can record the frames that pass in a pcap file, which these helpers call a tape.
 */
#ifndef _SELFTESTS_DIRECT_LINK_H
#define _SELFTESTS_DIRECT_LINK_H

#include "ethercat/master/master.h"
#include "ethercat/master/replay.h"

#define PCAP_ETHERNET	1

struct direct_link {
	struct master_link link;
	struct esc_segment *seg;
	FILE *tape;		/* where frames are recorded, or NULL */
	u8 reply[ESC_FRAME_MAX];
	u32 reply_len;
	u64 now;
};

/* Starts a temporary pcap file, in the host's byte order. */
static inline FILE *tape_new(u32 link_type)
{
	const u16 version[] = { 2, 4 };
	const u32 magic = 0xa1b2c3d4, rest[] = { 0, 0, U16_MAX, link_type };
	FILE *tape = tmpfile();

	if (!tape)
		abort();
	fwrite(&magic, sizeof(magic), 1, tape);
	fwrite(version, sizeof(version), 1, tape);
	fwrite(rest, sizeof(rest), 1, tape);
	return tape;
}

static inline void tape_put(FILE *tape, const u8 *frame, u32 len, u32 wire_len)
{
	const u32 head[] = { 0, 0, len, wire_len };

	fwrite(head, sizeof(head), 1, tape);
	fwrite(frame, 1, len, tape);
}

static inline struct direct_link *direct_of(struct master_link *link)
{
	return container_of(link, struct direct_link, link);
}

static inline int direct_send(struct master_link *link, const u8 *frame, u32 len)
{
	struct direct_link *d = direct_of(link);

	d->now += 20 * NSEC_PER_USEC;
	esc_advance(d->seg, d->now);
	memcpy(d->reply, frame, len);
	d->reply_len = esc_frame(d->seg, 0, d->reply, len, d->now) ? 0 : len;
	if (d->tape)
		tape_put(d->tape, frame, len, len);
	if (d->tape && d->reply_len)
		tape_put(d->tape, d->reply, len, len);
	return 0;
}

static inline int direct_receive(struct master_link *link, u8 *frame, u32 size, u64 deadline)
{
	struct direct_link *d = direct_of(link);
	u32 len = min(d->reply_len, size);

	memcpy(frame, d->reply, len);
	d->reply_len = 0;
	return (int)len;
}

static inline u64 direct_now(struct master_link *link)
{
	return direct_of(link)->now;
}

static inline void direct_sleep_until(struct master_link *link, u64 time)
{
	direct_of(link)->now = max(direct_of(link)->now, time);
}

/* Powers up the slaves of @net behind the link. Free them with esc_destroy(d->seg). */
static inline int direct_start(struct direct_link *d, const struct network *net,
			       struct problem *why)
{
	struct esc_slave_conf *confs = calloc(net->slave_count, sizeof(*confs));
	const struct device_desc *dev = net->devices;
	struct esc_refusal refusal = { "out of memory", 0 };
	u32 count = 0, i;
	int err;

	*d = (struct direct_link){
		.link = { .send = direct_send, .receive = direct_receive, .now = direct_now,
			  .sleep_until = direct_sleep_until, .mtu = ETH_DATA_LEN },
	};
	if (!confs)
		abort();
	for (; count < net->slave_count; dev++) {
		for (i = 0; i < dev->count; i++) {
			confs[count] = device_conf(dev);
			confs[count++].parent_port = i ? 0 : dev->parent_port;
		}
	}
	err = esc_create(&d->seg, confs, count, 0, &refusal);
	free(confs);
	return err ? fail(why, err, "slave %u: %s", refusal.position, refusal.reason) : 0;
}

static inline int replay_on(struct replay *replay, const struct capture *cap,
			    const struct network *net, struct problem *why)
{
	struct direct_link direct;
	int err = direct_start(&direct, net, why);

	*replay = (struct replay){};
	if (err)
		return err;
	err = replay_run(replay, cap, &direct.link, why);
	esc_destroy(direct.seg);
	return err;
}

#endif /* _SELFTESTS_DIRECT_LINK_H */
