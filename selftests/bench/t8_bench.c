// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Times a data cycle of a Type 8 master and 512 slaves, and compares that with the time that
 * the cycle's bits take on a line.
 */
#include "report.h"
#include "t8_sim.h"
#include "timing.h"
#include "type8/core/crc.h"

#define ROUNDS		400
#define LINE_BIT_NS	500

/* The slaves take the codes in turn. */
static const struct load {
	const char *name;
	u16 codes[8];
	u32 count;
} loads[] = {
	{ "1 bit each", { 0x0c03 }, 1 },
	{ "1 or 2 bits", { 0x0c03, 0x0d03 }, 2 },
	{ "16 bits each", { 0x0103 }, 1 },
	{ "2 bits to 20 octets, half with messages both ways",
	  { 0x15f1, 0x0d03, 0x0ef0, 0x0a03, 0x04f3, 0x0503, 0x05f1, 0x0103 }, 8 },
};

static struct t8_sim sim;
static u64 messages;

static void expect(bool holds, const char *what)
{
	if (holds)
		return;
	fprintf(stderr, "t8_bench: %s\n", what);
	exit(EXIT_FAILURE);
}

/* Returns how many octets there are. They differ with @salt, and from slave to slave. */
static u32 pattern(u8 *data, u32 place, u32 salt)
{
	u32 bits = t8_master_shape(sim.master, place + 1)->data_bits, i;

	for (i = 0; i < DIV_ROUND_UP(bits, 8); i++)
		data[i] = place * 7 + salt * 3 + i;
	if (bits % 8)
		data[0] &= BIT(bits % 8) - 1;
	return i;
}

/* Keeps one end of a parameter channel busy. */
static void converse(struct t8_pdl *pdl, u32 place)
{
	u8 message[T8_MESSAGE_MAX], got[T8_MESSAGE_MAX];
	enum t8_result result;
	u32 len;
	u64 tag;

	memset(message, (u8)place, sizeof(message));
	while (t8_pdl_confirm(pdl, &tag, &result))
		expect(result == T8_OK, "a message has failed");
	while ((len = t8_pdl_receive(pdl, got))) {
		expect(len == sizeof(got) && !memcmp(got, message, len), "a message is wrong");
		messages++;
	}
	t8_pdl_send(pdl, message, sizeof(message), 0);
}

static void load_ring(u32 round)
{
	u8 data[T8_SLOT_MAX];
	u32 place;

	for (place = 0; place < T8_SLAVES_MAX; place++) {
		struct t8_slave *slave = t8_tree_slave(sim.tree, place);

		t8_master_put(sim.master, place + 1, 0, data, pattern(data, place, round));
		pattern(t8_slave_inputs(slave), place, ~round);
		if (t8_slave_pdl(slave) && round % 16 == 0) {
			converse(t8_slave_pdl(slave), place);
			converse(t8_master_pdl(sim.master, place + 1), place);
		}
	}
}

static void verify_ring(u32 round)
{
	u8 want[T8_SLOT_MAX], got[T8_SLOT_MAX];
	u32 place, len;

	for (place = 0; place < T8_SLAVES_MAX; place++) {
		len = pattern(want, place, round);
		expect(!memcmp(want, t8_slave_outputs(t8_tree_slave(sim.tree, place), 0), len),
		       "outputs are wrong");
		pattern(want, place, ~round);
		expect(!t8_master_get_inputs(sim.master, place + 1, 0, got, len) &&
		       !memcmp(want, got, len), "inputs are wrong");
	}
}

static void measure(const struct load *load)
{
	static struct t8_entry slaves[T8_SLAVES_MAX];
	u32 bits = 16, channels = 0, i;
	static u64 samples[ROUNDS];
	struct timing timing;
	u64 start, on_line;

	for (i = 0; i < T8_SLAVES_MAX; i++)
		slaves[i].code = load->codes[i % load->count];
	expect(t8_sim_init(&sim, slaves, T8_SLAVES_MAX) && t8_sim_up(&sim) &&
	       t8_sim_cycles(&sim, 32), "the ring does not start");
	for (i = 1; i <= T8_SLAVES_MAX; i++) {
		bits += t8_master_shape(sim.master, i)->bits;
		channels += !!t8_master_pdl(sim.master, i);
	}
	for (messages = 0, i = 0; i < ROUNDS; i++) {
		load_ring(i);
		start = timing_cpu();
		expect(t8_sim_cycles(&sim, 1), "the ring has stopped");
		samples[i] = timing_cpu() - start;
		verify_ring(i);
	}
	expect(!t8_master_stats(sim.master)->cycle_errors, "a cycle has failed");
	expect(messages >= 2ULL * channels, "messages are missing");
	t8_sim_free(&sim);

	/* The bare bits: a real line adds framing, and a delay in each slave. */
	on_line = (u64)(ALIGN(bits, 8) + T8_CHECK_BITS) * LINE_BIT_NS;
	timing = timing_summarize(samples, ROUNDS);
	printf("| %s | %u | %s | %s | %s | %s |\n", load->name, DIV_ROUND_UP(bits, 8),
	       report_time((double)timing.median), report_time((double)timing.p99),
	       report_time((double)on_line), report_target(timing.median < on_line));
}

int main(void)
{
	u32 i;

	report_table("Type 8: CPU time for a data cycle of the master and 512 slaves.",
		     "Slaves | Octets | Median | p99 | At 2 Mbit/s | Below that");
	for (i = 0; i < ARRAY_SIZE(loads); i++)
		measure(&loads[i]);
	return report_status();
}
