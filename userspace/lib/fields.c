// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Converts the public structures for profiles, FMMUs, sync managers and ports to and from
 * nested netlink attributes, and gets and sets the last three.
 */

#include <assert.h>

#include "internal.h"

/* The layout that all four structures share. Attribute n is value[n - 1]. */
struct generic {
	size_t size;
	uint32_t given;
	uint32_t value[];
};

#define FIELDS(what, attr, last_member, last_attr, writable)			\
	static_assert(offsetof(struct softesc_##what, last_member) ==		\
		      offsetof(struct generic, value[SOFTESC_A_##attr##_##last_attr - 1]), \
		      "a field for each attribute");				\
	const struct sesc_fields sesc_##what##_fields = {			\
		.name = "softesc_" #what,					\
		.nest = SOFTESC_A_##attr,					\
		.last = SOFTESC_A_##attr##_##last_attr,				\
		.last_writable = SOFTESC_A_##attr##_##writable,			\
	}

FIELDS(profile, PROFILE, sii_recover_ns, SII_RECOVER_NS, SII_RECOVER_NS);
FIELDS(fmmu, FMMU, enable, ENABLE, ENABLE);
FIELDS(sm, SM, pdi_control, PDI_CONTROL, ENABLE);
FIELDS(port, PORT, lost_links, LOST_LINKS, LOOP);

static int check_size(const struct sesc_fields *fields, const void *object)
{
	return sesc_check_size(object, offsetofend(struct generic, given), fields->name);
}

/* The attributes that a structure of @size bytes has room for. */
static u32 fields_within(size_t size)
{
	size_t count = (size - offsetof(struct generic, value)) / sizeof(uint32_t);

	return count < 31 ? SOFTESC_GIVEN(count + 1) - SOFTESC_GIVEN(1) : U32_MAX;
}

int sesc_put_fields(struct nlmsghdr *nlh, const struct sesc_fields *fields,
		    const void *object)
{
	u32 writable = SOFTESC_GIVEN(fields->last_writable + 1) - SOFTESC_GIVEN(1);
	const struct generic *from = object;
	struct nlattr *nest;
	int type, err;

	/* A newer program's extra fields are an error only if @given selects them. */
	err = check_size(fields, object);
	if (err || !from)
		return err;
	writable &= fields_within(from->size);
	if (from->given & ~writable)
		return sesc_fail(-EINVAL, "struct %s gives a field that cannot be set",
				 fields->name);

	nest = mnl_attr_nest_start(nlh, fields->nest);
	for (type = 1; type <= fields->last_writable; type++)
		if (from->given & SOFTESC_GIVEN(type))
			mnl_attr_put_u32(nlh, type, from->value[type - 1]);
	mnl_attr_nest_end(nlh, nest);
	return 0;
}

void sesc_get_fields(const struct sesc_attrs *attrs, const struct sesc_fields *fields,
		     void *object)
{
	struct generic *to = object;
	struct sesc_attrs nested;
	int type;

	sesc_parse_nest(attrs->of[fields->nest], &nested);
	memset(&to->given, 0, to->size - offsetof(struct generic, given));
	for (type = 1; type <= fields->last; type++)
		if (fields_within(to->size) & SOFTESC_GIVEN(type))
			to->value[type - 1] = sesc_u32(&nested, type);
}

static struct nlmsghdr *unit_request(struct softesc *seg, u8 cmd, u32 position, u32 index)
{
	struct nlmsghdr *nlh = sesc_slave_request(seg, cmd, position);

	mnl_attr_put_u32(nlh, SOFTESC_A_INDEX, index);
	return nlh;
}

static int unit_get(struct softesc *seg, u8 cmd, u32 position, u32 index,
		    const struct sesc_fields *fields, void *object)
{
	struct sesc_attrs attrs;
	int err = check_size(fields, object);

	if (err)
		return err;
	unit_request(seg, cmd, position, index);
	err = sesc_slave_talk(seg, position, &seg->reply);
	if (err)
		return err;
	sesc_parse(sesc_next(&seg->reply, NULL), &attrs);
	sesc_get_fields(&attrs, fields, object);
	return 0;
}

static int unit_set(struct softesc *seg, u8 cmd, u32 position, u32 index,
		    const struct sesc_fields *fields, const void *object)
{
	return sesc_put_fields(unit_request(seg, cmd, position, index), fields, object) ?:
	       sesc_slave_talk(seg, position, NULL);
}

int softesc_fmmu_get(struct softesc *seg, uint32_t position, uint32_t index,
		     struct softesc_fmmu *fmmu)
{
	return unit_get(seg, SOFTESC_CMD_FMMU_GET, position, index, &sesc_fmmu_fields, fmmu);
}

int softesc_fmmu_set(struct softesc *seg, uint32_t position, uint32_t index,
		     const struct softesc_fmmu *fmmu)
{
	return unit_set(seg, SOFTESC_CMD_FMMU_SET, position, index, &sesc_fmmu_fields, fmmu);
}

int softesc_sm_get(struct softesc *seg, uint32_t position, uint32_t index,
		   struct softesc_sm *sm)
{
	return unit_get(seg, SOFTESC_CMD_SM_GET, position, index, &sesc_sm_fields, sm);
}

int softesc_sm_set(struct softesc *seg, uint32_t position, uint32_t index,
		   const struct softesc_sm *sm)
{
	return unit_set(seg, SOFTESC_CMD_SM_SET, position, index, &sesc_sm_fields, sm);
}

int softesc_port_get(struct softesc *seg, uint32_t position, uint32_t index,
		     struct softesc_port *port)
{
	return unit_get(seg, SOFTESC_CMD_PORT_GET, position, index, &sesc_port_fields, port);
}

int softesc_port_set(struct softesc *seg, uint32_t position, uint32_t index,
		     const struct softesc_port *port)
{
	return unit_set(seg, SOFTESC_CMD_PORT_SET, position, index, &sesc_port_fields, port);
}
