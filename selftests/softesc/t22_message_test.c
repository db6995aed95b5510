// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Sends messages both ways between two Type 22 devices in the module, over a wire that loses a
 * tenth of its frames each way. Each message must arrive whole, once and in order.
 *
 *	root: port0 --- wire0  (this program)  wire1 --- port1 :ordinary device
 */

#include <poll.h>

#include "t22_dut.h"
#include "type22/node.h"
#include "kselftest_harness.h"

#define LOSS_PERCENT	10
#define WAITING_MAX	48
#define SIZE_MAX_OCTETS	1000
#define STALL_NS	(60 * NSEC_PER_SEC)
/* So that neither the tries nor the watchdog time the machine. */
#define PATIENT		"[messages]\ntries = 1000\ntimeout = 1ms\nremember = 600s\n"
#define LINE		"[line]\ncycle = %uus\nwatchdog = 4s\ntries = 1000\nmsc-size = 1475\n"

static const u8 services[T22_PRIORITIES] = {
	T22_SERVICE_EMCY, T22_SERVICE_SDO, T22_SERVICE_TUNNEL
};

static struct side {
	struct t22_node *node;
	int wire;
	u32 sent[T22_PRIORITIES];
	u32 got[T22_PRIORITIES];
	u32 begun, confirmed, failed, arrived, wrong;
	u32 frames, lost;
} sides[2];

static bool counting;
static u32 seed = 1;

/* One in 64 needs several segments. */
static u32 make_message(u8 *message, u32 lane, u32 number)
{
	u32 len = number % 64 == 63 ? SIZE_MAX_OCTETS : 5 + number % 23, i;

	message[0] = services[lane];
	put_unaligned_le32(number, message + 1);
	for (i = 5; i < len; i++)
		message[i] = number + i * 7;
	return len;
}

/* The linker sends MSC-MTP's calls here, and ours on to the units. */
void units_deliver(struct t22_node *node, const struct t22_address *from, const u8 *message,
		   u32 len) __asm__("__real_t22_deliver");
void deliver(struct t22_node *node, const struct t22_address *from, const u8 *message,
	     u32 len) __asm__("__wrap_t22_deliver");

void deliver(struct t22_node *node, const struct t22_address *from, const u8 *message, u32 len)
{
	const u8 *service = memchr(services, message[0], sizeof(services));
	struct side *side = &sides[node == sides[1].node];
	u8 due[SIZE_MAX_OCTETS];

	if (!counting || !service) {
		units_deliver(node, from, message, len);
		return;
	}
	side->arrived++;
	side->wrong += len != make_message(due, service - services,
					   side->got[service - services]++) ||
		       memcmp(due, message, len);
}

static void on_sent(struct t22_node *node, void *arg, int err)
{
	struct side *side = arg;

	if (err)
		printf("# a message has failed: %s\n", t22_send_strerror(err));
	++*(err ? &side->failed : &side->confirmed);
}

static u32 ended(const struct side *side)
{
	return side->confirmed + side->failed;
}

static void send_more(struct side *side, const struct side *other, u32 count)
{
	struct t22_address to = { .channel = T22_RTFL, .device = other->node->address };
	u8 message[SIZE_MAX_OCTETS];
	u32 lane, len;

	while (side->begun < count && side->begun - ended(side) < WAITING_MAX) {
		lane = side->begun++ % T22_PRIORITIES;
		len = make_message(message, lane, side->sent[lane]++);
		side->failed += !!t22_send(side->node, &to, message, len, on_sent, side);
	}
}

static void carry(struct side *from, const struct side *to)
{
	u8 frame[ETH_FRAME_LEN];
	int len, left = 64;

	while (left-- && (len = recv(from->wire, frame, sizeof(frame), MSG_DONTWAIT)) > 0) {
		from->frames += counting;
		if (counting && rand_r(&seed) % 100 < LOSS_PERCENT)
			from->lost++;
		else
			send(to->wire, frame, len, 0);
	}
}

static void step(void)
{
	struct pollfd watches[4];

	for (int i = 0; i < 4; i++)
		watches[i] = (struct pollfd){
			.fd = i < 2 ? sides[i].wire : t22_node_fd(sides[i - 2].node),
			.events = POLLIN,
		};
	poll(watches, ARRAY_SIZE(watches), 5);
	for (int i = 0; i < 2; i++) {
		t22_node_step(sides[i].node, sesc_now_ns());
		carry(&sides[i], &sides[!i]);
	}
}

/* A cycle that this program can keep up with: thirty times its round trip for one frame. */
static u32 find_cycle_us(void)
{
	int from = dut_socket("wire0", 0), to = dut_socket("port0", T22_ETHERTYPE), i;
	u8 frame[ETH_FRAME_LEN] = { [12] = 0x9c, 0x40 };
	u64 began = sesc_now_ns();

	for (i = 0; i < 500; i++) {
		send(from, frame, sizeof(frame), 0);
		dut_receive(to, frame, sizeof(frame), DUT_PATIENCE_MS);
	}
	close(from);
	close(to);
	return clamp_t(u64, 30 * (sesc_now_ns() - began) / i / NSEC_PER_USEC, 1000, 100000);
}

static int start(int index, u32 cycle_us, struct problem *why)
{
	struct side *side = &sides[index];
	struct inifile ini;
	char text[256];
	int err;

	snprintf(text, sizeof(text), "wire%d", index);
	side->wire = dut_socket(text, T22_ETHERTYPE);
	if (index)
		snprintf(text, sizeof(text), "[device]\nhook = rx\nport0 = port1\n" PATIENT);
	else
		snprintf(text, sizeof(text),
			 "[device]\nhook = rx\nport0 = port0\nrole = root\n" PATIENT LINE,
			 cycle_us);
	err = inifile_parse(&ini, text, "test.ini", why) ?:
	      t22_node_new(&side->node, &ini, "test.ini", why);
	inifile_free(&ini);
	return err ?: t22_node_start(side->node, NULL, sesc_now_ns(), why);
}

TEST(none_is_lost_or_doubled)
{
	const char *asked = getenv("SOFTESC_T22_MESSAGES");
	u32 each, cycle_us, done = 0;
	struct problem why;
	u64 moved;

	ASSERT_EQ(0, t22_dut_enter());
	cycle_us = find_cycle_us();
	/* Ten thousand take some 8000 cycles: on a slow machine, more than a test may last. */
	each = (asked ? strtoul(asked, NULL, 10) : cycle_us <= 8000 ? 10000 : 1000) / 2;
	TH_LOG("%u messages, on a cycle of %u us", 2 * each, cycle_us);
	moved = sesc_now_ns();
	for (int i = 0; i < 2; i++)
		ASSERT_EQ(0, start(i, cycle_us, &why))
			TH_LOG("%s", why.text);
	while (!t22_is_operational(sides[0].node) || !t22_is_operational(sides[1].node)) {
		ASSERT_GT(STALL_NS, sesc_now_ns() - moved);
		step();
	}

	for (counting = true; done < 2 * each; step()) {
		send_more(&sides[0], &sides[1], each);
		send_more(&sides[1], &sides[0], each);
		if (done < ended(&sides[0]) + ended(&sides[1]))
			moved = sesc_now_ns();
		done = ended(&sides[0]) + ended(&sides[1]);
		ASSERT_GT(STALL_NS, sesc_now_ns() - moved)
			TH_LOG("stuck after %u messages", done);
	}
	/* A copy that is still on its way would come now. */
	while (sesc_now_ns() - moved < 200 * NSEC_PER_MSEC)
		step();

	for (struct side *side = sides; side < sides + 2; side++) {
		TH_LOG("%u messages in %u frames, of which %u were lost", side->confirmed,
		       side->frames, side->lost);
		EXPECT_EQ(each, side->confirmed);
		EXPECT_EQ(each, side->arrived);
		EXPECT_EQ(0, side->wrong);
		EXPECT_LT(side->frames / 20, side->lost);
		t22_node_free(side->node);
	}
}

int main(int argc, char **argv)
{
	return t22_dut_main(test_harness_run, argc, argv);
}
