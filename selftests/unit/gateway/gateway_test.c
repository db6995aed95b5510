// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the EtherCAT gateway's timeouts and failure handling. The slave is real, the other bus
 * is a stand-in, and the test sets the time.
 */
#include <sched.h>
#include <softesc/pdi.h>

#include "ethercat/gateway/gateway.h"
#include "ethercat/sii/io.h"
#include "util/json_builder.h"

#include <kselftest_harness.h>

#define MS		NSEC_PER_MSEC
#define OUTPUTS_AT	0x1000
#define INPUTS_AT	0x1100

static const char file[] =
	"[ethercat]\ntimeout = 50ms\n"
	"[map in]\ndirection = to-ethercat\nstation = 3\nlength = 5 bits\nethercat-offset = 0.6\n"
	"timeout = 7ms\nvalid-bit = 1.7\n"
	"[map out]\ndirection = from-ethercat\nstation = 3\nlength = 3 bits\nethercat-offset = 0.7\n"
	"valid-bit = 1.6\n";

FIXTURE(gateway) {
	struct softesc *seg;
	struct gateway *gw;
	u64 now;
	int on_bus;		/* or -1 */
	int refusal;
	bool down;
};

static int check(void *arg, const struct ini_section *section, const struct gateway_place *place,
		 struct problem *why)
{
	return 0;
}

static bool is_up(void *arg, const struct gateway_place *place)
{
	const FIXTURE_DATA(gateway) * self = arg;

	return !self->down;
}

static int put(void *arg, const struct gateway_place *place, const u8 *data, bool changed)
{
	FIXTURE_DATA(gateway) * self = arg;

	if (changed)
		self->on_bus = data[0];
	return self->refusal;
}

static void withdraw(void *arg, const struct gateway_place *place)
{
	FIXTURE_DATA(gateway) * self = arg;

	self->on_bus = -1;
}

static int watch(void *arg, int fd)
{
	return 0;
}

static void report(void *arg, const char *text)
{
}

static const struct gateway_bus bus = {
	.keys = (const struct ini_key []){ { .name = "station", .type = INI_U32, .max = 9 }, {} },
	.conf_size = sizeof(u32), .name_size = sizeof(u32), .check = check, .is_up = is_up,
	.send = put, .withdraw = withdraw, .watch = watch, .report = report,
};

static int configure(void *gw, const struct ini_section *section, struct problem *why)
{
	return gateway_configure(gw, section, why);
}

/* As the master would. */
static void poke(FIXTURE_DATA(gateway) * self, u32 address, const char *bytes, u32 len)
{
	if (softesc_mem_write(self->seg, 0, address, bytes, len, 0))
		abort();
}

FIXTURE_SETUP(gateway)
{
	struct softesc_slave_conf slave = { .size = sizeof(slave) };
	struct problem why;
	struct inifile ini;
	char *text;
	u8 *sii;

	if (unshare(CLONE_NEWNET))
		SKIP(return, "needs a network namespace");
	ASSERT_EQ(0, io_build(&(struct io_conf){ .in_bits = 16, .out_bits = 16 }, &sii,
			      &slave.sii_len, &why));
	slave.sii = sii;
	ASSERT_EQ(0, softesc_up(&self->seg, &(struct softesc_conf){
		.size = sizeof(struct softesc_conf), .veth = "ecat0", .slaves = &slave,
		.nr_slaves = 1, .hook = SOFTESC_HOOK_USER,
	}));
	free(sii);
	/* No watchdog, which would go by the real time. */
	poke(self, ESC_REG_SM(0), "\0\x10\2\0\x04\0\1\0\0\x11\2\0\0\0\1", 16);
	poke(self, ESC_REG_AL_CONTROL, "\x08", 2);

	self->gw = gateway_new(&bus, self);
	self->now = NSEC_PER_SEC;
	self->on_bus = -1;
	text = strdup(file);
	ASSERT_EQ(0, inifile_parse(&ini, text, "a.ini", &why) ?:
		     ini_for_each_section(&ini, "a.ini", configure, self->gw, &why) ?:
		     gateway_check(self->gw, &why))
		TH_LOG("%s", why.text);
	inifile_free(&ini);
	free(text);
}

FIXTURE_TEARDOWN(gateway)
{
	if (self->gw)
		gateway_stop(self->gw);
	gateway_free(self->gw);
	if (self->seg)
		softesc_down(self->seg);
	softesc_close(self->seg);
}

/* Lets @ns pass, and returns the slave's inputs. */
static u16 after(FIXTURE_DATA(gateway) * self, u64 ns)
{
	u8 bytes[2];

	self->now += ns;
	gateway_ready(self->gw, self->now);
	if (softesc_mem_read(self->seg, 0, INPUTS_AT, bytes, sizeof(bytes)))
		abort();
	return get_unaligned_le16(bytes);
}

static void receive(FIXTURE_DATA(gateway) * self, u32 station, u8 data, u32 bits)
{
	gateway_receive(self->gw, &station, &data, bits, self->now);
}

TEST_F(gateway, inputs_last_for_their_timeout)
{
	receive(self, 2, 0x1f, 5);
	EXPECT_EQ(0, after(self, 0));
	receive(self, 3, 0x1f, 4);
	EXPECT_EQ(0, after(self, 0));
	receive(self, 3, 0xf3, 8);
	EXPECT_EQ(0x84c0, after(self, 0));
	EXPECT_EQ(self->now + 7 * MS, gateway_step(self->gw, self->now));
	EXPECT_EQ(0x84c0, after(self, 7 * MS - 1));
	EXPECT_EQ(0, after(self, 1));
}

TEST_F(gateway, data_do_not_outlive_the_bus)
{
	receive(self, 3, 1, 5);
	EXPECT_EQ(0x8040, after(self, 0));
	self->down = true;
	EXPECT_EQ(0, after(self, 0));
	self->down = false;
	EXPECT_EQ(0, after(self, 0));
}

TEST_F(gateway, outputs_last_for_theirs)
{
	/* These are of unknown age. */
	poke(self, OUTPUTS_AT, "\xff\xff", 2);
	EXPECT_EQ(0, after(self, 0));
	EXPECT_EQ(-1, self->on_bus);

	poke(self, OUTPUTS_AT, "\x80\xfe", 2);
	EXPECT_EQ(0x4000, after(self, 20 * MS));
	EXPECT_EQ(5, self->on_bus);
	EXPECT_EQ(0x4000, after(self, 50 * MS - 1));
	EXPECT_EQ(self->now + 1, gateway_step(self->gw, self->now));
	EXPECT_EQ(0, after(self, 1));
	EXPECT_EQ(-1, self->on_bus);

	poke(self, OUTPUTS_AT, "\x80\xfe", 2);
	EXPECT_EQ(0x4000, after(self, 20 * MS));
	EXPECT_EQ(5, self->on_bus);
}

TEST_F(gateway, what_the_bus_refuses_is_invalid)
{
	after(self, 0);
	self->refusal = -ENOSPC;
	poke(self, OUTPUTS_AT, "\0\1", 2);
	EXPECT_EQ(0, after(self, 20 * MS));
	EXPECT_EQ(-1, self->on_bus);
	self->refusal = 0;
	poke(self, OUTPUTS_AT, "\0\1", 2);
	EXPECT_EQ(0x4000, after(self, 20 * MS));
	EXPECT_EQ(2, self->on_bus);
}

TEST_F(gateway, it_waits_for_a_slave_that_another_has)
{
	struct json_object *status = js_new();
	struct softesc_pdi *rival;

	ASSERT_EQ(0, softesc_pdi_open(&rival, NULL) ?: softesc_pdi_claim(rival, 0, 1, 0, 0));
	after(self, 0);
	gateway_status(self->gw, status);
	EXPECT_NE(NULL, strstr(js_get_string(js_get(status, "ethercat"), "error"), "is claimed"));
	json_object_put(status);
	ASSERT_EQ(0, softesc_pdi_release(rival, 0, 1));
	softesc_pdi_close(rival);

	self->now += NSEC_PER_SEC;
	receive(self, 3, 1, 5);
	EXPECT_EQ(0x8040, after(self, 0));
}

TEST_HARNESS_MAIN
