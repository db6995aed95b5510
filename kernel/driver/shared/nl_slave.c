// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Handles the netlink commands that describe a slave, and that read and write its memory and
 * SII.
 */

#include "core.h"

static const struct {
	u16 attr;
	u16 addr;
} slave_regs[] = {
	{ SOFTESC_A_AL_STATUS, ESC_REG_AL_STATUS },
	{ SOFTESC_A_AL_CODE, ESC_REG_AL_CODE },
	{ SOFTESC_A_STATION, ESC_REG_STATION },
	{ SOFTESC_A_ALIAS, ESC_REG_ALIAS },
	{ SOFTESC_A_DL_STATUS, ESC_REG_DL_STATUS },
};

static int put_damage(struct sk_buff *msg, const struct esc_damage *damage)
{
	if ((damage->off && nla_put_flag(msg, SOFTESC_A_OFF)) ||
	    nla_put_u32(msg, SOFTESC_A_CUT, damage->cut) ||
	    nla_put_s32(msg, SOFTESC_A_DRIFT_PPB, damage->drift_ppb))
		return -EMSGSIZE;
	return 0;
}

static int put_slave(struct sk_buff *msg, const struct softesc_item *item,
		     struct softesc_core *core, u32 pos, u32 index)
{
	struct esc_slave_conf conf = {};
	struct esc_damage damage = {};
	u64 now = softesc_lock(core);
	int err = 0;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(slave_regs) && !err; i++)
		err = nla_put_u32(msg, slave_regs[i].attr,
				  softesc_reg16(core, pos, slave_regs[i].addr, now));
	if (!err && core->owners[pos])
		err = nla_put_flag(msg, SOFTESC_A_CLAIMED);
	esc_get_slave(softesc_esc(core), pos, &conf);
	esc_get_damage(softesc_esc(core), pos, &damage);
	softesc_unlock(core);
	return err ?: put_damage(msg, &damage) ?: softesc_layout_put(msg, core, pos, &conf);
}

static const struct softesc_item slave_item = {
	.cmd = SOFTESC_CMD_SLAVE_GET,
	.put = put_slave,
};

int softesc_nl_slave_get(struct sk_buff *skb, struct genl_info *info)
{
	return softesc_nl_item_get(info, &slave_item);
}

int softesc_nl_slave_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	return softesc_nl_item_dump(skb, cb, &slave_item);
}

/* A range of bytes in a slave's memory or SII. */
struct span {
	u32 pos;
	u32 addr;
	u32 len;
};

static int beyond_sii(struct genl_info *info)
{
	return softesc_refuse(info->extack, info->attrs[SOFTESC_A_ADDRESS], -ERANGE,
			      "that goes beyond the end of the SII");
}

static int parse_span(struct genl_info *info, bool sii, u32 len, struct span *span)
{
	const struct nlattr *addr = info->attrs[SOFTESC_A_ADDRESS];
	int pos = softesc_nl_position(info);
	u64 end;

	if (pos < 0)
		return pos;
	if (!addr)
		return softesc_refuse(info->extack, NULL, -EINVAL, "the address is missing");
	if (!len || len > SOFTESC_DATA_MAX)
		return softesc_refuse(info->extack, NULL, -EINVAL,
				      "an access has from 1 to 61440 bytes");
	end = (u64)nla_get_u32(addr) + len;
	if (sii && end > ESC_SII_MAX)
		return beyond_sii(info);
	if (!sii && end > SOFTESC_SLAVE_SPAN)
		return softesc_refuse(info->extack, addr, -ERANGE,
				      "that goes beyond address 0xffff");
	*span = (struct span){ .pos = pos, .addr = nla_get_u32(addr), .len = len };
	return 0;
}

static int get_bytes(struct genl_info *info, bool sii)
{
	struct softesc_core *core = info->user_ptr[0];
	struct span span = {};
	struct esc_segment *esc;
	struct nlattr *data;
	struct sk_buff *msg;
	void *hdr;
	u64 now;
	int err;

	err = parse_span(info, sii, softesc_u32_or(info->attrs[SOFTESC_A_LENGTH], 0), &span);
	if (err)
		return err;
	msg = softesc_nl_reply_new(info, nla_total_size(span.len), &hdr);
	if (!msg)
		return softesc_no_memory(info->extack);
	data = nla_reserve(msg, SOFTESC_A_DATA, span.len);
	if (!data)
		return softesc_nl_reply(info, msg, hdr, -EMSGSIZE);

	now = softesc_lock(core);
	esc = softesc_esc(core);
	if (!sii)
		err = esc_peek(esc, span.pos, span.addr, nla_data(data), span.len, now);
	else if (esc_sii_read(esc, span.pos, span.addr, nla_data(data), span.len, now))
		err = beyond_sii(info);
	softesc_unlock(core);
	return softesc_nl_reply(info, msg, hdr, err);
}

int softesc_nl_mem_get(struct sk_buff *skb, struct genl_info *info)
{
	return get_bytes(info, false);
}

int softesc_nl_sii_get(struct sk_buff *skb, struct genl_info *info)
{
	return get_bytes(info, true);
}

int softesc_nl_write_error(struct netlink_ext_ack *extack, int err)
{
	switch (err) {
	case 0:
		return 0;
	case -EBUSY:
		return softesc_refuse(extack, NULL, err,
				      "the mailbox is full, or the register is locked");
	case -EPROTO:
		return softesc_refuse(extack, NULL, err,
				      "a sync manager's buffer must be begun at its first byte");
	default:
		return softesc_refuse(extack, NULL, err,
				      "that memory is absent, or cannot be written from this side");
	}
}

int softesc_nl_mem_set(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *data = info->attrs[SOFTESC_A_DATA];
	struct softesc_core *core = info->user_ptr[0];
	typeof(esc_master_write) *store = esc_master_write;
	struct span span = {};
	u64 now;
	int err;

	if (!data)
		return softesc_refuse(info->extack, NULL, -EINVAL, "the data are missing");
	err = parse_span(info, false, nla_len(data), &span);
	if (err)
		return err;
	if (info->attrs[SOFTESC_A_AS_PDI])
		store = esc_pdi_write;

	now = softesc_lock(core);
	err = store(softesc_esc(core), span.pos, span.addr, nla_data(data), span.len, now);
	softesc_unlock(core);
	return softesc_nl_write_error(info->extack, err);
}

int softesc_nl_sii_set(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *data = info->attrs[SOFTESC_A_DATA];
	bool reload = info->attrs[SOFTESC_A_RELOAD];
	struct softesc_core *core = info->user_ptr[0];
	int pos = softesc_nl_position(info), err = 0;
	struct span span = {};
	struct esc_segment *esc;
	u64 now;

	if (pos < 0)
		return pos;
	if (!data && !reload)
		return softesc_refuse(info->extack, NULL, -EINVAL,
				      "there are no data, and no reload");
	if (data)
		err = parse_span(info, true, nla_len(data), &span);
	if (err)
		return err;

	now = softesc_lock(core);
	esc = softesc_esc(core);
	if (data && esc_sii_write(esc, pos, span.addr, nla_data(data), span.len, now))
		err = beyond_sii(info);
	else if (reload && esc_sii_reload(esc, pos, now))
		err = softesc_refuse(info->extack, NULL, -EBADMSG,
				     "not reloaded: the configuration area's checksum is wrong");
	softesc_unlock(core);
	return err;
}
