// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Parses the command line of `escctl netvar` and `escctl mailbox`, and runs their loops: one that
 * sends periodically, and one that waits for frames.
 */
#include <poll.h>
#include <stdio.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "cli/keywords.h"
#include "endpoint.h"
#include "ipc/stop.h"

#define KEYWORDS_MAX	16
#define STEPS_IN_A_ROW	256

enum { KEY_PEER = KEYWORDS_MAX, KEY_OVER };

int parse_u16(const char *text, u16 *value, struct problem *why)
{
	u32 wide = 0;
	int err = parse_u32(text, 0, U16_MAX, &wide, why);

	*value = wide;
	return err;
}

static int parse_line(struct endpoint *end, struct softesc_wire_conf *conf,
		      const struct cli_args *args, struct problem *why)
{
	static const struct word carriers[] = {
		{ "ethernet", 0 }, { "udp", SOFTESC_WIRE_UDP }, {}
	};
	bool sends = end->role == SOFTESC_WIRE_PUBLISHER || end->role == SOFTESC_WIRE_CLIENT;
	struct word words[KEYWORDS_MAX + 3] = {
		{ sends ? "to" : "from", KEY_PEER }, { "over", KEY_OVER },
	};
	struct cli_keywords line = {
		.words = words, .repeats = end->repeatable, .as_typed = true, .lists_words = true,
		.at = 1,
	};
	int err;

	for (u32 i = 0; end->keywords[i].name; i++)
		words[2 + i] = end->keywords[i];
	while ((err = cli_next_keyword(&line, args, why)) > 0) {
		if (line.key == KEY_PEER)
			conf->peer = line.value;
		else if (line.key == KEY_OVER ?
			 parse_word(line.value, carriers, &conf->flags, why) :
			 end->parse(end, line.key, line.value, why))
			return fail_at(why, CLI_USAGE, "%s", line.name);
	}
	if (err)
		return err;
	if (!(line.given & BIT(KEY_OVER)) && conf->peer && strchr(conf->peer, '.'))
		conf->flags = SOFTESC_WIRE_UDP;
	return end->check ? end->check(end, why) : 0;
}

int endpoint_open(struct endpoint *end, const struct cli_args *args, struct problem *why)
{
	struct softesc_wire_conf conf = {
		.size = sizeof(conf), .ifname = args->operands[0], .role = end->role,
	};

	return parse_line(end, &conf, args, why) ?:
	       cli_u32(args, OPT_COUNT, 0, U32_MAX, &end->count, why) ?:
	       cli_duration(args, OPT_PERIOD, ENDPOINT_TIME_MAX, &end->period, why) ?:
	       cli_duration(args, OPT_TIMEOUT, ENDPOINT_TIME_MAX, &end->timeout, why) ?:
	       from_library(softesc_wire_open(&end->wire, &conf), why);
}

static struct timespec to_timespec(u64 ns)
{
	return (struct timespec){ (time_t)(ns / NSEC_PER_SEC), (long)(ns % NSEC_PER_SEC) };
}

/* What a loop waits for: a signal, the timer, or a frame. */
enum { FD_STOP, FD_TIMER, FD_WIRE, FDS };

static void set_timer(const struct pollfd *fds, u64 ns)
{
	struct itimerspec every = { to_timespec(ns), to_timespec(ns) };

	timerfd_settime(fds[FD_TIMER].fd, 0, &every, NULL);
}

/* Returns the FD_* that is ready. A frame goes before the timer. */
static int await(struct pollfd *fds, int timeout_ms, struct problem *why)
{
	u64 ticks;

	if (fflush(stdout))
		return fail_errno(why, "standard output");
	while (poll(fds, FDS, timeout_ms) < 0)
		if (errno != EINTR)
			return fail_errno(why, "poll");
	if (fds[FD_STOP].revents && stop_requested(fds[FD_STOP].fd))
		return FD_STOP;
	if (fds[FD_WIRE].revents)
		return FD_WIRE;
	return read(fds[FD_TIMER].fd, &ticks, sizeof(ticks)) > 0 ? FD_TIMER : FDS;
}

static int repeat(struct endpoint *end, struct pollfd *fds, struct problem *why)
{
	int ret;

	set_timer(fds, end->period);
	for (u32 done = 1;; done++) {
		ret = end->step(end, why);
		if (ret || (end->count && done == end->count))
			return ret;
		ret = await(fds, end->period ? -1 : 0, why);
		if (ret <= FD_STOP)
			return ret;
	}
}

static int take(struct endpoint *end, struct pollfd *fds, struct problem *why)
{
	u64 done = 0, before;
	int ret;

	fds[FD_WIRE].fd = softesc_wire_fd(end->wire);
	set_timer(fds, end->timeout);
	for (;;) {
		before = done;
		while ((ret = end->step(end, why)) > 0) {
			if (++done == end->count)
				return 0;
			if (!(done % STEPS_IN_A_ROW))
				break;
		}
		if (ret < 0)
			return ret;
		if (done != before)
			set_timer(fds, end->timeout);
		/* Frames that are of no use must not put the time-out off. */
		if (done == before && fds[FD_TIMER].revents)
			break;
		ret = await(fds, ret ? 0 : -1, why);
		if (ret <= FD_STOP)
			return ret;
	}
	if (done && !end->count)
		return 0;
	return fail(why, -ETIMEDOUT, "timed out, with %llu received", done);
}

static int run(struct endpoint *end, typeof(take) *loop, bool announce, struct problem *why)
{
	struct pollfd fds[FDS] = {
		[FD_STOP] = { .fd = stop_open(why), .events = POLLIN },
		[FD_TIMER] = { .events = POLLIN },
		[FD_WIRE] = { .fd = -1, .events = POLLIN },
	};
	int err;

	if (fds[FD_STOP].fd < 0)
		return fds[FD_STOP].fd;
	fds[FD_TIMER].fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
	if (fds[FD_TIMER].fd < 0) {
		err = fail_errno(why, "timerfd");
	} else {
		if (announce)
			cli_warn("listening");
		err = loop(end, fds, why);
		close(fds[FD_TIMER].fd);
	}
	stop_close(fds[FD_STOP].fd);
	return err;
}

int endpoint_repeat(struct endpoint *end, struct problem *why)
{
	return run(end, repeat, false, why);
}

int endpoint_listen(struct endpoint *end, const struct cli_args *args, struct problem *why)
{
	const struct softesc_wire_stats *stats = softesc_wire_stats(end->wire);
	bool verbose = args->options[OPT_VERBOSE];
	int err;

	out_stream();
	err = run(end, take, verbose, why);
	if (!verbose) {
		if (stats->malformed)
			cli_warn("malformed frames: %llu", (u64)stats->malformed);
		return err;
	}
	out_object(NULL);
	out_object("counters");
	out_uint("received", "%llu frames received", (u64)stats->received);
	out_uint("malformed", ", %llu malformed", (u64)stats->malformed);
	if (end->role == SOFTESC_WIRE_SERVER) {
		out_uint("sent", ", %llu sent\n", (u64)stats->sent);
	} else {
		out_uint("missed", "; %llu cycles missed", (u64)stats->missed);
		out_uint("mismatched", ", %llu wrong hashes\n", (u64)stats->mismatched);
	}
	out_close();
	out_close();
	return err;
}
