// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Uses the kernel's tracer to count the allocations, locks and wake-ups that a frame causes
 * inside the module. The hook is xdp if the module has BTF, and otherwise rx.
 */

#include <sched.h>
#include <stdarg.h>
#include <sys/stat.h>

#include "dut.h"
#include "kselftest_harness.h"

#define TRACEFS		"/sys/kernel/tracing/"
#define GROUP		"softesc_cost"
#define INSTANCE	"instances/" GROUP "/"
/* Interrupts come when they like, and are not the frame's doing. */
#define NOT_IN_IRQ	"!(common_flags & 8)"
#define SLAVES		20
#define FRAMES		8

/* The events, other than entry and exit, that a trace has. */
struct tally {
	u32 frames;
	u32 outside;
	u32 inside[2 * FRAMES];
	unsigned long long lock[2 * FRAMES];	/* the last in each frame */
};

FIXTURE(cost) {
	struct dut duts[2];
	struct tally tally;
	bool xdp;
	int cpu;
};

/* Appends, since truncating kprobe_events would remove others' probes too. */
static __printf(2, 3) int tell(const char *file, const char *format, ...)
{
	char path[128];
	va_list args;
	int fd, written;

	snprintf(path, sizeof(path), TRACEFS "%s", file);
	fd = open(path, O_WRONLY | O_APPEND);
	va_start(args, format);
	written = vdprintf(fd, format, args);
	va_end(args);
	close(fd);
	return written < 0 ? -1 : 0;
}

static void remove_probes(void)
{
	rmdir(TRACEFS INSTANCE);
	tell("kprobe_events", "-:" GROUP "/\n");
}

static int pin(int cpu)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	return sched_setaffinity(0, sizeof(set), &set);
}

/* One LRW for all slaves. */
static int cycle(struct dut *dut)
{
	u8 image[8 * SLAVES] = {};

	return dut_exchange(dut, ECAT_LRW, 0, image, sizeof(image)) == 3 * SLAVES ? 0 : -1;
}

static int start(struct dut *dut, const char *name, bool xdp)
{
	return dut_up_named(dut, name, xdp ? SOFTESC_HOOK_XDP : SOFTESC_HOOK_RX, SLAVES) ?:
	       dut_operate(dut, SLAVES);
}

FIXTURE_SETUP(cost)
{
	if (access(TRACEFS "kprobe_events", W_OK))
		SKIP(return, "needs tracefs with kprobe events");
	self->xdp = !access("/sys/kernel/btf/softesc", F_OK);
	/* A veth delivers on the sender's CPU, so one CPU's trace has it all. */
	self->cpu = sched_getcpu();
	ASSERT_EQ(0, pin(self->cpu));
	ASSERT_EQ(0, dut_enter());
	ASSERT_OK(start(&self->duts[0], "first", self->xdp));

	remove_probes();
	ASSERT_EQ(0, mkdir(TRACEFS INSTANCE, 0700));
	ASSERT_EQ(0, tell(INSTANCE "tracing_on", "0"));
	ASSERT_EQ(0, tell("kprobe_events", "p:" GROUP "/frame_in %s\n%s\n",
			  self->xdp ? "bpf_softesc_xdp_frame" : "softesc_rx_handler",
			  self->xdp ? "r:" GROUP "/frame_out bpf_softesc_xdp_frame" :
				      "p:" GROUP "/frame_out __dev_queue_xmit"));
}

FIXTURE_TEARDOWN(cost)
{
	remove_probes();
	dut_down(&self->duts[0]);
	dut_down(&self->duts[1]);
}

static int trace_on(void)
{
	return tell(INSTANCE "events/" GROUP "/filter", NOT_IN_IRQ) ?:
	       tell(INSTANCE "events/" GROUP "/enable", "1") ?: tell(INSTANCE "tracing_on", "1");
}

static int trace_off(struct tally *tally, int cpu)
{
	bool inside = false;
	char line[512];
	FILE *trace;

	snprintf(line, sizeof(line), TRACEFS INSTANCE "per_cpu/cpu%d/trace", cpu);
	trace = tell(INSTANCE "tracing_on", "0") ? NULL : fopen(line, "r");
	if (!trace)
		return -1;
	while (fgets(line, sizeof(line), trace) && tally->frames < ARRAY_SIZE(tally->inside)) {
		const char *lock = strstr(line, " lock=");

		if (strstr(line, " frame_in: ")) {
			inside = true;
		} else if (strstr(line, " frame_out: ")) {
			tally->frames += inside;
			inside = false;
		} else if (inside) {
			tally->inside[tally->frames]++;
			tally->lock[tally->frames] = lock ? strtoull(lock + 6, NULL, 16) : 0;
		} else {
			tally->outside += line[0] != '#';
		}
	}
	return fclose(trace);
}

/* The first frames are among them, which build the plan. */
TEST_F(cost, xdp_allocates_nothing)
{
	u32 i;

	if (!self->xdp)
		SKIP(return, "the module has no BTF");
	ASSERT_EQ(0, tell(INSTANCE "events/kmem/filter", NOT_IN_IRQ));
	ASSERT_EQ(0, tell(INSTANCE "set_event", "kmalloc kmem_cache_alloc mm_page_alloc\n"));
	ASSERT_EQ(0, trace_on());
	for (i = 0; i < FRAMES; i++)
		ASSERT_EQ(0, cycle(&self->duts[0]));
	ASSERT_EQ(0, trace_off(&self->tally, self->cpu));

	ASSERT_EQ(FRAMES, self->tally.frames);
	/* The sender's own show that the tracer sees allocations. */
	EXPECT_LE(FRAMES, self->tally.outside);
	for (i = 0; i < FRAMES; i++)
		EXPECT_EQ(0, self->tally.inside[i]);
}

TEST_F(cost, segments_share_no_lock)
{
	static const char *const kinds[] = { "", "_bh", "_irq", "_irqsave" };
	struct tally *tally = &self->tally;
	u32 i;

	if (!dut_shell("uname -v | grep -q PREEMPT_RT"))
		SKIP(return, "counts raw spinlocks, which a segment's is not under PREEMPT_RT");
	if (dut_shell("grep -qw _raw_spin_lock /proc/kallsyms"))
		SKIP(return, "counts calls of spin_lock(), which this kernel inlines");
	ASSERT_OK(start(&self->duts[1], "second", self->xdp));
	for (i = 0; i < ARRAY_SIZE(kinds); i++)
		ASSERT_EQ(0, tell("kprobe_events",
				  "p:" GROUP "/spin%s _raw_spin_lock%s lock=$arg1\n",
				  kinds[i], kinds[i]));
	/* A frame that starts a watchdog sets the timer, under its CPU's lock. */
	for (i = 0; i < 6; i++)
		ASSERT_EQ(0, cycle(&self->duts[i % 2]));
	ASSERT_EQ(0, trace_on());
	for (i = 0; i < 2 * FRAMES; i++)
		ASSERT_EQ(0, cycle(&self->duts[i % 2]));
	ASSERT_EQ(0, trace_off(tally, self->cpu));

	ASSERT_EQ(2 * FRAMES, tally->frames);
	EXPECT_NE(tally->lock[0], tally->lock[1]);
	for (i = 0; i < 2 * FRAMES; i++) {
		EXPECT_EQ(1, tally->inside[i]);
		EXPECT_EQ(tally->lock[i % 2], tally->lock[i]);
	}
}

/* Fetches all outputs whenever poll returns, and then writes a byte to @report. */
static void serve(struct softesc_pdi *pdi, int report)
{
	struct softesc_op ops[SLAVES];
	u32 data[SLAVES], i;

	for (i = 0; i < SLAVES; i++)
		ops[i] = (struct softesc_op){
			.code = SOFTESC_OP_OUTPUTS, .position = i, .offset = 4 * i, .len = 4,
		};
	while (softesc_pdi_wait(pdi, DUT_PATIENCE_MS) == 1 &&
	       !softesc_pdi_batch(pdi, ops, SLAVES, data, sizeof(data)) &&
	       write(report, "", 1) == 1)
		;
}

TEST_F(cost, one_wake_up_a_frame)
{
	struct softesc_pdi *pdi;
	u32 i, wake_ups = 0;
	int report[2], pid;
	char byte;

	ASSERT_EQ(0, tell("kprobe_events", "p:" GROUP "/wake pollwake\n"));
	ASSERT_OK(softesc_pdi_open(&pdi, NULL));
	ASSERT_OK(softesc_pdi_claim(pdi, 0, SLAVES, 0, SOFTESC_CLAIM_OUTPUTS));
	ASSERT_EQ(0, pipe(report));
	pid = fork();
	ASSERT_LE(0, pid);
	if (!pid) {
		serve(pdi, report[1]);
		_exit(0);
	}
	close(report[1]);

	ASSERT_EQ(0, trace_on());
	for (i = 0; i < FRAMES; i++) {
		/* Lets it fall asleep, which it must have for at least one frame. */
		usleep(10000);
		ASSERT_EQ(0, cycle(&self->duts[0]));
		ASSERT_EQ(1, read(report[0], &byte, 1));
	}
	ASSERT_EQ(0, trace_off(&self->tally, self->cpu));
	dut_down(&self->duts[0]);
	EXPECT_EQ(0, read(report[0], &byte, 1));
	EXPECT_EQ(0, dut_exit_status(pid));

	ASSERT_EQ(FRAMES, self->tally.frames);
	for (i = 0; i < FRAMES; i++) {
		EXPECT_GE(1, self->tally.inside[i]);
		wake_ups += self->tally.inside[i];
	}
	EXPECT_LT(0, wake_ups);
}

TEST_HARNESS_MAIN
