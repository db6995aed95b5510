// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl master scan` and `master cycle` run the small master of ethercat/master/ on a wire. */
#include "escctl.h"
#include "ethercat/config/al_names.h"
#include "ethercat/master/master.h"
#include "ipc/stop.h"

#define DEFAULT_CYCLES	1000
#define TIME_MAX	(10 * NSEC_PER_SEC)
/* Each lost frame costs a time-out, so a dead line would otherwise take very long. */
#define LOSSES_IN_A_ROW	5

static int scan(struct master *m, const struct cli_args *args, struct problem *why)
{
	const char *ifname = args->operands[0];
	u64 timeout = MASTER_TIMEOUT_NS;
	struct master_link *link;
	int err;

	err = cli_duration(args, OPT_TIMEOUT, TIME_MAX, &timeout, why) ?:
	      packet_link_open(&link, ifname, why);
	if (err)
		return err;
	master_init(m, link);
	m->timeout_ns = timeout;
	err = master_scan(m, why);
	return err ? fail_at(why, err, "%s", ifname) : 0;
}

static void finish(struct master *m)
{
	if (m->link)
		m->link->close(m->link);
	master_free(m);
}

static int list_found(const struct master *m, struct selection *sel, struct problem *why)
{
	sel->slaves = calloc(m->slave_count ?: 1, sizeof(*sel->slaves));
	if (!sel->slaves)
		return fail_memory(why);
	for_each_slave(m, found) {
		const u8 *regs = found->identity;

		sel->slaves[sel->count++] = (struct slave){
			.profile = {
				.type = regs[ESC_REG_TYPE],
				.revision = regs[ESC_REG_REVISION],
				.build = get_unaligned_le16(regs + ESC_REG_BUILD),
				.fmmus = regs[ESC_REG_FMMU_COUNT],
				.sms = regs[ESC_REG_SM_COUNT],
				.ram_kib = regs[ESC_REG_RAM_SIZE],
				.ports = regs[ESC_REG_PORT_DESC],
				.features = get_unaligned_le16(regs + ESC_REG_FEATURES),
			},
			.position = master_position(m, found),
			.alias = found->alias,
			.station = found->station,
			.al_status = found->al_status,
			.al_code = found->al_code,
			.dl_status = found->dl_status,
		};
	}
	return 0;
}

int cmd_master_scan(const struct cli_args *args, struct problem *why)
{
	const struct master_slave *found;
	struct selection sel = {};
	struct master m = {};
	int err;

	err = scan(&m, args, why) ?: list_found(&m, &sel, why) ?:
	      selection_narrow(&sel, args, SELECT_ALL, why);
	if (!err) {
		out_array(NULL);
		for_each_chosen(&sel, slave) {
			found = &m.slaves[slave->position];
			print_slave(&sel, slave, &found->sii, found->sii_problem,
				    args->options[OPT_VERBOSE]);
		}
		out_close();
	}
	selection_free(&sel);
	finish(&m);
	return err;
}

struct run {
	u32 count;
	u64 period;
	u32 leave;
	u8 *outputs;
	u32 outputs_len;

	u64 cycles;
	u64 lost;
	u64 wrong;
	struct master_result last;	/* of a cycle that came back */
	u32 wrong_wkc;			/* of the first that was wrong */
	u64 least_ns;
	u64 most_ns;
	u64 total_ns;
};

static int parse_run(struct run *run, const struct cli_args *args, struct problem *why)
{
	const char *outputs = args->options[OPT_OUTPUTS];
	const char *leave = args->options[OPT_LEAVE];

	if (outputs && parse_hex(outputs, &run->outputs, &run->outputs_len, why))
		return cli_bad_option(args, OPT_OUTPUTS, why);
	if (leave && parse_word(leave, al_states, &run->leave, why))
		return cli_bad_option(args, OPT_LEAVE, why);
	if (run->leave == ESC_AL_BOOT)
		return fail_usage(why, "--leave: there is no way from OP to BOOT");
	return cli_u32(args, OPT_COUNT, 0, U32_MAX, &run->count, why) ?:
	       cli_duration(args, OPT_PERIOD, TIME_MAX, &run->period, why);
}

static int set_outputs(struct master *m, const struct run *run, struct problem *why)
{
	if (run->outputs_len > m->size[MASTER_OUT])
		return fail(why, -EMSGSIZE, "the slaves have %u bytes of outputs, not %u",
			    m->size[MASTER_OUT], run->outputs_len);
	if (run->outputs)
		memcpy(m->outputs, run->outputs, run->outputs_len);
	return 0;
}

static void count_reply(struct run *run, const struct master_result *result, u64 ns)
{
	if (!result->right && !run->wrong++)
		run->wrong_wkc = result->wkc;
	run->last = *result;
	run->least_ns = run->total_ns ? min(run->least_ns, ns) : ns;
	run->most_ns = max(run->most_ns, ns);
	run->total_ns += ns;
}

static int run_cycles(struct master *m, struct run *run, struct problem *why)
{
	struct master_link *link = m->link;
	int stop = stop_open(why), err = 0;
	u64 due = link->now(link), start;
	struct master_result result;
	u32 in_a_row = 0;

	if (stop < 0)
		return stop;
	do {
		if (run->period)
			link->sleep_until(link, due);
		start = link->now(link);
		/* After a delay, keep the period and do not try to catch up. */
		due = start > due + run->period ? start + run->period : due + run->period;
		err = master_cycle(m, &result, why);
		run->cycles++;
		run->last.expected = result.expected;
		if (!err)
			count_reply(run, &result, link->now(link) - start);
		in_a_row = err ? in_a_row + 1 : 0;
		run->lost += !!err;
	} while ((!err || err == -ETIMEDOUT) && in_a_row < LOSSES_IN_A_ROW &&
		 run->cycles != run->count && !stop_requested(stop));
	stop_close(stop);
	return err == -ETIMEDOUT ? 0 : err;
}

static void print_span(const char *key, const struct master_span *span, const u8 *image)
{
	const u8 *bytes = image + span->first_bit / 8;
	u8 own_bits;

	/* Only a slave with less than a byte shares one. */
	if (span->bits < 8) {
		own_bits = *bytes >> span->first_bit % 8 & (BIT(span->bits) - 1);
		bytes = &own_bits;
	}
	out_text("  ");
	print_data(key, bytes, DIV_ROUND_UP(span->bits, 8));
}

static void print_slaves(const struct master *m)
{
	out_array("slaves");
	for_each_slave(m, slave) {
		out_object(NULL);
		out_uint("position", "%u  ", master_position(m, slave));
		print_state(slave->al_status, slave->al_code);
		print_span("outputs", &slave->spans[MASTER_OUT], m->outputs);
		print_span("inputs", &slave->spans[MASTER_IN], m->inputs);
		out_json_uint("first_output_bit", slave->spans[MASTER_OUT].first_bit);
		out_json_uint("first_input_bit", slave->spans[MASTER_IN].first_bit);
		out_string("name", "  ", sii_name(&slave->sii));
		out_text("\n");
		out_close();
	}
	out_close();
}

static void print_time(const char *key, const char *before, u64 ns)
{
	out_json_uint(key, ns);
	out_text("%s%.1f", before, (double)ns / NSEC_PER_USEC);
}

static void print_run(const struct master *m, const struct run *run, bool verbose)
{
	u64 replies = run->cycles - run->lost;
	u32 in_op = 0;

	for_each_slave(m, slave)
		in_op += (slave->al_status & (ESC_AL_STATE_MASK | ESC_AL_ERROR)) == ESC_AL_OP;
	out_object(NULL);
	out_uint("slaves_in_op", "%u", in_op);
	out_uint("slave_count", " of %u slaves in OP", m->slave_count);
	out_uint("output_bytes", "; %u bytes out", m->size[MASTER_OUT]);
	out_uint("input_bytes", ", %u in\n", m->size[MASTER_IN]);
	out_uint("cycles", "%llu cycles", run->cycles);
	out_uint("lost", ", %llu lost", run->lost);
	out_uint("wrong", ", %llu wrong", run->wrong);
	out_uint("wkc", "; working counter %u", run->last.wkc);
	out_uint("expected_wkc", "/%u\n", run->last.expected);
	if (replies) {
		out_object("round_trip_ns");
		print_time("min", "round trip min/mean/max ", run->least_ns);
		print_time("mean", "/", run->total_ns / replies);
		print_time("max", "/", run->most_ns);
		out_text(" us\n");
		out_close();
	}
	print_data("inputs", m->inputs, m->size[MASTER_IN]);
	out_text("\n");
	if (verbose || out_is_json())
		print_slaves(m);
	out_close();
}

static int judge(const struct master *m, const struct run *run, struct problem *why)
{
	if (run->wrong)
		return fail(why, -EIO,
			    "%llu cycles had a wrong working counter: at first %u, not %u",
			    run->wrong, run->wrong_wkc, run->last.expected);
	if (run->lost)
		return fail(why, -ETIMEDOUT, "%llu cycles lost a frame", run->lost);
	for_each_slave(m, slave)
		if (slave->al_status & ESC_AL_ERROR ||
		    (slave->al_status & ESC_AL_STATE_MASK) != ESC_AL_OP)
			return fail(why, -EPROTO,
				    "slave %u fell to %s: AL status code 0x%04x, %s",
				    master_position(m, slave),
				    al_state_name(slave->al_status), slave->al_code,
				    al_code_text(slave->al_code));
	return 0;
}

static int cycle(struct master *m, struct run *run, const struct cli_args *args,
		 struct problem *why)
{
	struct problem cause;
	int err, end;

	err = master_map(m, why) ?: set_outputs(m, run, why) ?:
	      master_start(m, why) ?: run_cycles(m, run, why);
	if (err)
		return err;
	/* On a broken line these fail too, and the counts say more. */
	end = master_read_states(m, &cause);
	print_run(m, run, args->options[OPT_VERBOSE]);
	err = judge(m, run, why);
	if (!end && run->leave != ESC_AL_OP)
		end = master_set_state(m, run->leave, &cause);
	return !err && end ? fail(why, end, "%s", cause.text) : err;
}

int cmd_master_cycle(const struct cli_args *args, struct problem *why)
{
	struct run run = { .count = DEFAULT_CYCLES, .period = NSEC_PER_MSEC, .leave = ESC_AL_OP };
	struct master m = {};
	int err;

	err = parse_run(&run, args, why) ?: scan(&m, args, why) ?: cycle(&m, &run, args, why);
	free(run.outputs);
	finish(&m);
	return err;
}
