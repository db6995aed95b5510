// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the library's resilient mailbox, which recovers from lost frames (IEC 61158-4-12, 5.6,
 * 8.2.4 and table A.17). It runs directly on the controller, with no hook in between.
 */
#include "sim.h"

#include <softesc/mailbox.h>
#include <kselftest_harness.h>

#include "lossy.h"

#define IN		LOSSY_IN
#define OUT		LOSSY_OUT
#define SIZE		LOSSY_SIZE
#define COE		3
#define ACTIVATE	(ESC_REG_SM(1) + ESC_SM_ACTIVATE)
#define ACK		(ESC_REG_SM(1) + ESC_SM_PDI_CONTROL)

/* Table 29, as a sim's value: the header and two bytes of data. */
#define PDU(len, type, counter, data) \
	((s64)(len) | (s64)((type) | (counter) << 4) << 40 | (s64)(data) << 48)
#define MAIL(counter, data)	PDU(2, COE, counter, data)

static struct softesc_mailbox *mbx;
static const struct softesc_mailbox_info *info;
static u32 batches, size;
/* The master, wherever the library must expect it. */
static void (*meddle)(void);

static int batch(void *arg, struct softesc_op *ops, size_t count, void *data, size_t len)
{
	u32 moved = 0;

	batches++;
	for (struct softesc_op *op = ops; op < ops + count; op++) {
		u8 *buf = (u8 *)data + op->offset;

		if (op->offset + op->len > len)
			abort();
		if (meddle && (op == ops || moved >= SOFTESC_MAILBOX_ATOMIC))
			meddle();
		if (op->code == SOFTESC_OP_WRITE)
			op->result = esc_pdi_write(sim_seg, 0, op->address, buf, op->len, sim_now);
		else
			op->result = (op->code == SOFTESC_OP_READ ? esc_pdi_read : esc_peek)
				     (sim_seg, 0, op->address, buf, op->len, sim_now);
		moved += op->len;
	}
	return 0;
}

static void set_up(u32 length)
{
	size = length;
	sim_sm(0, 0, IN, size, SIM_MAILBOX_OUT);
	sim_sm(0, 1, OUT, size, SIM_MAILBOX_IN);
}

static u32 pending(void)
{
	return sim_peek(0, ESC_REG_AL_EVENT, 4) & SOFTESC_MAILBOX_EVENTS;
}

/* One turn of the firmware's loop. Returns the request, if there is one. */
static const struct softesc_mail *turn(void)
{
	const struct softesc_mail *mail = NULL;
	u32 events = pending();

	if (softesc_mailbox_service(mbx, &events, &mail) < 0)
		abort();
	return mail;
}

static void echo(void)
{
	const struct softesc_mail *mail = turn();

	if (mail && softesc_mailbox_send(mbx, mail))
		abort();
}

static int say(u16 word)
{
	__le16 data = cpu_to_le16(word);
	struct softesc_mail mail = { .size = sizeof(mail), .type = COE, .data = &data, .len = 2 };

	return softesc_mailbox_send(mbx, &mail);
}

static int exchange(u8 cmd, u16 address, u8 *bytes, u16 len)
{
	struct sim_dg dg = { .cmd = cmd, .ado = address, .len = len, .data = bytes };

	sim_frame(0, &dg, 1);
	return dg.wkc;
}

static int put(s64 pdu)
{
	u8 bytes[256] = {};

	put_unaligned_le64(pdu, bytes);
	return exchange(ECAT_APWR, IN, bytes, size);
}

static u8 got[256];

static s64 get(void)
{
	return exchange(ECAT_APRD, OUT, got, size) ? (s64)get_unaligned_le64(got) : SIM_REFUSED;
}

static void toggle(void)
{
	sim_set(0, ACTIVATE, 1, sim_peek(0, ACTIVATE, 1) ^ ESC_SM_REPEAT);
}

static bool acknowledged(void)
{
	return !((sim_read(0, ACTIVATE, 1) ^ sim_read(0, ACK, 1)) & ESC_SM_REPEAT);
}

static s64 get_again(void)
{
	toggle();
	turn();
	return acknowledged() ? get() : -2;
}

FIXTURE(box) {};

FIXTURE_SETUP(box)
{
	struct softesc_mailbox_conf conf = {
		.size = sizeof(conf), .batch = batch, .types = BIT(COE), .queue_max = 4,
	};

	sim_line(SIM_MCU);
	esc_pdi_watch(sim_seg, 0, SOFTESC_MAILBOX_EVENTS, false, sim_now);
	set_up(SIZE);
	ASSERT_EQ(0, softesc_mailbox_open(&mbx, &conf));
	ASSERT_EQ(0, softesc_mailbox_start(mbx));
	info = softesc_mailbox_info(mbx);
	turn();
}

FIXTURE_TEARDOWN(box)
{
	softesc_mailbox_close(mbx);
}

TEST_F(box, counters_are_independent)
{
	static const u8 theirs[] = { 5, 2, 0, 0, 2, 7, 1, 3, 1 };
	static const u8 ours[] = { 1, 2, 3, 4, 5, 6, 7, 1, 2 };

	for (u32 i = 0; i < ARRAY_SIZE(theirs); i++) {
		ASSERT_EQ(1, put(MAIL(theirs[i], i)));
		echo();
		EXPECT_EQ(MAIL(ours[i], i), get());
	}
	ASSERT_EQ(1, put(MAIL(1, 99)));
	EXPECT_EQ(NULL, turn());
	EXPECT_EQ(SIM_REFUSED, get());
	EXPECT_EQ(1, info->duplicates);
}

TEST_F(box, idle_costs_nothing)
{
	/* soem-lan 297-300 */
	EXPECT_EQ(0, sim_read(0, ESC_REG_SM(1) + ESC_SM_STATUS, 1));
	put(MAIL(1, 0));
	echo();
	get();
	turn();
	EXPECT_EQ(0, pending());
	batches = 0;
	turn();
	EXPECT_EQ(0, batches);
}

static void ack_means_full(void)
{
	if (acknowledged() && sim_peek(0, OUT, 8) != MAIL(1, 11))
		abort();
}

TEST_F(box, repeats)
{
	/* Row 1 */
	EXPECT_EQ(PDU(4, 0, 0, 0), get_again());
	EXPECT_EQ(0, get_unaligned_le16(got + 8));

	ASSERT_EQ(0, say(11));
	turn();
	EXPECT_EQ(MAIL(1, 11), get());
	EXPECT_EQ(MAIL(1, 11), get_again());
	EXPECT_EQ(MAIL(1, 11), get_again());

	/* Rows 12 and 13: one newer reply is in the mailbox, and one behind it. */
	turn();
	ASSERT_EQ(0, say(12));
	ASSERT_EQ(0, say(13));
	meddle = ack_means_full;
	toggle();
	turn();
	EXPECT_EQ(MAIL(1, 11), get_again());
	EXPECT_EQ(MAIL(1, 11), get_again());
	meddle = NULL;
	turn();
	EXPECT_EQ(MAIL(2, 12), get());
	turn();
	EXPECT_EQ(MAIL(3, 13), get());
	turn();
	EXPECT_EQ(SIM_REFUSED, get());
}

TEST_F(box, error_replies)
{
	static const struct { s64 pdu; u16 detail; } cases[] = {
		{ PDU(2, COE, 8, 0), 1 },
		{ PDU(2, 4, 0, 0), 2 },
		{ PDU(2, 0, 0, 0), 2 },
		{ MAIL(0, 0) | 1LL << 32, 3 },
		{ PDU(0, COE, 0, 0), 6 },
		{ PDU(SIZE - 5, COE, 0, 0), 8 },
		{ PDU(0xffff, COE, 0, 0), 8 },
	};
	const struct softesc_mail *mail;

	for (u32 i = 0; i < ARRAY_SIZE(cases); i++) {
		ASSERT_EQ(1, put(cases[i].pdu));
		EXPECT_EQ(NULL, turn());
		EXPECT_EQ(PDU(4, 0, i + 1, 1), get());
		EXPECT_EQ(cases[i].detail, get_unaligned_le16(got + 8));
	}
	put(PDU(SIZE - 6, COE, 0, 0) | 0xc01234LL << 16);
	mail = turn();
	ASSERT_NE(NULL, mail);
	EXPECT_EQ(3, mail->priority);
	ASSERT_EQ(0, softesc_mailbox_refuse(mbx, mail, SOFTESC_MBXERR_SERVICE_IN_WORK));
	EXPECT_EQ(PDU(4, 0, 1, 1) | 0x1234 << 16, get());
	EXPECT_EQ(9, get_unaligned_le16(got + 8));
}

TEST_F(box, a_full_queue_holds_requests_back)
{
	for (u32 i = 1; i <= 4; i++)
		ASSERT_EQ(0, say(i));
	EXPECT_EQ(-EAGAIN, say(5));
	put(MAIL(1, 5));
	EXPECT_EQ(NULL, turn());
	EXPECT_EQ(0, pending());
	EXPECT_EQ(0, put(MAIL(2, 6)));
	for (u32 i = 1; i <= 5; i++) {
		EXPECT_EQ(MAIL(i, i), get());
		echo();
	}
}

TEST_F(box, stops_and_boots)
{
	struct softesc_mail mail = { .size = sizeof(mail), .type = COE, .data = got, .len = 122 };

	EXPECT_EQ(-EMSGSIZE, softesc_mailbox_send(mbx, &mail));
	say(1);
	put(MAIL(1, 0));
	ASSERT_EQ(0, softesc_mailbox_stop(mbx));
	EXPECT_EQ(SIM_REFUSED, get());
	EXPECT_EQ(-ENOTCONN, say(2));

	set_up(128);
	put(MAIL(1, 7));
	EXPECT_EQ(NULL, turn());
	EXPECT_EQ(0, pending());
	ASSERT_EQ(0, softesc_mailbox_start(mbx));
	echo();
	EXPECT_EQ(MAIL(1, 7), get());
	EXPECT_EQ(0, softesc_mailbox_send(mbx, &mail));
	turn();
	EXPECT_EQ(PDU(122, COE, 2, 0), get() & 0xffffffffffff);
}

TEST_F(box, unusable_sync_managers)
{
	static const u16 outboxes[][3] = {
		{ OUT, 9, SIM_MAILBOX_IN }, { IN + 8, SIZE, SIM_MAILBOX_IN },
		{ 0x2ff0, SIZE, SIM_MAILBOX_IN }, { OUT, SIZE, SIM_MAILBOX_OUT },
	};

	for (u32 i = 0; i < ARRAY_SIZE(outboxes); i++) {
		sim_sm(0, 1, outboxes[i][0], outboxes[i][1], outboxes[i][2]);
		turn();
		EXPECT_EQ(-ENOTCONN, say(1));
	}
}

static void enable_anew(void)
{
	sim_set(0, ACTIVATE, 1, 0);
	set_up(SIZE);
}

static void disable_for_a_while(void)
{
	sim_set(0, ESC_REG_SM(0) + ESC_SM_ACTIVATE, 1, 0);
	turn();
	if (info->running)
		abort();
	set_up(SIZE);
}

static void power_cycle(void)
{
	struct esc_fault fault = { .kind = ESC_FAULT_POWER_CYCLE };
	const char *reason;

	if (esc_inject(sim_seg, &fault, sim_now, &reason))
		abort();
	set_up(SIZE);
}

TEST_F(box, a_new_session_forgets_the_old)
{
	void (*const ways[])(void) = { enable_anew, disable_for_a_while, power_cycle };

	for (u32 i = 0; i < ARRAY_SIZE(ways); i++) {
		struct softesc_mail late = { .size = sizeof(late), .session = info->session };

		say(1);
		say(2);
		get_again();
		ways[i]();
		ASSERT_EQ(1, put(MAIL(1, i)));
		echo();
		EXPECT_TRUE(acknowledged());
		EXPECT_EQ(MAIL(1, i), get());
		EXPECT_EQ(-ESTALE, softesc_mailbox_send(mbx, &late));
		turn();
		EXPECT_EQ(SIM_REFUSED, get());
		EXPECT_EQ(0, pending());
	}
}

static u32 strike_at;

static void restart_once(void)
{
	if (batches == strike_at) {
		strike_at = 0;
		enable_anew();
	} else if (!strike_at && get() != SIM_REFUSED) {
		abort();
	}
}

TEST_F(box, a_restart_in_mid_send_shows_no_old_reply)
{
	put(MAIL(1, 0));
	turn();
	for (u32 i = 1; i <= 2; i++) {
		strike_at = batches + i;
		meddle = restart_once;
		EXPECT_EQ(-ESTALE, say(1));
		EXPECT_EQ(SIM_REFUSED, get());
		meddle = NULL;
		put(MAIL(1, 0));
		ASSERT_NE(NULL, turn());
	}
}

#define MESSAGES	100000

static struct lossy master = { .exchange = exchange, .messages = MESSAGES };

static void some_steps(void)
{
	for (u32 n = lossy_roll(3); n; n--)
		lossy_step(&master);
}

TEST_F(box, survives_a_tenth_of_frames_lost)
{
	meddle = some_steps;
	for (u32 i = 0; i < 100 * MESSAGES && master.read < MESSAGES && !master.wrong; i++) {
		some_steps();
		echo();
	}
	EXPECT_EQ(0, master.wrong);
	EXPECT_EQ(MESSAGES, master.read);
	EXPECT_EQ(MESSAGES, info->received);
	EXPECT_LT(MESSAGES / 20, info->duplicates);
	EXPECT_LT(MESSAGES / 20, info->repeats);
	TH_LOG("%u frames lost, %llu duplicates, %llu repeats", master.lost,
	       (u64)info->duplicates, (u64)info->repeats);
}

TEST_HARNESS_MAIN
