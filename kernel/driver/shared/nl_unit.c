// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Handles the netlink commands that get and set FMMUs, sync managers and ports, here called
 * units. A unit's registers are copied into a small byte image, and a table maps each
 * attribute to a bit field of that image. A set edits the image and writes it back as the
 * master would.
 */

#include "core.h"

/* Fields are accessed as 32-bit words, so the image needs spare bytes after its last field. */
#define IMAGE_SIZE	(ESC_FMMU_SIZE + 4)

struct field {
	const char *too_large;
	u32 max;
	u8 offset;
	u8 shift;
};

#define FIELD(name, at, bit, limit) {			\
	.too_large = name " is above " #limit,		\
	.max = (limit), .offset = (at), .shift = (bit),	\
}

/* The slave and unit that a command works on. Valid only while the segment's lock is held. */
struct target {
	struct softesc_core *core;
	u32 pos;
	u32 index;
	u64 now;
};

struct unit {
	struct softesc_item item;
	const struct field *fields;	/* indexed by attribute type */
	u16 nr_fields;
	u16 nest;
	void (*load)(const struct target *at, u8 *image);
	int (*store)(const struct target *at, const u8 *image,
		     struct netlink_ext_ack *extack);
};

static void peek(const struct target *at, u32 addr, u8 *buf, u32 len)
{
	esc_peek(softesc_esc(at->core), at->pos, addr, buf, len, at->now);
}

static int poke(const struct target *at, u32 addr, const u8 *buf, u32 len,
		struct netlink_ext_ack *extack)
{
	int err = esc_master_write(softesc_esc(at->core), at->pos, addr, buf, len, at->now);

	return softesc_nl_write_error(extack, err);
}

static const struct field fmmu_fields[] = {
	[SOFTESC_A_FMMU_LOGICAL] = FIELD("logical", ESC_FMMU_LOGICAL, 0, U32_MAX),
	[SOFTESC_A_FMMU_LENGTH] = FIELD("length", ESC_FMMU_LENGTH, 0, 65535),
	[SOFTESC_A_FMMU_START_BIT] = FIELD("start-bit", ESC_FMMU_START_BIT, 0, 7),
	[SOFTESC_A_FMMU_END_BIT] = FIELD("end-bit", ESC_FMMU_END_BIT, 0, 7),
	[SOFTESC_A_FMMU_PHYSICAL] = FIELD("physical", ESC_FMMU_PHYSICAL, 0, 65535),
	[SOFTESC_A_FMMU_PHYSICAL_BIT] = FIELD("physical-bit", ESC_FMMU_PHYSICAL_BIT, 0, 7),
	[SOFTESC_A_FMMU_READ] = FIELD("read", ESC_FMMU_TYPE, 0, 1),
	[SOFTESC_A_FMMU_WRITE] = FIELD("write", ESC_FMMU_TYPE, 1, 1),
	[SOFTESC_A_FMMU_ENABLE] = FIELD("enable", ESC_FMMU_ACTIVATE, 0, 1),
};

static u32 count_fmmus(const struct esc_slave_conf *conf)
{
	return conf->profile.fmmus;
}

static void load_fmmu(const struct target *at, u8 *image)
{
	peek(at, ESC_REG_FMMU(at->index), image, ESC_FMMU_SIZE);
}

static int store_fmmu(const struct target *at, const u8 *image,
		      struct netlink_ext_ack *extack)
{
	return poke(at, ESC_REG_FMMU(at->index), image, ESC_FMMU_ACTIVATE + 1, extack);
}

static const struct field sm_fields[] = {
	[SOFTESC_A_SM_START] = FIELD("start", ESC_SM_START, 0, 65535),
	[SOFTESC_A_SM_LENGTH] = FIELD("length", ESC_SM_LENGTH, 0, 65535),
	[SOFTESC_A_SM_CONTROL] = FIELD("control", ESC_SM_CONTROL, 0, 255),
	[SOFTESC_A_SM_MODE] = FIELD("mode", ESC_SM_CONTROL, 0, 3),
	[SOFTESC_A_SM_DIRECTION] = FIELD("direction", ESC_SM_CONTROL, 2, 3),
	[SOFTESC_A_SM_ECAT_EVENT] = FIELD("ecat-event", ESC_SM_CONTROL, 4, 1),
	[SOFTESC_A_SM_AL_EVENT] = FIELD("al-event", ESC_SM_CONTROL, 5, 1),
	[SOFTESC_A_SM_WATCHDOG] = FIELD("watchdog", ESC_SM_CONTROL, 6, 1),
	[SOFTESC_A_SM_ENABLE] = FIELD("enable", ESC_SM_ACTIVATE, 0, 1),
	[SOFTESC_A_SM_STATUS] = FIELD("status", ESC_SM_STATUS, 0, 255),
	[SOFTESC_A_SM_ACTIVATE] = FIELD("activate", ESC_SM_ACTIVATE, 0, 255),
	[SOFTESC_A_SM_PDI_CONTROL] = FIELD("pdi-control", ESC_SM_PDI_CONTROL, 0, 255),
};

static u32 count_sms(const struct esc_slave_conf *conf)
{
	return conf->profile.sms;
}

static void load_sm(const struct target *at, u8 *image)
{
	peek(at, ESC_REG_SM(at->index), image, ESC_SM_SIZE);
}

static int store_sm(const struct target *at, const u8 *image,
		    struct netlink_ext_ack *extack)
{
	return poke(at, ESC_REG_SM(at->index), image, ESC_SM_ACTIVATE + 1, extack);
}

/*
 * A port's bits are scattered over several registers, so its image has a byte for each
 * attribute.
 */
#define PORT_FIELD(attr, name, limit) \
	[SOFTESC_A_PORT_##attr] = FIELD(name, SOFTESC_A_PORT_##attr, 0, limit)

static const struct field port_fields[] = {
	PORT_FIELD(LOOP, "loop", 3),
	PORT_FIELD(TYPE, "type", 3),
	PORT_FIELD(LINK, "link", 1),
	PORT_FIELD(CLOSED, "closed", 1),
	PORT_FIELD(SIGNAL, "signal", 1),
	PORT_FIELD(FRAME_ERRORS, "frame-errors", 255),
	PORT_FIELD(PHYSICAL_ERRORS, "physical-errors", 255),
	PORT_FIELD(FORWARDED_ERRORS, "forwarded-errors", 255),
	PORT_FIELD(LOST_LINKS, "lost-links", 255),
};

static u32 count_ports(const struct esc_slave_conf *conf)
{
	return ESC_PORTS;
}

static void load_port(const struct target *at, u8 *image)
{
	u16 status = softesc_reg16(at->core, at->pos, ESC_REG_DL_STATUS, at->now);
	u32 port = at->index;

	peek(at, ESC_REG_LOOP_CONTROL, &image[SOFTESC_A_PORT_LOOP], 1);
	image[SOFTESC_A_PORT_LOOP] >>= 2 * port;
	peek(at, ESC_REG_PORT_DESC, &image[SOFTESC_A_PORT_TYPE], 1);
	image[SOFTESC_A_PORT_TYPE] >>= 2 * port;
	image[SOFTESC_A_PORT_LINK] = !!(status & ESC_DL_LINK(port));
	image[SOFTESC_A_PORT_CLOSED] = !!(status & ESC_DL_CLOSED(port));
	image[SOFTESC_A_PORT_SIGNAL] = !!(status & ESC_DL_SIGNAL(port));
	peek(at, ESC_REG_RX_ERRORS + 2 * port, &image[SOFTESC_A_PORT_FRAME_ERRORS], 2);
	peek(at, ESC_REG_FORWARDED_ERRORS + port, &image[SOFTESC_A_PORT_FORWARDED_ERRORS], 1);
	peek(at, ESC_REG_LOST_LINKS + port, &image[SOFTESC_A_PORT_LOST_LINKS], 1);
}

static int store_port(const struct target *at, const u8 *image,
		      struct netlink_ext_ack *extack)
{
	u32 shift = 2 * at->index;
	u8 loops = 0;

	peek(at, ESC_REG_LOOP_CONTROL, &loops, 1);
	loops = (loops & ~(3 << shift)) | (image[SOFTESC_A_PORT_LOOP] & 3) << shift;
	return poke(at, ESC_REG_LOOP_CONTROL, &loops, 1, extack);
}

static int put_unit(struct sk_buff *msg, const struct softesc_item *item,
		    struct softesc_core *core, u32 pos, u32 index)
{
	const struct unit *unit = container_of(item, struct unit, item);
	struct target at = { core, pos, index, softesc_lock(core) };
	u8 image[IMAGE_SIZE] = {};
	struct nlattr *nest;
	int type;

	unit->load(&at, image);
	softesc_unlock(core);

	nest = nla_nest_start(msg, unit->nest);
	if (!nest)
		return -EMSGSIZE;
	for (type = 1; type < unit->nr_fields; type++) {
		const struct field *field = &unit->fields[type];
		u32 word = get_unaligned_le32(image + field->offset);

		if (nla_put_u32(msg, type, word >> field->shift & field->max))
			return -EMSGSIZE;
	}
	nla_nest_end(msg, nest);
	return 0;
}

#define UNIT(name, attr, words) {					\
	.item = {							\
		.cmd = SOFTESC_CMD_##attr##_GET,			\
		.count = count_##name##s,				\
		.absent = "the slave has no " words " with that index",	\
		.put = put_unit,					\
	},								\
	.fields = name##_fields,					\
	.nr_fields = ARRAY_SIZE(name##_fields),				\
	.nest = SOFTESC_A_##attr,					\
	.load = load_##name,						\
	.store = store_##name,						\
}

static const struct unit fmmu_unit = UNIT(fmmu, FMMU, "FMMU");
static const struct unit sm_unit = UNIT(sm, SM, "sync manager");
static const struct unit port_unit = UNIT(port, PORT, "port");

static const struct unit *unit_of(const struct genlmsghdr *hdr)
{
	switch (hdr->cmd) {
	case SOFTESC_CMD_FMMU_GET:
	case SOFTESC_CMD_FMMU_SET:
		return &fmmu_unit;
	case SOFTESC_CMD_SM_GET:
	case SOFTESC_CMD_SM_SET:
		return &sm_unit;
	default:
		return &port_unit;
	}
}

int softesc_nl_unit_get(struct sk_buff *skb, struct genl_info *info)
{
	return softesc_nl_item_get(info, &unit_of(info->genlhdr)->item);
}

int softesc_nl_unit_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	return softesc_nl_item_dump(skb, cb, &unit_of(nlmsg_data(cb->nlh))->item);
}

/*
 * Applies the request's attributes to @image. They are applied in the table's order, so a bit
 * field overrides the whole byte that contains it.
 */
static int edit(const struct unit *unit, const struct nlattr *nest, u8 *image,
		struct netlink_ext_ack *extack)
{
	int type;

	for (type = 1; type < unit->nr_fields; type++) {
		const struct nlattr *attr = nla_find_nested(nest, type);
		const struct field *field = &unit->fields[type];
		u32 word = get_unaligned_le32(image + field->offset);

		if (!attr)
			continue;
		if (nla_get_u32(attr) > field->max)
			return softesc_refuse(extack, attr, -ERANGE, field->too_large);
		word &= ~(field->max << field->shift);
		word |= nla_get_u32(attr) << field->shift;
		put_unaligned_le32(word, image + field->offset);
	}
	return 0;
}

int softesc_nl_unit_set(struct sk_buff *skb, struct genl_info *info)
{
	const struct unit *unit = unit_of(info->genlhdr);
	const struct nlattr *nest = info->attrs[unit->nest];
	struct softesc_core *core = info->user_ptr[0];
	u8 image[IMAGE_SIZE] = {};
	int pos, index, err;
	struct target at;

	pos = softesc_nl_position(info);
	if (pos < 0)
		return pos;
	index = softesc_nl_index(info, &unit->item, pos);
	if (index < 0)
		return index;
	if (!nest || !nla_len(nest))
		return softesc_refuse(info->extack, nest, -EINVAL, "there is nothing to set");

	at = (struct target){ core, pos, index, softesc_lock(core) };
	unit->load(&at, image);
	err = edit(unit, nest, image, info->extack) ?:
	      unit->store(&at, image, info->extack);
	softesc_unlock(core);
	return err;
}
