// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Keeps a flood of costly frames from taking a CPU. The stack counts frames and
 * not their time, and one frame to a long line can take milliseconds.
 *
 * Reading the clock again would slow every frame. So a port times only the
 * frame that sees jiffies change, which a long one cannot avoid, and then all
 * frames for as long as heavy ones keep coming.
 */

#include <linux/kernel_stat.h>
#include <linux/percpu.h>

#include "driver.h"

/* A whole NAPI poll of lighter frames takes about as long as a tick or two. */
#define HEAVY_NS	(100 * NSEC_PER_USEC)
#define KEEP_TIMING_NS	(100 * NSEC_PER_MSEC)
#define BUSY_MAX_NS	(64 * NSEC_PER_MSEC)
/* Other time pays this much debt, so heavy frames may have 3/4 of a CPU. */
#define IDLE_WEIGHT	3

/**
 * struct cpu_load - the heavy frames of one CPU
 * @bh_lock: guards the rest. On PREEMPT_RT, having bottom halves off does not.
 * @busy_ns: their time, less what has been repaid
 * @ended: when the last one did
 * @burst: current_burst() at that time
 * @burst_began: when the first one of that run did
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

/* Changes once this CPU has paused in receiving, be that in a softirq or a thread. */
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

	/* A master that waits for each reply never has two frames in one run. */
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
