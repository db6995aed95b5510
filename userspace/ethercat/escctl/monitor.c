// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl monitor` prints the events of segments and their slaves as they happen. */
#include <poll.h>
#include <stdio.h>

#include "escctl.h"
#include "fault.h"
#include "ipc/stop.h"

#define BACKLOG_MAX	1024

static const struct word event_names[] = {
	{ "overrun", SOFTESC_EVENT_OVERRUN },
	{ "up", SOFTESC_EVENT_UP },
	{ "down", SOFTESC_EVENT_DOWN },
	{}
};

static const struct word notice_names[] = {
	{ "lost", SOFTESC_NOTICE_LOST },
	{ "state", SOFTESC_NOTICE_STATE },
	{ "ports", SOFTESC_NOTICE_PORTS },
	{ "sii", SOFTESC_NOTICE_SII },
	{ "watchdog", SOFTESC_NOTICE_WATCHDOG },
	{ "fault", SOFTESC_NOTICE_FAULT },
	{}
};

struct filter {
	const char *name;
	bool by_position;
	bool positions[ESC_SLAVES_MAX + 1];
};

/* NULL for an event that is newer than this program. */
static const char *event_name(const struct softesc_event *event)
{
	return event->type == SOFTESC_EVENT_SLAVE ?
	       word_name(notice_names, event->notice) :
	       word_name(event_names, event->type);
}

static bool has_position(const struct softesc_event *event)
{
	return event->type == SOFTESC_EVENT_SLAVE &&
	       event->notice != SOFTESC_NOTICE_LOST;
}

static bool is_wanted(const struct filter *filter, const struct softesc_event *event)
{
	if (!event_name(event))
		return false;
	if (filter->name && event->type != SOFTESC_EVENT_OVERRUN &&
	    strcmp(filter->name, event->name) != 0)
		return false;
	return !filter->by_position || !has_position(event) ||
	       filter->positions[(u16)event->position];
}

static void print_notice(u32 notice, u32 value)
{
	u32 port;

	switch (notice) {
	case SOFTESC_NOTICE_LOST:
		out_uint("count", " %u events", value);
		break;
	case SOFTESC_NOTICE_STATE:
		out_text(" ");
		print_state(value, value >> 16);
		break;
	case SOFTESC_NOTICE_PORTS:
		out_json_uint("dl_status", value);
		for (port = 0; port < ESC_PORTS; port++)
			out_text(" %u:%s,%s", port,
				 value & ESC_DL_LINK(port) ? "up" : "down",
				 value & ESC_DL_CLOSED(port) ? "closed" : "open");
		break;
	case SOFTESC_NOTICE_SII:
		out_uint("word", " word 0x%04x written", value);
		break;
	case SOFTESC_NOTICE_WATCHDOG:
		out_string("watchdog", " expired: ", value ? "pdi" : "sm");
		break;
	case SOFTESC_NOTICE_FAULT:
		print_fault_kind(value & U16_MAX, value >> 16);
		break;
	}
}

static void print_event(const struct softesc_event *event)
{
	u64 us = event->time_ns / NSEC_PER_USEC;

	out_object(NULL);
	out_json_uint("time_ns", event->time_ns);
	out_text("[%llu.%06llu]", us / 1000000, us % 1000000);
	if (event->type != SOFTESC_EVENT_OVERRUN)
		out_string("segment", " ", event->name);
	if (has_position(event))
		out_uint("position", " slave %u", event->position);
	out_string("event", " ", event_name(event));
	if (event->type == SOFTESC_EVENT_SLAVE)
		print_notice(event->notice, event->value);
	if (event->type == SOFTESC_EVENT_DOWN)
		out_json_bool("died", is_death(event));
	out_text("%s", is_death(event) ? ": its engine has died" : "");
	out_text("\n");
	out_close();
}

static int watch(struct softesc_monitor *mon, const struct filter *filter,
		 u32 count, int stop, struct problem *why)
{
	struct pollfd fds[] = {
		{ .fd = stop, .events = POLLIN },
		{ .fd = softesc_monitor_fd(mon), .events = POLLIN },
	};
	const struct softesc_event *event;
	u32 printed = 0, seen = 0;
	int got;

	for (;;) {
		got = softesc_monitor_next(mon, &event, 0);
		if (got < 0)
			return from_library(got, why);
		if (got && is_wanted(filter, event)) {
			print_event(event);
			if (++printed == count && count)
				return 0;
			if (filter->name && is_death(event))
				return fail(why, -ECONNRESET, "the segment's engine has died");
		}
		if (fflush(stdout))
			return fail_errno(why, "standard output");
		/* What came before a signal is still printed, unless it floods. */
		if ((!got || !(++seen % BACKLOG_MAX)) && stop_requested(stop))
			return 0;
		if (!got && poll(fds, ARRAY_SIZE(fds), -1) < 0 && errno != EINTR)
			return fail_errno(why, "poll");
	}
}

int cmd_monitor(const struct cli_args *args, struct problem *why)
{
	const char *positions = args->options[OPT_POSITION];
	struct filter filter = { .name = args->options[OPT_NAME], .by_position = positions };
	struct softesc_monitor *mon;
	int err, stop;
	u32 count = 0;

	if (positions && parse_ranges(positions, filter.positions, ESC_SLAVES_MAX, why))
		return cli_bad_option(args, OPT_POSITION, why);
	err = cli_u32(args, OPT_COUNT, 0, U32_MAX, &count, why) ?:
	      from_library(softesc_monitor_open(&mon), why);
	if (err)
		return err;
	stop = stop_open(why);
	if (stop >= 0) {
		if (args->options[OPT_VERBOSE])
			cli_warn("listening");
		out_stream();
		err = watch(mon, &filter, count, stop, why);
		stop_close(stop);
	}
	softesc_monitor_close(mon);
	return stop < 0 ? stop : err;
}
