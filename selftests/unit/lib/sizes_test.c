// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Calls libsoftesc and libsoftesc-device as older and newer programs would, with structures
 * that are shorter or longer than the libraries' own.
 */
#include <assert.h>
#include <sched.h>
#include <softesc/device.h>
#include <softesc/mailbox.h>
#include <softesc/netvar.h>

#include "compat/kernel.h"

#include <kselftest_harness.h>

#define EXTRA	16
#define WIRE	"ecat0"

#define ASSERT_OK(call)					\
	do {						\
		int _ret = (call);			\
							\
		ASSERT_EQ(0, _ret)			\
			TH_LOG("%s", softesc_error());	\
	} while (0)

/* The size for this variant: up to @last, or more than there is. */
#define SIZE(type, last) \
	(variant->longer ? sizeof(type) + EXTRA : ALIGN(offsetofend(type, last), sizeof(size_t)))
/* An array as that program would have it, with not a byte to spare. */
#define RESIZED(from, count, last) \
	resized(self, from, sizeof(*(from)), count, SIZE(typeof(*(from)), last))
#define ONE(type, last, ...)	RESIZED(&((struct type){ __VA_ARGS__ }), 1, last)

/* A field added in padding would be garbage from older programs, and unseen by newer ones. */
#define ENDS_WITH(type, last) \
	static_assert(sizeof(long) < 8 || sizeof(struct type) == offsetofend(struct type, last), \
		      #type)

ENDS_WITH(softesc_sm, reserved);
ENDS_WITH(softesc_iface, xdp_obstacle);
ENDS_WITH(softesc_slave, reserved);
ENDS_WITH(softesc_event, reserved);

FIXTURE(sizes) {
	struct softesc *seg;
	void *made[16];
	u32 count;
};

FIXTURE_VARIANT(sizes) {
	bool longer;
};

FIXTURE_VARIANT_ADD(sizes, shorter) { .longer = false };
FIXTURE_VARIANT_ADD(sizes, longer) { .longer = true };

static void *resized(FIXTURE_DATA(sizes) * self, const void *from, size_t was, size_t count,
		     size_t size)
{
	u8 *to = calloc(count, size);

	for (size_t i = 0; i < count; i++) {
		memcpy(to + i * size, (const u8 *)from + i * was, min(was, size));
		memcpy(to + i * size, &size, sizeof(size));
	}
	self->made[self->count++] = to;
	return to;
}

FIXTURE_SETUP(sizes)
{
	static const u8 sii[16] = { 0x80, 1, [14] = 0x7d };
	struct softesc_slave_conf runs[] = {
		{ .sii = sii, .sii_len = sizeof(sii), .count = 1 },
		{ .sii = sii, .sii_len = sizeof(sii), .count = 2 },
	};

	if (unshare(CLONE_NEWNET))
		SKIP(return, "needs a network namespace");
	runs[1].profile = ONE(softesc_profile, type, .given = SOFTESC_GIVEN(SOFTESC_A_PROFILE_TYPE),
			      .type = 0x77);
	ASSERT_OK(softesc_up(&self->seg, ONE(softesc_conf, hook, .veth = WIRE, .nr_slaves = 2,
					     .slaves = RESIZED(runs, 2, count),
					     .hook = SOFTESC_HOOK_USER)));
}

FIXTURE_TEARDOWN(sizes)
{
	if (self->seg)
		softesc_down(self->seg);
	softesc_close(self->seg);
	while (self->count)
		free(self->made[--self->count]);
}

TEST_F(sizes, slaves_are_found_at_the_callers_stride)
{
	const struct softesc_slave *slave;

	ASSERT_OK(softesc_slave_get(self->seg, 2, &slave));
	EXPECT_EQ(0x77U, slave->profile->type);
	EXPECT_EQ(-ENXIO, softesc_slave_get(self->seg, 3, &slave));
}

TEST_F(sizes, output_fills_what_the_caller_has)
{
	struct softesc_sm *set = ONE(softesc_sm, start, .given = SOFTESC_GIVEN(SOFTESC_A_SM_START),
				     .start = 0x1234);
	size_t size = set->size;

	ASSERT_OK(softesc_sm_set(self->seg, 0, 1, set));
	memset(set, 0xff, size);
	set->size = size;
	ASSERT_OK(softesc_sm_get(self->seg, 0, 1, set));
	EXPECT_EQ(0x1234U, set->start);
	EXPECT_EQ(size, set->size);
	if (variant->longer)
		EXPECT_EQ(0, ((u8 *)set)[size - 1]);

	/* One that the caller lacks, or the library. */
	set->given = SOFTESC_GIVEN(variant->longer ? SOFTESC_A_SM_MAX + 2 : SOFTESC_A_SM_ENABLE);
	EXPECT_EQ(-EINVAL, softesc_sm_set(self->seg, 0, 1, set));
}

TEST_F(sizes, what_cannot_be_honoured_is_refused)
{
	struct softesc_fault *fault = ONE(softesc_fault, position, .kind = ESC_FAULT_CLEAR);

	ASSERT_OK(softesc_fault_inject(self->seg, fault));
	if (variant->longer) {
		((u8 *)fault)[fault->size - 1] = 1;
		EXPECT_EQ(-E2BIG, softesc_fault_inject(self->seg, fault));
	}
	fault->size++;
	EXPECT_EQ(-EINVAL, softesc_fault_inject(self->seg, fault));
	fault->size = sizeof(size_t);
	EXPECT_EQ(-EINVAL, softesc_fault_inject(self->seg, fault));
}

TEST_F(sizes, variables)
{
	struct softesc_netvar vars[] = {
		{ .data = "a", .len = 1, .index = 1 }, { .data = "b", .len = 1, .index = 2 },
	}, *sent = RESIZED(vars, 2, quality);
	struct softesc_wire *from, *to;
	const struct softesc_netvar *var;

	ASSERT_OK(softesc_wire_open(&from, ONE(softesc_wire_conf, role, .ifname = "escport0",
					       .role = SOFTESC_WIRE_PUBLISHER)));
	ASSERT_OK(softesc_wire_open(&to, ONE(softesc_wire_conf, role, .ifname = WIRE,
					     .role = SOFTESC_WIRE_SUBSCRIBER)));
	ASSERT_OK(softesc_netvar_subscribe(to, ONE(softesc_netvar_filter, index, .index = 2,
						   .match = SOFTESC_MATCH_INDEX)));
	ASSERT_OK(softesc_netvar_publish(from, NULL, 0, sent, 2));
	ASSERT_EQ(1, softesc_netvar_next(to, &var, 10000));
	EXPECT_EQ('b', *(const char *)var->data);

	*(size_t *)((u8 *)sent + sent->size) = sizeof(*var);
	EXPECT_EQ(-EINVAL, softesc_netvar_publish(from, NULL, 0, sent, 2));
	softesc_wire_close(from);
	softesc_wire_close(to);
}

TEST_F(sizes, mail)
{
	struct softesc_mail *mail = ONE(softesc_mail, type, .data = "ab", .len = 2,
					.type = SOFTESC_MAIL_VENDOR);
	const struct softesc_mail *answer;
	struct softesc_mailbox *mbx;
	struct softesc_wire *wire;
	struct softesc_pdi *pdi;

	ASSERT_OK(softesc_wire_open(&wire, ONE(softesc_wire_conf, role, .ifname = WIRE,
					       .role = SOFTESC_WIRE_CLIENT)));
	softesc_mail_ask(wire, mail, &answer, 0);
	EXPECT_EQ(1U, softesc_wire_stats(wire)->sent);
	softesc_wire_close(wire);

	ASSERT_OK(softesc_pdi_open(&pdi, NULL));
	ASSERT_OK(softesc_mailbox_open(&mbx, ONE(softesc_mailbox_conf, pdi, .pdi = pdi)));
	EXPECT_EQ(-ENOTCONN, softesc_mailbox_refuse(mbx, mail, SOFTESC_MBXERR_SYNTAX));
	softesc_mailbox_close(mbx);
	softesc_pdi_close(pdi);
}

TEST_F(sizes, device)
{
	static const struct softesc_object rows[] = {
		SOFTESC_INPUT(0x6000, 0, SOFTESC_UINT8, "Level"),
		SOFTESC_PARAMETER(0x2000, 0, SOFTESC_UINT16, "Gain", 7),
	};
	struct softesc_device_conf *conf = ONE(softesc_device_conf, hook, .veth = "own",
					       .objects = RESIZED(rows, 2, value), .nr_objects = 2,
					       .hook = SOFTESC_HOOK_USER);
	struct softesc_device *dev;

	ASSERT_EQ(0, softesc_device_open(&dev, conf))
		TH_LOG("%s", softesc_device_error());
	EXPECT_EQ(7, softesc_entry_get(softesc_device_find_name(dev, "Gain")));
	softesc_device_close(dev);
}

TEST_HARNESS_MAIN
