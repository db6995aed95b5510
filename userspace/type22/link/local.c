// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Runs the cycle in this process, on packet sockets (socket.c) or on a caller's simulated wires. */
#include "priv.h"

static struct t22_local *local_of(struct t22_link *link)
{
	return container_of(link, struct t22_local, link);
}

static void send_padded(struct t22_local *local, u32 port, const u8 *frame, u32 len)
{
	u8 padded[ETH_ZLEN] = {};

	if (len < ETH_ZLEN)
		frame = memcpy(padded, frame, len);
	local->send(local->arg, port, frame, max_t(u32, len, ETH_ZLEN));
}

static int local_command(struct t22_link *link, const struct softesc_t22_record *record, u32 len)
{
	int ret = t22_rtfl_command(local_of(link)->rtfl, record, len);

	if (ret == T22_RTFL_SEND)
		send_padded(local_of(link), record->id, (const u8 *)(record + 1), record->len);
	return min(ret, 0);
}

static int local_read(struct t22_link *link, void *buf, u32 size)
{
	if (!t22_link_has_port(link, 0))
		return -ENODEV;
	return (int)t22_rtfl_read(local_of(link)->rtfl, buf, size);
}

static int local_run(struct t22_link *link, const struct t22_cycle_conf *conf, struct problem *why)
{
	struct t22_local *local = local_of(link);
	const char *cause = NULL;

	if (conf)
		cause = t22_rtfl_run(local->rtfl, conf, local->now);
	else
		t22_rtfl_stop(local->rtfl);
	return cause ? fail(why, -EINVAL, "%s", cause) : 0;
}

static void local_refresh(struct t22_link *link)
{
	memcpy(link->counters, t22_rtfl_counters(local_of(link)->rtfl), sizeof(link->counters));
}

static void local_step(struct t22_link *link, u64 now)
{
	struct t22_local *local = local_of(link);
	u8 frame[T22_FRAME_MAX];
	u32 port = 0, len;

	local->now = now;
	while ((len = t22_rtfl_advance(local->rtfl, now, frame, &port)))
		local->send(local->arg, port, frame, len);
}

static u64 local_deadline(struct t22_link *link)
{
	struct t22_rtfl *rtfl = local_of(link)->rtfl;

	return t22_rtfl_has_events(rtfl) ? 0 : t22_rtfl_deadline(rtfl);
}

static void local_close(struct t22_link *link)
{
	t22_rtfl_free(local_of(link)->rtfl);
	free(local_of(link));
}

const struct t22_link_ops t22_local_ops = {
	.hook = "user",
	.command = local_command,
	.read = local_read,
	.run = local_run,
	.refresh = local_refresh,
	.step = local_step,
	.deadline = local_deadline,
	.close = local_close,
};

int t22_local_init(struct t22_local *local, const struct t22_link_conf *conf)
{
	local->rtfl = t22_rtfl_new(local->link.mac, conf->root, conf->ports[1]);
	return local->rtfl ? 0 : -ENOMEM;
}

u32 t22_local_take(struct t22_local *local, u32 port, u8 *frame, u32 len)
{
	u32 to = t22_rtfl_route(local->rtfl, port, frame, len);
	int out;

	if (to != T22_TO_CORE)
		return to & ~T22_TO_HOST;
	out = t22_rtfl_frame(local->rtfl, port, frame, len, local->now);
	return out < 0 ? 0 : T22_TO_PORT(out);
}

int t22_link_open_wires(struct t22_link **link, const struct t22_link_conf *conf, const u8 *mac,
			t22_wire_fn send, void *arg)
{
	struct t22_local *local = calloc(1, sizeof(*local));
	u32 i;

	if (!local)
		return -ENOMEM;
	local->link.ops = &t22_local_ops;
	local->link.fd = -1;
	local->send = send;
	local->arg = arg;
	memcpy(local->link.mac, mac, ETH_ALEN);
	for (i = 0; i < T22_PORTS && conf->ports[i]; i++) {
		strscpy(local->link.ports[i].name, conf->ports[i], IFNAMSIZ);
		local->link.ports[i].carrier = true;
	}
	if (t22_local_init(local, conf)) {
		free(local);
		return -ENOMEM;
	}
	*link = &local->link;
	return 0;
}

void t22_link_input(struct t22_link *link, u32 port, const u8 *frame, u32 len, u64 now)
{
	struct t22_local *local = local_of(link);
	u8 copy[T22_FRAME_MAX + 1];
	u32 to;

	len = min_t(u32, len, sizeof(copy));
	memcpy(copy, frame, len);
	local->now = now;
	to = t22_local_take(local, port, copy, len);
	if (to)
		send_padded(local, __ffs(to), copy, len);
}
