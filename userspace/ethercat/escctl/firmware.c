// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Sends requests to the firmware of the chosen slaves, and notices when that firmware has died. */
#include <poll.h>
#include <unistd.h>

#include "firmware.h"
#include "ipc/stop.h"

int selection_connect(struct selection *sel, struct problem *why)
{
	const struct softesc_info *info;

	return from_library(softesc_info(sel->seg, &info), why) ?:
	       control_connect(&sel->links, info, false, why);
}

int select_firmware(struct selection *sel, const struct cli_args *args,
		    enum select_rule rule, struct problem *why)
{
	return select_slaves(sel, args, rule, why) ?: check_firmware(sel, why) ?:
	       selection_connect(sel, why);
}

struct control_link *slave_link(const struct selection *sel, const struct slave *slave)
{
	return slave->position < sel->links.slave_count ?
	       sel->links.slaves[slave->position].link : NULL;
}

int need_link(const struct selection *sel, const struct slave *slave, struct problem *why)
{
	if (slave_link(sel, slave))
		return 0;
	if (slave->claimed)
		problem_set(why, "its firmware is a program that escctl cannot reach");
	else if (slave->resident)
		problem_set(why, "the program that took it over has ended");
	else
		problem_set(why, "it has no firmware; the option firmware=plain gives it one");
	return about_slave(slave, -ESRCH, why);
}

int slave_call(const struct selection *sel, const struct slave *slave,
	       struct control_item *item, struct problem *why)
{
	item->position = slave->position;
	return need_link(sel, slave, why) ?:
	       about_slave(slave, control_call(slave_link(sel, slave), item, why), why);
}

static int expects_resident(const struct softesc_slave *slave, void *unused)
{
	return label_has_resident(slave->label);
}

bool firmware_has_died(const struct softesc_info *info)
{
	struct softesc *seg = NULL;
	bool died = !control_has_resident(info->serial) && !softesc_open(&seg, info->name) &&
		    softesc_for_each_slave(seg, expects_resident, NULL) > 0;

	softesc_close(seg);
	return died;
}

int check_firmware(const struct selection *sel, struct problem *why)
{
	const struct softesc_info *info;
	bool missed = false;

	for_each_chosen(sel, slave)
		missed |= slave->resident && !slave->claimed;
	if (missed && !softesc_info(sel->seg, &info) && !control_has_resident(info->serial))
		return fail(why, -ECONNRESET, FIRMWARE_DIED);
	return 0;
}

int each_item(struct control_message *message, item_fn *fn, void *arg, struct problem *why)
{
	struct control_item item;
	int err = 0;

	while (!err && control_next(message, &item))
		err = fn(&item, arg, why);
	return err;
}

int link_drain(struct control_link *link, item_fn *fn, void *arg, struct problem *why)
{
	struct control_message message;
	int err;

	while ((err = control_read(link, &message, why)) > 0) {
		err = each_item(&message, fn, arg, why);
		/* A server that is faster than our reader must not keep a signal waiting. */
		if (err || link->in.at == link->in.len)
			break;
	}
	return err;
}

static int follow(struct selection *sel, struct pollfd *fds, item_fn *fn, void *arg,
		  struct problem *why)
{
	u32 count = sel->links.count, i;
	int err = 0;

	while (!stop_requested(fds[count].fd)) {
		for (i = 0; i < count && !err; i++)
			if (sel->links.all[i].streams)
				err = link_drain(&sel->links.all[i], fn, arg, why);
		if (fflush(stdout) || err)
			break;
		if (poll(fds, count + 1, -1) < 0 && errno != EINTR)
			return fail_errno(why, "poll");
	}
	return min(err, 0);
}

int selection_follow(struct selection *sel, item_fn *fn, void *arg, struct problem *why)
{
	u32 count = sel->links.count, i;
	struct pollfd *fds = calloc(count + 1, sizeof(*fds));
	int stop = fds ? stop_open(why) : fail_memory(why), err = stop;
	const struct softesc_info *info;

	if (stop >= 0) {
		for (i = 0; i < count; i++) {
			fds[i].fd = sel->links.all[i].streams ? sel->links.all[i].fd : -1;
			fds[i].events = POLLIN;
		}
		fds[count] = (struct pollfd){ .fd = stop, .events = POLLIN };
		err = follow(sel, fds, fn, arg, why);
		stop_close(stop);
	}
	free(fds);
	if (err == -ECONNRESET && softesc_info(sel->seg, &info) == -ENODEV)
		return fail(why, -ENODEV, "the segment is down");
	return err;
}

void print_time(u64 ns)
{
	out_json_uint("time_ns", ns);
	out_text("[%llu.%06llu]", ns / NSEC_PER_SEC, ns % NSEC_PER_SEC / 1000);
}
