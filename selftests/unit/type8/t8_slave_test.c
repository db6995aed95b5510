// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests a Type 8 slave against test vectors for each hop of a ring, and against a model that is
 * clocked one bit at a time.
 */
#include "t8_slave_helpers.h"

#include <kselftest_harness.h>

FIXTURE(chain) {
	struct t8_slave *slave[4];
	struct t8_slave *one;
	struct t8_sequence seq;
	struct t8_sequence check;
};

#define CHAIN	FIXTURE_DATA(chain)

FIXTURE_SETUP(chain)
{
	u32 i;

	for (i = 0; i < 4; i++) {
		struct t8_slave_conf conf = t8_sim_conf(vector_codes[i]);

		ASSERT_EQ(0, t8_slave_new(&self->slave[i], &conf));
		hex_bytes(t8_slave_inputs(self->slave[i]), vector_inputs[i]);
	}
	self->one = self->slave[0];
}

FIXTURE_TEARDOWN(chain)
{
	u32 i;

	for (i = 0; i < 4; i++)
		t8_slave_free(self->slave[i]);
}

/* Gives @heard to slave @first, and wants it and each one behind it to send its @sent. */
static bool hops(CHAIN *self, u8 kind, u8 cycle, u32 first, const char *heard,
		 const char * const *sent)
{
	for (seq_of(&self->seq, kind, cycle, heard); *sent; sent++) {
		t8_slave_pass(self->slave[first++], &self->seq, 0);
		if (!seq_is(&self->seq, *sent))
			return false;
	}
	return true;
}

#define HOPS(kind, cycle, first, heard, ...) \
	EXPECT_TRUE(hops(self, kind, cycle, first, heard, (const char *[]){ __VA_ARGS__, NULL }))

static u64 commits(const struct t8_slave *slave)
{
	return t8_slave_stats(slave)->commits;
}

TEST_F(chain, length_probe)
{
	HOPS(DATA, T8_ID_CYCLE, 0, "51 9a 00 80 00 80 00 80 00 80 00 80",
	     "03 01 51 9a 00 80 00 80 00 80 00 80", "08 00 03 01 51 9a 00 80 00 80 00 80",
	     "bf 08 08 00 03 01 51 9a 00 80 00 80", "f3 02 bf 08 08 00 03 01 51 9a 00 80");
}

TEST_F(chain, id_cycle)
{
	u32 i;

	HOPS(DATA, T8_ID_CYCLE, 0, "50 9a 00 0c 00 0c 00 00 00 04",
	     "03 01 50 9a 00 0c 00 0c 00 00", "08 00 03 01 50 9a 00 0c 00 0c",
	     "bf 08 08 00 03 01 50 9a 00 0c", "f3 02 bf 08 08 00 03 01 50 9a");
	EXPECT_FALSE(t8_slave_is_open(self->one, T8_W2));
	HOPS(CHECK, T8_ID_CYCLE, 0, "ac bf ff", "75 6c ff", "47 42 ff", "83 a2 ff", "d8 fe ff");
	for (i = 0; i < 4; i++) {
		EXPECT_EQ(i == 1, t8_slave_is_open(self->slave[i], T8_W1));
		EXPECT_EQ(i <= 1, t8_slave_is_open(self->slave[i], T8_W2));
		EXPECT_EQ(0, commits(self->slave[i]));
	}
}

#define V4_MASTER	"f0 a5 d9 bc 3a fe 51 34 12"
#define V4_S1		"fe ca f0 a5 d9 bc 3a fe 51"

TEST_F(chain, data_cycle)
{
	HOPS(DATA, T8_DATA_CYCLE, 0, V4_MASTER, V4_S1, V4_S1, "ea af 0c 5f 9a cd ab e3 1f",
	     "78 56 00 00 ea af 0c 5f 9a");
	EXPECT_TRUE(octets_are(t8_slave_outputs(self->one, 0), "00 00"));
	HOPS(CHECK, T8_DATA_CYCLE, 0, "9e 4d ff", "c4 c3 ff", "c4 c3 ff", "95 4f ff", "1e ba ff");
	EXPECT_TRUE(octets_are(t8_slave_outputs(self->slave[0], 0), "12 34"));
	EXPECT_TRUE(octets_are(t8_slave_outputs(self->slave[2], 0), "05"));
	EXPECT_TRUE(octets_are(t8_slave_outputs(self->slave[3], 0), "ab cd"));
}

TEST_F(chain, fault_on_one_hop)
{
	u32 i;

	HOPS(DATA, T8_DATA_CYCLE, 0, V4_MASTER, V4_S1, V4_S1);
	HOPS(DATA, T8_DATA_CYCLE, 2, "ff ca f0 a5 d9 bc 3a fe 51", "fa af 0c 5f 9a cd ab e3 1f",
	     "78 56 00 00 fa af 0c 5f 9a");
	HOPS(CHECK, T8_DATA_CYCLE, 0, "9e 4d ff", "c4 c3 ff", "c4 c3 ff", "01 b0 00", "5e 0e 00");
	for (i = 0; i < 4; i++) {
		EXPECT_EQ(i < 2, commits(self->slave[i]));
		EXPECT_EQ(i == 2, t8_slave_stats(self->slave[i])->crc_errors);
	}
	HOPS(DATA, T8_ID_CYCLE, 1, "00*6", "08 00 00*4", "bf 48 08 00 00 00", "f3 02 bf 48 08 00");
}

TEST_F(chain, damaged_loopback_word)
{
	u32 i;

	HOPS(DATA, T8_DATA_CYCLE, 0, "e0 a5 d9 bc 3a fe 51 34 12", "fe ca e0 a5 d9 bc 3a fe 51",
	     "fe ca e0 a5 d9 bc 3a fe 51", "ea af 0c 5e 9a cd ab e3 1f",
	     "78 56 00 00 ea af 0c 5e 9a");
	for (i = 0; i < 4; i++)
		EXPECT_EQ(0, commits(self->slave[i]));
}

/* A whole cycle of one slave. Returns the status that it sends. */
static u8 run_cycle(CHAIN *self, u8 cycle, const char *heard, u64 now)
{
	check_for(&self->check, seq_of(&self->seq, DATA, cycle, heard));
	t8_slave_pass(self->one, &self->seq, now);
	t8_slave_pass(self->one, &self->check, now);
	return t8_check_status(&self->check);
}

static void replace(CHAIN *self, const struct t8_slave_conf *conf)
{
	t8_slave_free(self->one);
	if (t8_slave_new(&self->one, conf))
		abort();
	self->slave[0] = self->one;
}

TEST_F(chain, mode_errors)
{
	HOPS(CHECK, T8_DATA_CYCLE, 0, "00 00 ff", "00 00 00");
	HOPS(DATA, T8_DATA_CYCLE, 0, V4_MASTER, V4_S1);
	HOPS(CHECK, T8_ID_CYCLE, 0, "9e 4d ff", "c4 c3 00");
	EXPECT_EQ(0, run_cycle(self, T8_DATA_CYCLE, "12", 0));
	EXPECT_EQ(0, commits(self->one));
	EXPECT_EQ(0, t8_slave_stats(self->one)->crc_errors);

	/* One is abandoned, and the next check sequence comes twice. */
	HOPS(DATA, T8_ID_CYCLE, 0, "00 00", "03 01");
	HOPS(DATA, T8_DATA_CYCLE, 0, V4_MASTER, V4_S1);
	HOPS(CHECK, T8_DATA_CYCLE, 0, "9e 4d ff", "c4 c3 ff");
	HOPS(CHECK, T8_DATA_CYCLE, 0, "9e 4d ff", "00 00 00");
	EXPECT_EQ(1, commits(self->one));
}

TEST_F(chain, control_codes)
{
	self->one = self->slave[1];
	run_cycle(self, T8_ID_CYCLE, "00 09", 0);
	EXPECT_EQ(BIT(T8_W1), t8_slave_take_resets(self->one));
	EXPECT_EQ(0, t8_slave_take_resets(self->one));
	run_cycle(self, T8_ID_CYCLE, "00 87", 0);
	EXPECT_EQ(0, t8_slave_take_resets(self->one));
	EXPECT_TRUE(t8_slave_is_open(self->one, T8_W1));
	EXPECT_FALSE(t8_slave_is_open(self->one, T8_W2));
	run_cycle(self, T8_ID_CYCLE, "ff 76", 0);
	EXPECT_EQ(BIT(T8_W2), t8_slave_take_resets(self->one));
	EXPECT_FALSE(t8_slave_is_open(self->one, T8_W1));
	EXPECT_TRUE(t8_slave_is_open(self->one, T8_W2));
}

TEST_F(chain, reset)
{
	run_cycle(self, T8_ID_CYCLE, "00 00", 0);
	run_cycle(self, T8_DATA_CYCLE, "34 12", 0);
	HOPS(CHECK, T8_DATA_CYCLE, 0, "01 00 ff", "00 00 00");
	HOPS(DATA, T8_DATA_CYCLE, 0, V4_MASTER, V4_S1);
	HOPS(T8_RESET, T8_ID_CYCLE, 0, "", "");
	EXPECT_FALSE(t8_slave_is_open(self->one, T8_W2));
	HOPS(DATA, T8_ID_CYCLE, 0, "00 00", "03 01");
	HOPS(DATA, T8_DATA_CYCLE, 0, V4_MASTER, V4_S1);
	t8_slave_reset(self->one);
	HOPS(CHECK, T8_DATA_CYCLE, 0, "9e 4d ff", "00 00 00");
	EXPECT_TRUE(octets_are(t8_slave_outputs(self->one, 0), "00 00"));
}

TEST_F(chain, directions)
{
	replace(self, &(struct t8_slave_conf){ .code = 0x0101 });
	hex_bytes(t8_slave_inputs(self->one), "ca fe");
	run_cycle(self, T8_DATA_CYCLE, "34 12", 0);
	EXPECT_TRUE(seq_is(&self->seq, "00 00"));
	EXPECT_TRUE(octets_are(t8_slave_outputs(self->one, 0), "12 34"));

	replace(self, &(struct t8_slave_conf){ .code = 0x0102, .loopback = true });
	hex_bytes(t8_slave_inputs(self->one), "ca fe");
	run_cycle(self, T8_DATA_CYCLE, "34 12", 0);
	run_cycle(self, T8_DATA_CYCLE, "34 12", 0);
	EXPECT_TRUE(seq_is(&self->seq, "fe ca"));
	EXPECT_TRUE(octets_are(t8_slave_outputs(self->one, 0), "00 00"));
}

TEST_F(chain, loopback_and_watchdog)
{
	struct t8_slave_conf conf = { .code = 0x0103, .loopback = true, .watchdog_ns = 100 };

	run_cycle(self, T8_DATA_CYCLE, "34 12", 0);
	EXPECT_TRUE(octets_are(t8_slave_outputs(self->one, T8_NEVER), "12 34"));

	replace(self, &conf);
	run_cycle(self, T8_DATA_CYCLE, "34 12", 1000);
	run_cycle(self, T8_DATA_CYCLE, "78 56", 1099);
	EXPECT_TRUE(seq_is(&self->seq, "34 12"));
	run_cycle(self, T8_ID_CYCLE, "00 00", 1150);
	EXPECT_TRUE(octets_are(t8_slave_outputs(self->one, 1198), "56 78"));
	EXPECT_TRUE(octets_are(t8_slave_outputs(self->one, 1199), "00 00"));
	run_cycle(self, T8_DATA_CYCLE, "bc 9a", 1200);
	run_cycle(self, T8_DATA_CYCLE, "bc 9a", 1300);
	EXPECT_TRUE(seq_is(&self->seq, "00 00"));

	conf.watchdog_ns = U64_MAX - 1;
	replace(self, &conf);
	run_cycle(self, T8_DATA_CYCLE, "34 12", 1000);
	EXPECT_TRUE(octets_are(t8_slave_outputs(self->one, 2000), "12 34"));
}

/* With room for one message each way, the echo must wait, and must lose none. */
TEST_F(chain, messages_come_back)
{
	struct t8_pdl *pdl = t8_pdl_new(true, 2, &t8_pdl_defaults);
	struct t8_slave_conf conf = t8_sim_conf(0x01f3);
	u8 message[T8_MESSAGE_MAX] = {}, segment[2];
	u32 i, sent = 0, back = 0, len;
	enum t8_result result;
	bool waiting = false;
	char text[8];
	u64 tag;

	conf.loopback = true;
	conf.pdl.send_queue = 1;
	conf.pdl.receive_queue = 1;
	replace(self, &conf);
	for (i = 0; i < 2000 && back < 6; i++) {
		if (t8_pdl_confirm(pdl, &tag, &result)) {
			sent += result == T8_OK;
			waiting = false;
		}
		message[0] = sent;
		if (!waiting && sent < 6)
			waiting = t8_pdl_send(pdl, message, sent ? 1 : 100, 0) == T8_OK;
		snprintf(text, sizeof(text), "%x %x", t8_pdl_segment(pdl)[1],
			 t8_pdl_segment(pdl)[0]);
		ASSERT_EQ(0xff, run_cycle(self, T8_DATA_CYCLE, text, 0));
		t8_slot_get(self->seq.octets, 0, t8_slave_shape(self->one), NULL, segment);
		t8_pdl_cycle(pdl, segment);
		len = t8_pdl_receive(pdl, message);
		if (!len)
			continue;
		EXPECT_EQ(back ? 1 : 100, len);
		EXPECT_EQ(back, message[0]);
		back++;
	}
	EXPECT_EQ(6, back);
	t8_pdl_free(pdl);
}

TEST(refusals)
{
	struct t8_slave_conf conf = t8_sim_conf(0x02f3);
	struct t8_slave *slave = NULL;

	conf.pdl.add_wait = 9;
	EXPECT_EQ(-EINVAL, t8_slave_new(&slave, &conf));
	conf = t8_sim_conf(0x1003);
	EXPECT_EQ(-EINVAL, t8_slave_new(&slave, &conf));
	EXPECT_EQ(NULL, slave);
}

/* Clause 4.5.4, a flip-flop for each bit. It shares no code with the slave. */
struct flip_flops {
	u16 code;
	u32 data_width;
	bool inputs[512], outputs[512];
	bool bit14;
	u16 control;
	u64 commits, crc_errors;

	bool reg[512];
	u32 width, head, clocks;
	int cycle;		/* -1 outside one */
	u16 rx, tx;
	bool crc_ok, t;
};

static void ff_idle(struct flip_flops *m)
{
	m->rx = 0xffff;
	m->tx = 0xffff;
	m->cycle = -1;
	m->clocks = 0;
	m->crc_ok = true;
}

static void ff_start(struct flip_flops *m, u8 cycle)
{
	u32 i;

	ff_idle(m);
	m->cycle = cycle;
	m->head = 0;
	m->width = cycle == T8_ID_CYCLE ? 16 : m->data_width;
	for (i = 0; i < m->width; i++)
		m->reg[i] = cycle == T8_ID_CYCLE ? (m->code | m->bit14 << 14) >> i & 1 :
						   m->inputs[i];
}

static bool ff_user_data(struct flip_flops *m, bool in)
{
	bool out = in;

	if (m->width) {
		swap(out, m->reg[m->head]);
		m->head = (m->head + 1) % m->width;
	}
	m->clocks++;
	m->rx = divide(m->rx, in);
	m->tx = divide(m->tx, out);
	return out;
}

static void ff_commit(struct flip_flops *m)
{
	u16 control = 0;
	u32 i;

	if (m->cycle == T8_DATA_CYCLE) {
		for (i = 0; i < m->width; i++)
			m->outputs[i] = m->reg[(m->head + i) % m->width];
		m->commits++;
		return;
	}
	for (i = 0; i < 16; i++)
		control |= m->reg[(m->head + i) % 16] << i;
	m->bit14 = false;
	if (control < 0x8000)
		m->control = control;
}

static bool ff_check(struct flip_flops *m, u8 cycle, u32 at, bool in)
{
	if (at < 16) {
		m->crc_ok &= in == checksum_bit(m->rx, at);
		if (at == 15 && !m->crc_ok) {
			m->bit14 = true;
			m->crc_errors++;
		}
		return checksum_bit(m->tx, at);
	}
	if (at == 16)
		m->t = m->crc_ok && m->cycle == cycle && m->clocks >= m->width;
	if (at < 20)
		m->t &= in;
	if (at == 19 && m->t)
		ff_commit(m);
	return m->t;
}

/* Gives @seq to both, and says whether they send the same and are left the same. */
static bool agree(struct flip_flops *m, struct t8_slave *slave, struct t8_sequence *seq)
{
	static u8 want[T8_BITS_MAX / 8];
	u32 bits = seq->bits, last = (m->data_width - 1) / 8, i;
	const u8 *outputs;

	memset(want, 0, DIV_ROUND_UP(bits, 8));
	if (seq->kind == DATA)
		ff_start(m, seq->cycle);
	for (i = 0; i < bits; i++) {
		bool in = bit_of(seq->octets, i);

		want[i / 8] |= (seq->kind == DATA ? ff_user_data(m, in) :
				ff_check(m, seq->cycle, i, in)) << i % 8;
	}
	if (seq->kind == CHECK)
		ff_idle(m);

	t8_slave_pass(slave, seq, 0);
	outputs = t8_slave_outputs(slave, 0);
	for (i = 0; i < m->data_width; i++)
		if (bit_of(outputs + last - i / 8, i % 8) != m->outputs[i])
			return false;
	return seq->bits == bits && !memcmp(want, seq->octets, DIV_ROUND_UP(bits, 8)) &&
	       commits(slave) == m->commits &&
	       t8_slave_stats(slave)->crc_errors == m->crc_errors &&
	       t8_slave_is_open(slave, T8_W1) == !(m->control & 0x0400) &&
	       t8_slave_is_open(slave, T8_W2) == !(m->control & 0x0800);
}

static void draw_cycle(CHAIN *self, u64 *state, u32 width, bool longest)
{
	struct t8_sequence *seq = &self->seq, *check = &self->check;

	seq->kind = DATA;
	seq->cycle = random_next(state) % 2;
	seq->bits = longest ? T8_BITS_MAX - random_next(state) % 2 * (random_next(state) % 70) :
			      random_next(state) % (2 * width + 150);
	/* What lies beyond the end must not matter. */
	fill_randomly(state, seq->octets, seq->bits / 8 + 80);
	fill_randomly(state, check->octets, 8);
	check_for(check, seq);
	switch (random_next(state) % 12) {
	case 0:
		check->cycle ^= 1;
		break;
	case 1:
		check->octets[random_next(state) % 3] ^= BIT(random_next(state) % 8);
		break;
	case 2:
		check->octets[2] = random_next(state);
		fallthrough;
	case 3:
		check->bits = random_next(state) % 50;
		break;
	}
}

TEST_F(chain, same_as_bit_by_bit)
{
	u32 rounds = rounds_of_run(300), width, round, i;
	u64 state = seed_of_run();

	for (width = 0; width <= 512; width++) {
		int code = t8_code_make(0x0b, width);
		struct flip_flops m = { .code = code, .data_width = width, .control = 0x0c00 };
		u8 *inputs;

		if (code < 0)
			continue;
		replace(self, &(struct t8_slave_conf){ .code = code });
		inputs = t8_slave_inputs(self->one);
		ff_idle(&m);
		for (round = 0; round < rounds; round++) {
			fill_randomly(&state, inputs, DIV_ROUND_UP(width, 8));
			for (i = 0; i < width; i++)
				m.inputs[i] = bit_of(inputs + (width - 1) / 8 - i / 8, i % 8);
			draw_cycle(self, &state, width, round % 64 == 0);
			ASSERT_TRUE((random_next(&state) % 16 == 0 ||
				     agree(&m, self->one, &self->seq)) &&
				    (random_next(&state) % 16 == 0 ||
				     agree(&m, self->one, &self->check)))
				TH_LOG("width %u, round %u", width, round);
		}
		EXPECT_GE(m.commits, rounds / 20);
		EXPECT_GE(m.crc_errors, rounds / 100);
	}
}

TEST_F(chain, a_length_beyond_the_limit_is_cut)
{
	seq_of(&self->seq, DATA, T8_DATA_CYCLE, "")->bits = U32_MAX;
	t8_slave_pass(self->one, &self->seq, 0);
	EXPECT_EQ(T8_BITS_MAX, self->seq.bits);
	seq_of(&self->seq, CHECK, T8_DATA_CYCLE, "")->bits = U32_MAX;
	t8_slave_pass(self->one, &self->seq, 0);
	EXPECT_EQ(T8_BITS_MAX, self->seq.bits);
}

TEST_HARNESS_MAIN
