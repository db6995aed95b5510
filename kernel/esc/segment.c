// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Creates and destroys a segment. It checks the configuration, allocates all the memory
 * that the segment will ever use, cables the slaves together and powers them up.
 */
#include "units.h"

/* A segment that does not fit in memory is refused, without waking the OOM killer. */
#define ESC_GFP		(GFP_KERNEL_ACCOUNT | __GFP_NOWARN | __GFP_RETRY_MAYFAIL)

/* Enough for 185 bytes of process data a slave. Beyond that, some take the slow path. */
#define WINDOWS(slaves)	(4 + (slaves) / 8)
/* Enough for every slave to go from INIT to OP before the host looks. */
#define NOTICES(slaves)	roundup_pow_of_two(256 + 4 * (slaves))
/* Enough to clear every FMMU and sync manager of the largest slaves in one frame. */
#define BUDGET(slaves)	(0x40000 + 256 * (slaves))

const struct esc_profile esc_default_profile = {
	.type = 0x5e,
	.revision = 1,
	.build = 1,
	.fmmus = 8,
	.sms = 8,
	.ram_kib = 8,
	.ports = 0xff,
	.features = ESC_FEATURE_DC | ESC_FEATURE_DC_64 | ESC_FEATURE_FCS_SEPARATE,
};

/**
 * esc_check_slave() - check one slave's configuration, apart from its place in the tree
 * @conf: the configuration
 *
 * Context: Any. Needs no segment and no lock.
 * Return: NULL if it is valid, or else a constant string with the reason.
 */
const char *esc_check_slave(const struct esc_slave_conf *conf)
{
	const struct esc_profile *profile = &conf->profile;
	const char *reason = NULL;
	u32 i;

	if (profile->fmmus > ESC_FMMUS_MAX)
		return "a controller has at most 16 FMMUs";
	if (profile->sms > ESC_SMS_MAX)
		return "a controller has at most 16 sync managers";
	if (profile->ram_kib > ESC_RAM_KIB_MAX)
		return "a controller has at most 60 KiB of RAM";
	if (!esc_port_exists(profile, 0))
		return "the controller has no port 0";
	if (profile->lacks & ~ESC_PART_ALL)
		return "unknown optional part";
	if (profile->modes & ~ESC_MODE_ALL)
		return "unknown controller mode";
	if (conf->sii_size < ESC_SII_MIN || conf->sii_size > ESC_SII_MAX || conf->sii_size % 2)
		return "the SII size must be even, from 128 bytes to 128 KiB";
	if (conf->sii_len > conf->sii_size)
		return "the SII content is larger than the SII";
	if (conf->parent_port >= ESC_PORTS)
		return "a parent's port is 1, 2 or 3";
	if (conf->quirk_count > ESC_QUIRKS_MAX)
		return "a controller has at most 128 quirks";
	for (i = 0; i < conf->quirk_count && !reason; i++)
		reason = esc_check_quirk(&conf->quirks[i]);
	return reason;
}

static u32 mem_size(const struct esc_profile *profile)
{
	return ESC_MEM_RAM + profile->ram_kib * 1024;
}

static int allocate(struct esc_segment *seg, const struct esc_slave_conf *confs)
{
	u64 memory = 0, sii = 0;
	u32 i, fmmus = 0, quirks = 0, n = seg->count;

	for (i = 0; i < n; i++) {
		memory += PAGE_ALIGN(mem_size(&confs[i].profile));
		sii += confs[i].sii_size;
		fmmus += confs[i].profile.fmmus;
		quirks += confs[i].quirk_count;
	}
	if (memory != (size_t)memory || sii != (size_t)sii)
		return -ENOMEM;
	seg->window_count = WINDOWS(n);
	seg->address_mask = roundup_pow_of_two(n) - 1;
	seg->notice_mask = NOTICES(n) - 1;

	seg->memories = __vmalloc(memory, ESC_GFP | __GFP_ZERO);
	seg->siis = __vmalloc(sii, ESC_GFP);
	seg->slaves = kvcalloc(n, sizeof(*seg->slaves), ESC_GFP);
	seg->fmmus = kvcalloc(fmmus + 1, sizeof(*seg->fmmus), ESC_GFP);
	seg->quirks = kvcalloc(quirks + 1, sizeof(*seg->quirks), ESC_GFP);
	seg->windows = kvcalloc(seg->window_count, sizeof(*seg->windows), ESC_GFP);
	seg->picked = kvcalloc(DIV_ROUND_UP(n, 64), sizeof(*seg->picked), ESC_GFP);
	seg->addresses = kvcalloc(seg->address_mask + 1, sizeof(*seg->addresses), ESC_GFP);
	seg->heap = kvcalloc(1 + n + seg->window_count, sizeof(struct esc_timer *), ESC_GFP);
	seg->notices = kvcalloc(seg->notice_mask + 1, sizeof(*seg->notices), ESC_GFP);
	for (i = 0; i < ESC_HOST_PORTS; i++) {
		seg->route[i].slaves = kvcalloc(n, sizeof(struct esc_slave *), ESC_GFP);
		if (!seg->route[i].slaves)
			return -ENOMEM;
	}
	return seg->memories && seg->siis && seg->slaves && seg->fmmus && seg->quirks &&
	       seg->windows && seg->picked && seg->addresses && seg->heap && seg->notices ?
	       0 : -ENOMEM;
}

/**
 * esc_destroy() - free a segment
 * @seg: the segment, or NULL
 *
 * Context: May sleep. Nothing else may be using the segment.
 */
void esc_destroy(struct esc_segment *seg)
{
	u32 i;

	if (!seg)
		return;
	for (i = 0; i < ESC_HOST_PORTS; i++)
		kvfree(seg->route[i].slaves);
	kvfree(seg->notices);
	kvfree(seg->heap);
	kvfree(seg->addresses);
	kvfree(seg->picked);
	kvfree(seg->windows);
	kvfree(seg->quirks);
	kvfree(seg->fmmus);
	kvfree(seg->slaves);
	kvfree(seg->siis);
	kvfree(seg->memories);
	kvfree(seg);
}

static void init_segment(struct esc_segment *seg)
{
	u32 i;

	seg->deadline = ESC_NEVER;
	seg->budget = BUDGET(seg->count);
	INIT_LIST_HEAD(&seg->unfinished);
	for (i = 0; i < ESC_HOST_PORTS; i++)
		INIT_LIST_HEAD(&seg->route[i].al_unread);
	for (i = 0; i <= seg->address_mask; i++)
		INIT_LIST_HEAD(&seg->addresses[i]);
	esc_reg_index(seg);
	esc_windows_init(seg);
}

/* Each slave's share of the segment's arrays follows that of the one before. */
static void init_slave(struct esc_segment *seg, u32 pos, const struct esc_slave_conf *conf)
{
	struct esc_slave *s = &seg->slaves[pos];
	u32 i;

	s->seg = seg;
	s->position = pos;
	s->profile = conf->profile;
	s->parts = ESC_PART_ALL & ~s->profile.lacks;
	if (s->profile.features & ESC_FEATURE_DC_64)
		s->parts |= ESC_PART_DC_64;

	s->mem = pos ? s[-1].mem + PAGE_ALIGN(s[-1].mem_size) : seg->memories;
	s->mem_size = mem_size(&s->profile);
	s->fmmu = pos ? s[-1].fmmu + s[-1].profile.fmmus : seg->fmmus;
	for (i = 0; i < s->profile.fmmus; i++)
		s->fmmu[i].slave = s;
	s->sii = pos ? s[-1].sii + s[-1].sii_size : seg->siis;
	s->sii_size = conf->sii_size;
	memset(s->sii, 0xff, s->sii_size);
	if (conf->sii_len)
		memcpy(s->sii, conf->sii, conf->sii_len);
	s->quirks = pos ? s[-1].quirks + s[-1].quirk_count : seg->quirks;
	s->quirk_count = conf->quirk_count;
	for (i = 0; i < s->quirk_count; i++)
		s->quirks[i] = conf->quirks[i];
	seg->status_has_quirks |= esc_has_quirk(s, ESC_REG_AL_STATUS, 2);

	s->timer.due = ESC_NEVER;
	s->timer.expire = esc_slave_expire;
	s->station.slave = s;
	s->alias.slave = s;
	INIT_LIST_HEAD(&s->station.chain);
	INIT_LIST_HEAD(&s->alias.chain);
	INIT_LIST_HEAD(&s->unfinished);
	INIT_LIST_HEAD(&s->al_unread);
	s->port[0].delay_ns = conf->delay_ns;
	s->port[0].link = true;
}

/*
 * Whether @s keeps the slaves in wire order if it hangs from @port of @parent: a frame
 * that has passed the slave before @s must come to that port on its way back to the
 * host.
 */
static bool is_next_on_wire(const struct esc_slave *s, const struct esc_slave *parent, u32 port)
{
	const struct esc_slave *at = s - 1;
	u32 p = 0;

	while (at) {
		p = esc_next_port(p);
		if (at == parent && p == port)
			return true;
		if (!p) {
			p = at->port[0].peer_port;
			at = at->port[0].peer;
		}
	}
	return false;
}

/* Cables @s to its parent. Returns NULL, or the reason why it cannot hang there. */
static const char *plug_in(struct esc_segment *seg, struct esc_slave *s,
			   const struct esc_slave_conf *conf)
{
	u32 port = conf->parent_port ? conf->parent_port : 1;
	struct esc_slave *parent;

	if (!s->position)
		return conf->parent_port ? "the first slave has no parent" : NULL;
	if (conf->parent_port && conf->parent >= s->position)
		return "a parent must come before its child";
	parent = conf->parent_port ? &seg->slaves[conf->parent] : s - 1;
	if (!esc_port_exists(&parent->profile, port))
		return "the parent's controller does not have that port";
	if (parent->port[port].peer)
		return "the parent's port is taken";
	if (!is_next_on_wire(s, parent, port))
		return "slaves must be in wire order: behind port 3, then 1, then 2";

	parent->port[port] = (struct esc_port){
		.peer = s, .delay_ns = conf->delay_ns, .link = true,
	};
	s->port[0].peer = parent;
	s->port[0].peer_port = port;
	return NULL;
}

/* Host port 1 continues the line that runs through each slave's port 1. */
static void plug_in_host(struct esc_segment *seg)
{
	struct esc_slave *s = seg->slaves;

	seg->host_peer[0] = s;
	s->port[0].carrier = true;
	while (s->port[1].peer)
		s = s->port[1].peer;
	if (!esc_port_exists(&s->profile, 1))
		return;
	seg->host_peer[1] = s;
	s->port[1].host = 1;
	s->port[1].delay_ns = ESC_DEFAULT_DELAY_NS;
}

/* Unplugs a slave at the start. Its parent never had the link, so it counts no loss. */
static void start_unplugged(struct esc_slave *s)
{
	struct esc_slave *parent = s->port[0].peer;

	esc_set_plugged(s, false);
	if (!parent)
		return;
	parent->mem[ESC_REG_LOST_LINKS + s->port[0].peer_port] = 0;
	parent->port[s->port[0].peer_port].phy.link_was_lost = false;
}

static int refuse(struct esc_refusal *why, u32 position, const char *reason)
{
	why->position = position;
	why->reason = reason;
	return -EINVAL;
}

static int populate(struct esc_segment *seg, const struct esc_slave_conf *confs,
		    struct esc_refusal *why)
{
	const char *reason;
	u32 i;

	for (i = 0; i < seg->count; i++) {
		init_slave(seg, i, &confs[i]);
		reason = plug_in(seg, &seg->slaves[i], &confs[i]);
		if (reason)
			return refuse(why, i, reason);
		cond_resched();
	}
	plug_in_host(seg);
	for (i = 0; i < seg->count; i++) {
		esc_power_on_reset(&seg->slaves[i]);
		cond_resched();
	}
	for (i = 0; i < seg->count; i++) {
		if (seg->slaves[i].profile.modes & ESC_MODE_UNPLUGGED)
			start_unplugged(&seg->slaves[i]);
		cond_resched();
	}
	esc_reroute(seg);
	/* The host gets no notices or signals about the state that a segment starts in. */
	seg->notice_tail = seg->notice_head;
	seg->notices_lost = 0;
	seg->signals = 0;
	return 0;
}

/**
 * esc_create() - build a segment and power up its slaves
 * @created: set to the new segment, whose host port 0 has its link
 * @confs: the slaves, in wire order; nothing in them is needed afterwards
 * @count: how many, from 1 to ESC_SLAVES_MAX
 * @now: the host's time
 * @why: filled in if the result is -EINVAL
 *
 * Context: May sleep.
 * Return: 0, -ENOMEM or -EINVAL.
 */
int esc_create(struct esc_segment **created, const struct esc_slave_conf *confs, u32 count,
	       u64 now, struct esc_refusal *why)
{
	struct esc_segment *seg;
	const char *reason;
	int err;
	u32 i;

	if (!count || count > ESC_SLAVES_MAX)
		return refuse(why, 0, "a segment has from 1 to 65535 slaves");
	for (i = 0; i < count; i++) {
		reason = esc_check_slave(&confs[i]);
		if (reason)
			return refuse(why, i, reason);
	}

	seg = kvzalloc(sizeof(*seg), ESC_GFP);
	if (!seg)
		return -ENOMEM;
	seg->count = count;
	seg->now = now;
	err = allocate(seg, confs);
	if (err)
		goto err_destroy;
	init_segment(seg);
	err = populate(seg, confs, why);
	if (err)
		goto err_destroy;
	*created = seg;
	return 0;

err_destroy:
	esc_destroy(seg);
	return err;
}
