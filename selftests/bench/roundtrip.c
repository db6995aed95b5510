// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Measures the round trip of an LRW frame, as a master that polls and never sleeps. The other
 * end may be any slaves whose SIIs describe their process data, or a bare echo. This program
 * can also act as that echo.
 */
#include <getopt.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <softesc/pdi.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "ethercat/master/master.h"
#include "timing.h"

#define CYCLES_MAX	10000000
#define ECHO_SECONDS	60
/* The watchdogs stay on, with 6 s in steps of 100 us: an emulated guest stalls. */
#define WATCHDOG_STEPS	60000
#define WATCHDOG_DIVIDER 2498

static const char usage[] =
	"usage: roundtrip [-v] [-n CYCLES] [-p PERIOD_US] [-s SEGMENT] slaves INTERFACE\n"
	"       roundtrip [-v] [-n CYCLES] [-p PERIOD_US] [-b BYTES] bare INTERFACE\n"
	"       roundtrip echo INTERFACE\n"
	"slaves  takes the slaves to OP, and checks every working counter; with -s it\n"
	"        is their program too, between cycles, and checks every byte both ways\n"
	"bare    sends an LRW of BYTES, which must come back as it was\n"
	"echo    sends each EtherCAT frame back, for a minute at most\n"
	"-v      prints \"ready\" before the first cycle\n";

/**
 * struct run - a measurement
 * @master: with no slaves, if the other end is an echo
 * @receive: the link's own, which sleeps if it is given time
 * @cycles: how many are timed; a tenth as many go first
 * @period_us: from one cycle to the next, or 0 for no pause
 * @bytes: of process data
 * @verbose: it says when the cycles begin
 * @segment: whose slaves get new inputs from us before each cycle, or NULL
 * @pdi: its PDI
 * @ops: for each slave, a fetch of outputs and a gift of inputs
 * @images: their data: the outputs, and then the inputs
 */
static struct run {
	struct master master;
	int (*receive)(struct master_link *link, u8 *frame, u32 size, u64 deadline);
	u32 cycles;
	u32 period_us;
	u32 bytes;
	bool verbose;
	const char *segment;
	struct softesc_pdi *pdi;
	struct softesc_op *ops;
	u8 *images;
} run = { .cycles = 10000, .bytes = 8 };

enum { ROUND_TRIP, EXCHANGE, FIGURES };

/* Runs cycle number @cycle, and says how long its parts took. */
typedef int cycle_t(u32 cycle, u64 ns[FIGURES], struct problem *why);

static int spin_receive(struct master_link *link, u8 *frame, u32 size, u64 deadline)
{
	for (;;) {
		bool late = timing_now() >= deadline;
		int got = run.receive(link, frame, size, 0);

		if (got || late)
			return got;
	}
}

static void fill(u8 *data, u32 len, u32 cycle)
{
	for (u32 i = 0; i < len; i++)
		data[i] = cycle + i;
}

/* One call takes the outputs of the cycle before, and gives the inputs of this one. */
static int exchange(u32 cycle, u64 *ns, struct problem *why)
{
	struct master *m = &run.master;
	u32 count = MASTER_DIRECTIONS * m->slave_count;
	u64 start;
	int err;

	fill(run.images + m->size[MASTER_OUT], m->size[MASTER_IN], ~cycle);
	start = timing_now();
	err = softesc_pdi_batch(run.pdi, run.ops, count, run.images, run.bytes);
	*ns = timing_now() - start;
	if (err)
		return fail(why, err, "%s", softesc_error());
	for (const struct softesc_op *op = run.ops; op < run.ops + count; op++)
		if (op->result != (int)op->len)
			return fail(why, -EIO, "slave %u moved %d bytes of %u", op->position,
				    op->result, op->len);
	if (cycle && memcmp(run.images, m->outputs, m->size[MASTER_OUT]) != 0)
		return fail(why, -EIO, "the outputs are not those that were sent");
	return 0;
}

static int cycle_slaves(u32 cycle, u64 ns[FIGURES], struct problem *why)
{
	struct master *m = &run.master;
	struct master_result result;
	u64 start;
	int err = run.pdi ? exchange(cycle, &ns[EXCHANGE], why) : 0;

	if (err)
		return err;
	fill(m->outputs, m->size[MASTER_OUT], cycle);
	start = timing_now();
	err = master_cycle(m, &result, why);
	ns[ROUND_TRIP] = timing_now() - start;
	if (err)
		return err;
	if (!result.right)
		return fail(why, -EIO, "working counter %u, not %u", result.wkc, result.expected);
	if (run.pdi && memcmp(m->inputs, run.images + m->size[MASTER_OUT], m->size[MASTER_IN]) != 0)
		return fail(why, -EIO, "the inputs are not those that were given");
	return 0;
}

static int cycle_bare(u32 cycle, u64 ns[FIGURES], struct problem *why)
{
	struct ecat_datagram head = {
		.command = ECAT_LRW, .index = cycle, .length = cpu_to_le16(run.bytes),
	};
	u32 len = sizeof(head) + run.bytes + ECAT_WKC_SIZE;
	struct master_link *link = run.master.link;
	u8 frame[ETH_FRAME_LEN] = {}, reply[ETH_FRAME_LEN];
	u8 *datagram = frame + ETH_HLEN + ECAT_HEADER_SIZE;
	u64 start;
	int got;

	memset(frame, 0xff, ETH_ALEN);
	memcpy(frame + ETH_ALEN, link->mac, ETH_ALEN);
	put_unaligned_be16(ECAT_ETHERTYPE, frame + ETH_HLEN - 2);
	put_unaligned_le16(ECAT_TYPE_DATAGRAMS << ECAT_TYPE_SHIFT | len, frame + ETH_HLEN);
	memcpy(datagram, &head, sizeof(head));
	fill(datagram + sizeof(head), run.bytes, cycle);
	len = max_t(u32, ETH_HLEN + ECAT_HEADER_SIZE + len, ETH_ZLEN);

	start = timing_now();
	got = link->send(link, frame, len) ?:
	      link->receive(link, reply, sizeof(reply), start + run.master.timeout_ns);
	ns[ROUND_TRIP] = timing_now() - start;
	if (got < 0)
		return fail(why, got, "the link failed: %s", strerror(-got));
	if (!got)
		return fail(why, -ETIMEDOUT, "a frame did not come back");
	if ((u32)got != len || memcmp(frame, reply, len) != 0)
		return fail(why, -EIO, "the reply is not the frame");
	return 0;
}

static void say_ready(void)
{
	puts("ready");
	fflush(stdout);
}

static void print_figure(const char *prefix, u64 *samples)
{
	struct timing timing = timing_summarize(samples, run.cycles);

	printf(" %smedian_ns %llu %sp99_ns %llu", prefix, (unsigned long long)timing.median,
	       prefix, (unsigned long long)timing.p99);
}

static int measure(cycle_t *cycle, struct problem *why)
{
	u64 *samples = calloc(run.cycles, FIGURES * sizeof(*samples));
	u64 due = timing_now(), ns[FIGURES] = {};
	struct master_link *link = run.master.link;
	u32 warm = run.cycles / 10, i;
	int err = 0;

	if (!samples)
		return fail_memory(why);
	if (run.verbose)
		say_ready();
	run.receive = link->receive;
	link->receive = spin_receive;
	for (i = 0; i < warm + run.cycles && !err; i++) {
		if (run.period_us) {
			due = max_t(u64, due + run.period_us * NSEC_PER_USEC, timing_now());
			link->sleep_until(link, due);
		}
		err = cycle(i, ns, why);
		/* Later cycles overwrite those that warmed up. */
		samples[i % run.cycles] = ns[ROUND_TRIP];
		samples[i % run.cycles + run.cycles] = ns[EXCHANGE];
	}
	link->receive = run.receive;
	if (!err) {
		printf("slaves %u bytes %u cycles %u", run.master.slave_count, run.bytes,
		       run.cycles);
		print_figure("", samples);
		if (run.pdi)
			print_figure("exchange_", samples + run.cycles);
		putchar('\n');
	}
	free(samples);
	return err ? fail_at(why, err, "cycle %u", i) : 0;
}

static int claim_slaves(struct problem *why)
{
	struct master *m = &run.master;
	struct softesc_op *op;
	int err;

	run.ops = calloc(m->slave_count, MASTER_DIRECTIONS * sizeof(*run.ops));
	run.images = calloc(run.bytes, 1);
	if (!run.ops || !run.images)
		return fail_memory(why);
	op = run.ops;
	for_each_slave(m, slave) {
		for (int dir = 0; dir < MASTER_DIRECTIONS; dir++) {
			const struct master_span *span = &slave->spans[dir];

			if (span->bits % 8)
				return fail(why, -EINVAL, "-s needs slaves of whole bytes");
			*op++ = (struct softesc_op){
				.code = dir == MASTER_IN ? SOFTESC_OP_INPUTS : SOFTESC_OP_OUTPUTS,
				.position = master_position(m, slave),
				.offset = (dir == MASTER_IN ? m->size[MASTER_OUT] : 0) +
					  span->first_bit / 8,
				.len = span->bits / 8,
			};
		}
	}
	err = softesc_pdi_open(&run.pdi, run.segment) ?:
	      softesc_pdi_claim(run.pdi, 0, m->slave_count, 0, 0);
	return err ? fail(why, err, "%s", softesc_error()) : 0;
}

static int broadcast(u16 reg, u16 value, struct problem *why)
{
	__le16 data = cpu_to_le16(value);
	struct transfer write = {
		.command = ECAT_BWR, .address = (u32)reg << 16,
		.data = (u8 *)&data, .len = sizeof(data),
	};

	return master_exchange(&run.master, &write, 1, MASTER_TRIES, why);
}

static int run_slaves(struct problem *why)
{
	struct master *m = &run.master;
	int err = master_scan(m, why) ?: master_map(m, why);

	if (err)
		return err;
	run.bytes = m->size[MASTER_OUT] + m->size[MASTER_IN];
	if (!run.bytes)
		return fail(why, -EINVAL, "the slaves have no process data");
	err = run.segment ? claim_slaves(why) : 0;
	err = err ?: broadcast(ESC_REG_WD_DIVIDER, WATCHDOG_DIVIDER, why) ?:
	      broadcast(ESC_REG_WD_SM_TIME, WATCHDOG_STEPS, why) ?:
	      master_start(m, why) ?: measure(cycle_slaves, why) ?: master_read_states(m, why);
	if (err)
		return err;
	for_each_slave(m, slave)
		if ((slave->al_status & (ESC_AL_STATE_MASK | ESC_AL_ERROR)) != ESC_AL_OP)
			return fail(why, -EIO, "slave %u has left OP", master_position(m, slave));
	return 0;
}

/* As little as can be: two system calls for a frame, and no look at the clock. */
static int run_echo(const char *ifname, struct problem *why)
{
	struct sockaddr_ll address = {
		.sll_family = AF_PACKET,
		.sll_protocol = htobe16(ECAT_ETHERTYPE),
		.sll_ifindex = (int)if_nametoindex(ifname),
	};
	int fd = address.sll_ifindex ? socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0) : -1;
	u8 frame[ETH_FRAME_LEN];
	ssize_t len;

	if (fd < 0 || bind(fd, (struct sockaddr *)&address, sizeof(address)))
		return fail_errno(why, ifname);
	alarm(ECHO_SECONDS);
	say_ready();
	do {
		len = recv(fd, frame, sizeof(frame), MSG_DONTWAIT);
	} while (len < 0 ? errno == EAGAIN : send(fd, frame, len, 0) == len);
	return fail_errno(why, ifname);
}

static int run_master(const char *ifname, bool bare, struct problem *why)
{
	struct master_link *link;
	int err = packet_link_open(&link, ifname, why);

	if (err)
		return err;
	master_init(&run.master, link);
	run.master.timeout_ns = 2 * NSEC_PER_SEC;
	if (!bare)
		err = run_slaves(why);
	else if (run.bytes > master_data_max(&run.master))
		err = fail(why, -EMSGSIZE, "%u bytes do not fit a frame", run.bytes);
	else
		err = measure(cycle_bare, why);
	softesc_pdi_close(run.pdi);
	free(run.ops);
	free(run.images);
	master_free(&run.master);
	link->close(link);
	return err;
}

static bool take_number(u32 *value)
{
	char *end;
	unsigned long number = strtoul(optarg, &end, 10);

	*value = number;
	return !*end && number && number <= CYCLES_MAX;
}

static bool take_option(int option)
{
	if (option == 's')
		run.segment = optarg;
	run.verbose |= option == 'v';
	return option == 's' || option == 'v' ||
	       (option == 'n' && take_number(&run.cycles)) ||
	       (option == 'p' && take_number(&run.period_us)) ||
	       (option == 'b' && take_number(&run.bytes));
}

int main(int argc, char **argv)
{
	struct problem why;
	const char *mode;
	int option, err;

	do {
		option = getopt(argc, argv, "n:p:b:s:v");
	} while (take_option(option));
	mode = option < 0 && argc - optind == 2 ? argv[optind] : "";

	if (!strcmp(mode, "echo")) {
		err = run_echo(argv[optind + 1], &why);
	} else if (!strcmp(mode, "bare") || !strcmp(mode, "slaves")) {
		err = run_master(argv[optind + 1], !strcmp(mode, "bare"), &why);
	} else {
		fputs(usage, stderr);
		return 2;
	}
	if (err)
		fprintf(stderr, "roundtrip: %s\n", why.text);
	return !!err;
}
