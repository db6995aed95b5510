/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* A segment behind a master's link, which records what passes. */
#ifndef _SELFTESTS_BENCH_LINK_H
#define _SELFTESTS_BENCH_LINK_H

#include "ethercat/master/master.h"
#include "ethercat/master/replay.h"

#define PCAP_ETHERNET	1

struct bench {
	struct master_link link;
	struct esc_segment *seg;
	FILE *tape;		/* or NULL */
	u8 reply[ESC_FRAME_MAX];
	u32 reply_len;
	u64 now;
};

/* A pcap file in the host's byte order. */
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

static inline struct bench *bench_of(struct master_link *link)
{
	return container_of(link, struct bench, link);
}

static inline int bench_send(struct master_link *link, const u8 *frame, u32 len)
{
	struct bench *b = bench_of(link);

	b->now += 20 * NSEC_PER_USEC;
	esc_advance(b->seg, b->now);
	memcpy(b->reply, frame, len);
	b->reply_len = esc_frame(b->seg, 0, b->reply, len, b->now) ? 0 : len;
	if (b->tape)
		tape_put(b->tape, frame, len, len);
	if (b->tape && b->reply_len)
		tape_put(b->tape, b->reply, len, len);
	return 0;
}

static inline int bench_receive(struct master_link *link, u8 *frame, u32 size, u64 deadline)
{
	struct bench *b = bench_of(link);
	u32 len = min(b->reply_len, size);

	memcpy(frame, b->reply, len);
	b->reply_len = 0;
	return (int)len;
}

static inline u64 bench_now(struct master_link *link)
{
	return bench_of(link)->now;
}

static inline void bench_sleep_until(struct master_link *link, u64 time)
{
	bench_of(link)->now = max(bench_of(link)->now, time);
}

/* End it with esc_destroy(). */
static inline int bench_start(struct bench *b, const struct network *net, struct problem *why)
{
	struct esc_slave_conf *confs = calloc(net->slave_count, sizeof(*confs));
	const struct device_desc *dev = net->devices;
	struct esc_refusal refusal = { "out of memory", 0 };
	u32 count = 0, i;
	int err;

	*b = (struct bench){
		.link = { .send = bench_send, .receive = bench_receive, .now = bench_now,
			  .sleep_until = bench_sleep_until, .mtu = ETH_DATA_LEN },
	};
	if (!confs)
		abort();
	for (; count < net->slave_count; dev++) {
		for (i = 0; i < dev->count; i++) {
			confs[count] = device_conf(dev);
			confs[count++].parent_port = i ? 0 : dev->parent_port;
		}
	}
	err = esc_create(&b->seg, confs, count, 0, &refusal);
	free(confs);
	return err ? fail(why, err, "slave %u: %s", refusal.position, refusal.reason) : 0;
}

static inline int replay_on(struct replay *replay, const struct capture *cap,
			    const struct network *net, struct problem *why)
{
	struct bench bench;
	int err = bench_start(&bench, net, why);

	*replay = (struct replay){};
	if (err)
		return err;
	err = replay_run(replay, cap, &bench.link, why);
	esc_destroy(bench.seg);
	return err;
}

#endif /* _SELFTESTS_BENCH_LINK_H */
