// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Wraps our controller in the interface of side.h, and loads the simulator to compare it with. */

#include <dlfcn.h>
#include <err.h>
#include <unistd.h>

#include "machine.h"
#include "timing.h"

static u8 buffer[ETH_FRAME_LEN];
static u32 slave_count;

/* The kernel's pages are there from the start, but a process gets them on first use. */
static void fault_in(u32 pos)
{
	u32 at, size;
	volatile u8 *mem = (u8 *)esc_memory(sim_seg, pos, &size);

	for (at = 0; at < size; at += getpagesize())
		mem[at] |= 0;
}

static u8 *create_line(u32 slaves, enum sim_device controller)
{
	struct esc_slave_conf *confs = calloc(slaves, sizeof(*confs));
	u32 pos;

	machine_expect(confs, "out of memory");
	for (pos = 0; pos < slaves; pos++) {
		confs[pos] = sim_conf(SIM_IO);
		confs[pos].profile = sim_conf(controller).profile;
	}
	sim_up(confs, slaves);
	free(confs);
	for (pos = 0; pos < slaves; pos++) {
		fault_in(pos);
		/* A program waits for its outputs. */
		machine_expect(!esc_pdi_watch(sim_seg, pos, 0, true, sim_now),
			       "a slave cannot be watched");
	}
	slave_count = slaves;
	return buffer;
}

static u8 *create_default(u32 slaves)
{
	return create_line(slaves, SIM_IO);
}

static u8 *create_largest(u32 slaves)
{
	return create_line(slaves, SIM_LARGEST);
}

/*
 * All that a host does for a frame. The slaves live in simulated time, but a
 * host pays for reading the clock, and so does a peer.
 */
static int frame(u32 len)
{
	int port;

	timing_now();
	port = esc_frame(sim_seg, 0, buffer, len, sim_now);
	esc_take_signals(sim_seg);
	esc_deadline(sim_seg);
	return port;
}

static int exchange(u8 *outputs, const u8 *inputs, u32 bytes)
{
	struct esc_pdi_state state;
	u32 pos, moved = 0;

	timing_now();
	for (pos = 0; pos < slave_count; pos++, outputs += bytes, inputs += bytes) {
		moved += esc_pdi_outputs(sim_seg, pos, outputs, bytes, &state, sim_now);
		if (!state.fresh || state.wd_expired || state.al_status != ESC_AL_OP)
			return -1;
		moved += esc_pdi_inputs(sim_seg, pos, inputs, bytes, &state, sim_now);
	}
	return moved == 2 * slave_count * bytes && esc_deadline(sim_seg) != ESC_NEVER ? 0 : -1;
}

const struct side side_ours = { create_default, frame, exchange };
const struct side side_largest = { create_largest, frame, exchange };

static void *find(void *library, const char *name)
{
	void *function = library ? dlsym(library, name) : NULL;

	if (!function)
		errx(EXIT_FAILURE, "SOFTESC_PEER: %s", dlerror());
	return function;
}

const struct side *side_peer(void)
{
	const char *path = getenv("SOFTESC_PEER");
	static struct side peer;
	void *library;

	if (!path || !*path)
		return NULL;
	library = dlopen(path, RTLD_NOW);
	peer.create = find(library, "peer_create");
	peer.frame = find(library, "peer_frame");
	peer.exchange = find(library, "peer_trade");
	return &peer;
}
