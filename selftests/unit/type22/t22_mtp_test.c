// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests each procedure of MSC-MTP, Type 22's message transfer protocol, against bytes worked
 * out from IEC 61158-4-22, tables 38 to 45. The device under test is 192.0.2.2, and the test
 * acts as 192.0.2.1.
 */
#include "t22_lan.h"
#include "type22/mtp/mtp.h"
#include "kselftest_harness.h"

#define SAY(hex)	lan_say(self->dev, lan_host(1, true), hex)
#define HEAR(hex)	ASSERT_TRUE(lan_hears(hex))
#define SEEN		lan_seen(self->dev->node)
#define GOT(hex)	ASSERT_TRUE(lan_same(SEEN->message, SEEN->len, hex))
#define SEND(hex)	ASSERT_EQ(0, lan_send(self->dev, "192.0.2.1", hex, &self->result))

/* Priority 3 between two peers that have no device address, up to the length's low octet. */
#define HEAD		"70 18 00 00 00 00 00 "

FIXTURE(mtp) {
	struct net_device *dev;
	int result;
};

FIXTURE_SETUP(mtp)
{
}

FIXTURE_TEARDOWN(mtp)
{
	lan_free();
}

/* One that has been up for so long that no peer remembers an earlier life. */
static struct net_device *settled(const char *messages)
{
	char more[256];
	struct net_device *dev;

	snprintf(more, sizeof(more), "[messages]\n%s", messages);
	dev = lan_peer(2, more);
	net_run(&net, MS(31000));
	return dev;
}

TEST_F(mtp, receives_vector_8)
{
	self->dev = settled("segment = 8");
	SAY("70 10 00 02 00 01 00 0e  23 01 01 00 00 00 0b");
	HEAR("70 10 00 01 00 02 00 0f  a3 01 00 00 00 00 00 08");
	SAY("70 10 00 02 00 01 00 14  63 00 00 00 08  03 01 2b 10 10 01 00 73");
	HEAR("");
	SAY("70 10 00 02 00 01 00 0f  83 00 00 00 0b  61 76 65");
	HEAR("70 10 00 01 00 02 00 0f  a3 01 00 00 00 0b 00 08");
	GOT("03 01 2b 10 10 01 00 73 61 76 65");

	SAY("70 10 00 02 00 01 00 0f  83 00 00 00 0b  61 76 65");
	HEAR("70 10 00 01 00 02 00 0f  a3 01 00 00 00 0b 00 08");
	ASSERT_EQ(1, SEEN->messages);
}

/* The peer calls us 1, and two messages bring the handle to 3. */
TEST_F(mtp, sends_vector_8)
{
	self->dev = settled("segment = 8");
	SAY("70 10 00 01 00 02 00 0f  41 01 00 00 00 01 01  03");
	ASSERT_EQ(0, lan_send(self->dev, "2@192.0.2.1", "03", &self->result));
	SAY("70 10 00 01 00 02 00 0f  a1 01 00 00 00 01 00 08");
	ASSERT_EQ(0, lan_send(self->dev, "2@192.0.2.1", "03", &self->result));
	SAY("70 10 00 01 00 02 00 0f  a2 01 00 00 00 01 00 08");
	lan_empty(&lan.outside);

	ASSERT_EQ(0, lan_send(self->dev, "2@192.0.2.1", "03 01 2b 10 10 01 00 73 61 76 65",
			      &self->result));
	HEAR("70 10 00 02 00 01 00 0e  23 01 01 00 00 00 0b");
	HEAR("");
	SAY("70 10 00 01 00 02 00 0f  a3 01 00 00 00 00 00 08");
	HEAR("70 10 00 02 00 01 00 14  63 00 00 00 08  03 01 2b 10 10 01 00 73");
	HEAR("70 10 00 02 00 01 00 0f  83 00 00 00 0b  61 76 65");
	ASSERT_EQ(LAN_PENDING, self->result);
	SAY("70 10 00 01 00 02 00 0f  a3 01 00 00 00 0b 00 08");
	ASSERT_EQ(0, self->result);
}

TEST_F(mtp, priority_follows_the_service)
{
	static const u8 services[][2] = {
		{ 0x01, 0x08 }, { 0x02, 0x08 }, { 0x03, 0x10 }, { 0x04, 0x08 }, { 0x20, 0x18 },
		{ 0xf0, 0x08 }, { 0xf4, 0x08 }, { 0x7e, 0x18 },
	};
	struct t22_address to = lan_address("192.0.2.1");
	char hex[64];
	u32 i;

	self->dev = settled("");
	for (i = 0; i < ARRAY_SIZE(services); i++) {
		ASSERT_EQ(0, t22_send_unconfirmed(self->dev->node, &to, services[i], 1, NULL,
						  NULL));
		sprintf(hex, "70 %x 00*5 0f  %x 01 00 00 00 01 00  %x", services[i][1], 0x41 + i,
			services[i][0]);
		HEAR(hex);
	}
	net_run(&net, MS(1000));
	HEAR("");
}

TEST_F(mtp, duplicates_are_acknowledged_and_not_delivered)
{
	struct rtfn_end other = lan_host(1, true);

	self->dev = settled("segment = 256");
	SAY(HEAD "10  45 01 00 00 00 02 01  7e 01");
	HEAR(HEAD "0f  a5 01 00 00 00 02 01 00");
	SAY(HEAD "10  46 01 00 00 00 02 01  7e 01");
	HEAR(HEAD "0f  a6 01 00 00 00 02 01 00");
	SAY(HEAD "10  45 01 00 00 00 02 01  7e 01");
	HEAR(HEAD "0f  a5 01 00 00 00 02 01 00");
	ASSERT_EQ(2, SEEN->messages);

	/* Other data under the same handle are another message, and so are another port's. */
	SAY(HEAD "10  45 01 00 00 00 02 01  7e 02");
	HEAR(HEAD "0f  a5 01 00 00 00 02 01 00");
	other.port = 5000;
	lan_say(self->dev, other, HEAD "10  45 01 00 00 00 02 01  7e 02");
	HEAR(HEAD "0f  a5 01 00 00 00 02 01 00");
	ASSERT_EQ(5000, lan.taken->end.port);
	ASSERT_EQ(4, SEEN->messages);

	net_run(&net, MS(31000));
	SAY(HEAD "10  45 01 00 00 00 02 01  7e 02");
	ASSERT_EQ(5, SEEN->messages);
}

TEST_F(mtp, receiver_turns_expedited_into_segmented)
{
	self->dev = settled("segment = 2");
	SAY(HEAD "11  41 01 00 00 00 03 01  7e 01 02");
	HEAR(HEAD "0f  a1 01 00 00 00 00 00 02");
	ASSERT_EQ(0, SEEN->messages);
	SAY(HEAD "0e  61 00 00 00 02  7e 01");
	SAY(HEAD "0d  81 00 00 00 03  02");
	HEAR(HEAD "0f  a1 01 00 00 00 03 00 02");
	GOT("7e 01 02");
}

TEST_F(mtp, sender_follows_a_partial_ack_and_each_new_mss)
{
	self->dev = settled("volume = 1");
	SEND("7e 01 02 03 04 05 06 07 08");
	HEAR(HEAD "17  41 01 00 00 00 09 01  7e 01 02 03 04 05 06 07 08");
	SAY(HEAD "0f  a1 01 00 00 00 02 00 03");
	HEAR(HEAD "0f  61 00 00 00 05  02 03 04");
	HEAR("");

	SAY(HEAD "0f  a1 01 00 00 00 05 00 00");
	HEAR("");
	net_run(&net, MS(100));
	HEAR(HEAD "0c  61 00 00 00 05");
	SAY(HEAD "0f  a1 01 00 00 00 05 00 01");
	HEAR(HEAD "0d  61 00 00 00 06  05");
	HEAR(HEAD "0d  61 00 00 00 07  06");
	SAY(HEAD "0f  a1 01 00 00 00 07 00 10");
	HEAR(HEAD "0e  81 00 00 00 09  07 08");
	SAY(HEAD "0f  a1 01 00 00 00 09 00 10");
	ASSERT_EQ(0, self->result);
}

TEST_F(mtp, receiver_acknowledges_by_volume_and_at_a_gap)
{
	self->dev = settled("segment = 2\nvolume = 4");
	SAY(HEAD "0e  21 01 01 00 00 00 0a");
	HEAR(HEAD "0f  a1 01 00 00 00 00 00 02");
	SAY(HEAD "0e  61 00 00 00 02  7e 01");
	HEAR("");
	SAY(HEAD "0e  61 00 00 00 04  02 03");
	HEAR(HEAD "0f  a1 01 00 00 00 04 00 02");
	SAY(HEAD "0e  61 00 00 00 08  06 07");
	HEAR(HEAD "0f  a1 01 00 00 00 04 00 02");
	SAY(HEAD "0e  81 00 00 00 0a  08 09");
	HEAR(HEAD "0f  a1 01 00 00 00 04 00 02");
	SAY(HEAD "0f  61 00 00 00 06  03 04 05");
	HEAR("");
	SAY(HEAD "10  81 00 00 00 0a  06 07 08 09");
	HEAR(HEAD "0f  a1 01 00 00 00 0a 00 02");
	GOT("7e 01 02 03 04 05 06 07 08 09");
}

TEST_F(mtp, sender_goes_back_once_for_a_gap_and_again_on_timeout)
{
	self->dev = settled("segment = 2");
	SEND("7e 01 02 03 04");
	HEAR(HEAD "0e  21 01 01 00 00 00 05");
	SAY(HEAD "0f  a1 01 00 00 00 00 01 00");
	lan_empty(&lan.outside);
	SAY(HEAD "0f  a1 01 00 00 00 02 01 00");
	HEAR("");
	SAY(HEAD "0f  a1 01 00 00 00 02 01 00");
	HEAR(HEAD "0e  61 00 00 00 04  02 03");
	HEAR(HEAD "0d  81 00 00 00 05  04");
	SAY(HEAD "0f  a1 01 00 00 00 02 01 00");
	HEAR("");
	net_run(&net, MS(100));
	HEAR(HEAD "0e  61 00 00 00 04  02 03");
	HEAR(HEAD "0d  81 00 00 00 05  04");
}

TEST_F(mtp, sender_gives_up_after_its_tries)
{
	int second, i;

	self->dev = settled("tries = 3\ntimeout = 20ms");
	SEND("7e");
	ASSERT_EQ(0, lan_send(self->dev, "192.0.2.1", "7e 02", &second));
	for (i = 0; i < 3; i++) {
		net_run(&net, MS(19));
		HEAR(HEAD "0f  41 01 00 00 00 01 01  7e");
		HEAR("");
		ASSERT_EQ(LAN_PENDING, self->result);
		net_run(&net, MS(1));
	}
	HEAR(HEAD "0d  01 00 00 00 02 00");
	HEAR("");
	ASSERT_EQ(-ETIMEDOUT, self->result);
	ASSERT_EQ(-ETIMEDOUT, second);
}

TEST_F(mtp, a_starved_message_waits_longer_but_not_for_ever)
{
	u32 i;

	self->dev = settled("tries = 3\ntimeout = 20ms");
	SEND("7e");
	for (i = 0; self->result == LAN_PENDING && i < 100; i++) {
		SAY("70 08 00*5 0f  41 01 00 00 00 01 00  04");
		net_run(&net, MS(20));
	}
	ASSERT_EQ(3 * 8, i);
	ASSERT_EQ(-ETIMEDOUT, self->result);
}

/* A low priority's frames may still be queued when the others have gone round. */
TEST_F(mtp, the_last_handle_of_one_priority_is_left_alone_by_the_others)
{
	char hex[64];
	u32 handle;

	self->dev = settled("");
	SEND("7e");
	SAY(HEAD "0f  a1 01 00 00 00 01 01 00");
	for (handle = 2; handle <= 32; handle++) {
		SEND("04");
		sprintf(hex, "70 08 00*5 0f  %x 01 00 00 00 01 01 00", 0xa0 + handle % 32);
		SAY(hex);
		ASSERT_EQ(0, self->result);
	}
	lan_empty(&lan.outside);
	SEND("04");
	HEAR("70 08 00*5 0f  42 01 00 00 00 01 01  04");
}

TEST_F(mtp, each_abort_reaches_the_sender)
{
	static const int errors[][2] = {
		{ 0x1, -ECONNABORTED }, { 0x2, -ETIMEDOUT }, { 0x3, -ENOSPC }, { 0x7, -EPROTO },
		{ 0xc, -EPROTONOSUPPORT }, { 0x55, -ECONNABORTED },
	};
	char hex[64];
	u32 i;

	self->dev = settled("");
	for (i = 0; i < ARRAY_SIZE(errors); i++) {
		SEND("7e");
		/* This one is of a transfer of the peer's own, with the same handle. */
		sprintf(hex, HEAD "0d  %x 00 00 00 02 %x", i + 1, 0xa1 + i);
		SAY(hex);
		ASSERT_EQ(LAN_PENDING, self->result);
		sprintf(hex, HEAD "0d  %x 00 00 00 %x %x", i + 1, errors[i][0], 0x41 + i);
		SAY(hex);
		ASSERT_EQ(errors[i][1], self->result);
	}
}

TEST_F(mtp, sender_aborts_at_an_unsound_ack)
{
	self->dev = settled("");
	SEND("7e");
	lan_empty(&lan.outside);
	SAY(HEAD "0f  a1 02 00 00 00 01 01 00");
	HEAR(HEAD "0d  01 00 00 00 0c a1");
	ASSERT_EQ(-EPROTONOSUPPORT, self->result);
	SEND("7e");
	lan_empty(&lan.outside);
	SAY(HEAD "0f  a2 01 00 00 00 02 01 00");
	HEAR(HEAD "0d  02 00 00 00 07 a2");
	ASSERT_EQ(-EPROTO, self->result);
}

TEST_F(mtp, receiver_aborts)
{
	self->dev = settled("size = 100\nsegment = 8");
	SAY(HEAD "0f  41 02 00 00 00 01 01  7e");
	HEAR(HEAD "0d  01 00 00 00 0c 41");
	SAY(HEAD "0e  22 01 01 ff ff ff ff");
	HEAR(HEAD "0d  02 00 00 00 03 22");
	SAY(HEAD "0d  63 00 00 00 01  7e");
	HEAR(HEAD "0d  03 00 00 00 07 63");

	/* Beyond the end; the last too early; the sender's own abort; silence. */
	SAY(HEAD "0e  24 01 01 00 00 00 02");
	SAY(HEAD "0e  25 01 01 00 00 00 02");
	SAY(HEAD "0e  26 01 01 00 00 00 02");
	SAY(HEAD "0e  27 01 01 00 00 00 02");
	lan_empty(&lan.outside);
	SAY(HEAD "0f  84 00 00 00 03  7e 01 02");
	HEAR(HEAD "0d  04 00 00 00 07 84");
	SAY(HEAD "0d  85 00 00 00 01  7e");
	HEAR(HEAD "0d  05 00 00 00 07 85");
	SAY(HEAD "0d  06 00 00 00 01 a6");
	net_run(&net, MS(3000));
	HEAR("");
	net_run(&net, MS(300));
	HEAR(HEAD "0d  07 00 00 00 02 27");
	HEAR("");
	ASSERT_EQ(0, SEEN->messages);
	ASSERT_EQ(0, self->dev->node->mtp->assembling[1]);
}

TEST_F(mtp, receiver_is_bounded)
{
	self->dev = settled("size = 100\npeer-memory = 150\nmemory = 220\npeers = 3\nsegment = 8");
	SAY(HEAD "0e  21 01 01 00 00 00 64");
	HEAR(HEAD "0f  a1 01 00 00 00 00 00 08");
	SAY(HEAD "0e  22 01 01 00 00 00 64");
	HEAR(HEAD "0d  02 00 00 00 03 22");
	lan_say(self->dev, lan_host(3, true), HEAD "0e  21 01 01 00 00 00 64");
	HEAR(HEAD "0f  a1 01 00 00 00 00 00 08");
	lan_say(self->dev, lan_host(4, true), HEAD "0e  21 01 01 00 00 00 64");
	HEAR(HEAD "0d  01 00 00 00 03 21");

	/* A fourth peer waits until one of the three can no longer be repeating itself. */
	lan_say(self->dev, lan_host(5, true), HEAD "0f  41 01 00 00 00 01 01  7e");
	HEAR(HEAD "0d  01 00 00 00 03 41");
	net_run(&net, MS(1700));
	lan_say(self->dev, lan_host(5, true), HEAD "0f  41 01 00 00 00 01 01  7e");
	HEAR(HEAD "0f  a1 01 00 00 00 01 00 08");
}

TEST_F(mtp, sender_is_bounded_and_says_why)
{
	int results[4];

	self->dev = settled("size = 1000\npeer-memory = 1500\nmemory = 2500\npeers = 2");
	ASSERT_EQ(-EINVAL, lan_transfer(self->dev, "192.0.2.1", ""));
	ASSERT_EQ(-EMSGSIZE, lan_transfer(self->dev, "192.0.2.1", "7e*1001"));
	ASSERT_EQ(-ENETUNREACH, lan_transfer(self->dev, "3", "7e"));
	ASSERT_EQ(-EAFNOSUPPORT, lan_transfer(self->dev, "2001:db8::1", "7e"));
	ASSERT_EQ(0, lan_send(self->dev, "192.0.2.1", "7e*1000", &results[0]));
	ASSERT_EQ(-ENOBUFS, lan_transfer(self->dev, "192.0.2.1", "7e*1000"));
	ASSERT_EQ(0, lan_send(self->dev, "192.0.2.3", "7e", &results[1]));
	ASSERT_EQ(-ENOBUFS, lan_transfer(self->dev, "192.0.2.4", "7e"));
	ASSERT_EQ(0, lan_send(self->dev, "192.0.2.3", "7e*1000", &results[2]));
	ASSERT_EQ(-ENOBUFS, lan_transfer(self->dev, "192.0.2.2", "7e*1000"));
	ASSERT_EQ(0, lan_send(self->dev, "192.0.2.2", "7e", &results[3]));
	net_remove(self->dev);
	ASSERT_EQ(-ECANCELED, results[0]);
	ASSERT_EQ(-ECANCELED, results[2]);
	ASSERT_EQ(-ECANCELED, results[3]);
}

TEST_F(mtp, broadcasts_are_never_answered)
{
	self->dev = settled("segment = 2");
	ASSERT_EQ(0, lan_transfer(self->dev, "all", "7e 01 02"));
	HEAR("70 18 ff ff 00 00 00 0e  21 01 00 00 00 00 03");
	HEAR("70 18 ff ff 00 00 00 0e  61 00 00 00 02  7e 01");
	HEAR("70 18 ff ff 00 00 00 0d  81 00 00 00 03  02");
	ASSERT_EQ(0, SEEN->messages);

	SAY("70 18 ff fe 00 00 00 0f  41 01 00 00 00 01 01  7e");
	SAY("70 18 ff ff 00 00 00 0e  22 01 00 00 00 00 02");
	SAY("70 18 ff ff 00 00 00 0d  62 00 00 00 01  7e");
	SAY("70 18 ff ff 00 00 00 0d  82 00 00 00 02  05");
	GOT("7e 05");

	/* A gap ends it. */
	SAY("70 18 ff ff 00 00 00 0e  23 01 00 00 00 00 02");
	SAY("70 18 ff ff 00 00 00 0d  83 00 00 00 02  05");
	SAY("70 18 ff ff 00 00 00 0e  83 00 00 00 02  7e 05");
	HEAR("");
	ASSERT_EQ(2, SEEN->messages);
}

TEST_F(mtp, a_long_first_message_waits_for_a_sign_of_life)
{
	self->dev = settled("");
	SEND("7e*200");
	HEAR(HEAD "0e  21 01 01 00 00 00 c8");
	SAY(HEAD "0f  a1 01 00 00 00 00 01 00");
	HEAR(HEAD "d4  81 00 00 00 c8  7e*200");
	SAY(HEAD "0f  a1 01 00 00 00 c8 01 00");
	SEND("7e*200");
	HEAR(HEAD "d6  42 01 00 00 00 c8 01  7e*200");
}

TEST_F(mtp, a_restarted_sender_loses_nothing)
{
	struct net_device *sender = lan_peer(1, "");
	u32 life, i, count = 0;

	self->dev = settled("");
	for (life = 0; life < 12; life++) {
		for (i = 0; i <= life * 5 % 7; i++) {
			ASSERT_EQ(0, lan_transfer(sender, "192.0.2.2", "01 05"));
			ASSERT_EQ(++count, SEEN->messages);
		}
		lan_restart_peer(sender, 1, "");
	}
}

/* Whatever other messages have used up in between, one of the same data is a new one. */
TEST_F(mtp, a_handle_that_comes_round_is_not_a_duplicate)
{
	struct net_device *sender = lan_peer(1, "[messages]\ntries = 2\ntimeout = 1ms");
	u32 between, i, count = 0;

	self->dev = settled("");
	for (between = 27; between < 36; between++) {
		ASSERT_EQ(0, lan_transfer(sender, "192.0.2.2", "01 05"));
		for (i = 0; i < between; i++)
			ASSERT_EQ(0, lan_transfer(sender, "192.0.2.2", "7e"));
		ASSERT_EQ(0, lan_transfer(sender, "192.0.2.2", "01 05"));
		lan.loss_percent = 100;
		for (i = 0; i < between; i++)
			ASSERT_EQ(-ETIMEDOUT, lan_transfer(sender, "192.0.2.2", "01 05"));
		lan.loss_percent = 0;
		ASSERT_EQ(0, lan_transfer(sender, "192.0.2.2", "01 05"));
		count += between + 3;
		ASSERT_EQ(count, SEEN->messages);
	}
}

TEST_F(mtp, malformed_frames_are_dropped_and_counted)
{
	static const char *const frames[] = {
		"70",
		"70 18 00 00 00 00 00",
		HEAD "07",
		HEAD "10  41 01 00 00 00 01 01  7e",
		HEAD "0d  41 01 00 00 00 01",
		HEAD "0e  41 01 00 00 00 00 01",
		HEAD "0f  41 01 00 00 00 02 01  7e",
		HEAD "0e  21 01 01 00 00 00 00",
		HEAD "0e  61 00 00 00 01  7e 7e",
		HEAD "0e  a1 01 00 00 00 00 00",
		HEAD "0c  01 00 00 00 01",
		HEAD "0f  c1 01 00 00 00 01 01  7e",
		"70 d8 00 00 00 00 00 13  00*4  41 01 00 00 00 01 01  7e",
		"70 b8 00 00 00 00 00 13  00*4  41 01 00 00 00 01 01  7e",
		"70 18 00 00 ff ff 00 0f  41 01 00 00 00 01 01  7e",
	};
	u32 i;

	self->dev = settled("");
	for (i = 0; i < ARRAY_SIZE(frames); i++) {
		SAY(frames[i]);
		ASSERT_EQ(i + 1, self->dev->node->malformed);
	}
	HEAR("");
	ASSERT_EQ(0, SEEN->messages);
}

static u8 wanted[64];
static u32 wanted_len, sightings;

static bool watch(struct net_device *from, u32 port, u8 *frame, u32 len)
{
	sightings += !!memmem(frame, len, wanted, wanted_len);
	return true;
}

static bool line_carries(const char *hex)
{
	wanted_len = hex_bytes(wanted, hex);
	sightings = 0;
	net.tap = watch;
	return net_until(&net, MS(50), sightings);
}

#define CARRIES(hex)	ASSERT_TRUE(line_carries(hex))

TEST_F(mtp, frames_on_the_line)
{
	struct net_device *root = lan_root("");

	self->dev = lan_ordinary("[messages]\nsegment = 16");
	ASSERT_EQ(-ENETDOWN, lan_transfer(root, "2", "7e"));
	ASSERT_TRUE(lan_start_line());

	/* The message of vector 4. */
	ASSERT_EQ(0, lan_send(root, "2", "03 07 2a 18 10 01 00", &self->result));
	CARRIES("10 00 02 00 01 00 15  41 01 00 00 00 07 01  03 07 2a 18 10 01 00");
	CARRIES("10 00 01 00 02 00 0f  a1 01 00 00 00 07 00 10");
	net_run(&net, MS(5));
	ASSERT_EQ(0, self->result);
	ASSERT_TRUE(lan_is_from(self->dev, "1"));

	/* Extended addressing, to a device that is no gateway and says so. */
	net_run(&net, MS(10));
	ASSERT_EQ(0, lan_send(self->dev, "192.0.2.7@1", "7e", &self->result));
	CARRIES("58 00 01 00 02 00 12  c0 00 02 07  21 01 01 00 00 00 01");
	CARRIES("98 00 02 00 01 00 11  c0 00 02 07  01 00 00 00 01 21");
	net_run(&net, MS(5));
	ASSERT_EQ(-ECONNABORTED, self->result);
	ASSERT_EQ(0, lan_send(self->dev, "2001:db8::7@1", "7e", &self->result));
	CARRIES("78 00 01 00 02 00 1e  20 01 0d b8 00*11 07  21 01 01 00 00 00 01");
	CARRIES("b8 00 02 00 01 00 1d  20 01 0d b8 00*11 07  01 00 00 00 01 21");
}

TEST_F(mtp, own_address_broadcast_and_64_kib_on_the_line)
{
	struct net_device *root = lan_root(""), *last;

	self->dev = lan_ordinary("");
	last = lan_ordinary("");
	ASSERT_TRUE(lan_start_line());
	ASSERT_EQ(0, lan_transfer(self->dev, "2", "7e 01"));
	GOT("7e 01");
	ASSERT_TRUE(lan_is_from(self->dev, "2"));

	ASSERT_EQ(0, lan_transfer(self->dev, "all", "7e*30000"));
	net_run(&net, MS(200));
	ASSERT_EQ(30000, lan_seen(root->node)->len);
	ASSERT_EQ(30000, lan_seen(last->node)->len);
	ASSERT_EQ(1, SEEN->messages);

	ASSERT_EQ(0, lan_transfer(last, "2", "7e*65600"));
	ASSERT_EQ(65600, SEEN->len);
	ASSERT_EQ(0, last->node->mtp->count.resent);
	ASSERT_EQ(-ETIMEDOUT, lan_transfer(last, "9", "7e"));

	ASSERT_EQ(0, lan_send(root, "3", "7e*65600", &self->result));
	net_remove(last);
	ASSERT_TRUE(net_until(&net, MS(1000), self->result == -ENETDOWN));
}

TEST_F(mtp, a_restarted_device_of_the_line_loses_nothing)
{
	struct net_device *sender;
	u32 life;

	self->dev = lan_root("");
	sender = lan_ordinary("");
	for (life = 1; life <= 3; life++) {
		ASSERT_TRUE(lan_start_line());
		ASSERT_EQ(0, lan_transfer(sender, "1", "7e"));
		ASSERT_EQ(life, SEEN->messages);
		lan_must(net_revive(sender, "[device]\nport0 = a\nport1 = b"));
	}
}

TEST_F(mtp, addresses_as_typed)
{
	static const char *const good[] = {
		"3", "512", "all", "192.0.2.7", "3@192.0.2.1", "192.0.2.7@1", "all@192.0.2.1",
		"2001:db8::7@1",
	};
	static const char *const bad[] = {
		"", "0", "513", "x", "3@4", "192.0.2", "192.0.2.7@all", "192.0.2.7@192.0.2.1", "3@",
		"@3", "3@192.0.2.1@2",
	};
	struct t22_address address;
	char text[T22_ADDRESS_TEXT];
	u32 i;

	for (i = 0; i < ARRAY_SIZE(good); i++) {
		address = lan_address(good[i]);
		ASSERT_STREQ(good[i], t22_address_format(&address, text));
	}
	for (i = 0; i < ARRAY_SIZE(bad); i++)
		ASSERT_EQ(-EINVAL, t22_address_parse(bad[i], &address, &net.why));
}

static const char *asked(struct net_device *dev, const char *json)
{
	struct request request = { .args = json_tokener_parse(json) };
	static char text[T22_ADDRESS_TEXT];
	struct t22_address address;
	int err = t22_address_of_request(dev->node, &request, &address, &net.why);

	json_object_put(request.args);
	return err ? "refused" : t22_address_format(&address, text);
}

TEST_F(mtp, addresses_of_requests)
{
	struct net_device *peer = lan_peer(2, ""), *line = lan_ordinary("");

	ASSERT_STREQ("this device", asked(peer, "{}"));
	ASSERT_STREQ("this device", asked(peer, "{'peer': '192.0.2.2'}"));
	ASSERT_STREQ("192.0.2.1", asked(peer, "{'peer': '192.0.2.1'}"));
	ASSERT_STREQ("3@192.0.2.1", asked(peer, "{'peer': '192.0.2.1', 'address': '3'}"));
	ASSERT_STREQ("all@255.255.255.255", asked(peer, "{'address': 'all'}"));
	ASSERT_STREQ("refused", asked(peer, "{'address': '3'}"));
	ASSERT_STREQ("3", asked(line, "{'address': '3'}"));
	ASSERT_STREQ("192.0.2.1@3", asked(line, "{'peer': '192.0.2.1', 'address': '3'}"));
	ASSERT_STREQ("refused", asked(line, "{'peer': '192.0.2.1'}"));
}

TEST_HARNESS_MAIN
