// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Brings a segment up and takes it down. A failure on the way up leaves nothing behind. */

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "internal.h"

#define SII_MAX		(128 * 1024)
#define SLAVES_MAX	65535
/* Gigabit autonegotiation takes two to four seconds. */
#define CARRIER_WAIT_NS	(5 * NSEC_PER_SEC)
#define CARRIER_POLL_US	10000

/* A segment on its way up. */
struct job {
	const struct softesc_conf *conf;
	struct softesc *seg;
	struct sesc_port ports[SESC_PORTS];
	u32 nr_ports;
	int refusal;	/* the error of the last hook that could not be had */
};

#define for_each_port(job, port) \
	for (struct sesc_port *(port) = (job)->ports; \
	     (port) < (job)->ports + (job)->nr_ports; (port)++)

static int import_run(struct softesc_slave_conf *run, const struct softesc_conf *conf, u32 i)
{
	return sesc_import_at(run, softesc_slave_conf, sii_len, conf->slaves, i);
}

/* Checks the number of slaves early, before an engine is started or a request is sent. */
static int check_total(const struct softesc_conf *conf)
{
	struct softesc_slave_conf run;
	u64 total = 0;
	int err;

	for (u32 i = 0; i < conf->nr_slaves; i++) {
		err = import_run(&run, conf, i);
		if (err)
			return sesc_within(err, "slave %u", (u32)total);
		total += run.count ?: 1;
		if (total > SLAVES_MAX)
			return sesc_fail(-E2BIG, "a segment has at most %d slaves, %s", SLAVES_MAX,
					 "and on the module at most its max_slaves");
	}
	return 0;
}

static int check_conf(const struct softesc_conf *conf)
{
	if (!conf->port0 == !conf->veth)
		return sesc_fail(-EINVAL, "a segment needs either port0 or veth, and not both");
	if (conf->port1 && conf->veth1)
		return sesc_fail(-EINVAL, "a segment may have port1 or veth1, but not both");
	if (conf->hook > SOFTESC_HOOK_USER)
		return sesc_fail(-EINVAL, "there is no hook %u", conf->hook);
	if (conf->flags & ~(SOFTESC_BUSY_POLL | SOFTESC_EXCLUSIVE) || conf->reserved)
		return sesc_fail(-EINVAL, "unknown flags, or a reserved field that is not 0");
	if (!conf->nr_slaves || !conf->slaves)
		return sesc_fail(-EINVAL, "the segment has no slaves");
	return check_total(conf);
}

/*
 * Device nodes belong to the host's root, as /proc does. If /proc seems to have another owner,
 * this user namespace does not map that user, and could not open a node.
 */
static int check_node_owner(void)
{
	struct stat proc;

	if (stat("/proc", &proc) || !proc.st_uid)
		return 0;
	return sesc_fail(-EOPNOTSUPP, "the module's nodes are closed to this user namespace");
}

/* Connects to the module or, failing that, starts an engine. */
static int find_host(struct job *job)
{
	const struct softesc_conf *conf = job->conf;
	unsigned int hook;
	int err;

	if (conf->hook == SOFTESC_HOOK_USER)
		return sesc_engine_start(&job->seg->chan);
	err = (conf->hook ? 0 : check_node_owner()) ?: sesc_kernel_connect(&job->seg->chan, false);
	if (err != -EOPNOTSUPP || conf->hook)
		return err;
	for (hook = SOFTESC_HOOK_XDP; hook < SOFTESC_HOOK_USER && conf->skipped; hook++)
		conf->skipped(hook, softesc_error(), conf->arg);
	return sesc_engine_start(&job->seg->chan);
}

/* Neither the module nor the engines know the other's names, so the library checks both. */
struct naming {
	char name[SOFTESC_NAME_MAX + 1];
	bool for_engine;
	bool mixed;
};

static int has_name(const struct softesc_info *info, void *arg)
{
	struct naming *naming = arg;

	naming->mixed |= (info->hook == SOFTESC_HOOK_USER) != naming->for_engine;
	return !strcmp(info->name, naming->name);
}

/* Leaves @naming->name empty if the host can choose. */
static int choose_name(const char *wanted, struct naming *naming)
{
	u32 number = 0;
	int taken;

	if (wanted) {
		strscpy(naming->name, wanted, sizeof(naming->name));
		taken = strcmp(wanted, naming->name) ? 0 :
			softesc_for_each_segment(has_name, naming);
		return taken > 0 ? sesc_fail(-EEXIST, "'%s': a segment of that name exists",
					     wanted) : taken;
	}
	do {
		snprintf(naming->name, sizeof(naming->name), "softesc%u", number++);
		taken = softesc_for_each_segment(has_name, naming);
	} while (taken > 0);
	if (!naming->mixed)
		*naming->name = 0;
	return taken;
}

static int make_draft(struct softesc *seg, const char *name)
{
	struct naming naming = { .for_engine = seg->chan.to_engine };
	struct nlmsghdr *nlh = sesc_request(&seg->chan, SOFTESC_CMD_SEGMENT_NEW, 0);
	int err = choose_name(name, &naming);

	if (err)
		return err;
	if (!name && *naming.name)
		name = naming.name;
	err = name ? sesc_put_name(nlh, name) : 0;
	if (!err)
		err = sesc_talk(&seg->chan, &seg->reply);
	if (err)
		return name && err != -EPERM ? sesc_within(err, "'%s'", name) : err;
	sesc_handle_bind(seg);
	return 0;
}

static int check_slaves(const struct softesc_slave_conf *conf)
{
	if (conf->flags & ~SOFTESC_SLAVE_DELAY)
		return sesc_fail(-EINVAL, "unknown flags %#x", conf->flags);
	if (conf->label && strlen(conf->label) > SOFTESC_LABEL_MAX)
		return sesc_fail(-E2BIG, "a label has at most %d bytes", SOFTESC_LABEL_MAX);
	if (conf->sii_len > SII_MAX)
		return sesc_fail(-E2BIG, "the SII image is larger than 128 KiB");
	if (conf->sii_len && !conf->sii)
		return sesc_fail(-EINVAL, "the SII image is missing");
	if (conf->nr_quirks > ESC_QUIRKS_MAX)
		return sesc_fail(-E2BIG, "a slave has at most %d quirks", ESC_QUIRKS_MAX);
	if (conf->nr_quirks && !conf->quirks)
		return sesc_fail(-EINVAL, "the quirks are missing");
	return 0;
}

static void put_quirk(struct nlmsghdr *nlh, const struct softesc_quirk *quirk)
{
	struct nlattr *nest = mnl_attr_nest_start(nlh, SOFTESC_A_QUIRK);

	mnl_attr_put_u32(nlh, SOFTESC_A_QUIRK_KIND, quirk->kind);
	mnl_attr_put_u32(nlh, SOFTESC_A_QUIRK_ADDRESS, quirk->address);
	mnl_attr_put_u32(nlh, SOFTESC_A_QUIRK_LENGTH, quirk->len);
	mnl_attr_put_u32(nlh, SOFTESC_A_QUIRK_VALUE, quirk->value);
	mnl_attr_nest_end(nlh, nest);
}

static int add_run(struct softesc *seg, const struct softesc_slave_conf *conf)
{
	struct nlmsghdr *nlh = sesc_segment_request(seg, SOFTESC_CMD_SLAVE_NEW, 0);
	int err = check_slaves(conf);
	u32 at;

	if (!err && conf->profile)
		err = sesc_put_fields(nlh, &sesc_profile_fields, conf->profile);
	if (err)
		return err;

	mnl_attr_put_u32(nlh, SOFTESC_A_COUNT, conf->count ?: 1);
	if (conf->label)
		mnl_attr_put_strz(nlh, SOFTESC_A_LABEL, conf->label);
	if (conf->sii_size)
		mnl_attr_put_u32(nlh, SOFTESC_A_SII_SIZE, conf->sii_size);
	if (conf->delay_ns || conf->flags & SOFTESC_SLAVE_DELAY)
		mnl_attr_put_u32(nlh, SOFTESC_A_DELAY_NS, conf->delay_ns);
	if (conf->parent_port) {
		mnl_attr_put_u32(nlh, SOFTESC_A_PARENT, conf->parent);
		mnl_attr_put_u32(nlh, SOFTESC_A_PARENT_PORT, conf->parent_port);
	}
	for (at = 0; at < conf->nr_quirks; at++)
		put_quirk(nlh, &conf->quirks[at]);
	for (at = 0; at < conf->sii_len; at += SOFTESC_DATA_MAX)
		mnl_attr_put(nlh, SOFTESC_A_SII, min_t(u32, conf->sii_len - at, SOFTESC_DATA_MAX),
			     (const u8 *)conf->sii + at);
	return sesc_talk(&seg->chan, NULL);
}

static int add_slaves(struct softesc *seg, const struct softesc_conf *conf)
{
	struct softesc_slave_conf run;
	u32 i, position = 0;
	int err;

	for (i = 0; i < conf->nr_slaves; i++) {
		err = import_run(&run, conf, i) ?: add_run(seg, &run);
		if (err)
			return sesc_within(err, "slave %u", position);
		position += run.count ?: 1;
	}
	return 0;
}

static int refuse_if_on(const struct softesc_info *info, void *ifindex)
{
	const struct softesc_iface *port = sesc_port_of(info, *(int *)ifindex);

	if (!port)
		return 0;
	return sesc_fail(-EBUSY, "%s: the interface is a port of segment %s",
			 port->name, info->name);
}

/* The module checks this too, but by then we would have disturbed the port. */
static int check_free(struct sesc_port *port)
{
	return softesc_for_each_segment(refuse_if_on, &port->link.ifindex);
}

static void put_port(struct nlmsghdr *nlh, u16 type, const struct sesc_port *port)
{
	struct nlattr *nest = mnl_attr_nest_start(nlh, type);

	mnl_attr_put_u32(nlh, SOFTESC_A_IFACE_IFINDEX, port->link.ifindex);
	if (port->bpf_link >= 0)
		mnl_attr_put_u32(nlh, SOFTESC_A_IFACE_LINK_FD, port->bpf_link);
	if (port->veth)
		mnl_attr_put_strz(nlh, SOFTESC_A_IFACE_VETH, port->veth);
	if (port->own_qdisc)
		mnl_attr_put(nlh, SOFTESC_A_IFACE_OWN_QDISC, 0, "");
	mnl_attr_nest_end(nlh, nest);
}

/*
 * Cards are raised only now, with the program attached. Attaching XDP resets the
 * link of some cards, and leaves others half set up if they are negotiating.
 */
static int start(struct job *job, unsigned int hook)
{
	struct nlmsghdr *nlh = sesc_segment_request(job->seg, SOFTESC_CMD_SEGMENT_START, 0);
	int err = 0;

	mnl_attr_put_u32(nlh, SOFTESC_A_HOOK, hook);
	if (hook == SOFTESC_HOOK_USER && (job->conf->flags & SOFTESC_BUSY_POLL))
		mnl_attr_put(nlh, SOFTESC_A_BUSY_POLL, 0, "");
	if (job->conf->flags & SOFTESC_EXCLUSIVE)
		mnl_attr_put(nlh, SOFTESC_A_EXCLUSIVE, 0, "");
	for_each_port(job, port) {
		put_port(nlh, port == job->ports ? SOFTESC_A_PORT0 : SOFTESC_A_PORT1, port);
		err = err ?: sesc_link_raise(&port->link) ?: sesc_link_settle(&port->link);
	}
	return err ?: sesc_talk(&job->seg->chan, NULL);
}

static void detach(struct job *job)
{
	char cause[SESC_ERROR_SIZE];

	strscpy(cause, softesc_error(), sizeof(cause));
	for_each_port(job, port)
		sesc_detach(port);
	sesc_set_error("%s", cause);
}

/* Returned by the try_ functions if a hook is not available. softesc_error() says why. */
#define UNAVAILABLE	1

/* Returns UNAVAILABLE, and keeps the error for when no other hook may be tried. */
static int give_up(struct job *job, int err)
{
	job->refusal = err;
	detach(job);
	return UNAVAILABLE;
}

/*
 * XDP is native on all ports or on none, since a driver without native XDP cannot send the
 * frames that another port redirects to it.
 */
static int try_native_xdp(struct job *job)
{
	int err = sesc_attach_native_xdp(job->ports, job->nr_ports);

	if (err)
		return give_up(job, err);
	err = start(job, SOFTESC_HOOK_XDP);
	/* Only the module can tell that a driver runs XDP but cannot send redirected frames. */
	return err == -EOPNOTSUPP ? give_up(job, err) : err;
}

/*
 * Generic XDP misses redirected frames and copies the rest, so it is used only if the caller
 * asked for the xdp hook by name.
 */
static int try_xdp(struct job *job)
{
	const struct softesc_conf *conf = job->conf;
	char cause[SESC_ERROR_SIZE];
	int err = try_native_xdp(job);

	if (err != UNAVAILABLE || conf->hook != SOFTESC_HOOK_XDP)
		return err;
	strscpy(cause, softesc_error(), sizeof(cause));
	err = sesc_attach_generic_xdp(job->ports, job->nr_ports);
	if (err)
		return give_up(job, err);
	if (conf->skipped)
		conf->skipped(SOFTESC_HOOK_XDP, cause, conf->arg);
	return start(job, SOFTESC_HOOK_XDP);
}

static int try_tc(struct job *job)
{
	int err = sesc_attach_tc(job->ports, job->nr_ports);

	if (err)
		return give_up(job, err);
	err = start(job, SOFTESC_HOOK_TC);
	if (err != -EINVAL || job->ports[0].bpf_link < 0)
		return err;
	/* After an upgrade, the module that is still loaded may refuse a tcx link. */
	detach(job);
	err = sesc_attach_tc_filter(job->ports, job->nr_ports);
	return err ? give_up(job, err) : start(job, SOFTESC_HOOK_TC);
}

static int try_hook(struct job *job, unsigned int hook)
{
	if (hook == SOFTESC_HOOK_XDP)
		return try_xdp(job);
	return hook == SOFTESC_HOOK_TC ? try_tc(job) : start(job, hook);
}

static int hook_up(struct job *job)
{
	const struct softesc_conf *conf = job->conf;
	unsigned int hook = conf->hook ?: SOFTESC_HOOK_XDP;
	int err;

	if (job->seg->chan.to_engine)
		hook = SOFTESC_HOOK_USER;
	/* The rx hook has nothing to attach, so this ends there at the latest. */
	for (; (err = try_hook(job, hook)) == UNAVAILABLE; hook++) {
		if (conf->hook)
			return sesc_within(job->refusal, "the %s hook", softesc_hook_name(hook));
		if (conf->skipped)
			conf->skipped(hook, softesc_error(), conf->arg);
	}
	return err;
}

/* A veth negotiates nothing: it has its carrier at once, or its far end is down. */
static bool awaits_carrier(const struct job *job, const struct sesc_info *now)
{
	for (u32 i = 0; i < job->nr_ports; i++)
		if (!job->ports[i].link.is_veth && now->ports[i].ifindex && !now->ports[i].carrier)
			return true;
	return false;
}

/* A cable may be plugged in later, so it is no error if the time runs out. */
static int await_carriers(struct job *job)
{
	u64 deadline = sesc_now_ns() + CARRIER_WAIT_NS;
	struct sesc_info now;
	int err;

	while (!(err = sesc_get_info(job->seg, &job->seg->reply, &now)) &&
	       awaits_carrier(job, &now) && sesc_now_ns() < deadline)
		usleep(CARRIER_POLL_US);
	for_each_port(job, port)
		if (!port->link.is_veth)
			err = err ?: sesc_link_settle(&port->link);
	return err;
}

static int delete_segment(struct softesc *seg)
{
	int err, process = seg->chan.to_engine ? sesc_engine_process(&seg->chan) : -1;

	sesc_segment_request(seg, SOFTESC_CMD_SEGMENT_DEL, 0);
	err = sesc_talk(&seg->chan, NULL);
	if (!err && seg->chan.to_engine)
		sesc_engine_await(&seg->chan, process);
	if (process >= 0)
		close(process);
	return err;
}

static void undo(struct job *job)
{
	char cause[SESC_ERROR_SIZE];

	snprintf(cause, sizeof(cause), "%s", softesc_error());
	if (job->seg->serial)
		delete_segment(job->seg);
	for_each_port(job, port) {
		/* If another segment has taken the port meanwhile, it relies on our changes. */
		if (port->link.ifindex && check_free(port) != -EBUSY) {
			sesc_detach(port);
			sesc_link_undo(&port->link);
		}
	}
	sesc_set_error("%s", cause);
}

static int make_veth(struct sesc_port *port)
{
	int err = sesc_link_make_veth(&port->link, port->veth);

	if (err != -EEXIST)
		return err;
	/* The existing pair may have been left by a killed engine. */
	softesc_tidy(NULL);
	sesc_link_close(&port->link);
	return sesc_link_make_veth(&port->link, port->veth);
}

/* With neither @name nor @veth, the segment has no such port. */
static int add_port(struct job *job, const char *name, const char *veth)
{
	struct sesc_port *port = &job->ports[job->nr_ports];

	if (!name && !veth)
		return 0;
	*port = (struct sesc_port){ .veth = veth, .bpf_link = -1 };
	job->nr_ports++;
	return veth ? make_veth(port) : sesc_link_find(&port->link, name) ?: check_free(port);
}

static int ready_ports(struct job *job)
{
	const struct sesc_link *first = &job->ports[0].link, *second = &job->ports[1].link;
	int err = 0;

	if (job->nr_ports > 1 && first->ifindex == second->ifindex)
		return sesc_fail(-EINVAL, "port0 and port1 are the same interface");
	if (job->nr_ports > 1 && first->peer == second->ifindex)
		return sesc_fail(-EINVAL, "port0 and port1 are the two ends of one veth pair");
	for_each_port(job, port) {
		if (port->veth && (job->conf->flags & SOFTESC_EXCLUSIVE))
			sesc_link_stop_offload(&port->link);
		/* Linux 6.3 to 6.5 notice only on a running veth that it can take XDP frames. */
		if (port->link.is_veth)
			err = err ?: sesc_link_raise(&port->link);
	}
	return err;
}

/* Marks the veth pairs, and reconnects by name so that SO_PEERCRED gives the engine's pid. */
static void adopt_engine(struct job *job)
{
	struct sesc_channel chan;

	for_each_port(job, port)
		if (port->veth)
			sesc_link_mark(&port->link, job->seg->name);
	if (sesc_engine_connect(&chan, job->seg->name))
		return;
	sesc_channel_close(&job->seg->chan);
	job->seg->chan = chan;
}

int softesc_up(struct softesc **seg, const struct softesc_conf *conf)
{
	struct softesc_conf copy;
	struct job job = { .conf = &copy };
	int err;

	if (seg)
		*seg = NULL;
	err = sesc_import(&copy, softesc_conf, nr_slaves, conf) ?: check_conf(&copy);
	if (err)
		return err;
	conf = &copy;
	job.seg = calloc(1, sizeof(*job.seg));
	if (!job.seg)
		return sesc_no_memory();

	err = find_host(&job) ?: make_draft(job.seg, conf->name) ?: add_slaves(job.seg, conf) ?:
	      add_port(&job, conf->port0, conf->veth) ?: add_port(&job, conf->port1, conf->veth1) ?:
	      ready_ports(&job) ?: hook_up(&job) ?: await_carriers(&job);
	if (err)
		undo(&job);
	else if (job.seg->chan.to_engine)
		adopt_engine(&job);
	for_each_port(&job, port) {
		/* From here on, only the segment keeps the program attached. */
		if (port->bpf_link >= 0)
			close(port->bpf_link);
		sesc_link_close(&port->link);
	}

	if (!err && seg)
		*seg = job.seg;
	else
		softesc_close(job.seg);
	return err;
}

/* An engine that was killed closes its sockets in turn, so it may still hold its ports. */
static int tidy_after_engine(struct softesc *seg)
{
	int process = sesc_engine_process(&seg->chan);

	if (process >= 0) {
		sesc_engine_await(&seg->chan, process);
		close(process);
	}
	return softesc_tidy(seg->name);
}

int softesc_down(struct softesc *seg)
{
	struct sesc_link link = {};
	struct sesc_info was;
	int err, tc_err = 0;
	u32 i;

	err = sesc_get_info(seg, &seg->reply, &was) ?: sesc_link_adopt(&link, 0);
	/* Remove the filters while the ports are ours. Later they might be another segment's. */
	for (i = 0; i < SESC_PORTS && !err && was.info.hook == SOFTESC_HOOK_TC; i++) {
		link.ifindex = was.ports[i].ifindex;
		if (link.ifindex && !was.ports[i].veth)
			tc_err = sesc_link_remove_tc(&link, was.own_qdisc[i]) ?: tc_err;
	}
	if (!err)
		err = delete_segment(seg);
	for (i = 0; i < SESC_PORTS && !err; i++) {
		link.ifindex = was.ports[i].ifindex;
		if (was.ports[i].veth)
			err = sesc_link_delete(&link);
	}
	sesc_link_close(&link);
	if (err == -ENODEV && seg->chan.to_engine && tidy_after_engine(seg) > 0)
		return 0;
	return err ?: tc_err;
}
