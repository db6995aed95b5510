// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Collects the descriptions of a draft's slaves (its layout) from netlink requests, and
 * creates the slave controllers from them when the segment starts.
 */

#include "core.h"

#define SII_SIZE_DEFAULT	2048
#define GFP_LAYOUT		(GFP_KERNEL_ACCOUNT | __GFP_NOWARN | __GFP_RETRY_MAYFAIL)

/* @count identical slaves, from position @first. A run owns @label, @conf.sii and @conf.quirks. */
struct softesc_run {
	struct esc_slave_conf conf;
	char *label;
	u32 first;
	u32 count;
};

#define FIELD(member, limit) {							\
	.offset = offsetof(struct esc_profile, member),				\
	.size = sizeof(esc_default_profile.member),				\
	.max = (limit),								\
	.too_large = "the profile's " #member " is above " #limit,		\
}

static const struct profile_field {
	const char *too_large;
	u32 max;
	u8 offset;
	u8 size;
} profile_fields[SOFTESC_A_PROFILE_MAX + 1] = {
	[SOFTESC_A_PROFILE_TYPE] = FIELD(type, 255),
	[SOFTESC_A_PROFILE_REVISION] = FIELD(revision, 255),
	[SOFTESC_A_PROFILE_BUILD] = FIELD(build, 65535),
	[SOFTESC_A_PROFILE_FMMUS] = FIELD(fmmus, 16),
	[SOFTESC_A_PROFILE_SMS] = FIELD(sms, 16),
	[SOFTESC_A_PROFILE_RAM_KIB] = FIELD(ram_kib, 60),
	[SOFTESC_A_PROFILE_PORTS] = FIELD(ports, 255),
	[SOFTESC_A_PROFILE_FEATURES] = FIELD(features, 65535),
	[SOFTESC_A_PROFILE_LACKS] = FIELD(lacks, U32_MAX),
	[SOFTESC_A_PROFILE_MODES] = FIELD(modes, U32_MAX),
	[SOFTESC_A_PROFILE_SII_READ_NS] = FIELD(sii_read_ns, U32_MAX),
	[SOFTESC_A_PROFILE_SII_WRITE_NS] = FIELD(sii_write_ns, U32_MAX),
	[SOFTESC_A_PROFILE_SII_RECOVER_NS] = FIELD(sii_recover_ns, U32_MAX),
};

static int parse_profile(struct esc_profile *profile, const struct nlattr *nest,
			 struct netlink_ext_ack *extack)
{
	const struct nlattr *attr;
	int rem;

	/* The policy has let only known attributes through. */
	nla_for_each_nested(attr, nest, rem) {
		const struct profile_field *field = &profile_fields[nla_type(attr)];
		void *member = (u8 *)profile + field->offset;
		u32 value = nla_get_u32(attr);

		if (value > field->max)
			return softesc_refuse(extack, attr, -ERANGE, field->too_large);
		if (field->size == sizeof(u8))
			*(u8 *)member = value;
		else if (field->size == sizeof(u16))
			*(u16 *)member = value;
		else
			*(u32 *)member = value;
	}
	return 0;
}

static int put_profile(struct sk_buff *msg, const struct esc_profile *profile)
{
	struct nlattr *nest = nla_nest_start(msg, SOFTESC_A_PROFILE);
	int type;

	if (!nest)
		return -EMSGSIZE;
	for (type = 1; type <= SOFTESC_A_PROFILE_MAX; type++) {
		const struct profile_field *field = &profile_fields[type];
		const void *member = (const u8 *)profile + field->offset;
		u32 value;

		if (field->size == sizeof(u8))
			value = *(const u8 *)member;
		else if (field->size == sizeof(u16))
			value = *(const u16 *)member;
		else
			value = *(const u32 *)member;
		if (nla_put_u32(msg, type, value))
			return -EMSGSIZE;
	}
	nla_nest_end(msg, nest);
	return 0;
}

static void *duplicate(const void *from, size_t len)
{
	void *to = kvzalloc(len ?: 1, GFP_LAYOUT);

	if (to && len)
		memcpy(to, from, len);
	return to;
}

static int make_room(struct softesc_layout *layout)
{
	u32 capacity = layout->capacity ? 2 * layout->capacity : 4;
	struct softesc_run *runs;

	if (layout->nr_runs < layout->capacity)
		return 0;
	runs = kvcalloc(capacity, sizeof(*runs), GFP_LAYOUT);
	if (!runs)
		return -ENOMEM;
	if (layout->runs)
		memcpy(runs, layout->runs, layout->nr_runs * sizeof(*runs));
	kvfree(layout->runs);
	layout->runs = runs;
	layout->capacity = capacity;
	return 0;
}

static void trim_run(struct softesc_run *run)
{
	kvfree(run->conf.sii);
	kvfree(run->conf.quirks);
	run->conf.sii = NULL;
	run->conf.quirks = NULL;
}

static int check_count(const struct softesc_core *core, u32 count, u32 limit,
		       struct netlink_ext_ack *extack)
{
	if (!count)
		return softesc_refuse(extack, NULL, -EINVAL, "the count is 0");
	if ((u64)core->slaves + count > limit)
		return softesc_refuse(extack, NULL, -E2BIG, limit < ESC_SLAVES_MAX ?
				      "more slaves than the max_slaves parameter allows" :
				      "a segment has at most 65535 slaves");
	return 0;
}

/**
 * softesc_layout_add() - append identical slaves to a draft
 * @core: the segment
 * @conf: describes one slave; its SII image and quirks are copied
 * @count: the number of slaves
 * @label: the slaves' label, or ""
 * @limit: the most slaves that the segment may have in all
 * @extack: receives the cause of a failure
 *
 * Context: Under setup_lock, in the module.
 * Return: 0, or a negative errno with the draft unchanged.
 */
int softesc_layout_add(struct softesc_core *core, const struct esc_slave_conf *conf,
		       u32 count, const char *label, u32 limit,
		       struct netlink_ext_ack *extack)
{
	struct softesc_run run = { .conf = *conf, .first = core->slaves, .count = count };
	const char *reason = esc_check_slave(conf);
	int err = check_count(core, count, limit, extack);

	softesc_assert_setup(core);
	if (err)
		return err;
	if (reason)
		return softesc_refuse(extack, NULL, -EINVAL, reason);

	run.conf.sii = duplicate(conf->sii, conf->sii_len);
	run.conf.quirks = duplicate(conf->quirks, conf->quirk_count * sizeof(*conf->quirks));
	run.label = duplicate(label, strlen(label) + 1);
	if (!run.conf.sii || !run.conf.quirks || !run.label || make_room(&core->layout)) {
		trim_run(&run);
		kvfree(run.label);
		return softesc_no_memory(extack);
	}
	core->layout.runs[core->layout.nr_runs++] = run;
	core->slaves += count;
	return 0;
}

static int parse_parent(struct esc_slave_conf *conf, u32 pos, struct genl_info *info)
{
	const struct nlattr *port = info->attrs[SOFTESC_A_PARENT_PORT];
	const struct nlattr *parent = info->attrs[SOFTESC_A_PARENT];

	if (!parent && !port)
		return 0;
	if (!parent || !port)
		return softesc_refuse(info->extack, parent ?: port, -EINVAL,
				      "parent and parent-port go together");
	if (nla_get_u32(parent) >= pos)
		return softesc_refuse(info->extack, parent, -EINVAL,
				      "the parent is not an earlier slave");
	if (!nla_get_u32(port) || nla_get_u32(port) >= ESC_PORTS)
		return softesc_refuse(info->extack, port, -ERANGE,
				      "the parent's port is not 1, 2 or 3");
	conf->parent = nla_get_u32(parent);
	conf->parent_port = nla_get_u32(port);
	return 0;
}

/*
 * Joins the request's SII attributes into @image, and returns their total length. An image
 * needs several attributes because one holds less than an EEPROM. @image may be NULL.
 */
static u32 join_sii(struct genl_info *info, u8 *image)
{
	const struct nlattr *attr;
	u32 len = 0;
	int rem;

	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, rem) {
		if (nla_type(attr) != SOFTESC_A_SII)
			continue;
		if (image)
			memcpy(image + len, nla_data(attr), nla_len(attr));
		len += nla_len(attr);
	}
	return len;
}

/* Copies the request's quirks into @quirks, unless that is NULL, and returns their number. */
static u32 gather_quirks(struct genl_info *info, struct esc_quirk *quirks)
{
	const struct nlattr *attr;
	u32 count = 0;
	int rem;

	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, rem) {
		if (nla_type(attr) != SOFTESC_A_QUIRK)
			continue;
		if (quirks)
			quirks[count] = (struct esc_quirk){
				.kind = softesc_nested_u32(attr, SOFTESC_A_QUIRK_KIND),
				.addr = softesc_nested_u32(attr, SOFTESC_A_QUIRK_ADDRESS),
				.len = softesc_nested_u32(attr, SOFTESC_A_QUIRK_LENGTH),
				.value = softesc_nested_u32(attr, SOFTESC_A_QUIRK_VALUE),
			};
		count++;
	}
	return count;
}

static int put_quirk(struct sk_buff *msg, const struct esc_quirk *quirk)
{
	struct nlattr *nest = nla_nest_start(msg, SOFTESC_A_QUIRK);

	if (!nest || nla_put_u32(msg, SOFTESC_A_QUIRK_KIND, quirk->kind) ||
	    nla_put_u32(msg, SOFTESC_A_QUIRK_ADDRESS, quirk->addr) ||
	    nla_put_u32(msg, SOFTESC_A_QUIRK_LENGTH, quirk->len) ||
	    nla_put_u32(msg, SOFTESC_A_QUIRK_VALUE, quirk->value))
		return -EMSGSIZE;
	nla_nest_end(msg, nest);
	return 0;
}

/**
 * softesc_layout_parse() - append the slaves of a slave-new request to a draft
 * @core: the segment
 * @info: the netlink request
 * @limit: the most slaves that the segment may have in all
 *
 * Context: Under setup_lock, in the module.
 * Return: 0, or a negative errno with the draft unchanged.
 */
int softesc_layout_parse(struct softesc_core *core, struct genl_info *info, u32 limit)
{
	struct esc_slave_conf conf = { .profile = esc_default_profile };
	struct nlattr **attrs = info->attrs;
	u32 count = softesc_u32_or(attrs[SOFTESC_A_COUNT], 1);
	struct esc_quirk *quirks;
	const char *label = "";
	u32 fitting;
	u8 *image;
	int err;

	softesc_assert_setup(core);
	err = check_count(core, count, limit, info->extack) ?:
	      parse_parent(&conf, core->slaves, info);
	if (!err && attrs[SOFTESC_A_PROFILE])
		err = parse_profile(&conf.profile, attrs[SOFTESC_A_PROFILE], info->extack);
	if (err)
		return err;

	conf.sii_len = join_sii(info, NULL);
	if (conf.sii_len > ESC_SII_MAX)
		return softesc_refuse(info->extack, attrs[SOFTESC_A_SII], -E2BIG,
				      "the SII image is larger than 128 KiB");
	conf.quirk_count = gather_quirks(info, NULL);
	if (conf.quirk_count > ESC_QUIRKS_MAX)
		return softesc_refuse(info->extack, attrs[SOFTESC_A_QUIRK], -E2BIG,
				      "a slave has at most 128 quirks");
	fitting = roundup_pow_of_two(max_t(u32, conf.sii_len, SII_SIZE_DEFAULT));
	conf.sii_size = softesc_u32_or(attrs[SOFTESC_A_SII_SIZE], fitting);
	conf.delay_ns = softesc_u32_or(attrs[SOFTESC_A_DELAY_NS], ESC_DEFAULT_DELAY_NS);
	if (attrs[SOFTESC_A_LABEL])
		label = nla_data(attrs[SOFTESC_A_LABEL]);

	image = kvzalloc(conf.sii_len ?: 1, GFP_LAYOUT);
	quirks = kvcalloc(conf.quirk_count ?: 1, sizeof(*quirks), GFP_LAYOUT);
	if (image && quirks) {
		join_sii(info, image);
		gather_quirks(info, quirks);
		conf.sii = image;
		conf.quirks = quirks;
		err = softesc_layout_add(core, &conf, count, label, limit, info->extack);
	} else {
		err = softesc_no_memory(info->extack);
	}
	kvfree(quirks);
	kvfree(image);
	return err;
}

static const struct softesc_run *run_at(const struct softesc_layout *layout, u32 pos)
{
	u32 low = 0, high = layout->nr_runs;

	while (high - low > 1) {
		u32 middle = (low + high) / 2;

		if (layout->runs[middle].first <= pos)
			low = middle;
		else
			high = middle;
	}
	return &layout->runs[low];
}

/* Appends to @msg the configuration and label that slave @pos was created from. */
int softesc_layout_put(struct sk_buff *msg, const struct softesc_core *core, u32 pos,
		       const struct esc_slave_conf *conf)
{
	const char *label = run_at(&core->layout, pos)->label;
	u32 i;

	if (put_profile(msg, &conf->profile) ||
	    nla_put_u32(msg, SOFTESC_A_SII_SIZE, conf->sii_size) ||
	    nla_put_u32(msg, SOFTESC_A_DELAY_NS, conf->delay_ns) ||
	    (*label && nla_put_string(msg, SOFTESC_A_LABEL, label)))
		return -EMSGSIZE;
	if (pos && (nla_put_u32(msg, SOFTESC_A_PARENT, conf->parent) ||
		    nla_put_u32(msg, SOFTESC_A_PARENT_PORT, conf->parent_port)))
		return -EMSGSIZE;
	for (i = 0; i < conf->quirk_count; i++)
		if (put_quirk(msg, &conf->quirks[i]))
			return -EMSGSIZE;
	return 0;
}

/**
 * softesc_layout_trim() - free the layout's copies of the SII images and quirks
 * @core: the segment
 *
 * The controller has its own copies. Call this once the start can no longer fail, because a
 * draft needs them for another attempt.
 *
 * Context: Under setup_lock, in the module.
 */
void softesc_layout_trim(struct softesc_core *core)
{
	u32 i;

	softesc_assert_setup(core);
	for (i = 0; i < core->layout.nr_runs; i++)
		trim_run(&core->layout.runs[i]);
}

void softesc_layout_free(struct softesc_core *core)
{
	u32 i;

	softesc_layout_trim(core);
	for (i = 0; i < core->layout.nr_runs; i++)
		kvfree(core->layout.runs[i].label);
	kvfree(core->layout.runs);
}

/* Fills in @conf for each slave. Within a run, each slave is connected to the one before it. */
static void expand(const struct softesc_layout *layout, struct esc_slave_conf *conf)
{
	u32 i, n;

	for (i = 0; i < layout->nr_runs; i++) {
		for (n = 0; n < layout->runs[i].count; n++, conf++) {
			*conf = layout->runs[i].conf;
			if (n) {
				conf->parent = 0;
				conf->parent_port = 0;
			}
		}
	}
}

/**
 * softesc_power_on() - create the controller and the table of claims from the layout
 * @core: the segment
 * @now: the current time in nanoseconds
 * @extack: receives the cause of a failure
 *
 * Context: Under setup_lock, in the module. May sleep.
 * Return: 0, or a negative errno with the draft unchanged.
 */
int softesc_power_on(struct softesc_core *core, u64 now, struct netlink_ext_ack *extack)
{
	struct esc_segment *esc = NULL;
	struct esc_refusal why = {};
	struct esc_slave_conf *confs;
	int err = -ENOMEM;

	softesc_assert_setup(core);
	if (!core->slaves)
		return softesc_refuse(extack, NULL, -EINVAL, "the segment has no slaves");

	core->owners = kvcalloc(core->slaves, sizeof(*core->owners), GFP_LAYOUT);
	core->claim_flags = kvzalloc(core->slaves, GFP_LAYOUT);
	confs = kvcalloc(core->slaves, sizeof(*confs), GFP_LAYOUT);
	if (core->owners && core->claim_flags && confs) {
		expand(&core->layout, confs);
		err = esc_create(&esc, confs, core->slaves, now, &why);
	}
	kvfree(confs);
	if (!err) {
		core->esc = esc;
		return 0;
	}

	softesc_power_off(core);
	if (err == -ENOMEM)
		return softesc_no_memory(extack);
	softesc_blame_slave(extack, why.position, why.reason);
	return err;
}

/**
 * softesc_power_off() - free whatever softesc_power_on() created
 * @core: the segment
 *
 * Context: Nothing else may use the controller. In the module, under setup_lock or after the
 *	last reference.
 */
void softesc_power_off(struct softesc_core *core)
{
	softesc_assert_setup(core);
	if (core->esc)
		esc_destroy(core->esc);
	kvfree(core->owners);
	kvfree(core->claim_flags);
	core->esc = NULL;
	core->owners = NULL;
	core->claim_flags = NULL;
}
