// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Queries a segment's slaves, and reads and writes their memory and their SII. */

#include <linux/genetlink.h>

#include "internal.h"

struct nlmsghdr *sesc_slave_request(struct softesc *seg, u8 cmd, u32 position)
{
	struct nlmsghdr *nlh = sesc_segment_request(seg, cmd, 0);

	mnl_attr_put_u32(nlh, SOFTESC_A_POSITION, position);
	return nlh;
}

int sesc_slave_talk(struct softesc *seg, u32 position, struct sesc_reply *reply)
{
	int err = sesc_talk(&seg->chan, reply);

	if (!err || err == -ENODEV || err == -EPERM)
		return err;
	return sesc_within(err, "slave %u", position);
}

/* Returns the number of quirks. */
static u32 parse_quirks(const struct nlmsghdr *nlh, struct softesc_quirk *to)
{
	const struct nlattr *attr;
	struct sesc_attrs quirk;
	u32 count = 0;

	if (!nlh)
		return 0;
	mnl_attr_for_each(attr, nlh, GENL_HDRLEN) {
		if (mnl_attr_get_type(attr) != SOFTESC_A_QUIRK || count == ESC_QUIRKS_MAX)
			continue;
		sesc_parse_nest(attr, &quirk);
		to[count++] = (struct softesc_quirk){
			.kind = sesc_u32(&quirk, SOFTESC_A_QUIRK_KIND),
			.address = sesc_u32(&quirk, SOFTESC_A_QUIRK_ADDRESS),
			.len = sesc_u32(&quirk, SOFTESC_A_QUIRK_LENGTH),
			.value = sesc_u32(&quirk, SOFTESC_A_QUIRK_VALUE),
		};
	}
	return count;
}

static void parse_slave(const struct nlmsghdr *nlh, struct sesc_slave *to)
{
	struct sesc_attrs attrs;

	sesc_parse(nlh, &attrs);
	to->profile.size = sizeof(to->profile);
	sesc_get_fields(&attrs, &sesc_profile_fields, &to->profile);
	to->profile.given = SOFTESC_GIVEN(sesc_profile_fields.last + 1) - SOFTESC_GIVEN(1);
	to->slave = (struct softesc_slave){
		.size = sizeof(to->slave),
		.profile = &to->profile,
		.label = sesc_string(&attrs, SOFTESC_A_LABEL) ?: "",
		.position = sesc_u32(&attrs, SOFTESC_A_POSITION),
		.al_status = sesc_u32(&attrs, SOFTESC_A_AL_STATUS),
		.al_code = sesc_u32(&attrs, SOFTESC_A_AL_CODE),
		.station = sesc_u32(&attrs, SOFTESC_A_STATION),
		.alias = sesc_u32(&attrs, SOFTESC_A_ALIAS),
		.dl_status = sesc_u32(&attrs, SOFTESC_A_DL_STATUS),
		.claimed = !!attrs.of[SOFTESC_A_CLAIMED],
		.sii_size = sesc_u32(&attrs, SOFTESC_A_SII_SIZE),
		.delay_ns = sesc_u32(&attrs, SOFTESC_A_DELAY_NS),
		.parent = sesc_u32(&attrs, SOFTESC_A_PARENT),
		.parent_port = sesc_u32(&attrs, SOFTESC_A_PARENT_PORT),
		.nr_quirks = parse_quirks(nlh, to->quirks),
		.quirks = to->quirks,
		.off = !!attrs.of[SOFTESC_A_OFF],
		.cut = sesc_u32(&attrs, SOFTESC_A_CUT),
		.drift_ppb = sesc_u32(&attrs, SOFTESC_A_DRIFT_PPB),
	};
}

int softesc_slave_get(struct softesc *seg, uint32_t position,
		      const struct softesc_slave **slave)
{
	int err;

	*slave = NULL;
	sesc_slave_request(seg, SOFTESC_CMD_SLAVE_GET, position);
	err = sesc_slave_talk(seg, position, &seg->slave_reply);
	if (err)
		return err;
	parse_slave(sesc_next(&seg->slave_reply, NULL), &seg->slave);
	*slave = &seg->slave.slave;
	return 0;
}

/* The parentheses keep checkpatch from taking it for a loop. */
int (softesc_for_each_slave)(struct softesc *seg, softesc_slave_fn fn, void *arg)
{
	const struct nlmsghdr *nlh = NULL;
	struct sesc_reply reply = {};
	struct sesc_slave each;
	int err;

	sesc_segment_request(seg, SOFTESC_CMD_SLAVE_GET, NLM_F_DUMP);
	err = sesc_talk(&seg->chan, &reply);
	while (!err && (nlh = sesc_next(&reply, nlh))) {
		parse_slave(nlh, &each);
		err = fn(&each.slave, arg);
	}
	free(reply.buf);
	return err;
}

static int check_span(u32 address, size_t len)
{
	if (len > U32_MAX - address)
		return sesc_fail(-ERANGE, "%zu bytes at %#x are out of range", len, address);
	return 0;
}

static int read_piece(struct softesc *seg, u8 cmd, u32 position, u32 address, u8 *buf,
		      u32 len)
{
	struct nlmsghdr *nlh = sesc_slave_request(seg, cmd, position);
	const struct nlattr *data;
	struct sesc_attrs attrs;
	int err;

	mnl_attr_put_u32(nlh, SOFTESC_A_ADDRESS, address);
	mnl_attr_put_u32(nlh, SOFTESC_A_LENGTH, len);
	err = sesc_slave_talk(seg, position, &seg->reply);
	if (err)
		return err;
	sesc_parse(sesc_next(&seg->reply, NULL), &attrs);
	data = attrs.of[SOFTESC_A_DATA];
	if (!data || mnl_attr_get_payload_len(data) != len)
		return sesc_fail(-EPROTO, "the answer does not have the bytes asked for");
	memcpy(buf, mnl_attr_get_payload(data), len);
	return 0;
}

static int read_bytes(struct softesc *seg, u8 cmd, u32 position, u32 address, u8 *buf,
		      size_t len)
{
	int err = check_span(address, len);
	size_t at;

	for (at = 0; at < len && !err; at += SOFTESC_DATA_MAX)
		err = read_piece(seg, cmd, position, address + at, buf + at,
				 min_t(size_t, len - at, SOFTESC_DATA_MAX));
	return err;
}

int softesc_mem_read(struct softesc *seg, uint32_t position, uint32_t address,
		     void *buf, size_t len)
{
	return read_bytes(seg, SOFTESC_CMD_MEM_GET, position, address, buf, len);
}

int softesc_sii_read(struct softesc *seg, uint32_t position, uint32_t offset,
		     void *buf, size_t len)
{
	return read_bytes(seg, SOFTESC_CMD_SII_GET, position, offset, buf, len);
}

/* @flag is an attribute to add, or 0. */
static int write_piece(struct softesc *seg, u8 cmd, u32 position, u32 address,
		       const u8 *buf, u32 len, u16 flag)
{
	struct nlmsghdr *nlh = sesc_slave_request(seg, cmd, position);

	if (len) {
		mnl_attr_put_u32(nlh, SOFTESC_A_ADDRESS, address);
		mnl_attr_put(nlh, SOFTESC_A_DATA, len, buf);
	}
	if (flag)
		mnl_attr_put(nlh, flag, 0, "");
	return sesc_slave_talk(seg, position, NULL);
}

int softesc_mem_write(struct softesc *seg, uint32_t position, uint32_t address,
		      const void *buf, size_t len, unsigned int flags)
{
	if (flags & ~SOFTESC_MEM_AS_PDI)
		return sesc_fail(-EINVAL, "unknown flags %#x", flags);
	if (len > SOFTESC_DATA_MAX)
		return sesc_fail(-E2BIG, "one write has at most %d bytes", SOFTESC_DATA_MAX);
	return write_piece(seg, SOFTESC_CMD_MEM_SET, position, address, buf, len,
			   flags ? SOFTESC_A_AS_PDI : 0);
}

int softesc_sii_write(struct softesc *seg, uint32_t position, uint32_t offset,
		      const void *buf, size_t len, unsigned int flags)
{
	int err = check_span(offset, len);

	if (flags & ~SOFTESC_SII_RELOAD)
		return sesc_fail(-EINVAL, "unknown flags %#x", flags);

	/* The end goes first, so that an image too large changes nothing. */
	while (!err && len > SOFTESC_DATA_MAX) {
		len -= SOFTESC_DATA_MAX;
		err = write_piece(seg, SOFTESC_CMD_SII_SET, position, offset + len,
				  (const u8 *)buf + len, SOFTESC_DATA_MAX, 0);
	}
	return err ?: write_piece(seg, SOFTESC_CMD_SII_SET, position, offset, buf, len,
				  flags ? SOFTESC_A_RELOAD : 0);
}
