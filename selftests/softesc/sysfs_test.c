// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Tests the files in /sys/class/softesc. */

#include <sched.h>
#include <sys/mount.h>

#include "dut.h"
#include "kselftest_harness.h"

/* The one line of a file, or its error. */
static const char *line_of(u32 id, const char *file)
{
	static char text[128];
	int fd, len;

	snprintf(text, sizeof(text), "/sys/class/softesc/softesc%u/%s", id, file);
	fd = open(text, O_RDONLY);
	if (fd < 0)
		return errno == ENOENT ? "absent" : strerror(errno);
	len = read(fd, text, sizeof(text));
	close(fd);
	if (len < 1 || text[len - 1] != '\n')
		return "not a line";
	text[len - 1] = '\0';
	return text;
}

static int mount_own_sysfs(void)
{
	return unshare(CLONE_NEWNS) ?: mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) ?:
	       mount("sysfs", "/sys", "sysfs", 0, NULL);
}

TEST(shows_the_segment_to_its_namespace)
{
	const struct softesc_info *info;
	u8 frame[ETH_ZLEN], word[2] = { ESC_AL_SAFEOP | ESC_AL_ERROR };
	struct dut dut;
	u32 id;

	ASSERT_OK(dut_start(&dut, 2));
	ASSERT_OK(softesc_info(dut.seg, &info));
	id = info->id;
	EXPECT_STREQ("absent", line_of(id, "name"));
	ASSERT_EQ(0, mount_own_sysfs());

	EXPECT_STREQ(info->name, line_of(id, "name"));
	EXPECT_STREQ("rx", line_of(id, "hook"));
	EXPECT_STREQ(info->port0->name, line_of(id, "port0"));
	EXPECT_STREQ("", line_of(id, "port1"));
	EXPECT_STREQ("0", line_of(id, "exclusive"));
	EXPECT_STREQ("2", line_of(id, "slave_count"));

	ASSERT_LT(0, write(dut.wire, frame, dut_frame(frame, ECAT_NOP, 0, word, 2) - 1));
	EXPECT_EQ(1, dut_exchange(&dut, ECAT_APWR, DUT_AT(1, ESC_REG_AL_CONTROL), word, 2));
	put_unaligned_le16(0x1002, word);
	EXPECT_EQ(1, dut_exchange(&dut, ECAT_APWR, DUT_AT(1, ESC_REG_STATION), word, 2));
	EXPECT_STREQ("2", line_of(id, "frames"));
	EXPECT_STREQ("2", line_of(id, "datagrams"));
	EXPECT_STREQ("1", line_of(id, "malformed"));
	EXPECT_STREQ("0", line_of(id, "dropped"));
	EXPECT_STREQ("0", line_of(id, "overruns"));
	EXPECT_STREQ("0", line_of(id, "host_errors"));

	EXPECT_STREQ("INIT", line_of(id, "slaves/0/state"));
	EXPECT_STREQ("SAFEOP+ERROR", line_of(id, "slaves/1/state"));
	EXPECT_STREQ("0x1002", line_of(id, "slaves/1/station"));
	EXPECT_STREQ("0x0000", line_of(id, "slaves/1/alias"));
	EXPECT_STREQ("0x0000", line_of(id, "slaves/1/al_code"));
	EXPECT_EQ(0, strncmp("open down ", line_of(id, "slaves/1/ports"), 10));
	EXPECT_STREQ("absent", line_of(id, "slaves/2/state"));

	/* Port 1 closed, and port 2 open with nothing on it. */
	ASSERT_OK(softesc_mem_write(dut.seg, 0, ESC_REG_LOOP_CONTROL, "\x2c", 1, 0));
	EXPECT_STREQ("open closed forced down", line_of(id, "slaves/0/ports"));

	dut_down(&dut);
	EXPECT_STREQ("absent", line_of(id, "name"));
}

TEST(shows_port1_while_it_is_there)
{
	struct softesc_slave_conf slaves = dut_slaves(1);
	struct softesc_conf conf = dut_conf(&slaves, 1);
	const struct softesc_info *info;
	struct dut dut = { .wire = -1 };

	conf.veth1 = "far";
	conf.flags = SOFTESC_EXCLUSIVE;
	ASSERT_EQ(0, dut_enter() ?: mount_own_sysfs());
	ASSERT_OK(softesc_up(&dut.seg, &conf) ?: softesc_info(dut.seg, &info));
	EXPECT_STREQ("escport1", line_of(info->id, "port1"));
	EXPECT_STREQ("1", line_of(info->id, "exclusive"));
	ASSERT_EQ(0, dut_shell("ip link del far"));
	EXPECT_STREQ("", line_of(info->id, "port1"));
	dut_down(&dut);
}

TEST_HARNESS_MAIN
