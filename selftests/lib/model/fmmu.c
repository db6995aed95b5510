// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The model's FMMUs (6.6). */
#include "model.h"

/* In bits: from @first to before @end in the logical space, and where they go. */
struct mapping {
	s64 first;
	s64 end;
	s64 physical;
};

static struct mapping decode(const struct model_slave *s, const u8 *fmmu)
{
	s64 logical = get_unaligned_le32(fmmu + ESC_FMMU_LOGICAL);
	s64 physical = get_unaligned_le16(fmmu + ESC_FMMU_PHYSICAL);
	s64 len = get_unaligned_le16(fmmu + ESC_FMMU_LENGTH);

	if (s->conf.profile.features & ESC_FEATURE_NO_BIT_FMMU &&
	    (physical < 0x0800 || physical > 0x087f))
		return (struct mapping){ logical * 8, (logical + len) * 8, physical * 8 };
	return (struct mapping){
		.first = logical * 8 + fmmu[ESC_FMMU_START_BIT],
		.end = (logical + len - 1) * 8 + fmmu[ESC_FMMU_END_BIT] + 1,
		.physical = physical * 8 + fmmu[ESC_FMMU_PHYSICAL_BIT],
	};
}

static void copy_bit(u8 *to, u32 to_bit, const u8 *from, u32 from_bit)
{
	to[to_bit / 8] &= ~(1 << to_bit % 8);
	to[to_bit / 8] |= (from[from_bit / 8] >> from_bit % 8 & 1) << to_bit % 8;
}

bool model_fmmu(struct model_slave *s, u32 n, u8 type, u32 logical, u8 *data, u32 len)
{
	const u8 *fmmu = s->mem + ESC_REG_FMMU(n);
	struct model_access acc = { .side = MODEL_MASTER };
	struct mapping map = decode(s, fmmu);
	/* The physical bit that the datagram's first would be, were it mapped. */
	s64 origin = map.physical + logical * 8LL - map.first;
	s64 first = max(origin, map.physical);
	s64 end = min(origin + len * 8LL, map.physical + map.end - map.first);
	bool any = false;
	u32 addr, bit;

	if (!fmmu[ESC_FMMU_ACTIVATE] || !(fmmu[ESC_FMMU_TYPE] & type) || first >= end)
		return false;
	acc.addr = first / 8;
	acc.len = (end - 1) / 8 - acc.addr + 1;
	for (addr = acc.addr; addr < acc.addr + acc.len; addr++) {
		u8 value = 0, bits = 0;

		if (type == ESC_FMMU_READ && model_read_byte(s, &acc, addr, &value))
			continue;
		for (bit = addr * 8; bit < addr * 8 + 8; bit++) {
			if (bit < first || bit >= end)
				continue;
			bits |= 1 << bit % 8;
			if (type == ESC_FMMU_READ)
				copy_bit(data, bit - origin, &value, bit % 8);
			else
				copy_bit(&value, bit % 8, data, bit - origin);
		}
		any |= type == ESC_FMMU_READ || !model_write_byte(s, &acc, addr, value, bits);
	}
	return any;
}
