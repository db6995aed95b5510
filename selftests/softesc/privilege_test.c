// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests what an ordinary user can and cannot do with the module, in the host's namespaces and
 * in namespaces of their own.
 */

#include <sched.h>
#include <signal.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "dut.h"
#include "lib/internal.h"
#include "kselftest_harness.h"

#define USER		60000
#define CGROUP		"/sys/fs/cgroup/softesc-test"
#define MIB		(1024L * 1024)
/* The defaults of max_slaves and max_user_segments. */
#define SLAVES_MAX	4096
#define SEGMENTS_MAX	256

/* The number after @key in a file, or -1. */
static long number_in(const char *path, const char *key)
{
	char text[4096] = "", *at;
	int fd = open(path, O_RDONLY), len = read(fd, text, sizeof(text) - 1);

	close(fd);
	at = len > 0 ? strstr(text, key) : NULL;
	return at ? strtol(at + strlen(key), NULL, 10) : -1;
}

static int ask(struct sesc_channel *chan, u8 cmd, u16 flags)
{
	sesc_request(chan, cmd, flags);
	return sesc_talk(chan, NULL);
}

static int ask_about(struct sesc_channel *chan, u8 cmd, u32 id)
{
	mnl_attr_put_u32(sesc_request(chan, cmd, 0), SOFTESC_A_ID, id);
	return sesc_talk(chan, NULL);
}

static int new_draft(struct sesc_channel *chan)
{
	sesc_put_name(sesc_request(chan, SOFTESC_CMD_SEGMENT_NEW, 0), "draft");
	return sesc_talk(chan, NULL);
}

static int add_to_draft(struct sesc_channel *chan, u32 count, u32 sii_len)
{
	struct nlmsghdr *nlh = sesc_request(chan, SOFTESC_CMD_SLAVE_NEW, 0);
	static const u8 sii[SOFTESC_DATA_MAX];

	sesc_put_name(nlh, "draft");
	mnl_attr_put_u32(nlh, SOFTESC_A_COUNT, count);
	mnl_attr_put(nlh, SOFTESC_A_SII, sii_len, sii);
	return sesc_talk(chan, NULL);
}

/* Tries every number, so that a new command is closed unless it is named here. */
static void expect_only_looking(struct __test_metadata *_metadata, struct sesc_channel *chan)
{
	int err, refused = 0;

	for (int cmd = 1; cmd <= SOFTESC_CMD_MAX; cmd++) {
		if (cmd == SOFTESC_CMD_SEGMENT_GET || cmd == SOFTESC_CMD_SLAVE_GET ||
		    cmd == SOFTESC_CMD_FAULT_GET)
			continue;
		for (int dump = 0; dump < 2; dump++) {
			err = ask(chan, cmd, dump ? NLM_F_DUMP : 0);
			EXPECT_TRUE(err == -EPERM || err == -EOPNOTSUPP)
				TH_LOG("command %u gives %d", cmd, err);
			refused += !dump && err == -EPERM;
		}
	}
	EXPECT_LE(15, refused);
	EXPECT_EQ(0, ask(chan, SOFTESC_CMD_SEGMENT_GET, NLM_F_DUMP));
}

/* A segment of root's. It ends with its namespace, which the test's process holds. */
FIXTURE(host) {
	struct dut dut;
	char node[32];
	u32 id;
};

FIXTURE_SETUP(host)
{
	const struct softesc_info *info;

	ASSERT_OK(dut_start(&self->dut, 1) ?: softesc_info(self->dut.seg, &info));
	self->id = info->id;
	snprintf(self->node, sizeof(self->node), "/dev/softesc%u", info->id);
}

FIXTURE_TEARDOWN(host)
{
}

TEST_F(host, no_socket_lends_a_right)
{
	struct sesc_channel roots, ours;

	ASSERT_OK(sesc_kernel_connect(&roots, false));
	ASSERT_EQ(0, dut_become(USER));
	ASSERT_OK(sesc_kernel_connect(&ours, false));
	expect_only_looking(_metadata, &roots);
	expect_only_looking(_metadata, &ours);

	/* With every capability, but over another namespace. */
	ASSERT_EQ(0, dut_enter_own_namespaces());
	expect_only_looking(_metadata, &roots);
	expect_only_looking(_metadata, &ours);
	EXPECT_EQ(-EPERM, ask_about(&roots, SOFTESC_CMD_SEGMENT_DEL, self->id));
	EXPECT_EQ(0, ask_about(&ours, SOFTESC_CMD_SEGMENT_GET, self->id));
}

TEST_F(host, is_unseen_from_a_user_namespace)
{
	struct softesc_monitor *outside, *inside;
	const struct softesc_event *event;
	u8 state[2] = { ESC_AL_PREOP };
	struct sesc_channel chan;
	struct stat node;
	char path[64];

	ASSERT_EQ(0, stat(self->node, &node));
	ASSERT_OK(softesc_monitor_open(&outside));
	ASSERT_EQ(0, dut_become(USER) ?: dut_enter_own_namespaces());
	ASSERT_OK(softesc_monitor_open(&inside) ?: sesc_kernel_connect(&chan, false));

	EXPECT_EQ(0, dut_count_segments());
	EXPECT_EQ(-ENODEV, ask_about(&chan, SOFTESC_CMD_SEGMENT_GET, self->id));
	EXPECT_EQ(-ENODEV, ask_about(&chan, SOFTESC_CMD_SEGMENT_DEL, self->id));

	ASSERT_EQ(1, dut_exchange(&self->dut, ECAT_BWR, DUT_AT(0, ESC_REG_AL_CONTROL), state, 2));
	EXPECT_EQ(1, softesc_monitor_next(outside, &event, DUT_PATIENCE_MS));
	EXPECT_EQ(0, softesc_monitor_next(inside, &event, 50));

	ASSERT_EQ(0, mount("sysfs", "/sys", "sysfs", 0, NULL));
	snprintf(path, sizeof(path), "/sys/class/softesc/softesc%u", self->id);
	EXPECT_EQ(-1, access(path, F_OK));
	snprintf(path, sizeof(path), "/sys/dev/char/%u:%u/name", major(node.st_rdev), self->id);
	EXPECT_EQ(-1, access(path, F_OK));
}

TEST_F(host, node_is_closed_to_others)
{
	struct softesc_pdi *pdi;

	ASSERT_EQ(0, dut_become(USER));
	EXPECT_EQ(-1, open(self->node, O_RDONLY));
	EXPECT_REFUSED(EACCES, self->node, softesc_pdi_open(&pdi, NULL));
}

TEST_F(host, no_mode_opens_the_node_to_a_user_namespace)
{
	struct softesc_pdi *handed, *pdi;
	char path[32];

	ASSERT_EQ(0, chmod(self->node, 0666) ?: dut_become(USER));
	ASSERT_OK(softesc_pdi_open(&handed, self->node));
	ASSERT_EQ(0, dut_enter_own_namespaces());
	EXPECT_REFUSED(EACCES, self->node, softesc_pdi_open(&pdi, self->node));

	/* An open file is a right that was given, and yields no second one. */
	EXPECT_EQ(0, softesc_pdi_claim(handed, 0, 1, 0, 0));
	snprintf(path, sizeof(path), "/proc/self/fd/%d", softesc_pdi_fd(handed));
	EXPECT_REFUSED(EACCES, path, softesc_pdi_open(&pdi, path));
}

TEST(a_user_has_a_share_of_the_ids)
{
	struct sesc_channel chan, nested;
	int status, pid = fork();

	if (!pid) {
		/* The namespaces of other tests may still be dying. */
		ASSERT_EQ(0, dut_become(USER + 1) ?: dut_enter_own_namespaces());
		ASSERT_OK(sesc_kernel_connect(&chan, false));
		for (int i = 0; i < SEGMENTS_MAX; i++)
			ASSERT_OK(ask(&chan, SOFTESC_CMD_SEGMENT_NEW, 0));
		EXPECT_REFUSED(EDQUOT, "max_user_segments", new_draft(&chan));
		ASSERT_EQ(0, dut_enter_own_namespaces());
		ASSERT_OK(sesc_kernel_connect(&nested, false));
		EXPECT_REFUSED(EDQUOT, "max_user_segments", new_draft(&nested));
		raise(SIGSTOP);
		sesc_channel_close(&chan);
		ASSERT_OK(new_draft(&nested));
		_exit(_metadata->exit_code);
	}
	ASSERT_EQ(pid, waitpid(pid, &status, WUNTRACED));
	ASSERT_TRUE(WIFSTOPPED(status));
	EXPECT_EQ(0, dut_start(&(struct dut){}, 1));
	kill(pid, SIGCONT);
	EXPECT_EQ(0, dut_exit_status(pid));
}

static void note_cause(unsigned int hook, const char *cause, void *count)
{
	*(int *)count += !!strstr(cause, "closed to this user namespace");
}

TEST(auto_picks_the_engine_in_a_user_namespace)
{
	struct softesc_slave_conf slaves = dut_slaves(1);
	struct softesc_conf conf = dut_conf(&slaves, 1);
	int skipped = 0;

	conf.hook = SOFTESC_HOOK_AUTO;
	conf.skipped = note_cause;
	conf.arg = &skipped;
	/* The build folder may be closed to this user. */
	setenv("SOFTESC_ENGINE", "/absent", 1);
	ASSERT_EQ(0, dut_become(USER) ?: dut_enter_own_namespaces());
	EXPECT_REFUSED(ENOENT, "cannot start /absent", softesc_up(NULL, &conf));
	EXPECT_EQ(3, skipped);
}

TEST(an_engine_has_a_limit_too)
{
	struct sesc_channel chan;

	ASSERT_OK(dut_enter() ?: sesc_engine_start(&chan));
	ASSERT_EQ(0, dut_become(USER));
	ASSERT_OK(new_draft(&chan));
	EXPECT_REFUSED(E2BIG, "65535", add_to_draft(&chan, 65536, 0));
	ASSERT_OK(add_to_draft(&chan, 65535, 0));
	EXPECT_REFUSED(E2BIG, "65535", add_to_draft(&chan, 1, 0));
}

TEST(unmapped_users_are_not_one_user)
{
	int theirs[2], ours[2];

	ASSERT_EQ(0, seteuid(USER + 1) ?: socketpair(AF_UNIX, SOCK_SEQPACKET, 0, theirs));
	ASSERT_EQ(0, seteuid(0) ?: dut_become(USER) ?:
		     socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ours));
	EXPECT_TRUE(sesc_peer_is_trusted(ours[0]));
	EXPECT_FALSE(sesc_peer_is_trusted(theirs[0]));
	ASSERT_EQ(0, unshare(CLONE_NEWUSER | CLONE_NEWNET));
	EXPECT_FALSE(sesc_peer_is_trusted(theirs[0]));
}

/* A user in namespaces and a memory cgroup of their own. */
FIXTURE(caged) {
	int limit;	/* memory.max, opened by root */
	bool debug_kernel;
};

FIXTURE_SETUP(caged)
{
	if (dut_put_text("/sys/fs/cgroup/cgroup.subtree_control", "+memory"))
		SKIP(return, "there is no memory cgroup");
	self->debug_kernel = !access("/sys/kernel/debug/kmemleak", F_OK);
	ASSERT_EQ(0, mkdir(CGROUP, 0755) ?: dut_put_text(CGROUP "/cgroup.procs", "0"));
	self->limit = open(CGROUP "/memory.max", O_WRONLY);
	ASSERT_EQ(0, dut_become(USER) ?: dut_enter_own_namespaces());
}

FIXTURE_TEARDOWN_PARENT(caged)
{
	rmdir(CGROUP);
}

static long charged(void)
{
	return number_in(CGROUP "/memory.current", "");
}

static long kernel_memory(void)
{
	return 1024 * (number_in("/proc/meminfo", "SUnreclaim:") +
		       number_in("/proc/meminfo", "VmallocUsed:"));
}

TEST_F(caged, drafts_are_charged)
{
	struct sesc_channel chan;
	long before;

	ASSERT_OK(sesc_kernel_connect(&chan, false) ?: new_draft(&chan));
	before = charged();
	for (int i = 0; i < 128; i++)
		ASSERT_OK(add_to_draft(&chan, 1, 32768));
	/* Each CPU takes its charges 256 KiB ahead. */
	EXPECT_LE(4 * MIB - MIB / 2, charged() - before);
}

/* Sysfs nodes for so many slaves, which Linux charges to nobody, would take over 1 MiB. */
TEST_F(caged, all_of_a_segment_is_charged)
{
	const long slaves = 2048;
	long paid, taken;
	struct dut dut;

	ASSERT_OK(dut_up_named(&dut, "first", SOFTESC_HOOK_RX, 1));
	paid = -charged();
	taken = -kernel_memory();
	ASSERT_OK(dut_up_named(&dut, "second", SOFTESC_HOOK_RX, slaves));
	paid += charged();
	taken += kernel_memory();
	TH_LOG("%ld KiB taken, %ld KiB charged", taken / 1024, paid / 1024);
	/* Registers, RAM and EEPROM. */
	EXPECT_LE(slaves * (4 + 8 + 2) * 1024, paid);
	/* That one keeps records of each allocation, at nobody's cost. */
	if (!self->debug_kernel)
		EXPECT_LE(taken - MIB * 3 / 4, paid);
}

TEST_F(caged, limits_refuse_and_kill_nothing)
{
	struct dut dut;

	ASSERT_EQ(3, write(self->limit, "16M", 3));
	EXPECT_REFUSED(ENOMEM, "out of memory", dut_up(&dut, NULL, SLAVES_MAX));
	/* These would not fit either, so nothing was allocated for them. */
	EXPECT_REFUSED(E2BIG, "max_slaves", dut_up(&dut, NULL, SLAVES_MAX + 1));
	EXPECT_REFUSED(E2BIG, "65535", dut_up(&dut, NULL, U32_MAX));
	EXPECT_EQ(0, number_in(CGROUP "/memory.events", "oom_kill "));
	ASSERT_OK(dut_up(&dut, NULL, 3));
	EXPECT_EQ(0, dut_map(&dut, 3));
}

TEST_HARNESS_MAIN
