// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the Type 8 master on a ring without faults: the sequences that it sends, its timers,
 * its locking and its services.
 */
#include "type8/core/mac_master.h"
#include "t8_master_helpers.h"

#define V3_SENT		"50 9a 00 0c 00 0c 00 00 00 04"
#define V4_SENT		"f0 a5 d9 bc 3a fe 51 34 12"
#define V4_HEARD	"78 56 00 00 ea af 0c 5f 9a"

static struct t8_mac_master mac = { .loopback_word = 0x9a50, .timeout_ns = MS };
static struct t8_sequence seq;

static enum t8_outcome hear(u8 kind, const char *text)
{
	return t8_mac_master_receive(&mac, seq_of(&seq, kind, mac.cycle, text));
}

static bool start_v4(void)
{
	const u8 outputs[] = { 0xcd, 0xab, 0xe3, 0x1f, 0x45, 0x23, 0x01 };
	u32 at = t8_mac_master_begin(&mac, &seq, T8_DATA_CYCLE, 52), i;

	for (i = 0; i < 52; i++)
		t8_bits_put(seq.octets, at + i, 1, bit_of(outputs, i));
	t8_mac_master_send(&mac, &seq, 0);
	return seq_is(&seq, V4_SENT);
}

TEST(vectors_2_to_4)
{
	const u16 controls[] = { 0x0400, 0x0000, 0x0c00, 0x0c00 };
	u32 i;

	mac.counter = 1;
	t8_mac_master_probe(&mac, &seq, 5, 0);
	EXPECT_TRUE(seq_is(&seq, "51 9a 00 80 00 80 00 80 00 80 00 80"));
	EXPECT_EQ(T8_CYCLE_GOOD, hear(DATA, "f3 02 bf 08 08 00 03 01 51 9a 00 80"));
	EXPECT_EQ(4, mac.length);
	EXPECT_FALSE(t8_mac_master_check(&mac, &seq, 0));

	t8_mac_master_identify(&mac, &seq, controls, 4, 0);
	EXPECT_TRUE(seq_is(&seq, V3_SENT));
	EXPECT_EQ(T8_CYCLE_PENDING, hear(DATA, "f3 02 bf 08 08 00 03 01 50 9a"));
	EXPECT_TRUE(t8_mac_master_check(&mac, &seq, 0) && seq_is(&seq, "ac bf ff"));
	EXPECT_EQ(T8_CYCLE_GOOD, hear(CHECK, "d8 fe ff"));
	for (i = 0; i < 4; i++)
		EXPECT_EQ(vector_codes[i], t8_mac_master_code(&mac, 4, i + 1));

	EXPECT_TRUE(start_v4());
	EXPECT_EQ(T8_CYCLE_PENDING, hear(DATA, V4_HEARD));
	EXPECT_TRUE(t8_mac_master_check(&mac, &seq, 0) && seq_is(&seq, "9e 4d ff"));
	EXPECT_EQ(T8_CYCLE_GOOD, hear(CHECK, "1e ba ff"));
	EXPECT_FALSE(mac.id_due);
}

TEST(vector_6_sends_no_check)
{
	mac.counter = 15;
	EXPECT_TRUE(start_v4());
	EXPECT_EQ(T8_CYCLE_LOOPBACK, hear(DATA, "78 56 00 00 ea af 0c 5e 9a"));
	EXPECT_FALSE(t8_mac_master_check(&mac, &seq, 0));
	EXPECT_TRUE(mac.id_due);
}

TEST(vector_5_and_other_checks)
{
	static const struct {
		const char *data, *check;
		enum t8_outcome outcome;
	} cases[] = {
		{ "78 56 00 00 fa af 0c 5f 9a", "5e 0e 00", T8_CYCLE_STATUS },
		{ V4_HEARD, "1e ba fe", T8_CYCLE_STATUS },
		{ V4_HEARD, "1e ba fd", T8_CYCLE_STATUS },
		{ V4_HEARD, "1e ba fb", T8_CYCLE_STATUS },
		{ V4_HEARD, "1e ba f7", T8_CYCLE_STATUS },
		{ V4_HEARD, "1e ba 0f", T8_CYCLE_GOOD },
		{ V4_HEARD, "1e bb ff", T8_CYCLE_CRC },
		{ V4_HEARD, "1e ba", T8_CYCLE_LENGTH },
		{ V4_HEARD, "1e ba ff ff", T8_CYCLE_LENGTH },
	};
	u32 i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		mac.counter = 15;
		EXPECT_TRUE(start_v4());
		EXPECT_EQ(T8_CYCLE_PENDING, hear(DATA, cases[i].data));
		EXPECT_TRUE(t8_mac_master_check(&mac, &seq, 0));
		EXPECT_EQ(cases[i].outcome, hear(CHECK, cases[i].check));
	}
}

/* The last data sequence and check sequence that the master has sent, by type of cycle. */
static struct t8_sequence sent[2][2];

static void record(struct t8_sim *r, struct t8_sequence *heard, bool back)
{
	if (!back && heard->kind != T8_RESET)
		sent[heard->cycle][heard->kind] = *heard;
}

static void make_noise(void)
{
	t8_master_receive(sim.master, seq_of(&seq, CHECK, T8_DATA_CYCLE, "1 2 3"), sim.now);
}

TEST(the_whole_master_sends_the_vectors)
{
	u8 in[2];
	u32 i;

	ASSERT_TRUE(wire(&four));
	sim.tap = record;
	ASSERT_EQ(0, t8_sim_activate(&sim, &four));
	/* Each noise costs one identification cycle, which brings the counter round. */
	for (i = 0; !i || sent[T8_ID_CYCLE][DATA].octets[0] != 0x50; i++) {
		ASSERT_LT(i, 17);
		make_noise();
		t8_sim_run(&sim, MS);
	}
	EXPECT_TRUE(seq_is(&sent[T8_ID_CYCLE][DATA], V3_SENT));
	EXPECT_TRUE(seq_is(&sent[T8_ID_CYCLE][CHECK], "ac bf ff"));
	for (i = 0; i < 4; i++)
		hex_bytes(t8_slave_inputs(slave_at(i + 1)), vector_inputs[i]);
	EXPECT_EQ(0, t8_master_put(sim.master, 1, 0, (const u8 *)"\x12\x34", 2));
	EXPECT_EQ(0, t8_master_put(sim.master, 3, 0, (const u8 *)"\x05", 1));
	EXPECT_EQ(0, t8_master_put(sim.master, 4, 0, (const u8 *)"\xab\xcd", 2));
	t8_master_start(sim.master);
	ASSERT_TRUE(t8_sim_cycles(&sim, 1));
	EXPECT_TRUE(seq_is(&sent[T8_DATA_CYCLE][DATA], V4_SENT));
	EXPECT_TRUE(seq_is(&sent[T8_DATA_CYCLE][CHECK], "9e 4d ff"));
	EXPECT_TRUE(!t8_master_get_inputs(sim.master, 1, 0, in, 2) && octets_are(in, "ca fe"));
	EXPECT_TRUE(!t8_master_get_inputs(sim.master, 3, 0, in, 1) && octets_are(in, "0a"));
	EXPECT_TRUE(!t8_master_get_inputs(sim.master, 4, 1, in, 1) && octets_are(in, "78"));

	/* Only bits 14 to 4 of the loopback word are the user's. */
	EXPECT_EQ(0, SET(loopback_word, 0x1237));
	make_noise();
	EXPECT_TRUE(flows());
	EXPECT_TRUE(octets_are(sent[T8_ID_CYCLE][DATA].octets, "3e 92"));
}

TEST(update_time)
{
	u64 start;

	ASSERT_TRUE(bring_up(&four));
	start = sim.now;
	ASSERT_TRUE(t8_sim_cycles(&sim, 10));
	EXPECT_EQ(start + 10 * MS, sim.now);
	/* A late start does not move those that follow. */
	sim.now += MS + MS / 2;
	ASSERT_TRUE(t8_sim_cycles(&sim, 2));
	EXPECT_EQ(start + 12 * MS, sim.now);
	EXPECT_EQ(0, EVENTS(UPDATE_TIMEOUT));
	/* Periods that were missed are not made up for. */
	sim.now += 5 * MS;
	ASSERT_TRUE(t8_sim_cycles(&sim, 2));
	EXPECT_EQ(start + 18 * MS, sim.now);
	EXPECT_EQ(1, EVENTS(UPDATE_TIMEOUT));

	EXPECT_EQ(0, SET(update_ns, 0));
	ASSERT_TRUE(t8_sim_cycles(&sim, 100));
	EXPECT_EQ(start + 18 * MS, sim.now);
	EXPECT_EQ(1, STATS->update_timeouts);
}

static void dawdle(struct t8_sim *r, struct t8_sequence *heard, bool back)
{
	r->now += back ? MS : 0;
}

TEST(a_cycle_outlasts_the_update_time)
{
	ASSERT_TRUE(bring_up(&four));
	sim.tap = dawdle;
	ASSERT_TRUE(t8_sim_cycles(&sim, 5));
	EXPECT_EQ(5, STATS->update_timeouts);
	EXPECT_EQ(0, STATS->cycle_errors);
}

TEST(trigger_mode)
{
	ASSERT_TRUE(bring_up(&four));
	EXPECT_EQ(0, SET(triggered, true));
	t8_sim_run(&sim, 20 * MS);
	EXPECT_EQ(1, STATS->data_cycles);
	EXPECT_EQ(1, EVENTS(UPDATE_TIMEOUT));
	EXPECT_EQ(T8_NEVER, t8_master_deadline(sim.master));
	t8_master_trigger(sim.master);
	t8_master_trigger(sim.master);
	t8_sim_run(&sim, MS / 2);
	EXPECT_EQ(2, STATS->data_cycles);
	/* The update time holds for triggered cycles too. */
	t8_master_trigger(sim.master);
	t8_sim_run(&sim, MS / 2);
	EXPECT_EQ(2, STATS->data_cycles);
	t8_sim_run(&sim, 20 * MS);
	EXPECT_EQ(3, STATS->data_cycles);
}

TEST(receive_timeout)
{
	u64 start;

	ASSERT_TRUE(bring_up(&four) && cut(2));
	start = sim.now;
	ASSERT_TRUE(UNTIL(CYCLE_ERROR));
	EXPECT_EQ(start + 101 * MS, sim.now);
	EXPECT_EQ(1, STATS->timeouts);
}

TEST(bus_timeout)
{
	u64 start;

	ASSERT_TRUE(bring_up(&four));
	EXPECT_EQ(0, SET(bus_timeout_ns, 30 * MS));
	t8_sim_run(&sim, 100 * MS);
	t8_master_stop(sim.master);
	t8_sim_run(&sim, 100 * MS);
	t8_master_start(sim.master);
	sim.tap = dawdle;
	EXPECT_EQ(0, t8_sim_scan(&sim, true));
	sim.tap = NULL;
	ASSERT_TRUE(flows());
	EXPECT_EQ(0, EVENTS(BUS_TIMEOUT));

	start = sim.now;
	ASSERT_TRUE(cut(3) && UNTIL(BUS_TIMEOUT));
	EXPECT_EQ(start + 30 * MS, sim.now);
	EXPECT_EQ(T8_UNCONFIGURED, STATE);
	EXPECT_EQ(NULL, t8_master_active(sim.master));
	t8_tree_clear_faults(sim.tree);
	EXPECT_FALSE(t8_sim_cycles(&sim, 1));
	EXPECT_EQ(1, EVENTS(BUS_TIMEOUT));
	EXPECT_EQ(0, t8_sim_activate(&sim, &four));
	EXPECT_TRUE(flows());
}

TEST(locking_lets_a_cycle_end)
{
	ASSERT_TRUE(wire(&four));
	t8_master_start(sim.master);
	EXPECT_EQ(T8_NEVER, t8_master_deadline(sim.master));
	EXPECT_EQ(T8_UNCONFIGURED, STATE);
	ASSERT_TRUE(t8_sim_up(&sim));

	ASSERT_TRUE(t8_sim_step(&sim, T8_NEVER));
	t8_master_stop(sim.master);
	t8_sim_run(&sim, 10 * MS);
	EXPECT_EQ(2, STATS->data_cycles);
	EXPECT_EQ(T8_STOPPED, STATE);

	t8_master_start(sim.master);
	ASSERT_TRUE(t8_sim_step(&sim, T8_NEVER));
	EXPECT_EQ(0, t8_master_scan(sim.master, false));
	EXPECT_EQ(T8_SCANNING, STATE);
	EXPECT_EQ(-EBUSY, t8_master_scan(sim.master, true));
	EXPECT_EQ(-EBUSY, t8_master_activate(sim.master, &four));
	ASSERT_TRUE(UNTIL(SCANNED));
	EXPECT_EQ(3, STATS->data_cycles);
	EXPECT_EQ(T8_RUNNING, STATE);
	EXPECT_TRUE(flows());
	EXPECT_EQ(0, STATS->cycle_errors);
}

TEST(outputs_do_not_tear)
{
	ASSERT_TRUE(bring_up(&four));
	t8_master_put(sim.master, 1, 0, (const u8 *)"\x11\x11", 2);
	ASSERT_TRUE(t8_sim_step(&sim, T8_NEVER));
	t8_master_put(sim.master, 1, 0, (const u8 *)"\x22\x22", 2);
	t8_master_put(sim.master, 4, 0, (const u8 *)"\x22\x22", 2);
	ASSERT_TRUE(t8_sim_cycles(&sim, 1));
	EXPECT_TRUE(octets_are(t8_slave_outputs(slave_at(1), sim.now), "11 11"));
	EXPECT_TRUE(octets_are(t8_slave_outputs(slave_at(4), sim.now), "00 00"));
	ASSERT_TRUE(t8_sim_cycles(&sim, 1));
	EXPECT_TRUE(octets_are(t8_slave_outputs(slave_at(1), sim.now), "22 22"));
	EXPECT_TRUE(octets_are(t8_slave_outputs(slave_at(4), sim.now), "22 22"));
}

TEST(noise_costs_an_identification_cycle)
{
	u64 before;

	ASSERT_TRUE(bring_up(&four));
	before = STATS->id_cycles;
	make_noise();
	make_noise();
	EXPECT_TRUE(flows());
	EXPECT_EQ(before + 1, STATS->id_cycles);
	EXPECT_EQ(2, STATS->noise);
	EXPECT_EQ(1, EVENTS(NOISE));
	EXPECT_EQ(0, STATS->cycle_errors);
}

TEST(a_late_sequence_is_noise)
{
	const u16 closed = T8_CONTROL_CLOSED;

	t8_mac_master_probe(&mac, &seq, 3, 0);
	EXPECT_EQ(T8_CYCLE_PENDING, t8_mac_master_expire(&mac, MS - 1));
	EXPECT_EQ(T8_CYCLE_TIMEOUT, t8_mac_master_expire(&mac, MS));
	t8_mac_master_identify(&mac, &seq, &closed, 1, MS);
	EXPECT_EQ(T8_CYCLE_TIMEOUT, t8_mac_master_expire(&mac, 2 * MS));
	t8_mac_master_identify(&mac, &seq, &closed, 1, 2 * MS);
	EXPECT_EQ(T8_CYCLE_NOISE, hear(DATA, "03 01 50 9a 00 80 00 80"));
	EXPECT_EQ(T8_CYCLE_NOISE, hear(DATA, "03 01 5f 9a"));
	EXPECT_EQ(T8_CYCLE_PENDING, hear(DATA, "03 01 5e 9a"));
	EXPECT_TRUE(t8_mac_master_check(&mac, &seq, 2 * MS));
}

TEST(bad_requests)
{
	u8 data[4] = { 0xff };

	ASSERT_TRUE(wire(&four));
	EXPECT_EQ(-ENOENT, t8_master_put(sim.master, 1, 0, data, 1));
	ASSERT_TRUE(t8_sim_up(&sim));
	EXPECT_EQ(-ENOENT, t8_master_put(sim.master, 0, 0, data, 1));
	EXPECT_EQ(-ENOENT, t8_master_get_inputs(sim.master, 5, 0, data, 1));
	EXPECT_EQ(-ERANGE, t8_master_put(sim.master, 2, 0, data, 1));
	EXPECT_EQ(-ERANGE, t8_master_put(sim.master, 4, 1, data, 2));
	EXPECT_EQ(-ERANGE, t8_master_get_outputs(sim.master, 1, U32_MAX, data, 2));
	EXPECT_EQ(0, t8_master_put(sim.master, 3, 0, data, 1));
	EXPECT_TRUE(!t8_master_get_outputs(sim.master, 3, 0, data, 1) && data[0] == 0x0f);
	EXPECT_EQ(NULL, t8_master_pdl(sim.master, 1));

	EXPECT_EQ(-EINVAL, SET(update_ns, 3276800001));
	EXPECT_EQ(-EINVAL, SET(bus_timeout_ns, 32769 * MS));
	EXPECT_EQ(-EINVAL, SET(bus_timeout_ns, MS));
	EXPECT_EQ(-EINVAL, SET(receive_timeout_ns, 0));
	EXPECT_EQ(-EINVAL, SET(retry_ns, T8_NEVER));
	EXPECT_EQ(-EINVAL, SET(pdl.add_wait, 5));
	EXPECT_EQ(0, memcmp(&t8_master_get(sim.master)->pdl, &t8_pdl_defaults,
			    sizeof(t8_pdl_defaults)));
	EXPECT_EQ(0, SET(pdl.add_wait, 2));
	EXPECT_EQ(2, t8_pdl_get(t8_master_pdl(sim.master, 4))->add_wait);
}

TEST(reset)
{
	ASSERT_TRUE(bring_up(&four) && flows() && !SET(update_ns, 2 * MS));
	EXPECT_EQ(0, t8_master_activate(sim.master, &four));
	ASSERT_TRUE(t8_sim_step(&sim, T8_NEVER));
	t8_master_reset(sim.master);
	t8_sim_run(&sim, 10 * MS);
	EXPECT_EQ(-ECANCELED, LAST(ACTIVATED).err);
	EXPECT_EQ(T8_UNCONFIGURED, STATE);
	EXPECT_EQ(0, STATS->data_cycles + STATS->noise + t8_master_found(sim.master)->count);
	EXPECT_EQ(2 * MS, t8_master_get(sim.master)->update_ns);
	EXPECT_FALSE(t8_slave_is_open(slave_at(1), T8_W2));
	EXPECT_TRUE(octets_are(t8_slave_outputs(slave_at(4), sim.now), "00 00"));
	EXPECT_EQ(0, t8_sim_activate(&sim, &four));
	EXPECT_EQ(T8_STOPPED, STATE);
}

/* As t8_sim_run(), but nobody takes the events. */
static void run_unheard(u32 steps)
{
	u32 place;

	while (steps-- && t8_master_deadline(sim.master) != T8_NEVER) {
		sim.now = max(sim.now, t8_master_deadline(sim.master));
		if (t8_master_transmit(sim.master, &seq, sim.now) &&
		    t8_tree_pass(sim.tree, &seq, sim.now, &place) == T8_RETURNED)
			t8_master_receive(sim.master, &seq, sim.now);
	}
}

TEST(the_end_of_a_service_is_never_lost)
{
	u32 scans = 0;

	ASSERT_TRUE(bring_up(&four));
	ASSERT_TRUE(strike(1, (struct t8_fault){ .cycles = BIT(T8_DATA_CYCLE), .every = 2 }));
	run_unheard(1000);
	for (; !t8_master_scan(sim.master, true); scans++) {
		ASSERT_LT(scans, 1000);
		run_unheard(100);
	}
	EXPECT_GT(scans, 0);
	t8_sim_run(&sim, 2 * MS);
	EXPECT_EQ(1 + scans, EVENTS(SCANNED));
	EXPECT_EQ(1, EVENTS(OVERRUN));
	EXPECT_EQ(0, t8_sim_scan(&sim, true));
}

TEST_HARNESS_MAIN
