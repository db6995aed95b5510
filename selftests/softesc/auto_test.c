// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the automatic choice of a hook, and that segments in the module and segments in engines
 * can run side by side.
 */

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <net/if.h>
#include <sys/syscall.h>
#include <linux/capability.h>
#include <linux/pkt_cls.h>

#include "dut.h"
#include "kselftest_harness.h"

static void note_skipped(unsigned int hook, const char *cause, void *notes)
{
	snprintf((char *)notes + strlen(notes), 200, "%s: %s\n", softesc_hook_name(hook), cause);
}

static int up_auto(const char *port0, char *notes)
{
	struct softesc_slave_conf slaves = dut_slaves(1);
	struct softesc_conf conf = dut_conf(&slaves, 1);
	const struct softesc_info *info;
	struct dut dut;
	u8 byte = 0;
	int hook;

	conf.hook = SOFTESC_HOOK_AUTO;
	conf.port0 = port0;
	conf.veth = port0 ? NULL : DUT_WIRE;
	conf.skipped = note_skipped;
	conf.arg = notes;
	hook = softesc_up(&dut.seg, &conf) ?: softesc_info(dut.seg, &info) ?: (int)info->hook;
	dut.wire = dut_socket(DUT_WIRE, ECAT_ETHERTYPE);
	if (hook > 0 && dut_exchange(&dut, ECAT_BRD, 0, &byte, 1) != 1)
		hook = -EIO;
	dut_down(&dut);
	return hook;
}

static int load_program(enum bpf_prog_type type, int verdict)
{
	const struct bpf_insn code[] = {
		{ .code = BPF_ALU64 | BPF_MOV | BPF_K, .imm = verdict },
		{ .code = BPF_JMP | BPF_EXIT },
	};

	return bpf_prog_load(type, "other", "GPL", code, ARRAY_SIZE(code), NULL);
}

TEST(auto_passes_over_a_busy_xdp)
{
	bool btf = !access("/sys/kernel/btf/softesc", F_OK);
	char notes[512] = "";

	ASSERT_EQ(0, dut_enter());
	ASSERT_EQ(0, dut_shell("ip link add " DUT_WIRE " up type veth peer name port"));
	ASSERT_EQ(0, bpf_xdp_attach(if_nametoindex("port"),
				    load_program(BPF_PROG_TYPE_XDP, XDP_PASS), 0, NULL));
	EXPECT_EQ(btf ? SOFTESC_HOOK_TC : SOFTESC_HOOK_RX, up_auto("port", notes));
	EXPECT_NE(NULL, strstr(notes, btf ? "xdp: the interface has another" : "no BTF"))
		TH_LOG("%s", notes);
}

static int says(const struct softesc_iface *port, const char *text, void *words)
{
	return !!strstr(text, words);
}

static int has_warning(struct dut *dut, char *words)
{
	const struct softesc_info *info;

	return softesc_info(dut->seg, &info) ?: softesc_for_each_warning(info, says, words);
}

TEST(programs_that_come_first_are_shown)
{
	LIBBPF_OPTS(bpf_link_create_opts, first, .flags = DUT_TCX_FIRST);
	const struct softesc_info *info;
	struct dut dut;
	int port;

	if (access("/sys/kernel/btf/softesc", F_OK))
		SKIP(return, "the module has no BTF");
	ASSERT_OK(dut_enter() ?: dut_up_named(&dut, DUT_WIRE, SOFTESC_HOOK_TC, 1));
	ASSERT_OK(softesc_info(dut.seg, &info));
	port = info->port0->ifindex;
	EXPECT_EQ(0, has_warning(&dut, ""));

	ASSERT_OK(softesc_info(dut.seg, &info));
	if (info->port0->tcx) {
		ASSERT_LE(0, bpf_link_create(load_program(BPF_PROG_TYPE_SCHED_CLS, TC_ACT_SHOT),
					     port, DUT_TCX_INGRESS, &first));
		EXPECT_EQ(1, has_warning(&dut, "a tcx program runs before"));
	}
	ASSERT_EQ(0, bpf_xdp_attach(port, load_program(BPF_PROG_TYPE_XDP, XDP_DROP), 0, NULL));
	EXPECT_EQ(1, has_warning(&dut, "an XDP program runs before"));
	dut_down(&dut);
}

static int newest_link(void)
{
	u32 id = 0;

	while (!bpf_link_get_next_id(id, &id))
		;
	return bpf_link_get_fd_by_id(id);
}

/* As "bpftool link detach" does. */
TEST(a_detached_link_is_survived_and_shown)
{
	struct dut dut;
	u8 byte = 0;

	if (access("/sys/kernel/btf/softesc", F_OK) || access("/run/job", F_OK))
		SKIP(return, "needs module BTF, and a guest in which every BPF link is ours");
	ASSERT_OK(dut_enter() ?: dut_up_named(&dut, DUT_WIRE, SOFTESC_HOOK_XDP, 2));
	ASSERT_EQ(0, bpf_link_detach(newest_link()));
	EXPECT_EQ(2, dut_exchange(&dut, ECAT_BRD, 0, &byte, 1));
	EXPECT_EQ(1, has_warning(&dut, "missed the xdp hook"));
	dut_down(&dut);
}

TEST(auto_without_the_right_to_bpf)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	u32 kept = BIT(CAP_NET_ADMIN) | BIT(CAP_NET_RAW);
	struct __user_cap_data_struct caps[2] = { { .effective = kept, .permitted = kept } };
	char notes[512] = "";

	ASSERT_EQ(0, dut_enter());
	ASSERT_EQ(0, syscall(SYS_capset, &header, caps));
	EXPECT_EQ(SOFTESC_HOOK_RX, up_auto(NULL, notes))
		TH_LOG("%s", softesc_error());
	EXPECT_TRUE(strstr(notes, "tc: not permitted") || strstr(notes, "no BTF"))
		TH_LOG("%s", notes);
}

static const char *up_on(unsigned int hook, const char *veth, struct softesc **seg)
{
	struct softesc_slave_conf slaves = dut_slaves(1);
	struct softesc_conf conf = dut_conf(&slaves, 1);
	const struct softesc_info *info;

	conf.hook = hook;
	conf.veth = veth;
	return softesc_up(seg, &conf) || softesc_info(*seg, &info) ? "" : info->name;
}

TEST(module_and_engines_share_names_and_ports)
{
	struct softesc_slave_conf slaves = dut_slaves(1);
	struct softesc_conf conf = dut_conf(&slaves, 1);
	const struct softesc_info *info;
	struct softesc *segs[3];
	int i;

	ASSERT_EQ(0, dut_enter());
	EXPECT_STREQ("softesc0", up_on(SOFTESC_HOOK_USER, "ecat0", &segs[0]));
	EXPECT_STREQ("softesc1", up_on(SOFTESC_HOOK_RX, "ecat1", &segs[1]));
	EXPECT_STREQ("softesc2", up_on(SOFTESC_HOOK_USER, "ecat2", &segs[2]));
	ASSERT_EQ(3, dut_count_segments());

	for (i = 0; i < 2; i++) {
		ASSERT_OK(softesc_info(segs[i], &info));
		conf.hook = i ? SOFTESC_HOOK_USER : SOFTESC_HOOK_RX;
		conf.veth = NULL;
		conf.port0 = info->port0->name;
		conf.name = info->name;
		EXPECT_REFUSED(EEXIST, "that name", softesc_up(NULL, &conf));
		conf.name = NULL;
		EXPECT_REFUSED(EBUSY, "port of segment", softesc_up(NULL, &conf));
	}
	for (i = 0; i < 3; i++)
		ASSERT_OK(softesc_down(segs[i]));
}

TEST_HARNESS_MAIN
