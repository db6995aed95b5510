// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the module's handling of failed allocations. Each case fails the first allocation of a
 * call, then the second, and so on until none is left. The call must succeed or report a lack
 * of memory, and must work afterwards. The guest's final kmemleak scan finds any leak.
 *
 * The last case ends every segment on the machine.
 */

#include <net/if.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <linux/genetlink.h>

#include "dut.h"
#include "kselftest_harness.h"

#define SLAVES		2

/* The netlink command whose allocations are being failed. */
static struct sweep {
	u8 cmd;
	bool dump;
	bool done;
	int nth;
	int refusals;
} sweep;

static bool is_swept(int fd, const struct nlmsghdr *nlh)
{
	const struct genlmsghdr *genl = NLMSG_DATA(nlh);
	socklen_t len = sizeof(int);
	int protocol;

	return sweep.cmd && !sweep.done &&
	       !getsockopt(fd, SOL_SOCKET, SO_PROTOCOL, &protocol, &len) &&
	       protocol == NETLINK_GENERIC && nlh->nlmsg_type != GENL_ID_CTRL &&
	       genl->cmd == sweep.cmd && !!(nlh->nlmsg_flags & NLM_F_DUMP) == sweep.dump;
}

/* Takes the answer off the socket if it is ENOMEM. */
static bool take_refusal(int fd)
{
	struct pollfd watch = { .fd = fd, .events = POLLIN };
	struct {
		struct nlmsghdr nlh;
		int error;
	} ack;

	return poll(&watch, 1, 0) == 1 && watch.revents == POLLIN &&
	       recv(fd, &ack, sizeof(ack), MSG_PEEK) == sizeof(ack) &&
	       ack.nlh.nlmsg_type == NLMSG_ERROR && ack.error == -ENOMEM &&
	       recv(fd, &ack, sizeof(ack), 0) > 0;
}

/*
 * Stands in for libc's, under the library. A request is carried out within the
 * call, so only its own allocations count. One that is refused goes again at
 * once, which works only if the refusal has changed nothing.
 */
ssize_t send(int fd, const void *buf, size_t n, int flags)
{
	ssize_t sent;

	if (!is_swept(fd, buf))
		return sendto(fd, buf, n, flags, NULL, 0);
	for (;; sweep.refusals++) {
		dut_fail_allocation(++sweep.nth);
		sent = sendto(fd, buf, n, flags, NULL, 0);
		sweep.done = dut_stop_failing();
		if (sweep.done || sent < 0 || !take_refusal(fd))
			return sent;
	}
}

/* Netlink itself says ENOBUFS, when it has no room for a request or an answer. */
#define ASSERT_OK_OR_NO_MEMORY(call)					\
	do {								\
		int _err = (call);					\
									\
		ASSERT_TRUE(!_err || (!sweep.done && (_err == -ENOBUFS || _err == -ENOMEM))) \
			TH_LOG("command %d, allocation %d: %d, %s", sweep.cmd, sweep.nth, \
			       _err, softesc_error());			\
	} while (0)

/* A call that never sent the command would otherwise be repeated for ever. */
static bool sweep_goes_on(struct __test_metadata *_metadata, int round)
{
	ASSERT_LE(round, sweep.nth);
	return !sweep.done;
}

static void sweep_begin(u8 cmd, bool dump)
{
	sweep = (struct sweep){ .cmd = cmd, .dump = dump };
}

static int count_slaves(struct dut *dut)
{
	u8 byte = 0;

	return dut_exchange(dut, ECAT_BRD, DUT_AT(0, 0), &byte, 1);
}

FIXTURE(life) {
	struct dut dut;
};

FIXTURE_VARIANT(life) {
	unsigned int hook;
	u8 cmd;
};

/* The hook is not known before the start. */
FIXTURE_VARIANT_ADD(life, draft) { SOFTESC_HOOK_RX, SOFTESC_CMD_SEGMENT_NEW };
FIXTURE_VARIANT_ADD(life, slaves) { SOFTESC_HOOK_RX, SOFTESC_CMD_SLAVE_NEW };
FIXTURE_VARIANT_ADD(life, start_xdp) { SOFTESC_HOOK_XDP, SOFTESC_CMD_SEGMENT_START };
FIXTURE_VARIANT_ADD(life, start_tc) { SOFTESC_HOOK_TC, SOFTESC_CMD_SEGMENT_START };
FIXTURE_VARIANT_ADD(life, start_rx) { SOFTESC_HOOK_RX, SOFTESC_CMD_SEGMENT_START };

FIXTURE_SETUP(life)
{
	if (!dut_can_fail_allocations())
		SKIP(return, DUT_FAILING_NEEDS);
	ASSERT_EQ(0, dut_enter());
}

FIXTURE_TEARDOWN(life)
{
	dut_down(&self->dut);
}

TEST_F(life, is_all_or_nothing)
{
	int round, err;

	sweep_begin(variant->cmd, false);
	for (round = 0; sweep_goes_on(_metadata, round); round++) {
		err = dut_up_named(&self->dut, DUT_WIRE, variant->hook, SLAVES);
		ASSERT_OK_OR_NO_MEMORY(err);
		if (!err)
			ASSERT_EQ(SLAVES, count_slaves(&self->dut));
		dut_down(&self->dut);
		ASSERT_EQ(0, dut_count_segments());
		ASSERT_EQ(0, if_nametoindex(DUT_WIRE));
	}
	EXPECT_LT(0, sweep.refusals);
	TH_LOG("%d allocations, %d refusals", sweep.nth - 1, sweep.refusals);
}

FIXTURE(live) {
	struct dut dut;
	char path[32];
};

FIXTURE_SETUP(live)
{
	const struct softesc_info *info;

	if (!dut_can_fail_allocations())
		SKIP(return, DUT_FAILING_NEEDS);
	ASSERT_OK(dut_start(&self->dut, SLAVES));
	ASSERT_EQ(0, dut_map(&self->dut, SLAVES));
	ASSERT_OK(softesc_info(self->dut.seg, &info));
	snprintf(self->path, sizeof(self->path), "/dev/softesc%u", info->id);
}

FIXTURE_TEARDOWN(live)
{
	dut_down(&self->dut);
}

#define SWEEP(command, dump, call)					\
	do {								\
		sweep_begin(SOFTESC_CMD_##command, dump);		\
		for (int _round = 0; sweep_goes_on(_metadata, _round); _round++) \
			ASSERT_OK_OR_NO_MEMORY(call);			\
		EXPECT_LT(1, sweep.nth);				\
	} while (0)

static int see_slave(const struct softesc_slave *slave, void *count)
{
	++*(int *)count;
	return 0;
}

static int see_fault(const struct softesc_fault *fault, void *count)
{
	return see_slave(NULL, count);
}

/* A dump that succeeds must be whole. */
static int dump_segments(void)
{
	int count = dut_count_segments();

	return count < 0 ? count : count != 1;
}

static int dump_slaves(struct softesc *seg)
{
	int count = 0;

	return softesc_for_each_slave(seg, see_slave, &count) ?: count != SLAVES;
}

static int dump_faults(struct softesc *seg)
{
	int count = 0;

	return softesc_for_each_fault(seg, see_fault, &count) ?: count != 1;
}

TEST_F(live, requests)
{
	struct softesc_fault fault = { .size = sizeof(fault), .kind = ESC_FAULT_DROP, .after = 99 };
	struct softesc_fmmu fmmu = { .size = sizeof(fmmu) };
	struct softesc_port port = { .size = sizeof(port) };
	struct softesc_sm sm = { .size = sizeof(sm) };
	struct softesc *seg = self->dut.seg;
	const struct softesc_slave *slave;
	const struct softesc_info *info;
	static u8 data[2048];

	ASSERT_OK(softesc_fault_inject(seg, &fault));
	SWEEP(SEGMENT_GET, false, softesc_info(seg, &info));
	SWEEP(SEGMENT_GET, true, dump_segments());
	SWEEP(SLAVE_GET, false, softesc_slave_get(seg, 1, &slave));
	SWEEP(SLAVE_GET, true, dump_slaves(seg));
	SWEEP(FAULT_GET, true, dump_faults(seg));
	SWEEP(FMMU_GET, false, softesc_fmmu_get(seg, 1, 1, &fmmu));
	EXPECT_EQ(DUT_INPUTS, fmmu.physical);
	SWEEP(SM_GET, false, softesc_sm_get(seg, 1, 2, &sm));
	EXPECT_EQ(DUT_MAILBOX, sm.start);
	SWEEP(PORT_GET, false, softesc_port_get(seg, 1, 0, &port));
	SWEEP(MEM_SET, false, softesc_mem_write(seg, 1, 0x1400, "kept", 5, 0));
	SWEEP(MEM_GET, false, softesc_mem_read(seg, 1, 0x1400, data, sizeof(data)));
	EXPECT_STREQ("kept", (char *)data);
	SWEEP(SII_SET, false, softesc_sii_write(seg, 1, 0x80, "image", 6, 0));
	SWEEP(SII_GET, false, softesc_sii_read(seg, 1, 0x80, data, 6));
	EXPECT_STREQ("image", (char *)data);
	EXPECT_EQ(SLAVES, count_slaves(&self->dut));
}

/* Returns an errno. The claim works only if earlier rounds have let go. */
static int use_file(const char *path, u8 *inputs)
{
	struct softesc_op op = { .code = SOFTESC_OP_INPUTS, .len = 4 };
	struct softesc_claim claim = { .count = SLAVES };
	struct softesc_batch batch = {
		.ops = (uintptr_t)&op, .data = (uintptr_t)inputs, .nr_ops = 1, .data_len = 4,
	};
	int fd = open(path, O_RDWR), err = 0;
	const u8 *map = MAP_FAILED;
	u8 bytes[1024] = {};

	if (fd < 0)
		return errno;
	if (!ioctl(fd, SOFTESC_IOC_CLAIM, &claim) && !ioctl(fd, SOFTESC_IOC_BATCH, &batch) &&
	    pwrite(fd, bytes, sizeof(bytes), 0x1400) > 0 && pread(fd, bytes, sizeof(bytes), 0) > 0)
		map = mmap(NULL, SOFTESC_SLAVE_SPAN, PROT_READ, MAP_SHARED, fd, 0);
	if (map == MAP_FAILED) {
		err = errno;
	} else {
		err = op.result == 4 && !memcmp(map, bytes, 8) ? 0 : EBADMSG;
		munmap((void *)map, SOFTESC_SLAVE_SPAN);
	}
	close(fd);
	return err;
}

TEST_F(live, device_node)
{
	int nth = 0, refusals = 0, err, left;
	u8 inputs[4] = "WXYZ", got[4];

	/* Brings in our own pages, whose faults would count too. */
	ASSERT_EQ(0, use_file(self->path, inputs));
	do {
		inputs[0] = ++nth;
		dut_fail_allocation(nth);
		err = use_file(self->path, inputs);
		left = dut_stop_failing();
		ASSERT_TRUE(!err || (err == ENOMEM && !left))
			TH_LOG("allocation %d: %s", nth, strerror(err));
		refusals += !!err;
	} while (!left);
	EXPECT_LT(0, refusals);
	EXPECT_EQ(1, dut_exchange(&self->dut, ECAT_LRD, 4, got, sizeof(got)));
	EXPECT_EQ(0, memcmp(got, inputs, sizeof(got)));
	TH_LOG("%d allocations, %d refusals", nth - 1, refusals);
}

/* A BPF program lets go of the module a moment after it is detached. */
static int unload(void)
{
	int tries = DUT_PATIENCE_MS / 100;

	while (syscall(SYS_delete_module, "softesc", O_NONBLOCK)) {
		if (errno != EWOULDBLOCK || !--tries)
			return errno;
		usleep(100000);
	}
	return 0;
}

FIXTURE(module) {
	int file;
};

FIXTURE_SETUP(module)
{
	if (!dut_can_fail_allocations())
		SKIP(return, DUT_FAILING_NEEDS);
	if (access(getenv("SOFTESC_MODULE") ?: "", R_OK))
		SKIP(return, "SOFTESC_MODULE does not name the module");
	/* Each page of debugging data would be a round. */
	self->file = memfd_create("softesc.ko", 0);
	ASSERT_EQ(0, dut_shell("f=$(mktemp); strip -g -o $f \"$SOFTESC_MODULE\"; "
			       "cat $f >/proc/self/fd/%d; rm $f", self->file));
	ASSERT_EQ(0, dut_enter());
	ASSERT_EQ(0, unload());
}

FIXTURE_TEARDOWN(module)
{
	EXPECT_EQ(0, dut_shell("[ -d /sys/module/softesc ] || insmod \"$SOFTESC_MODULE\""));
}

TEST_F(module, loads_or_leaves_nothing)
{
	int nth = 0, refusals = 0, err, left;

	do {
		dut_fail_allocation(++nth);
		err = syscall(SYS_finit_module, self->file, "", 0) ? errno : 0;
		left = dut_stop_failing();
		ASSERT_TRUE(!err || (err == ENOMEM && !left))
			TH_LOG("allocation %d: %s", nth, strerror(err));
		refusals += !!err;
		ASSERT_EQ(err ? ENOENT : 0, unload());
		ASSERT_NE(0, access("/sys/class/softesc", F_OK));
	} while (!left);
	EXPECT_LT(0, refusals);
	TH_LOG("%d allocations, %d refusals", nth - 1, refusals);
}

TEST_HARNESS_MAIN
