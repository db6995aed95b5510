// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the reader of capture files. One exchange of frames must load the same however it was
 * recorded, and a damaged file must load in part or be refused with its cause.
 */
#include "capture_helpers.h"

#define PCAP_COOKED	113
#define PCAP_COOKED_2	276
#define WRAPPED_MAX	(ESC_FRAME_MAX + 64)

FIXTURE(talk) {
	struct capture cap;
};

FIXTURE_SETUP(talk)
{
	u8 data[2] = {};
	/* Nobody counts these, so only their place tells the replies. */
	struct transfer unheard[] = {
		{ .command = ECAT_FPRD, .address = 0x7777, .data = data, .len = 2 },
		{ .command = ECAT_APRD, .address = 0xfff0, .data = data, .len = 2 },
	};
	struct master_result result;
	struct network net = {};
	struct problem why;
	struct direct_link direct;
	struct master m;

	OK(add_device(&net, "io,in=1,out=1", &why) ?: add_device(&net, "io,in=0,out=70", &why));
	OK(direct_start(&direct, &net, &why));
	direct.tape = tape_new(PCAP_ETHERNET);
	master_init(&m, &direct.link);
	OK(master_scan(&m, &why) ?: master_map(&m, &why) ?: master_start(&m, &why));
	OK(master_exchange(&m, unheard + 1, 1, 1, &why));
	master_exchange(&m, unheard, 1, 1, &why);
	for (int i = 0; i < 10; i++)
		OK(master_cycle(&m, &result, &why));
	OK(tape_load(&self->cap, direct.tape, &why));
	ASSERT_EQ(m.frames, self->cap.pair_count);
	master_free(&m);
	esc_destroy(direct.seg);
	network_free(&net);
}

FIXTURE_TEARDOWN(talk)
{
	capture_free(&self->cap);
}

enum form { PLAIN, VLAN, UDP, COOKED, COOKED_2, LOCAL_MAC, UNMARKED, FORMS };

static u32 link_type(enum form form)
{
	return form == COOKED ? PCAP_COOKED : form == COOKED_2 ? PCAP_COOKED_2 : PCAP_ETHERNET;
}

static u32 wrap(u8 *out, const struct capture_frame *frame, enum form form)
{
	static const u8 sizes[FORMS] = { 14, 18, 42, 16, 20, 14, 14 };
	u32 size = sizes[form];

	memset(out, 0, size);
	memcpy(out, frame->bytes, 2 * ETH_ALEN);
	put_unaligned_be16(ECAT_ETHERTYPE, out + size - 2);
	if (form == VLAN) {
		put_unaligned_be16(ETH_P_8021Q, out + 12);
	} else if (form == UDP) {
		put_unaligned_be16(ETH_P_IP, out + 12);
		out[14] = 0x45;
		out[23] = 17;
		put_unaligned_be16(ECAT_UDP_PORT, out + 36);
	} else if (form == COOKED_2) {
		put_unaligned_be16(ECAT_ETHERTYPE, out);
		memcpy(out + 12, frame->bytes + ETH_ALEN, ETH_ALEN);
	} else if (form == LOCAL_MAC) {
		out[ETH_ALEN] |= MAC_REPLY_BIT;
	} else if (form == UNMARKED) {
		out[ETH_ALEN] &= ~MAC_REPLY_BIT;
	}
	memcpy(out + size, frame->bytes + ETH_HLEN, frame->len - ETH_HLEN);
	return size + frame->len - ETH_HLEN;
}

static void put(FILE *tape, const struct capture_frame *frame, enum form form)
{
	u8 bytes[WRAPPED_MAX];
	u32 len = wrap(bytes, frame, form);

	tape_put(tape, bytes, len, len);
}

static FILE *record(const struct capture *cap, enum form form, u32 first, u32 step, u32 copies)
{
	FILE *tape = tape_new(link_type(form));

	for (u32 i = first; i < cap->frame_count; i += step)
		for (u32 n = 0; n < copies; n++)
			put(tape, &cap->frames[i], form);
	return tape;
}

static bool same_datagrams(const struct capture_frame *a, const struct capture_frame *b)
{
	return a->len == b->len && !memcmp(a->bytes + ETH_HLEN, b->bytes + ETH_HLEN,
					   a->len - ETH_HLEN);
}

static void expect_pairs(struct __test_metadata *_metadata, const struct capture *wanted,
			 FILE *tape, enum form form)
{
	struct capture cap;
	struct problem why;

	OK(tape_load(&cap, tape, &why));
	EXPECT_EQ(0, cap.note_count);
	ASSERT_EQ(wanted->pair_count, cap.pair_count)
		TH_LOG("form %u", form);
	for (u32 i = 0; i < cap.pair_count; i++)
		ASSERT_TRUE(same_datagrams(&wanted->pairs[i].request, &cap.pairs[i].request) &&
			    same_datagrams(&wanted->pairs[i].reply, &cap.pairs[i].reply));
	capture_free(&cap);
}

TEST_F(talk, framing_and_addresses_do_not_matter)
{
	for (int form = 0; form < FORMS; form++)
		expect_pairs(_metadata, &self->cap, record(&self->cap, form, 0, 1, 1), form);
}

TEST_F(talk, each_frame_seen_twice)
{
	expect_pairs(_metadata, &self->cap, record(&self->cap, COOKED, 0, 1, 2), COOKED);
	expect_pairs(_metadata, &self->cap, record(&self->cap, LOCAL_MAC, 0, 1, 2), LOCAL_MAC);
}

TEST_F(talk, frames_in_flight_among_other_traffic)
{
	const struct capture *cap = &self->cap;
	const u8 arp[ETH_ZLEN] = { [12] = 0x08, [13] = 0x06 };
	FILE *tape = tape_new(PCAP_ETHERNET);

	for (u32 i = 0; i < cap->pair_count + 3; i++) {
		if (i < cap->pair_count)
			put(tape, &cap->pairs[i].request, PLAIN);
		tape_put(tape, arp, i % sizeof(arp), sizeof(arp));
		if (i >= 3)
			put(tape, &cap->pairs[i - 3].reply, PLAIN);
	}
	expect_pairs(_metadata, cap, tape, PLAIN);
}

static void put_block(FILE *tape, u32 type, const u32 *words, u32 count, const u8 *data, u32 len)
{
	const u32 size = 12 + 4 * count + ALIGN(len, 4), head[] = { type, size }, zero = 0;

	fwrite(head, sizeof(head), 1, tape);
	fwrite(words, 4, count, tape);
	if (len)
		fwrite(data, 1, len, tape);
	fwrite(&zero, 1, -len % 4, tape);
	fwrite(&size, sizeof(size), 1, tape);
}

/* Requests on an Ethernet interface, replies on a cooked one. */
static FILE *record_pcapng(const struct capture *cap)
{
	const u32 shift = htole16(1) == 1 ? 0 : 16;
	FILE *tape = tmpfile();
	u8 bytes[WRAPPED_MAX];

	if (!tape)
		abort();
	put_block(tape, 0x0a0d0d0a, (u32[]){ 0x1a2b3c4d, 1 << shift, U32_MAX, U32_MAX }, 4,
		  NULL, 0);
	put_block(tape, 1, (u32[]){ PCAP_ETHERNET << shift, 2000 }, 2, NULL, 0);
	put_block(tape, 1, (u32[]){ PCAP_COOKED << shift, 3000 }, 2, NULL, 0);
	for (u32 i = 0; i < cap->frame_count; i++) {
		u32 len = wrap(bytes, &cap->frames[i], i % 2 ? COOKED : PLAIN);

		put_block(tape, 6, (u32[]){ i % 2, 0, i, len, len }, 5, bytes, len);
	}
	return tape;
}

TEST_F(talk, interfaces_of_different_kinds)
{
	expect_pairs(_metadata, &self->cap, record_pcapng(&self->cap), PLAIN);
}

TEST_F(talk, replies_alone_are_enough)
{
	struct capture cap;
	struct problem why;

	OK(tape_load(&cap, record(&self->cap, PLAIN, 1, 2, 1), &why));
	EXPECT_NE(NULL, strstr(cap.notes[0].text, "only replies"));
	EXPECT_EQ(self->cap.pair_count, expect_faithful(_metadata, &cap));
	capture_free(&cap);
}

TEST_F(talk, mid_run_loads_and_says_so)
{
	struct capture cap;
	struct problem why;
	struct clone clone;

	OK(tape_load(&cap, record(&self->cap, PLAIN, self->cap.frame_count - 19, 1, 1), &why));
	OK(clone_capture(&clone, &cap, &why));
	EXPECT_FALSE(clone.has_setup);
	EXPECT_EQ(2, clone.count);
	EXPECT_EQ(9, expect_faithful(_metadata, &cap));
	clone_free(&clone);
	capture_free(&cap);
}

static FILE *cut(FILE *tape, long len)
{
	if (fflush(tape) || ftruncate(fileno(tape), len < 0 ? ftell(tape) + len : len))
		abort();
	return tape;
}

TEST_F(talk, what_is_whole_of_a_cut_file_is_used)
{
	FILE *tapes[] = { record(&self->cap, PLAIN, 0, 1, 1), record_pcapng(&self->cap) };
	struct capture cap;
	struct problem why;

	for (u32 i = 0; i < ARRAY_SIZE(tapes); i++) {
		OK(tape_load(&cap, cut(tapes[i], -5), &why));
		EXPECT_NE(NULL, strstr(cap.notes[0].text, "cut off"));
		EXPECT_EQ(self->cap.pair_count - 1, cap.pair_count);
		capture_free(&cap);
	}
}

static FILE *snap(const struct capture *cap, u32 len)
{
	FILE *tape = tape_new(PCAP_ETHERNET);

	for (u32 i = 0; i < cap->frame_count; i++)
		tape_put(tape, cap->frames[i].bytes, min(len, cap->frames[i].len),
			 cap->frames[i].len);
	return tape;
}

TEST_F(talk, each_bad_file_has_its_message)
{
	const u8 arp[ETH_ZLEN] = { [12] = 0x08, [13] = 0x06 };
	struct capture cap;
	struct problem why;
	FILE *tape;

	OK(tape_load(&cap, snap(&self->cap, 64), &why));
	EXPECT_NE(NULL, strstr(cap.notes[0].text, "snap length"));
	capture_free(&cap);
	EXPECT_CAUSE(tape_load(&cap, snap(&self->cap, 20), &why), &why, "length truncated all");
	EXPECT_CAUSE(tape_load(&cap, cut(tape_new(1), 0), &why), &why, "the file is empty");
	EXPECT_CAUSE(tape_load(&cap, cut(tape_new(1), 10), &why), &why, "cut off");
	EXPECT_CAUSE(tape_load(&cap, tape_new(1), &why), &why, "it has no frames");
	EXPECT_CAUSE(tape_load(&cap, record(&self->cap, PLAIN, 0, 2, 1), &why), &why,
		     "no slave answers");
	tape = tape_new(PCAP_ETHERNET);
	tape_put(tape, arp, sizeof(arp), sizeof(arp));
	EXPECT_CAUSE(tape_load(&cap, tape, &why), &why, "none of its 1 frames has EtherCAT");
	tape = tape_new(PCAP_ETHERNET);
	ASSERT_EQ(0, fseek(tape, 0, SEEK_SET));
	fputs("[segment]", tape);
	EXPECT_CAUSE(tape_load(&cap, tape, &why), &why, "not a capture");
}

/* Whatever can be read at all must give a file that loads, and a segment. */
TEST_F(talk, damage_anywhere_is_survived)
{
	u32 seed = 1, loaded = 0, round, i;
	struct replay replay;
	struct capture cap;
	struct network net;
	struct problem why;
	FILE *tape;
	long size;
	int err;

	for (round = 0; round < 100; round++) {
		tape = round % 2 ? record_pcapng(&self->cap) : record(&self->cap, PLAIN, 0, 1, 1);
		size = ftell(tape);
		for (i = 0; i < 1 + round; i++) {
			ASSERT_EQ(0, fseek(tape, rand_r(&seed) % size, SEEK_SET));
			fputc(rand_r(&seed), tape);
		}
		if (tape_load(&cap, tape, &why))
			continue;
		err = clone_network(&net, &cap, &why);
		if (err != -E2BIG) {
			OK(err ?: replay_on(&replay, &cap, &net, &why));
			replay_free(&replay);
			loaded++;
		}
		network_free(&net);
		capture_free(&cap);
	}
	EXPECT_GT(loaded, 20);
}

TEST_HARNESS_MAIN
