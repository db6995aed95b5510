// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Sends Type 22 messages of mixed sizes and priorities both ways at once, while frames are
 * lost. Each message must arrive whole, once and in order, and its sender must get a
 * confirmation.
 */
#include "t22_lan.h"
#include "type22/mtp/mtp.h"
#include "kselftest_harness.h"

#define WAITING_MAX	24
#define SLOW_LINE	"[line]\ncycle = 10ms\nwatchdog = 4s\n"
#define HASTY		"[messages]\ntimeout = 1ms\ntries = 100"

static const u8 services[T22_PRIORITIES] = {
	T22_SERVICE_EMCY, T22_SERVICE_SDO, T22_SERVICE_TUNNEL
};

static struct side {
	struct net_device *dev;
	struct t22_address to;
	u32 sent[T22_PRIORITIES];
	u32 got[T22_PRIORITIES];
	u32 begun, confirmed, failed, wrong;
} sides[2];

static struct side side_of(struct net_device *dev, const char *to)
{
	return (struct side){ .dev = dev, .to = lan_address(to) };
}

/* Every eighth run of messages are all alike, which only their handles tell apart. */
static u32 make(u8 *message, u32 lane, u32 number)
{
	u32 seed = (number / 40 % 8 ? number : 0) * T22_PRIORITIES + lane, len, i;

	len = rand_r(&seed) % 16 ? 1 + rand_r(&seed) % 100 : 1 + rand_r(&seed) % 3000;
	if (number == 500)
		len = 66000;
	for (i = 1; i < len; i++)
		message[i] = seed + i + (i >> 8) + (seed >> i % 24);
	message[0] = services[lane];
	return len;
}

static u8 buffer[66000];

static void arrived(struct t22_node *node, const struct t22_address *from, const u8 *message,
		    u32 len)
{
	struct side *side = &sides[node == sides[1].dev->node];
	const u8 *service = memchr(services, message[0], sizeof(services));
	u32 lane = service ? service - services : 0;

	if (node != side->dev->node || !t22_address_equal(from, &side->to) ||
	    len != make(buffer, lane, side->got[lane]++) || memcmp(buffer, message, len))
		side->wrong++;
}

static void ended(struct t22_node *node, void *arg, int err)
{
	struct side *side = arg;

	side->confirmed += !err;
	side->failed += !!err;
}

/* Returns whether it has any left. */
static bool top_up(struct side *side, u32 count)
{
	u32 lane, len;

	while (side->begun < count && side->begun - side->confirmed - side->failed < WAITING_MAX) {
		lane = rand_r(&net.seed) % T22_PRIORITIES;
		len = make(buffer, lane, side->sent[lane]++);
		side->begun++;
		side->failed += !!t22_send(side->dev->node, &side->to, buffer, len, ended, side);
	}
	return side->confirmed + side->failed < count;
}

static void exchange(struct __test_metadata *_metadata, u32 count)
{
	u64 end = net.now + MS(3600000), resent = 0, duplicates = 0;
	u32 i;

	lan.message = arrived;
	while (top_up(&sides[0], count / 2) + top_up(&sides[1], count / 2) && net.now < end)
		net_run(&net, MS(50));
	net_run(&net, MS(2000));
	for (i = 0; i < 2; i++) {
		ASSERT_EQ(0, sides[i].failed);
		ASSERT_EQ(0, sides[i].wrong);
		ASSERT_EQ(count / 2, sides[i].confirmed);
		ASSERT_EQ(count / 2, lan_seen(sides[i].dev->node)->messages);
		ASSERT_EQ(0, sides[i].dev->node->malformed);
		resent += sides[i].dev->node->mtp->count.resent;
		duplicates += sides[i].dev->node->mtp->count.duplicates;
	}
	TH_LOG("%u messages: %llu frames sent again, %llu duplicates", count, resent, duplicates);
	ASSERT_GT(resent, count / 20);
	ASSERT_GT(duplicates, count / 100);
}

FIXTURE(loss) {
};

FIXTURE_SETUP(loss)
{
}

FIXTURE_TEARDOWN(loss)
{
	lan_free();
}

static void lose_on_each_wire(u32 percent)
{
	u32 i;

	for (i = 0; i < net.count; i++) {
		net.devices[i].ports[0].loss_percent = percent;
		net.devices[i].ports[1].loss_percent = percent;
	}
}

/* A tenth of the frames each way is a fifth of the cycles. */
TEST_F(loss, ten_thousand_on_a_line_of_two)
{
	sides[0] = side_of(lan_root(SLOW_LINE), "2");
	sides[1] = side_of(lan_ordinary(""), "1");
	ASSERT_TRUE(lan_start_line());
	lose_on_each_wire(10);
	exchange(_metadata, 10000);
}

TEST_F(loss, a_timeout_shorter_than_the_cycle)
{
	sides[0] = side_of(lan_root(SLOW_LINE HASTY), "2");
	sides[1] = side_of(lan_ordinary(HASTY), "1");
	ASSERT_TRUE(lan_start_line());
	lose_on_each_wire(10);
	exchange(_metadata, 1000);
}

/* A tenth on each of six hops is nearly half of the cycles, and takes more tries. */
TEST_F(loss, a_tenth_on_every_hop_of_a_line_of_four)
{
	lan_root(SLOW_LINE);
	sides[0] = side_of(lan_ordinary("[messages]\ntries = 48"), "4");
	lan_ordinary("");
	sides[1] = side_of(lan_ordinary("[messages]\ntries = 48"), "2");
	ASSERT_TRUE(lan_start_line());
	lose_on_each_wire(10);
	exchange(_metadata, 1000);
}

TEST_F(loss, ten_thousand_between_peers_with_datagrams_doubled_too)
{
	sides[0] = side_of(lan_peer(1, ""), "192.0.2.2");
	sides[1] = side_of(lan_peer(2, ""), "192.0.2.1");
	lan.loss_percent = 10;
	lan.double_percent = 10;
	exchange(_metadata, 10000);
}

TEST_F(loss, through_a_gateway_with_loss_on_both_sides)
{
	lan_root(SLOW_LINE "[rtfn]\ninterface = 1");
	sides[0] = side_of(lan_ordinary(""), "192.0.2.7@1");
	sides[1] = side_of(lan_peer(7, ""), "2@192.0.2.1");
	ASSERT_TRUE(lan_start_line());
	lose_on_each_wire(5);
	lan.loss_percent = 5;
	exchange(_metadata, 2000);
}

TEST_HARNESS_MAIN
