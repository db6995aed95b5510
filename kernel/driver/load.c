// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Keeps a flood of costly frames from taking a whole CPU. The network stack limits the number
 * of frames that it receives at once, but not their time, and one frame to a long line can
 * take milliseconds. So each CPU adds up the time of its heavy frames, and a port that
 * receives too many sheds (drops) all frames for a while.
 *
 * Reading the clock a second time would slow every frame. So a port normally times only a
 * frame that finds jiffies changed when it ends, as a long frame will. After a heavy frame it
 * times all frames, until no heavy one has come for KEEP_TIMING_NS.
 */

#include <linux/kernel_stat.h>
#include <linux/percpu.h>

#include "driver.h"

/* A frame this slow is heavy. A whole NAPI poll of lighter frames takes only a tick or two. */
#define HEAVY_NS	(100 * NSEC_PER_USEC)
#define KEEP_TIMING_NS	(100 * NSEC_PER_MSEC)
#define BUSY_MAX_NS	(64 * NSEC_PER_MSEC)
/* Other time reduces busy_ns at this many times its rate, so heavy frames may use 3/4 of a CPU. */
#define IDLE_WEIGHT	3

/**
 * struct cpu_load - the heavy frames of one CPU
 * @bh_lock: guards the other fields. On PREEMPT_RT, having bottom halves off does not.
 * @busy_ns: the time spent on heavy frames, less IDLE_WEIGHT times the time between them
 * @ended: when the last heavy frame ended
 * @burst: current_burst() at that time
 * @burst_began: when the first heavy frame of that burst began
 */
struct cpu_load {
	local_lock_t bh_lock;
	u64 busy_ns;
	u64 ended;
	unsigned long burst;
	u64 burst_began;
};

static DEFINE_PER_CPU(struct cpu_load, loads) = {
	.bh_lock = INIT_LOCAL_LOCK(bh_lock),
};

/*
 * A burst is a series of frames that a CPU receives without a pause, in a softirq or a thread.
 * The value returned here changes after each pause.
 */
static unsigned long current_burst(void)
{
	return kstat_softirqs_cpu(NET_RX_SOFTIRQ, smp_processor_id()) +
	       current->nvcsw + current->nivcsw;
}

static void account_heavy_frame(struct softesc_port *port, u64 began, u64 ended)
{
	struct cpu_load *load = this_cpu_ptr(&loads);
	unsigned long burst = current_burst();

	/* On PREEMPT_RT, another segment's frame may have run in the middle of this one. */
	began = clamp(load->ended, began, ended);
	load->busy_ns -= min(load->busy_ns, (began - min(load->ended, began)) * IDLE_WEIGHT);
	if (burst != load->burst) {
		load->burst = burst;
		load->burst_began = began;
		load->busy_ns = min_t(u64, load->busy_ns, BUSY_MAX_NS);
	}
	load->busy_ns += ended - began;
	load->ended = ended;

	/* A master that waits for each reply never has two frames in one burst, so is not shed. */
	if (load->busy_ns > BUSY_MAX_NS && port->heavy_at > load->burst_began)
		port->shed_until = ended + load->busy_ns;
	port->heavy_at = ended;
}

void softesc_load_measure(struct softesc_port *port, u64 began)
{
	u64 now = ktime_get_ns();

	lockdep_assert_held(&port->seg->lock);
	if (now - began >= HEAVY_NS) {
		local_lock_nested_bh(&loads.bh_lock);
		account_heavy_frame(port, began, now);
		local_unlock_nested_bh(&loads.bh_lock);
	} else if (now - port->heavy_at >= KEEP_TIMING_NS) {
		port->timed_at = jiffies;
	}
}
