// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Tests the library's calls that start, inspect and stop segments, on each hook. */

#include "dut.h"
#include "kselftest_harness.h"

#define NOBODY	65534

FIXTURE(control) {
	struct dut dut;
};

FIXTURE_SETUP(control)
{
	ASSERT_OK(dut_start(&self->dut, 2));
}

FIXTURE_TEARDOWN(control)
{
	dut_down(&self->dut);
}

TEST_F(control, memory)
{
	static u8 all[SOFTESC_SLAVE_SPAN];
	struct softesc *seg = self->dut.seg;
	u8 bytes[2] = {};

	ASSERT_OK(softesc_mem_write(seg, 1, ESC_REG_STATION, "\x34\x12", 2, 0));
	EXPECT_EQ(1, dut_exchange(&self->dut, ECAT_FPRD, 0x1234, bytes, 1));

	/* The status code is the PDI's to write. */
	EXPECT_REFUSED(EACCES, "slave 1: that", softesc_mem_write(seg, 1, 0x134, "\x1b", 1, 0));
	ASSERT_OK(softesc_mem_write(seg, 1, 0x134, "\x1b", 1, SOFTESC_MEM_AS_PDI));

	memset(all, 0xff, sizeof(all));
	ASSERT_OK(softesc_mem_read(seg, 1, 0, all, sizeof(all)));
	EXPECT_EQ(0x1b, all[ESC_REG_AL_CODE]);
	EXPECT_EQ(0, all[0xffff]);
	EXPECT_REFUSED(ERANGE, "0xffff", softesc_mem_read(seg, 1, 0xffff, bytes, 2));
	EXPECT_REFUSED(ENXIO, "slave 2: no slave", softesc_mem_read(seg, 2, 0, bytes, 2));
}

TEST_F(control, units)
{
	struct softesc_fmmu fmmu = { .size = sizeof(fmmu) };
	struct softesc_port port = { .size = sizeof(port) };
	struct softesc_sm sm = { .size = sizeof(sm) };
	struct softesc *seg = self->dut.seg;
	u8 image[4] = {};

	ASSERT_EQ(0, dut_map(&self->dut, 2));
	fmmu.given = SOFTESC_GIVEN(SOFTESC_A_FMMU_LOGICAL);
	fmmu.logical = 0x80000000;
	ASSERT_OK(softesc_fmmu_set(seg, 1, 0, &fmmu));
	EXPECT_EQ(1, dut_exchange(&self->dut, ECAT_LWR, 0x80000000, image, 4));
	ASSERT_OK(softesc_fmmu_get(seg, 1, 0, &fmmu));
	EXPECT_EQ(DUT_OUTPUTS, fmmu.physical);
	EXPECT_EQ(7, fmmu.end_bit);
	EXPECT_EQ(1, fmmu.write);
	fmmu.given = SOFTESC_GIVEN(SOFTESC_A_FMMU_END_BIT);
	fmmu.end_bit = 8;
	EXPECT_REFUSED(ERANGE, "end-bit is above 7", softesc_fmmu_set(seg, 1, 0, &fmmu));
	EXPECT_REFUSED(ENOENT, "no FMMU", softesc_fmmu_get(seg, 1, 8, &fmmu));

	sm.given = SOFTESC_GIVEN(SOFTESC_A_SM_LENGTH);
	sm.length = 16;
	sm.given |= SOFTESC_GIVEN(SOFTESC_A_SM_ENABLE);
	ASSERT_OK(softesc_sm_set(seg, 0, 2, &sm));
	ASSERT_OK(softesc_sm_get(seg, 0, 2, &sm));
	EXPECT_EQ(16, sm.length);
	EXPECT_EQ(0x26, sm.control);
	EXPECT_EQ(2, sm.mode);
	EXPECT_EQ(1, sm.direction);
	EXPECT_EQ(0, sm.enable);
	sm.given = SOFTESC_GIVEN(SOFTESC_A_SM_STATUS);
	EXPECT_REFUSED(EINVAL, "cannot be set", softesc_sm_set(seg, 0, 2, &sm));

	port.given = SOFTESC_GIVEN(SOFTESC_A_PORT_LOOP);
	port.loop = ESC_LOOP_CLOSED;
	ASSERT_OK(softesc_port_set(seg, 0, 1, &port));
	EXPECT_EQ(1, dut_exchange(&self->dut, ECAT_BRD, 0, image, 1));
	ASSERT_OK(softesc_port_get(seg, 0, 1, &port));
	EXPECT_EQ(ESC_LOOP_CLOSED, port.loop);
	EXPECT_EQ(1, port.closed);
	EXPECT_EQ(1, port.link);
}

TEST_F(control, events)
{
	const struct softesc_event *event;
	u8 state[2] = { ESC_AL_PREOP };
	struct softesc_monitor *mon;

	dut_down(&self->dut);
	ASSERT_OK(softesc_monitor_open(&mon));
	EXPECT_EQ(0, softesc_monitor_next(mon, &event, 0));
	ASSERT_OK(dut_up(&self->dut, NULL, 2));
	ASSERT_EQ(1, softesc_monitor_next(mon, &event, DUT_PATIENCE_MS));
	EXPECT_EQ(SOFTESC_EVENT_UP, event->type);

	EXPECT_EQ(1, dut_exchange(&self->dut, ECAT_APWR, DUT_AT(1, ESC_REG_AL_CONTROL), state, 2));
	ASSERT_EQ(1, softesc_monitor_next(mon, &event, DUT_PATIENCE_MS));
	EXPECT_EQ(SOFTESC_EVENT_SLAVE, event->type);
	EXPECT_EQ(SOFTESC_NOTICE_STATE, event->notice);
	EXPECT_EQ(1, event->position);
	EXPECT_EQ(ESC_AL_PREOP, event->value);

	dut_down(&self->dut);
	ASSERT_EQ(1, softesc_monitor_next(mon, &event, DUT_PATIENCE_MS));
	EXPECT_EQ(SOFTESC_EVENT_DOWN, event->type);
	softesc_monitor_close(mon);
}

TEST_F(control, names_and_stale_handles)
{
	struct softesc_slave_conf slaves = dut_slaves(1);
	struct softesc_conf conf = dut_conf(&slaves, 1);
	struct softesc *first, *second;

	conf.veth = "ecat1";
	conf.name = "no/slash";
	EXPECT_REFUSED(EINVAL, "only letters", softesc_up(NULL, &conf));
	conf.name = "a-name-of-more-than-31-characters";
	EXPECT_REFUSED(ENAMETOOLONG, "31", softesc_up(NULL, &conf));
	conf.name = "press";
	ASSERT_OK(softesc_up(&first, &conf));
	EXPECT_REFUSED(EEXIST, "that name", softesc_up(NULL, &conf));
	EXPECT_REFUSED(ENOTUNIQ, "several", softesc_open(&second, NULL));
	EXPECT_REFUSED(ENODEV, "lathe: no such", softesc_open(&second, "lathe"));

	ASSERT_OK(softesc_down(first));
	ASSERT_OK(softesc_up(&second, &conf));
	EXPECT_EQ(-ENODEV, softesc_down(first));
	ASSERT_OK(softesc_down(second));
}

TEST_F(control, needs_cap_net_admin)
{
	const struct softesc_slave *slave;
	int pid = fork();
	u8 byte;

	if (!pid) {
		ASSERT_EQ(0, setuid(NOBODY));
		/* An engine checks who connects, not who sends. */
		if (dut_on_engine())
			ASSERT_OK(softesc_open(&self->dut.seg, NULL));
		ASSERT_OK(softesc_slave_get(self->dut.seg, 0, &slave));
		EXPECT_REFUSED(EPERM, "not permitted",
			       softesc_mem_read(self->dut.seg, 0, 0, &byte, 1));
		EXPECT_REFUSED(EPERM, "not permitted", softesc_down(self->dut.seg));
		EXPECT_REFUSED(EPERM, "CAP_NET_ADMIN", dut_up(&(struct dut){}, NULL, 1));
		_exit(_metadata->exit_code);
	}
	EXPECT_EQ(0, dut_exit_status(pid));
	EXPECT_EQ(1, dut_count_segments());
}

static int check_label(const struct softesc_slave *slave, void *next)
{
	char label[16];

	snprintf(label, sizeof(label), "%u", slave->position / 2);
	return slave->position != (*(u32 *)next)++ || strcmp(label, slave->label);
}

TEST(thousands_of_distinct_slaves)
{
	static struct softesc_slave_conf slaves[2048];
	static char labels[ARRAY_SIZE(slaves)][8];
	struct softesc_conf conf = dut_conf(slaves, ARRAY_SIZE(slaves));
	struct softesc *seg;
	u32 i, seen = 0;

	ASSERT_EQ(0, dut_enter());
	for (i = 0; i < ARRAY_SIZE(slaves); i++) {
		snprintf(labels[i], sizeof(labels[i]), "%u", i);
		slaves[i] = dut_slaves(2);
		slaves[i].label = labels[i];
	}
	slaves[2047].count = dut_on_engine() ? 65536 - 4094 : 3;
	EXPECT_REFUSED(E2BIG, dut_on_engine() ? "65535" : "max_slaves", softesc_up(&seg, &conf));
	slaves[2047].count = 2;
	ASSERT_OK(softesc_up(&seg, &conf));
	EXPECT_EQ(0, softesc_for_each_slave(seg, check_label, &seen));
	EXPECT_EQ(4096, seen);
	ASSERT_OK(softesc_down(seg));
}

TEST(profile_and_largest_sii)
{
	static u8 image[128 * 1024], back[sizeof(image)];
	struct softesc_profile profile = {
		.size = sizeof(profile),
		.given = SOFTESC_GIVEN(SOFTESC_A_PROFILE_FMMUS),
		.fmmus = 259,
	};
	struct softesc_slave_conf slaves = dut_slaves(1);
	struct softesc_conf conf = dut_conf(&slaves, 1);
	const struct softesc_slave *slave;
	struct softesc *seg;
	size_t i;

	for (i = 0; i < sizeof(image); i++)
		image[i] = i % 251;
	slaves.profile = &profile;
	slaves.sii = image;
	slaves.sii_len = sizeof(image);
	ASSERT_EQ(0, dut_enter());
	EXPECT_REFUSED(ERANGE, "fmmus is above 16", softesc_up(&seg, &conf));
	profile.fmmus = 3;
	conf.size = 0;
	EXPECT_REFUSED(EINVAL, "size is not set", softesc_up(&seg, &conf));
	conf.size = sizeof(conf);
	ASSERT_OK(softesc_up(&seg, &conf));

	ASSERT_OK(softesc_slave_get(seg, 0, &slave));
	EXPECT_EQ(3, slave->profile->fmmus);
	EXPECT_EQ(8, slave->profile->sms);
	EXPECT_EQ(sizeof(image), slave->sii_size);

	/* A write that does not fit changes nothing. */
	EXPECT_REFUSED(ERANGE, "end of the SII",
		       softesc_sii_write(seg, 0, 2, back, sizeof(back), 0));
	ASSERT_OK(softesc_sii_read(seg, 0, 0, back, sizeof(back)));
	EXPECT_EQ(0, memcmp(image, back, sizeof(image)));
	EXPECT_REFUSED(EBADMSG, "checksum",
		       softesc_sii_write(seg, 0, 0, NULL, 0, SOFTESC_SII_RELOAD));
	ASSERT_OK(softesc_sii_write(seg, 0, 0, dut_sii, sizeof(dut_sii), SOFTESC_SII_RELOAD));
	ASSERT_OK(softesc_mem_read(seg, 0, ESC_REG_PDI_CONTROL, back, 1));
	EXPECT_EQ(dut_sii[0], back[0]);
	ASSERT_OK(softesc_down(seg));
}

TEST_HARNESS_MAIN
