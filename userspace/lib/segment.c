// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Finds and lists the segments of the module and of all engines, and opens handles on them. */

#include "engine_protocol.h"
#include "internal.h"

static const char *const hook_names[] = {
	[SOFTESC_HOOK_AUTO] = "auto",
	[SOFTESC_HOOK_XDP] = "xdp",
	[SOFTESC_HOOK_TC] = "tc",
	[SOFTESC_HOOK_RX] = "rx",
	[SOFTESC_HOOK_USER] = "user",
};

const char *softesc_hook_name(unsigned int hook)
{
	return hook < ARRAY_SIZE(hook_names) ? hook_names[hook] : "unknown";
}

int softesc_hook_parse(const char *name)
{
	size_t hook;

	for (hook = 0; hook < ARRAY_SIZE(hook_names); hook++)
		if (!strcmp(name, hook_names[hook]))
			return hook;
	return sesc_fail(-EINVAL, "'%s' is not a hook: use auto, xdp, tc, rx or user", name);
}

void softesc_close(struct softesc *seg)
{
	if (!seg)
		return;
	sesc_channel_close(&seg->chan);
	free(seg->reply.buf);
	free(seg->info_reply.buf);
	free(seg->slave_reply.buf);
	free(seg);
}

void sesc_handle_bind(struct softesc *seg)
{
	struct sesc_attrs attrs;

	sesc_parse(sesc_next(&seg->reply, NULL), &attrs);
	seg->id = sesc_u32(&attrs, SOFTESC_A_ID);
	seg->serial = sesc_u64(&attrs, SOFTESC_A_SERIAL);
	strscpy(seg->name, sesc_string(&attrs, SOFTESC_A_NAME) ?: "", sizeof(seg->name));
}

int sesc_put_name(struct nlmsghdr *nlh, const char *name)
{
	if (strlen(name) > SOFTESC_NAME_MAX)
		return sesc_fail(-ENAMETOOLONG, "a name has at most %d characters",
				 SOFTESC_NAME_MAX);
	mnl_attr_put_strz(nlh, SOFTESC_A_NAME, name);
	return 0;
}

struct nlmsghdr *sesc_segment_request(struct softesc *seg, u8 cmd, u16 flags)
{
	struct nlmsghdr *nlh = sesc_request(&seg->chan, cmd, flags);

	mnl_attr_put_u32(nlh, SOFTESC_A_ID, seg->id);
	mnl_attr_put_u64(nlh, SOFTESC_A_SERIAL, seg->serial);
	return nlh;
}

static int find_named(struct softesc *seg, const char *name)
{
	int err = sesc_engine_connect(&seg->chan, name);

	if (err == -ENODEV)
		err = sesc_kernel_connect(&seg->chan, false);
	if (err == -EOPNOTSUPP)
		err = sesc_fail(-ENODEV, "no such segment");
	err = err ?: sesc_put_name(sesc_request(&seg->chan, SOFTESC_CMD_SEGMENT_GET, 0), name) ?:
	      sesc_talk(&seg->chan, &seg->reply);
	return err ? sesc_within(err, "%s", name) : 0;
}

static int note_only(const struct softesc_info *info, void *name)
{
	if (*(char *)name)
		return sesc_fail(-ENOTUNIQ, "there are several segments: name one");
	strscpy(name, info->name, SOFTESC_NAME_MAX + 1);
	return 0;
}

int softesc_open(struct softesc **seg, const char *name)
{
	char only[SOFTESC_NAME_MAX + 1] = "";
	struct softesc *handle;
	int err;

	*seg = NULL;
	err = name ? 0 : softesc_for_each_segment(note_only, only);
	if (err)
		return err;
	if (!name && !*only)
		return sesc_fail(-ENODEV, "there is no segment");
	handle = calloc(1, sizeof(*handle));
	if (!handle)
		return sesc_no_memory();
	err = find_named(handle, name ?: only);
	if (err) {
		softesc_close(handle);
		return err;
	}
	sesc_handle_bind(handle);
	*seg = handle;
	return 0;
}

static void parse_port(const struct nlattr *nest, struct sesc_info *to, u32 index)
{
	struct sesc_attrs port;

	sesc_parse_nest(nest, &port);
	to->own_qdisc[index] = port.of[SOFTESC_A_IFACE_OWN_QDISC];
	to->ports[index] = (struct softesc_iface){
		.size = sizeof(to->ports[index]),
		.name = sesc_string(&port, SOFTESC_A_IFACE_IFNAME) ?: "",
		.veth = sesc_string(&port, SOFTESC_A_IFACE_VETH),
		.ifindex = sesc_u32(&port, SOFTESC_A_IFACE_IFINDEX),
		.carrier = !!port.of[SOFTESC_A_IFACE_CARRIER],
		.xdp_generic = !!port.of[SOFTESC_A_IFACE_XDP_GENERIC],
		.tcx = !!port.of[SOFTESC_A_IFACE_TCX],
		.xdp_obstacle = sesc_u32(&port, SOFTESC_A_IFACE_XDP_OBSTACLE),
	};
}

const struct softesc_iface *sesc_port_of(const struct softesc_info *info, int ifindex)
{
	if ((int)info->port0->ifindex == ifindex)
		return info->port0;
	return info->port1 && (int)info->port1->ifindex == ifindex ? info->port1 : NULL;
}

static void parse_info(const struct nlmsghdr *nlh, struct sesc_info *to)
{
	struct sesc_attrs attrs, stats;

	sesc_parse(nlh, &attrs);
	sesc_parse_nest(attrs.of[SOFTESC_A_STATS], &stats);
	parse_port(attrs.of[SOFTESC_A_PORT0], to, 0);
	parse_port(attrs.of[SOFTESC_A_PORT1], to, 1);
	to->info = (struct softesc_info){
		.size = sizeof(to->info),
		.name = sesc_string(&attrs, SOFTESC_A_NAME) ?: "",
		.port0 = &to->ports[0],
		.port1 = attrs.of[SOFTESC_A_PORT1] ? &to->ports[1] : NULL,
		.id = sesc_u32(&attrs, SOFTESC_A_ID),
		.hook = sesc_u32(&attrs, SOFTESC_A_HOOK),
		.slaves = sesc_u32(&attrs, SOFTESC_A_SLAVES),
		.pid = sesc_u32(&attrs, SOFTESC_A_PID),
		.flags = (attrs.of[SOFTESC_A_BUSY_POLL] ? SOFTESC_BUSY_POLL : 0) |
			 (attrs.of[SOFTESC_A_EXCLUSIVE] ? SOFTESC_EXCLUSIVE : 0),
		.serial = sesc_u64(&attrs, SOFTESC_A_SERIAL),
		.frames = sesc_u64(&stats, SOFTESC_A_STATS_FRAMES),
		.datagrams = sesc_u64(&stats, SOFTESC_A_STATS_DATAGRAMS),
		.malformed = sesc_u64(&stats, SOFTESC_A_STATS_MALFORMED),
		.dropped = sesc_u64(&stats, SOFTESC_A_STATS_DROPPED),
		.host_errors = sesc_u64(&stats, SOFTESC_A_STATS_HOST_ERRORS),
		.overruns = sesc_u64(&stats, SOFTESC_A_STATS_OVERRUNS),
		.bypassed = sesc_u64(&stats, SOFTESC_A_STATS_BYPASSED),
	};
}

int sesc_get_info(struct softesc *seg, struct sesc_reply *reply, struct sesc_info *info)
{
	int err;

	sesc_segment_request(seg, SOFTESC_CMD_SEGMENT_GET, 0);
	err = sesc_talk(&seg->chan, reply);
	if (!err)
		parse_info(sesc_next(reply, NULL), info);
	return err;
}

int softesc_info(struct softesc *seg, const struct softesc_info **info)
{
	int err = sesc_get_info(seg, &seg->info_reply, &seg->info);

	*info = err ? NULL : &seg->info.info;
	return err;
}

struct walk {
	softesc_segment_fn fn;
	void *arg;
};

/* Calls the callback for each segment of the host at @chan, and closes @chan. */
static int walk_host(const struct walk *walk, struct sesc_channel *chan)
{
	const struct nlmsghdr *nlh = NULL;
	struct sesc_reply reply = {};
	struct sesc_info info;
	int err;

	sesc_request(chan, SOFTESC_CMD_SEGMENT_GET, NLM_F_DUMP);
	err = sesc_talk(chan, &reply);
	/* An engine that has just ended has no segment to tell of. */
	if (err == -ENODEV && chan->to_engine)
		err = 0;
	sesc_channel_close(chan);
	while (!err && (nlh = sesc_next(&reply, nlh))) {
		parse_info(nlh, &info);
		err = walk->fn(&info.info, walk->arg);
	}
	free(reply.buf);
	return err;
}

static int walk_engine(const char *name, void *walk)
{
	struct sesc_channel chan;
	int err = sesc_engine_connect(&chan, name);

	if (err)
		return err == -ENODEV ? 0 : err;
	return walk_host(walk, &chan);
}

/* The parentheses keep checkpatch from taking it for a loop. */
int (softesc_for_each_segment)(softesc_segment_fn fn, void *arg)
{
	struct walk walk = { fn, arg };
	struct sesc_channel chan;
	int err = sesc_kernel_connect(&chan, false);

	if (err == -EOPNOTSUPP)
		err = 0;
	else if (!err)
		err = walk_host(&walk, &chan);
	return err ?: sesc_unix_scan(ENGINE_AT_SEGMENT, walk_engine, &walk);
}
