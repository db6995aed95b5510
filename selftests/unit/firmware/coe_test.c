// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Tests the CoE server's replies byte for byte. A queue stands in for the slave's mailbox. */
#include "ethercat/firmware/slave.h"
#include "od_helpers.h"

#define QUEUE_MAX	4
#define MAIL_MAX	(128 - SOFTESC_MAIL_HEADER_SIZE)

struct message {
	u8 data[HEX_MAX];
	u32 len;
};

static struct {
	struct od_layout *layout;
	struct fw_slave slave;
	struct message queue[QUEUE_MAX];
	u32 queued;
	u32 mail_max;
	u32 refused;
	u32 intercepts;
	u32 injected;
} host;

void slave_log(struct fw_slave *slave, const char *format, ...)
{
}

void slave_changed(struct fw_slave *slave)
{
}

u32 slave_send_max(const struct fw_slave *slave)
{
	return host.mail_max;
}

bool slave_has_room(const struct fw_slave *slave)
{
	return host.queued < QUEUE_MAX - 1;
}

int slave_send(struct fw_slave *slave, u8 type, const void *data, u32 len)
{
	if (host.queued == QUEUE_MAX || len > host.mail_max || type != SOFTESC_MAIL_COE)
		abort();
	memcpy(host.queue[host.queued].data, data, len);
	host.queue[host.queued++].len = len;
	return 0;
}

void slave_refuse(struct fw_slave *slave, u32 detail)
{
	host.refused = detail;
}

static u32 intercept(void *arg, u16 index, u8 subindex, bool download)
{
	host.intercepts++;
	return host.injected;
}

static void stop(void)
{
	coe_protocol.close(&host.slave);
	od_free(host.slave.od);
	od_layout_free(host.layout);
	memset(&host, 0, sizeof(host));
}

static void start(struct __test_metadata *_metadata, const struct device_desc *dev)
{
	struct problem why;

	stop();
	OK(od_layout_new(&host.layout, dev, &why));
	host.slave.od = od_new(host.layout, &(struct od_hooks){ .intercept = intercept }, NULL);
	host.slave.state = ESC_AL_PREOP;
	host.mail_max = MAIL_MAX;
	OK(coe_protocol.open(&host.slave, &why));
}

static void start_sample(struct __test_metadata *_metadata, u8 details)
{
	struct problem why;
	struct device_desc dev;

	OK(sample_device(&dev, details, &why));
	start(_metadata, &dev);
	device_free(&dev);
}

/* From a block of just its size, so that reading past the end is caught. */
static void tell(const u8 *data, u32 len)
{
	u8 *copy = malloc(len ?: 1);

	memcpy(copy, data, len);
	host.refused = 0;
	coe_protocol.receive(&host.slave, &(struct softesc_mail){ .data = copy, .len = len });
	free(copy);
}

/* Of length 0 if there is none. */
static struct message take(void)
{
	struct message m = {};

	if (host.queued) {
		m = host.queue[0];
		memmove(host.queue, host.queue + 1, --host.queued * sizeof(m));
		coe_protocol.resume(&host.slave);
	}
	return m;
}

static struct message ask(const char *hex)
{
	u8 bytes[HEX_MAX];

	tell(bytes, unhex(bytes, hex));
	return take();
}

static void expect_message(struct __test_metadata *_metadata, struct message m, const char *hex)
{
	expect_bytes(_metadata, hex, m.data, m.len);
}

#define ASK(request, response)	expect_message(_metadata, ask(request), response)
#define NEXT(response)		expect_message(_metadata, take(), response)

FIXTURE(coe) {
	u8 unused;
};

FIXTURE_SETUP(coe)
{
	start_sample(_metadata, ALL_DETAILS);
}

FIXTURE_TEARDOWN(coe)
{
	stop();
}

TEST_F(coe, expedited_and_normal)
{
	ASK("0020 40 1810 01 00000000", "0030 43 1810 01 44332211");
	ASK("0020 2b 0020 04 0500aaaa", "0030 60 0020 04 00000000");
	ASK("0020 40 0020 04 00000000", "0030 4b 0020 04 05000000");
	ASK("0020 22 0020 04 0600aaaa", "0030 60 0020 04 00000000");
	ASK("0020 40 0120 00 00000000", "0030 41 0120 00 05000000 68656c6c6f");
	ASK("0020 21 0120 00 06000000 616263646566 ffff", "0030 60 0120 00 00000000");
	ASK("0020 40 0120 00 00000000", "0030 41 0120 00 06000000 616263646566");
	ASK("0020 21 0120 00 00000000", "0030 60 0120 00 00000000");
	ASK("0020 40 0120 00 00000000", "0030 41 0120 00 00000000");
	ASK("0020 40 0050 01 00000000", "0020 80 0050 01 00000206");
	ASK("0020 e0 0010 00 00000000", "0020 80 0010 00 01000405");
}

/* Without it SOEM maps the wrong sync managers. */
TEST_F(coe, complete_access_has_its_pad_byte)
{
	ASK("0020 50 001c 00 00000000", "0030 51 001c 00 0a000000 0800 0102030400000304");
	ASK("0020 31 121c 00 04000000 01000116", "0030 60 121c 00 00000000");
	ASK("0020 50 121c 00 00000000", "0030 53 121c 00 01000116");
	ASK("0020 50 121c 01 00000000", "0030 5b 121c 01 01160000");
}

TEST_F(coe, segments_in_the_smallest_mailbox)
{
	host.mail_max = 10;
	ASK("0020 21 0120 00 08000000", "0030 60 0120 00 00000000");
	ASK("0020 00 31323334353637", "0030 20 00000000000000");
	ASK("0020 1d 38ffffffffffff", "0030 30 00000000000000");
	ASK("0020 40 0120 00 00000000", "0030 41 0120 00 08000000");
	ASK("0020 60 00000000000000", "0030 00 31323334353637");
	ASK("0020 70 00000000000000", "0030 1d 38000000000000");
	ASK("0020 60 00000000000000", "0020 80 0000 00 01000405");
}

static void round_trip(struct __test_metadata *_metadata, u16 index, u8 sub, u8 complete,
		       const u8 *data, u32 len)
{
	u8 request[MAIL_MAX] = { 0, 0x20, 0x21 | complete, index, index >> 8, sub, len, len >> 8 };
	u32 at = MAIL_MAX - 10, step;
	struct message m;
	u8 toggle;

	memcpy(request + 10, data, at);
	tell(request, MAIL_MAX);
	ASSERT_EQ(0x60, take().data[2]);
	for (toggle = 0; at < len; at += step, toggle ^= 0x10) {
		step = min(len - at, MAIL_MAX - 3U);
		request[2] = toggle | (at + step == len) | (7 - min(step, 7U)) << 1;
		memcpy(request + 3, data + at, step);
		tell(request, 3 + max(step, 7U));
		ASSERT_EQ(0x20 | toggle, take().data[2]);
	}

	tell((u8 [10]) { 0, 0x20, 0x40 | complete, index, index >> 8, sub }, 10);
	m = take();
	ASSERT_EQ(MAIL_MAX, m.len);
	ASSERT_EQ(len, get_unaligned_le32(m.data + 6));
	at = m.len - 10;
	EXPECT_EQ(0, memcmp(m.data + 10, data, at));
	for (toggle = 0; at < len; at += step, toggle ^= 0x10) {
		tell((u8 [10]) { 0, 0x20, 0x60 | toggle }, 10);
		m = take();
		step = min(len - at, MAIL_MAX - 3U);
		ASSERT_EQ(3 + max(step, 7U), m.len);
		EXPECT_EQ(toggle | (at + step == len) | (7 - min(step, 7U)) << 1, m.data[2]);
		EXPECT_EQ(0, memcmp(m.data + 3, data + at, step));
	}
}

/* Field case 20 */
TEST_F(coe, a_thousand_bytes_each_way)
{
	u8 data[BIG + 3] = { BIG / 4 };
	u32 i;

	for (i = 2; i < sizeof(data); i++)
		data[i] = i * 7 + i / 256;
	round_trip(_metadata, 0x2002, 0, 0, data + 2, BIG);
	round_trip(_metadata, 0x2002, 0, 0x10, data + 3, BIG);
	round_trip(_metadata, 0x2003, 0, 0x10, data, BIG + 2);
	round_trip(_metadata, 0x2003, 1, 0x10, data + 3, BIG);
	EXPECT_EQ(8, host.intercepts);
}

TEST_F(coe, a_broken_transfer_leaves_nothing_behind)
{
	const char *upload = "0020 40 0220 00 00000000", *download = "0020 21 0120 00 08000000 61";

	ask(upload);
	ASK("0020 40 0110 00 00000000", "0030 4f 0110 00 00000000");
	ASK("0020 60 00000000000000", "0020 80 0000 00 01000405");
	ask(upload);
	ASK("0020 70 00000000000000", "0020 80 0220 00 00000305");
	ask(upload);
	ASK("0020 01 00000000000000", "0020 80 0220 00 01000405");
	ask(download);
	ASK("0020 80 0120 00 00000008", "");
	ASK("0020 01 62626262626262", "0020 80 0000 00 01000405");
	ask(download);
	ASK("0020 03 62626262626200", "0020 80 0120 00 13000706");
	ask(download);
	ASK("0020 01 6262626262626262", "0020 80 0120 00 12000706");
	ask(download);
	coe_protocol.reset(&host.slave);
	ASK("0020 01 62626262626262", "0020 80 0000 00 01000405");
	ASK("0020 21 0120 00 ffffffff", "0020 80 0120 00 12000706");
	host.injected = SOFTESC_ABORT_HARDWARE;
	ASK(download, "0020 80 0120 00 00000606");
	ASK(upload, "0020 80 0220 00 00000606");
	host.injected = 0;
	ASK("0020 40 0120 00 00000000", "0030 41 0120 00 05000000 68656c6c6f");

	/* The rights are those of the state in which it ends. */
	ask("0020 21 0420 00 01000000");
	host.slave.state = ESC_AL_OP;
	ASK("0020 0d 01000000000000", "0020 80 0420 00 22000008");
}

/* Field case 20 */
TEST_F(coe, a_long_list_flows_unasked)
{
	struct message m = ask("0080 0100 0000 0100");
	u32 left = get_unaligned_le16(m.data + 4), at = 8, many = 0, last = 0, index;

	EXPECT_EQ(0, coe_emergency(&host.slave, 0x2310, 3, V("\1\2\3\4\5")));
	for (;; left--, at = 6, m = take()) {
		ASSERT_EQ(left ? 0x82 : 0x02, m.data[2]);
		ASSERT_EQ(left, get_unaligned_le16(m.data + 4));
		for (; at < m.len; at += 2, last = index) {
			index = get_unaligned_le16(m.data + at);
			EXPECT_LT(last, index);
			many += index >> 12 == 3;
		}
		if (!left)
			break;
	}
	EXPECT_EQ(MANY_OBJECTS, many);
	EXPECT_EQ(0x7010, last);
	NEXT("0010 1023 03 0102030405");
	NEXT("");

	/* One that is given up ends with what was queued. */
	ask("0080 0100 0000 0100");
	m = ask("0020 40 0110 00 00000000");
	while (host.queued)
		m = take();
	expect_message(_metadata, m, "0030 4f 0110 00 03000000");
}

TEST_F(coe, lists_and_descriptions)
{
	struct message m = ask("0080 0100 0000 0000");

	EXPECT_EQ(od_dictionary(host.slave.od)->count, get_unaligned_le16(m.data + 8));
	expect_bytes(_metadata, "f601 0300 0100 0000", m.data + 10, m.len - 10);
	ASK("0080 0100 0000 0300", "0080 0200 0000 0300 0110 0060 0160");
	ASK("0080 0100 0000 0400", "0080 0200 0000 0400 0020");
	ASK("0080 0100 0000 0500", "0080 0200 0000 0500");
	ASK("0080 0100 0000 0600", "0080 0700 0000 00000106");
	ASK("0080 0300 0000 0320", "0080 0400 0000 0320 0700 fa 08 5461626c65");
	ASK("0080 0300 0000 0120", "0080 0400 0000 0120 0900 00 07 4c6162656c");
	ASK("0080 0300 0000 0050", "0080 0700 0000 00000206");
	ASK("0080 0500 0000 0020 04 07", "0080 0600 0000 0020 04 07 0300 1000 3f01 4761696e");
	ASK("0080 0500 0000 0020 04 7f",
	    "0080 0600 0000 0020 04 77 0300 1000 3f01 0300 f6ff 0a00 4761696e");
	ASK("0080 0500 0000 0020 03 01", "0080 0600 0000 0020 03 01 0000 0000 0000");
	ASK("0080 0500 0000 0020 06 01", "0080 0700 0000 11000906");
	ASK("0080 0900 0000 0000", "0080 0700 0000 01000405");
	host.mail_max = 14;
	ASK("0080 0300 0000 0120", "0080 0400 0000 0120 0900 00 07 4c61");
}

TEST_F(coe, emergencies_queue_and_break_no_transfer)
{
	u32 sent = 0, i;
	int err;

	ask("0020 21 0120 00 08000000 61");
	while (!(err = coe_emergency(&host.slave, sent, 0x81, V("abcde"))) && sent < BIG)
		sent++;
	EXPECT_EQ(-EAGAIN, err);
	EXPECT_LT(QUEUE_MAX, sent);
	for (i = 0; i < sent; i++)
		EXPECT_EQ(i, take().data[2]);
	ASK("0020 01 62626262626262", "0030 20 00000000000000");
	ASK("0020 40 0110 00 00000000", "0030 4f 0110 00 81000000");
	host.slave.state = ESC_AL_INIT;
	EXPECT_EQ(-ENOTCONN, coe_emergency(&host.slave, 1, 1, V("abcde")));
	coe_protocol.close(&host.slave);
	EXPECT_EQ(-EOPNOTSUPP, coe_emergency(&host.slave, 1, 1, V("abcde")));
}

TEST_F(coe, short_and_unknown_services_get_error_replies)
{
	static const char *const too_short[] = {
		"", "00", "0020 40 0010 00 000000", "0080", "0080 0100 0000 01",
		"0080 0500 0000 0020 04",
	};
	u32 i;

	for (i = 0; i < ARRAY_SIZE(too_short); i++) {
		ASK(too_short[i], "");
		EXPECT_EQ(6, host.refused);
	}
	ASK("0050 0000000000000000", "");
	EXPECT_EQ(4, host.refused);
	start_sample(_metadata, 0x01);
	/* With no SDO information, it says so in that service's own error reply. */
	ASK("0080 0100 0000 0100", "0080 0700 0000 00000106");
}

TEST_F(coe, random_requests_never_wedge_it)
{
	static const u16 indices[] = { 0x1010, 0x1600, 0x1c12, 0x2000, 0x2001, 0x2003, 0x7000 };
	unsigned int seed = 1, round, i;
	struct pdo_map *map;
	struct problem why;
	bool outputs;
	u8 m[40];

	for (round = 0; round < 20000; round++) {
		u32 len = rand_r(&seed) % sizeof(m);

		for (i = 0; i < sizeof(m); i++)
			m[i] = rand_r(&seed) % 3 ? 0 : rand_r(&seed) % (i % 4 == 2 ? 16 : 256);
		m[1] = round % 8 ? 0x20 : 0x80;
		m[2] = rand_r(&seed) % (round % 8 ? 0x90 : 8);
		put_unaligned_le16(indices[rand_r(&seed) % ARRAY_SIZE(indices)],
				   m + (round % 8 ? 3 : 6));
		host.mail_max = 10 + rand_r(&seed) % 200;
		tell(m, len);
		/* Only the master's own aborts and errors go unanswered. */
		ASSERT_TRUE(host.queued || host.refused || m[2] >> 5 == 4 || m[2] == 7);
		host.queued = 0;
	}
	ASK("0020 40 1810 01 00000000", "0030 43 1810 01 44332211");
	OK(pdo_map_new(&map, host.slave.od, &outputs, &why));
	pdo_map_free(map);
}

/* Puts the uploads that @station answered to our slave. Returns how many there were. */
static u32 replay_uploads(struct __test_metadata *_metadata, const struct capture *cap, u16 station)
{
	char recorded[3 * HEX_MAX];
	u32 count = 0, i, len;

	for (i = 0; i < cap->pair_count; i++) {
		for_each_datagram(&cap->pairs[i].reply, dg) {
			if (dg.adp != station || dg.ado < ESC_MEM_RAM || dg.wkc != 1 ||
			    dg.len < 16 || (dg.data[5] & 0xf) != SOFTESC_MAIL_COE)
				continue;
			len = get_unaligned_le16(dg.data);
			if (dg.command == ECAT_FPWR) {
				tell(dg.data + 6, len);
			} else if (host.queued) {
				text_format_hex(recorded, sizeof(recorded), dg.data + 6, len);
				NEXT(recorded);
				count++;
			}
		}
	}
	return count;
}

TEST_F(coe, answers_are_those_of_recorded_hardware)
{
	static const struct {
		const char *name;
		u32 position;
		u16 station;
		u32 least;
	} *c, cases[] = {
		{ "ethercrab-coe.pcapng", 0, 0x1000, 16 },
		{ "ethercrab-coe.pcapng", 1, 0x1001, 49 },
		{ "soem-akd.pcapng", 0, 0x1001, 25 }, { "soem-lan9252.pcapng", 0, 0x1001, 6 },
	};
	struct problem why;
	struct capture cap;
	struct clone clone;

	if (!have_captures())
		SKIP(return, NO_CAPTURES);
	for (c = cases; c < cases + ARRAY_SIZE(cases); c++) {
		OK(capture_load(&cap, corpus_capture(c->name), &why));
		OK(clone_capture(&clone, &cap, &why));
		start(_metadata, &clone.devices[c->position]);
		EXPECT_LE(c->least, replay_uploads(_metadata, &cap, c->station));
		clone_free(&clone);
		capture_free(&cap);
	}
}

TEST_HARNESS_MAIN
