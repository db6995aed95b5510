// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Starts and stops segments under a flood of frames from two CPUs, while a program exchanges
 * process data. Every buffer is one byte repeated, so that a torn buffer shows.
 * SOFTESC_STRESS_ROUNDS is the number of segments.
 */

#include <net/if.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#include "stress.h"
#include "kselftest_harness.h"

#define ROUNDS		stress_setting("SOFTESC_STRESS_ROUNDS", ENDINGS)
#define PORT		"port"
#define FLOODS		2
#define BURST		4
#define BURSTS_MAX	1000000

/* Both sides take the buffers of one slave at once, and of the other in two halves. */
enum { WHOLE, HALVED, SLAVES };
#define SIZE		256
#define HALF		(SIZE / 2)
#define OUTPUTS		0x1000
#define INPUTS		0x1400

/* A round has one of the endings, and any of the others before that. */
enum event { DOWN, DELETE, MOVE, NAMESPACE, RELOAD, ENDINGS, FLAP = ENDINGS, KILL, HOLD, EVENTS };

static const char * const event_names[EVENTS] = {
	"segment down", "interface deleted", "interface moved", "namespace dead",
	"rmmod and insmod", "link flapped", "program killed", "file and mapping held",
};

/* Shared with the program. Buffers count only if they differ from the one before. */
static struct tally {
	atomic_ulong inputs[SLAVES], outputs[SLAVES], frames, torn;
	atomic_bool stop;
} *tally;

struct flood {
	pthread_t thread;
	int cpu, wire;
	u8 last[SLAVES];
	/* The halved transfer: its outputs, which also tag it, and the inputs so far. */
	u8 tag;
	bool half_done;
	u8 inputs[SIZE];
};

struct round {
	struct softesc *seg;
	struct flood floods[FLOODS];
	int home, away, site, program;
	u32 hook, events;
	char node[32];
	int held;
	u8 *mapping;
};

static void judge(const u8 *buffer, u8 *last, atomic_ulong *count)
{
	if (memcmp(buffer, buffer + 1, SIZE - 1))
		tally->torn++;
	*count += *buffer != *last;
	*last = *buffer;
}

static void send_lrw(struct flood *flood, u32 address, u16 len, u8 value)
{
	u8 frame[ETH_FRAME_LEN], data[SIZE];
	size_t size = dut_frame(frame, ECAT_LRW, address, memset(data, value, len), len);

	((struct ecat_datagram *)(frame + DUT_DATAGRAM))->index = value;
	if (send(flood->wire, frame, size, MSG_DONTWAIT) > 0)
		tally->frames++;
	else
		usleep(200);
}

static void take_reply(struct flood *flood, const u8 *frame, int len)
{
	const struct ecat_datagram *dg = (const void *)(frame + DUT_DATAGRAM);
	u32 address = le32_to_cpu(dg->logical);

	if (dg->command != ECAT_LRW || get_unaligned_le16(frame + len - ECAT_WKC_SIZE) != 3)
		return;
	if (!address) {
		judge(frame + DUT_DATA, &flood->last[WHOLE], &tally->inputs[WHOLE]);
	} else if (!flood->cpu && dg->index == flood->tag) {
		memcpy(flood->inputs + address - SIZE, frame + DUT_DATA, HALF);
		flood->half_done = address == SIZE;
		if (!flood->half_done)
			judge(flood->inputs, &flood->last[HALVED], &tally->inputs[HALVED]);
	}
}

static void *run_flood(void *arg)
{
	struct flood *flood = arg;
	u8 frame[ETH_FRAME_LEN];
	int len;

	stress_pin(flood->cpu);
	/* It fills all spare time, and whatever wakes up breaks in at any point. */
	setpriority(PRIO_PROCESS, gettid(), 19);
	for (u32 burst = 0; burst < BURSTS_MAX && !tally->stop; burst++) {
		for (u32 i = 0; i < BURST; i++)
			send_lrw(flood, 0, SIZE, burst * BURST + i);
		/* A second half follows only a first that is known to have arrived. */
		if (flood->half_done)
			send_lrw(flood, SIZE + HALF, HALF, flood->tag);
		else if (!flood->cpu)
			send_lrw(flood, SIZE, HALF, ++flood->tag);
		flood->half_done = false;
		while ((len = recv(flood->wire, frame, sizeof(frame), MSG_DONTWAIT)) > 0)
			take_reply(flood, frame, len);
	}
	return NULL;
}

/* Returns the errno that ends it. */
static int run_program(const char *node)
{
	u8 inputs[SIZE], outputs[SIZE], last[SLAVES] = {};
	struct softesc_pdi *pdi;
	int ret;

	ret = softesc_pdi_open(&pdi, node) ?:
	      softesc_pdi_claim(pdi, 0, SLAVES, 0, SOFTESC_CLAIM_OUTPUTS);
	for (u8 value = 1; ret >= 0; value++) {
		memset(inputs, value, SIZE);
		for (u32 at = 0; at < SIZE && ret >= 0; at += HALF) {
			softesc_pdi_write(pdi, HALVED, INPUTS + at, inputs, HALF);
			ret = softesc_pdi_read(pdi, HALVED, OUTPUTS + at, outputs + at, HALF);
			/* Frames come, and it may be killed, while both buffers are open. */
			if (ret >= 0)
				ret = softesc_pdi_wait(pdi, -1);
		}
		if (ret < 0)
			break;
		judge(outputs, &last[HALVED], &tally->outputs[HALVED]);
		softesc_pdi_inputs(pdi, WHOLE, inputs, SIZE, NULL);
		ret = softesc_pdi_outputs(pdi, WHOLE, outputs, SIZE, NULL);
		if (ret >= 0)
			judge(outputs, &last[WHOLE], &tally->outputs[WHOLE]);
		usleep(100);
	}
	return -ret;
}

static void start_program(struct round *round)
{
	round->program = stress_fork();
	if (round->program)
		return;
	/* Inherited files would keep the namespace and the module. */
	close_range(3, ~0U, 0);
	_exit(run_program(round->node));
}

/* Whether new data get through both slaves, both ways. */
static bool data_flow(void)
{
	for (u32 pos = 0; pos < SLAVES; pos++) {
		u64 inputs = tally->inputs[pos] + 2, outputs = tally->outputs[pos] + 2;

		if (!stress_await(tally->inputs[pos] >= inputs && tally->outputs[pos] >= outputs))
			return false;
	}
	return true;
}

static int map_slaves(struct softesc *seg)
{
	u8 sms[] = {
		0, OUTPUTS >> 8, 0, SIZE >> 8, ESC_SM_DIR_WRITE, 0, 1, 0,
		0, INPUTS >> 8, 0, SIZE >> 8, ESC_SM_DIR_READ, 0, 1, 0,
	};
	int err = 0;

	for (u8 pos = 0; pos < SLAVES && !err; pos++) {
		u8 fmmus[] = {
			0, pos, 0, 0, 0, 1, 0, 7, 0, OUTPUTS >> 8, 0, ESC_FMMU_WRITE, 1, 0, 0, 0,
			0, pos, 0, 0, 0, 1, 0, 7, 0, INPUTS >> 8, 0, ESC_FMMU_READ, 1, 0, 0, 0,
		};

		err = softesc_mem_write(seg, pos, ESC_REG_SM(0), sms, sizeof(sms), 0) ?:
		      softesc_mem_write(seg, pos, ESC_REG_FMMU(0), fmmus, sizeof(fmmus), 0);
	}
	return err;
}

static int this_namespace(void)
{
	return open("/proc/thread-self/ns/net", O_RDONLY);
}

static bool has(const struct round *round, enum event event)
{
	return round->events & BIT(event);
}

static void begin(struct __test_metadata *_metadata, struct round *round)
{
	struct softesc_slave_conf slaves = dut_slaves(SLAVES);
	struct softesc_conf conf = dut_conf(&slaves, 1);
	const struct softesc_info *info;

	ASSERT_EQ(0, stress_pair(DUT_WIRE, PORT, ETH_DATA_LEN));
	tally->stop = false;
	for (int cpu = 0; cpu < FLOODS; cpu++) {
		struct flood *flood = &round->floods[cpu];

		*flood = (struct flood){ .cpu = cpu, .wire = dut_socket(DUT_WIRE, ECAT_ETHERTYPE) };
		ASSERT_EQ(0, pthread_create(&flood->thread, NULL, run_flood, flood));
	}
	if (has(round, NAMESPACE)) {
		ASSERT_EQ(0, dut_enter());
		round->site = this_namespace();
		ASSERT_EQ(0, stress_link_move(PORT, round->site));
	}
	conf.veth = NULL;
	conf.port0 = PORT;
	conf.hook = round->hook;
	ASSERT_OK(softesc_up(&round->seg, &conf) ?: map_slaves(round->seg) ?:
		  softesc_info(round->seg, &info));
	snprintf(round->node, sizeof(round->node), "/dev/softesc%u", info->id);
	ASSERT_EQ(0, setns(round->home, CLONE_NEWNET));
	start_program(round);
	ASSERT_TRUE(data_flow());
}

static void disturb(struct __test_metadata *_metadata, struct round *round)
{
	if (has(round, HOLD)) {
		round->held = open(round->node, O_RDONLY);
		round->mapping = mmap(NULL, SOFTESC_OFFSET(SLAVES, 0), PROT_READ, MAP_SHARED,
				      round->held, 0);
		ASSERT_NE(MAP_FAILED, round->mapping);
		ASSERT_EQ(SIZE >> 8, round->mapping[ESC_REG_SM(0) + ESC_SM_LENGTH + 1]);
	}
	if (has(round, FLAP)) {
		const char *end = has(round, NAMESPACE) || stress_roll(2) ? DUT_WIRE : PORT;

		ASSERT_EQ(0, stress_link_set(end, false) ?: stress_link_set(end, true));
	}
	if (has(round, KILL)) {
		stress_kill(round->program);
		start_program(round);
	}
	ASSERT_TRUE(data_flow());
}

/* Of the mapping, one slave's page is there already, and the other's is not. */
static void let_go(struct __test_metadata *_metadata, struct round *round)
{
	struct pollfd watch = { .fd = round->held };
	u8 byte;

	ASSERT_EQ(1, poll(&watch, 1, 3 * DUT_PATIENCE_MS));
	EXPECT_EQ(POLLHUP | POLLERR, watch.revents);
	EXPECT_EQ(ENODEV, read(round->held, &byte, 1) < 0 ? errno : 0);
	close(round->held);
	for (u32 pos = 0; pos < SLAVES; pos++)
		EXPECT_EQ(OUTPUTS >> 8, round->mapping[SOFTESC_OFFSET(pos, ESC_REG_SM(0) + 1)]);
	munmap(round->mapping, SOFTESC_OFFSET(SLAVES, 0));
}

static int unload(void)
{
	return syscall(SYS_delete_module, "softesc", O_NONBLOCK) ? errno : 0;
}

static void reload(struct __test_metadata *_metadata)
{
	int module = open(getenv("SOFTESC_MODULE") ?: "", O_RDONLY);

	ASSERT_LE(0, module);
	/* A BPF program lets go of the module a little late. */
	ASSERT_TRUE(stress_await(!unload()));
	ASSERT_EQ(0, syscall(SYS_finit_module, module, "", 0));
	close(module);
}

static void end(struct __test_metadata *_metadata, struct round *round)
{
	/* Only then does nothing hold the module, so that rmmod meets a live segment. */
	bool by_rmmod = has(round, RELOAD) && !has(round, HOLD) && round->hook == SOFTESC_HOOK_RX;

	if (has(round, RELOAD))
		ASSERT_EQ(EWOULDBLOCK, unload());
	if (by_rmmod)
		stress_kill(round->program);
	else if (has(round, DOWN) || has(round, RELOAD))
		ASSERT_OK(softesc_down(round->seg));
	softesc_close(round->seg);
	if (has(round, DELETE))
		ASSERT_EQ(0, stress_link_delete(PORT));
	if (has(round, MOVE))
		ASSERT_EQ(0, stress_link_move(PORT, round->away));
	if (has(round, NAMESPACE))
		close(round->site);

	if (!by_rmmod)
		ASSERT_EQ(ENODEV, dut_exit_status(round->program));
	if (has(round, HOLD))
		let_go(_metadata, round);
	if (has(round, RELOAD))
		reload(_metadata);
	ASSERT_TRUE(stress_await(access(round->node, F_OK)));

	tally->stop = true;
	for (int cpu = 0; cpu < FLOODS; cpu++)
		pthread_join(round->floods[cpu].thread, NULL);
	stress_link_delete(DUT_WIRE);
	for (int cpu = 0; cpu < FLOODS; cpu++)
		close(round->floods[cpu].wire);
	ASSERT_EQ(0, if_nametoindex(DUT_WIRE));
	ASSERT_EQ(0, dut_count_segments());
}

static void report(struct __test_metadata *_metadata, u32 counts[][EVENTS])
{
	for (u32 event = 0; event < EVENTS; event++)
		TH_LOG("%s: %u on xdp, %u on tc, %u on rx", event_names[event],
		       counts[SOFTESC_HOOK_XDP][event], counts[SOFTESC_HOOK_TC][event],
		       counts[SOFTESC_HOOK_RX][event]);
	TH_LOG("%lu frames; new buffers: %lu of outputs, %lu of inputs", tally->frames + 0,
	       tally->outputs[WHOLE] + tally->outputs[HALVED],
	       tally->inputs[WHOLE] + tally->inputs[HALVED]);
}

/* Loading a BPF program costs more than all the rest of a round, so rx has most. */
static u32 choose_hook(u32 round)
{
	static const u8 turns[] = {
		SOFTESC_HOOK_XDP, SOFTESC_HOOK_TC, SOFTESC_HOOK_RX, SOFTESC_HOOK_RX,
		SOFTESC_HOOK_RX, SOFTESC_HOOK_RX,
	};

	if (getenv("SOFTESC_HOOK") || access("/sys/kernel/btf/softesc", F_OK))
		return dut_hook();
	return turns[round % ARRAY_SIZE(turns)];
}

FIXTURE(stress) {
	struct round round;
};

FIXTURE_SETUP(stress)
{
	tally = mmap(NULL, sizeof(*tally), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
		     -1, 0);
	ASSERT_NE(MAP_FAILED, tally);
	ASSERT_EQ(0, dut_enter());
	self->round.away = this_namespace();
	ASSERT_EQ(0, dut_enter());
	self->round.home = this_namespace();
}

FIXTURE_TEARDOWN(stress)
{
	tally->stop = true;
}

TEST_F(stress, segments_come_and_go_under_a_flood)
{
	u32 endings = *(getenv("SOFTESC_MODULE") ?: "") ? ENDINGS : RELOAD;
	u32 counts[SOFTESC_HOOK_RX + 1][EVENTS] = {};
	struct round *round = &self->round;

	for (u32 n = 0; n < ROUNDS; n++) {
		round->hook = choose_hook(n);
		ASSERT_GE(SOFTESC_HOOK_RX, round->hook);
		round->events = BIT(n % endings) | stress_roll(BIT(EVENTS - ENDINGS)) << ENDINGS;
		begin(_metadata, round);
		disturb(_metadata, round);
		end(_metadata, round);
		ASSERT_EQ(0, tally->torn + 0);
		for (u32 event = 0; event < EVENTS; event++)
			counts[round->hook][event] += has(round, event);
		if (n % 50 == 49)
			TH_LOG("%u rounds", n + 1);
	}
	report(_metadata, counts);
	if (endings != ENDINGS)
		SKIP(return, "no rmmod and insmod without SOFTESC_MODULE");
}

TEST_HARNESS_MAIN
