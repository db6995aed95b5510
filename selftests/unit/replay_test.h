/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* For tests of captures: a segment behind a link, which records what passes. */
#ifndef _SELFTESTS_REPLAY_TEST_H
#define _SELFTESTS_REPLAY_TEST_H

#include "master/master.h"
#include "master/replay.h"
#include "described.h"

#define PCAP_ETHERNET	1
#define NO_CAPTURES	"no captures in SOFTESC_CORPUS"

struct bench {
	struct master_link link;
	struct esc_segment *seg;
	FILE *tape;		/* or NULL */
	u8 reply[ESC_FRAME_MAX];
	u32 reply_len;
	u64 now;
};

#define OK(call) ({ ASSERT_EQ(0, (call)) TH_LOG("%s", why.text); })

static inline const char *corpus_capture(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/captures/%s",
		 getenv("SOFTESC_CORPUS") ?: "../shared/corpus", name);
	return path;
}

static inline bool have_captures(void)
{
	return !access(corpus_capture("soem-akd.pcapng"), R_OK);
}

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

/* Closes the file. */
static inline int tape_load(struct capture *cap, FILE *tape, struct problem *why)
{
	char path[32];
	int err;

	fflush(tape);
	snprintf(path, sizeof(path), "/dev/fd/%d", fileno(tape));
	err = capture_load(cap, path, why);
	fclose(tape);
	return err;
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
	const struct device *dev = net->devices;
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

/* By way of the network file, as a user gets it. */
static inline int clone_network(struct network *net, const struct capture *cap,
				struct problem *why)
{
	struct clone clone;
	FILE *file;
	char *text;
	size_t len;
	int err;

	*net = (struct network){};
	err = clone_capture(&clone, cap, why);
	if (err)
		return err;
	file = open_memstream(&text, &len);
	if (!file)
		abort();
	err = clone_write(&clone, file, why);
	fclose(file);
	err = err ?: load_bytes(net, text, len, why);
	free(text);
	clone_free(&clone);
	return err;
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

/* Clones a capture and replays it on the clone. Returns the number of frames. */
static inline u32 expect_faithful(struct __test_metadata *_metadata, const struct capture *cap)
{
	struct replay replay;
	struct network net;
	struct problem why;

	OK(clone_network(&net, cap, &why));
	OK(replay_on(&replay, cap, &net, &why));
	EXPECT_EQ(0, replay_faults(&replay));
	for (u32 i = 0; i < replay.group_count; i++) {
		const struct replay_difference *d = &replay.groups[i].first;

		EXPECT_NE(REPLAY_DIFFERENT, d->cause)
			TH_LOG("frame %u: %s of %s", d->frame, replay_fields[d->field], d->name);
	}
	replay_free(&replay);
	network_free(&net);
	return replay.frames;
}

#endif /* _SELFTESTS_REPLAY_TEST_H */
