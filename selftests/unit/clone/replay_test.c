// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests replay. Each capture of real hardware must replay on its clone without a difference,
 * and a segment that differs from the hardware must be noticed.
 */
#include "capture_helpers.h"

TEST(every_capture_replays_on_its_clone)
{
	/* Frames, and those with no partner, as the corpus documents them. */
	static const struct {
		const char *name;
		u32 total;
		u32 unanswered;
		u32 unasked;
	} *c, captures[] = {
		{ "wiki-five-terminals.pcap", 986, 0, 0 },
		{ "twincat-akd.pcap", 18793, 268, 3 },
		{ "twincat-ek1100-el1004.pcap", 1412, 1, 3 },
		{ "soem-akd.pcapng", 6762, 3, 0 },
		{ "soem-lan9252.pcapng", 999, 0, 0 },
		{ "soem-ek1100-el1004.pcap", 580, 0, 0 },
		{ "ethercrab-dc.pcapng", 3604, 0, 0 },
		{ "ethercrab-outputs.pcapng", 3578, 0, 0 },
		{ "ethercrab-coe.pcapng", 2208, 0, 0 },
		{ "ethercrab-alias.pcapng", 1300, 0, 0 },
	};
	struct replay replay;
	struct capture cap;
	struct network net;
	struct problem why;

	if (!have_captures())
		SKIP(return, NO_CAPTURES);
	for (c = captures; c < captures + ARRAY_SIZE(captures); c++) {
		OK(capture_load(&cap, corpus_capture(c->name), &why));
		EXPECT_EQ(c->total, cap.total);
		EXPECT_EQ(c->unanswered, cap.unanswered);
		EXPECT_EQ(c->unasked, cap.unasked);
		OK(clone_network(&net, &cap, &why));
		OK(replay_on(&replay, &cap, &net, &why));
		EXPECT_EQ(cap.frame_count - c->unanswered - c->unasked, 2 * replay.frames);
		EXPECT_EQ(0, replay_faults(&replay))
			TH_LOG("%s", c->name);
		/* No rule may excuse the counter of a register or of process data. */
		for (u32 i = 0; i < replay.group_count; i++) {
			const struct replay_difference *d = &replay.groups[i].first;

			EXPECT_TRUE(d->field != REPLAY_WKC || !strcmp(d->name, "al-control") ||
				    (!strcmp(d->name, "memory") && d->cause == REPLAY_FIRMWARE))
				TH_LOG("%s: frame %u, %s", c->name, d->frame, d->name);
		}
		replay_free(&replay);
		network_free(&net);
		capture_free(&cap);
	}
}

/* The master then uses station addresses that no replay can know of. */
TEST(a_capture_that_begins_after_the_scan)
{
	FILE *tape;
	struct capture whole, cap;
	struct problem why;
	struct clone clone;

	if (!have_captures())
		SKIP(return, NO_CAPTURES);
	OK(capture_load(&whole, corpus_capture("ethercrab-dc.pcapng"), &why));
	tape = tape_new(PCAP_ETHERNET);
	for (u32 i = whole.frame_count / 3; i < whole.frame_count; i++)
		tape_put(tape, whole.frames[i].bytes, whole.frames[i].len, whole.frames[i].len);
	OK(tape_load(&cap, tape, &why));
	OK(clone_capture(&clone, &cap, &why));
	ASSERT_EQ(3, clone.count);
	EXPECT_EQ(0x1002, clone.start[2].station);
	expect_faithful(_metadata, &cap);
	clone_free(&clone);
	capture_free(&cap);
	capture_free(&whole);
}

static void expect_noticed(struct __test_metadata *_metadata, const struct capture *cap,
			   struct network *net, u32 field, const char *name, u32 frame)
{
	struct replay replay;
	struct problem why;
	u32 found = 0;

	OK(replay_on(&replay, cap, net, &why));
	for (u32 i = 0; i < replay.group_count && !found; i++) {
		const struct replay_difference *d = &replay.groups[i].first;

		if (d->cause == REPLAY_DIFFERENT && d->field == field && !strcmp(d->name, name))
			found = d->frame;
	}
	EXPECT_TRUE(found && (!frame || found == frame))
		TH_LOG("%s: wanted frame %u, got %u", name, frame, found);
	EXPECT_NE(0, replay_faults(&replay));
	replay_free(&replay);
	network_free(net);
	OK(clone_network(net, cap, &why));
}

TEST(a_wrong_machine_is_noticed)
{
	struct capture cap;
	struct network net;
	struct problem why;

	if (!have_captures())
		SKIP(return, NO_CAPTURES);
	OK(capture_load(&cap, corpus_capture("ethercrab-dc.pcapng"), &why));
	OK(clone_network(&net, &cap, &why));
	OK(add_device(&net, "io", &why));
	expect_noticed(_metadata, &cap, &net, REPLAY_ADP, "type", 2);
	net.devices[1].profile.fmmus = 4;
	expect_noticed(_metadata, &cap, &net, REPLAY_WKC, "fmmu3-logical", 12);
	net.devices[1].profile.lacks = 0;
	expect_noticed(_metadata, &cap, &net, REPLAY_WKC, "receive-time-unit", 508);
	net.devices[1].profile.features = 0x00fc;
	expect_noticed(_metadata, &cap, &net, REPLAY_DATA, "features", 364);
	net.devices[2].profile.features |= ESC_FEATURE_NO_LRW;
	expect_noticed(_metadata, &cap, &net, REPLAY_WKC, "logical", 0);
	net.devices[2].sii[SII_PRODUCT] ^= 1;
	expect_noticed(_metadata, &cap, &net, REPLAY_DATA, "sii-data", 0);
	net.devices[2].profile.lacks |= ESC_PART_SII_READ_8;
	expect_noticed(_metadata, &cap, &net, REPLAY_DATA, "sii-control", 0);
	/* The recorded terminal has no firmware, so none can be blamed. */
	net.devices[2].sii[1] &= ~ESC_CONFIG_AL_COPY;
	sii_set_alias(net.devices[2].sii, 0);
	expect_noticed(_metadata, &cap, &net, REPLAY_DATA, "al-status", 0);
	network_free(&net);
	capture_free(&cap);
}

TEST(count_pace_and_silence)
{
	struct replay replay = { .limit = 100, .pace = true };
	struct capture cap;
	struct network net;
	struct problem why;
	struct direct_link direct;

	if (!have_captures())
		SKIP(return, NO_CAPTURES);
	OK(capture_load(&cap, corpus_capture("soem-lan9252.pcapng"), &why));
	OK(clone_network(&net, &cap, &why));
	OK(direct_start(&direct, &net, &why));
	OK(replay_run(&replay, &cap, &direct.link, &why));
	EXPECT_EQ(100, replay.frames);
	EXPECT_GE(direct.now, cap.pairs[99].request.time - cap.pairs[0].request.time);
	EXPECT_GT(direct.now, 10 * NSEC_PER_MSEC);
	replay_free(&replay);

	replay = (struct replay){};
	esc_host_link(direct.seg, 0, false, direct.now);
	OK(replay_run(&replay, &cap, &direct.link, &why));
	EXPECT_TRUE(replay.gave_up);
	EXPECT_EQ(5, replay_faults(&replay));
	EXPECT_EQ(2, replay.first_lost);
	esc_destroy(direct.seg);
	network_free(&net);
	capture_free(&cap);
}

TEST_HARNESS_MAIN
