// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl top` shows a segment's traffic and its slaves' health, and keeps the screen current. */
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "ethercat/config/al_names.h"
#include "health.h"
#include "ipc/stop.h"

#define PERIOD_MAX	(3600 * NSEC_PER_SEC)
/* Lines of a screen that are not a slave's. */
#define FRAME_LINES	7
#define HOME_AND_CLEAR	"\033[H\033[2J"

struct row {
	struct health health;
	char *name;
};

struct top {
	struct selection sel;
	struct row *rows;
	bool on_terminal;
	/* As of the last look. */
	u64 time;
	u64 frames;
	u64 datagrams;
};

static u64 now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

static void remember(struct top *top, const struct softesc_info *info, u64 now)
{
	top->time = now;
	top->frames = info->frames;
	top->datagrams = info->datagrams;
}

static void print_rate(const char *key, const char *unit, u64 count, u64 ns)
{
	double rate = (double)count * NSEC_PER_SEC / max_t(u64, ns, 1);

	out_json_double(key, rate);
	out_text("%.0f %s/s, ", rate, unit);
}

static void print_traffic(struct top *top, const struct softesc_info *info)
{
	u64 now = now_ns();

	out_json_uint("time_ns", now);
	out_string("segment", "", info->name);
	out_string("port0", " on ", info->port0->name);
	out_string("hook", ", hook ", softesc_hook_name(info->hook));
	out_text("%s\n", info->port0->carrier ? "" : ", no carrier");
	print_rate("frames_per_second", "frames", info->frames - top->frames, now - top->time);
	print_rate("datagrams_per_second", "datagrams", info->datagrams - top->datagrams,
		   now - top->time);
	out_uint("frames", "%" PRIu64 " frames in all; ", info->frames);
	out_uint("malformed", "%" PRIu64 " malformed, ", info->malformed);
	out_uint("dropped", "%" PRIu64 " dropped, ", info->dropped);
	out_uint("overruns", "%" PRIu64 " overruns, ", info->overruns);
	out_uint("host_errors", "%" PRIu64 " host errors\n", info->host_errors);
	remember(top, info, now);
}

static void print_tally(const struct top *top)
{
	u32 states[ESC_AL_STATE_MASK + 1] = {}, errors = 0, off = 0, i;

	for (i = 0; i < top->sel.count; i++) {
		const struct health *health = &top->rows[i].health;

		states[health->al_status & ESC_AL_STATE_MASK] += !health->off;
		errors += !!(health->al_status & ESC_AL_ERROR);
		off += health->off;
	}
	for (i = 0; i < ARRAY_SIZE(states); i++)
		if (states[i])
			out_text("%u in %s, ", states[i], al_state_name(i));
	out_text("%u off, %u with an AL error\n\n", off, errors);
}

static bool is_troubled(const struct health *health)
{
	u32 p;

	for (p = 0; p < ESC_PORTS; p++)
		if (is_damaged(&health->port[p]))
			return true;
	return health->off || health->cut || health->watchdogs ||
	       (health->al_status & ESC_AL_ERROR);
}

static void print_row(const struct slave *slave, const struct row *row)
{
	const struct health *health = &row->health;
	u32 p, frame = 0, physical = 0, forwarded = 0, lost = 0;
	char ports[ESC_PORTS + 1] = "";

	for (p = 0; p < ESC_PORTS; p++) {
		frame += health->port[p].frame;
		physical += health->port[p].physical;
		forwarded += health->port[p].forwarded;
		lost += health->port[p].lost_links;
		if (health->cut & BIT(p))
			ports[p] = 'x';
		else if (!(health->dl_status & ESC_DL_LINK(p)))
			ports[p] = '.';
		else
			ports[p] = health->dl_status & ESC_DL_CLOSED(p) ? '|' : '0' + p;
	}
	out_object(NULL);
	out_uint("position", "%5u  ", slave->position);
	if (out_is_json())
		print_state(health->al_status, health->al_code);
	health_json(slave, health);
	out_text("%-6s %c %04x  %-5s %4u %4u %4u %4u %4u %4u",
		 health->off ? "off" : al_state_name(health->al_status),
		 health->al_status & ESC_AL_ERROR ? 'E' : '+', health->al_code, ports, frame,
		 physical, forwarded, lost, health->malformed, health->watchdogs);
	out_string("name", "  ", row->name);
	out_text("\n");
	out_close();
}

static u32 room_for_rows(const struct top *top)
{
	struct winsize size;

	if (!top->on_terminal || ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) || !size.ws_row)
		return U32_MAX;
	return max(size.ws_row - FRAME_LINES, 1);
}

/* Where not all fit, those in trouble have first call on the screen. */
static void print_rows(const struct top *top)
{
	u32 room = room_for_rows(top), troubled = 0, spare, shown = 0, i;

	for (i = 0; i < top->sel.count; i++)
		troubled += is_troubled(&top->rows[i].health);
	spare = room - min(room, troubled);

	out_text("  POS  STATE    CODE  PORTS  CRC  PHY  FWD  LNK  BAD   WD  NAME\n");
	out_array("slaves");
	for (i = 0; i < top->sel.count && shown < room; i++) {
		if (!is_troubled(&top->rows[i].health)) {
			if (!spare)
				continue;
			spare--;
		}
		print_row(&top->sel.slaves[i], &top->rows[i]);
		shown++;
	}
	out_close();
	if (shown < top->sel.count)
		out_text("and %u more\n", top->sel.count - shown);
}

static int look(struct top *top, struct problem *why)
{
	const struct softesc_info *info = NULL;
	int err = 0;
	u32 i;

	for (i = 0; i < top->sel.count && !err; i++)
		err = health_read(&top->sel, &top->sel.slaves[i], &top->rows[i].health, why);
	err = err ?: from_library(softesc_info(top->sel.seg, &info), why);
	if (err || !info)
		return err;

	out_text("%s", top->on_terminal ? HOME_AND_CLEAR : "");
	out_object(NULL);
	print_traffic(top, info);
	print_tally(top);
	print_rows(top);
	out_close();
	out_text("%s", top->on_terminal ? "" : "\n");
	return fflush(stdout) ? fail_errno(why, "standard output") : 0;
}

static int watch(struct top *top, u64 period, u32 count, struct problem *why)
{
	const struct timespec pause = { period / NSEC_PER_SEC, period % NSEC_PER_SEC };
	struct pollfd stop = { .fd = stop_open(why), .events = POLLIN };
	const struct softesc_info *info;
	u32 done;
	int err;

	if (stop.fd < 0)
		return stop.fd;
	err = from_library(softesc_info(top->sel.seg, &info), why);
	if (!err)
		remember(top, info, now_ns());
	out_stream();
	for (done = 0; !err && (!count || done < count); done++) {
		ppoll(&stop, 1, &pause, NULL);
		if (stop_requested(stop.fd))
			break;
		err = look(top, why);
	}
	stop_close(stop.fd);
	return err;
}

int cmd_top(const struct cli_args *args, struct problem *why)
{
	struct top top = { .on_terminal = isatty(STDOUT_FILENO) && !out_is_json() };
	u64 period = NSEC_PER_SEC;
	u32 count = 0, i;
	int err;

	err = cli_u32(args, OPT_COUNT, 0, U32_MAX, &count, why) ?:
	      cli_duration(args, OPT_PERIOD, PERIOD_MAX, &period, why) ?:
	      select_slaves(&top.sel, args, SELECT_ALL, why);
	top.rows = err ? NULL : calloc(top.sel.count, sizeof(*top.rows));
	if (top.rows) {
		for (i = 0; i < top.sel.count && !err; i++)
			err = health_name(&top.sel, &top.sel.slaves[i], &top.rows[i].name, why);
		err = err ?: watch(&top, period, count, why);
		for (i = 0; i < top.sel.count; i++)
			free(top.rows[i].name);
	} else if (!err) {
		err = fail_memory(why);
	}
	free(top.rows);
	selection_free(&top.sel);
	return err;
}
