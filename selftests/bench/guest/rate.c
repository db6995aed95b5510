// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * rate FOLDER [ROUNDS]
 *
 * Measures the frame rate of each hook under pktgen, and that of a bare reflector at the same
 * layer. FOLDER holds load.bpf.o and the reflector module. Run it only in a guest, since it
 * leaves its interfaces behind.
 */

#include <err.h>
#include <net/if.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/if_link.h>

#include "dut.h"
#include "../timing.h"
#include "load.h"

#define FRAMES		4000	/* in a run */
#define ROUNDS		7
#define ROUNDS_MAX	200
#define TARGET		900	/* thousandths of the reflector's rate */

/* A veth pair: the master's end, and at the other a slave or else a reflector. */
struct lane {
	char wire[IFNAMSIZ];
	struct dut dut;
	struct softesc_pdi *pdi;
	u64 ns[ROUNDS_MAX];	/* for a frame, in each round */
};

static struct bpf_object *object;
static struct load *load;

static void must(int failed, const char *what)
{
	if (failed)
		errx(1, "cannot %s (%d) %s", what, failed, softesc_error());
}

static int program(const char *name)
{
	return bpf_program__fd(bpf_object__find_program_by_name(object, name));
}

static void load_programs(void)
{
	object = bpf_object__open("load.bpf.o");
	must(!object || bpf_object__load(object), "load load.bpf.o");
	load = mmap(NULL, sizeof(*load), PROT_READ | PROT_WRITE, MAP_SHARED,
		    bpf_object__find_map_fd_by_name(object, ".bss"), 0);
	must(load == MAP_FAILED, "map the programs' data");
}

static void add_filter(const char *ifname, enum bpf_tc_attach_point point, const char *name)
{
	LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = if_nametoindex(ifname), .attach_point = point);
	LIBBPF_OPTS(bpf_tc_opts, opts, .prog_fd = program(name));

	/* The two points share a qdisc, and ingress comes first. */
	if (point == BPF_TC_INGRESS)
		must(bpf_tc_hook_create(&hook), "add a clsact qdisc");
	must(bpf_tc_attach(&hook, &opts), "add a tc filter");
}

static void add_master(const struct lane *lane)
{
	add_filter(lane->wire, BPF_TC_INGRESS, "check");
	add_filter(lane->wire, BPF_TC_EGRESS, "stamp");
}

static void make_slave(struct lane *lane, u32 hook)
{
	snprintf(lane->wire, sizeof(lane->wire), "%s-slave", softesc_hook_name(hook));
	must(dut_up_named(&lane->dut, lane->wire, hook, 1), "make a segment");
	must(dut_operate(&lane->dut, 1), "take the slave to OP");
	must(softesc_pdi_open(&lane->pdi, lane->wire) ?:
	     softesc_pdi_claim(lane->pdi, 0, 1, 0, SOFTESC_CLAIM_OUTPUTS), "claim the slave");
	add_master(lane);
}

/* The pair is set up as the library sets up its own. */
static void make_reflector(struct lane *lane, u32 hook)
{
	char port[IFNAMSIZ];

	snprintf(lane->wire, sizeof(lane->wire), "%s-bare", softesc_hook_name(hook));
	snprintf(port, sizeof(port), "%s-port", softesc_hook_name(hook));
	must(dut_shell("w=%s p=%s; ip link add $w type veth peer name $p\n"
		       "echo 1 >/proc/sys/net/ipv6/conf/$w/disable_ipv6\n"
		       "echo 1 >/proc/sys/net/ipv6/conf/$p/disable_ipv6\n"
		       "ip link set $w up; ip link set $p up promisc on\n"
		       "ethtool -K $w tx off %s >/dev/null", lane->wire, port,
		       hook == SOFTESC_HOOK_XDP ? "gro on txvlan off" : ""), "make a veth pair");
	if (hook == SOFTESC_HOOK_XDP)
		must(bpf_xdp_attach(if_nametoindex(port), program("reflect_xdp"),
				    XDP_FLAGS_DRV_MODE, NULL), "attach the XDP reflector");
	else if (hook == SOFTESC_HOOK_TC)
		must(bpf_link_create(program("reflect_tc"), if_nametoindex(port), DUT_TCX_INGRESS,
				     NULL) < 0, "attach the tcx reflector");
	else
		must(dut_shell("insmod module/reflector.ko port=%s", port), "load the reflector");
	add_master(lane);
}

static int open_pktgen(const char *name)
{
	char path[64];

	snprintf(path, sizeof(path), "/proc/net/pktgen/%s", name);
	return open(path, O_RDWR | O_CLOEXEC);
}

static __printf(2, 3) void tell_pktgen(const char *name, const char *format, ...)
{
	int fd = open_pktgen(name);
	va_list args;

	va_start(args, format);
	if (fd < 0 || vdprintf(fd, format, args) < 0)
		err(1, "pktgen's %s refuses '%s'", name, format);
	va_end(args);
	close(fd);
}

/* Returns the microseconds that it took. */
static u64 run_pktgen(const char *wire)
{
	char text[2048] = "", *result;
	int fd;

	tell_pktgen("kpktgend_0", "rem_device_all\n");
	tell_pktgen("kpktgend_0", "add_device %s\n", wire);
	tell_pktgen(wire, "xmit_mode queue_xmit\n");
	/* Like a card's, each frame is the receiver's own. */
	tell_pktgen(wire, "flag !SHARED\n");
	tell_pktgen(wire, "flag NO_TIMESTAMP\n");
	tell_pktgen(wire, "pkt_size %d\n", ETH_ZLEN);
	tell_pktgen(wire, "count %d\n", FRAMES);
	tell_pktgen("pgctrl", "start\n");

	fd = open_pktgen(wire);
	result = read(fd, text, sizeof(text) - 1) > 0 ? strstr(text, "Result: OK: ") : NULL;
	close(fd);
	if (!result)
		errx(1, "pktgen failed: %s", text);
	return strtoull(result + strlen("Result: OK: "), NULL, 10);
}

static void check_slave(const struct lane *lane)
{
	struct softesc_op op;
	u32 outputs;

	if (softesc_pdi_outputs(lane->pdi, 0, &outputs, sizeof(outputs), &op) < 0 ||
	    outputs != FRAMES || op.al_status != ESC_AL_OP || op.status != SOFTESC_STATUS_FRESH)
		errx(1, "%s: the slave is not in OP with the last outputs", lane->wire);
}

static void run(struct lane *lane, u32 round)
{
	u8 data[8] = {};

	*load = (struct load){};
	dut_frame((u8 *)&load->request, ECAT_LRW, 0, data, sizeof(data));
	if (lane->pdi) {
		load->inputs = ~round;
		load->wkc = cpu_to_le16(3);
		must(softesc_pdi_inputs(lane->pdi, 0, &load->inputs, 4, NULL) != 4, "set inputs");
	}
	lane->ns[round] = run_pktgen(lane->wire) * 1000 / FRAMES;
	if (load->sent != FRAMES || load->right != FRAMES)
		errx(1, "%s: %u right replies to %u frames", lane->wire, load->right, load->sent);
	if (lane->pdi)
		check_slave(lane);
}

/* Neighbouring runs are compared, and take turns to go first, so that drift cancels. */
static bool compare(u32 hook, u32 rounds)
{
	struct lane bare = {}, slave = {};
	u64 ratios[ROUNDS_MAX], ratio;
	u32 round;

	make_reflector(&bare, hook);
	make_slave(&slave, hook);
	for (round = 0; round < rounds; round++) {
		run(round % 2 ? &slave : &bare, round);
		run(round % 2 ? &bare : &slave, round);
		ratios[round] = bare.ns[round] * 1000 / slave.ns[round];
	}
	ratio = timing_summarize(ratios, rounds).median;
	printf("%-4s %9llu ns %9llu ns %7.1f%%   %.1f%% to %.1f%%%s\n", softesc_hook_name(hook),
	       (unsigned long long)timing_summarize(bare.ns, rounds).median,
	       (unsigned long long)timing_summarize(slave.ns, rounds).median, ratio / 10.0,
	       ratios[0] / 10.0, ratios[rounds - 1] / 10.0, ratio < TARGET ? "  MISSED" : "");
	fflush(stdout);
	softesc_pdi_close(slave.pdi);
	dut_down(&slave.dut);
	return ratio >= TARGET;
}

int main(int argc, char **argv)
{
	unsigned long rounds = argc > 2 ? strtoul(argv[2], NULL, 10) : ROUNDS;
	bool met = true;
	u32 hook;

	if (argc < 2 || !rounds || rounds > ROUNDS_MAX)
		errx(2, "usage: rate FOLDER [ROUNDS], with at most %d rounds", ROUNDS_MAX);
	if (chdir(argv[1]))
		err(1, "%s", argv[1]);
	must(dut_shell("modprobe pktgen"), "load pktgen");
	load_programs();

	printf("Time for a frame under pktgen: medians of %lu runs of %d. Target: %d%%.\n",
	       rounds, FRAMES, TARGET / 10);
	printf("hook    reflector    one slave     rate   range\n");
	for (hook = SOFTESC_HOOK_XDP; hook <= SOFTESC_HOOK_RX; hook++)
		met &= compare(hook, rounds);
	return !met;
}
