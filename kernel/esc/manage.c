// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* What an administrator can do to a slave, outside any frame. */
#include "units.h"

static void show_time(struct esc_slave *s)
{
	esc_dc_show_time(s, ESC_PDI);
	esc_dc_show_loop(s);
	esc_sync_catch_up(s);
}

int esc_peek(struct esc_segment *seg, u32 pos, u32 addr, u8 *buf, u32 len, u64 now)
{
	struct esc_slave *s = esc_enter(seg, pos, now);
	u32 present;

	if (!s)
		return -ENODEV;
	if (!esc_in_range(addr, len, ESC_ADDRESS_SPACE))
		return -ERANGE;
	show_time(s);
	present = addr < s->mem_size ? min(len, s->mem_size - addr) : 0;
	if (present)
		memcpy(buf, s->mem + addr, present);
	memset(buf + present, 0, len - present);
	return 0;
}

int esc_master_write(struct esc_segment *seg, u32 pos, u32 addr, const u8 *buf, u32 len, u64 now)
{
	struct esc_slave *s = esc_enter(seg, pos, now);
	int err;

	if (!s)
		return -ENODEV;
	if (!esc_in_range(addr, len, ESC_ADDRESS_SPACE))
		return -ERANGE;
	err = esc_mem_write(s, ESC_MASTER, addr, buf, len);
	esc_defer(s);
	esc_end_frame(seg);
	return err;
}

const u8 *esc_memory(const struct esc_segment *seg, u32 pos, u32 *size)
{
	if (pos >= seg->count)
		return NULL;
	*size = PAGE_ALIGN(seg->slaves[pos].mem_size);
	return seg->slaves[pos].mem;
}

void esc_refresh(struct esc_segment *seg, u32 first, u32 count, u64 now)
{
	struct esc_slave *s;

	while (count-- && (s = esc_enter(seg, first++, now)))
		show_time(s);
}

int esc_sii_read(struct esc_segment *seg, u32 pos, u32 offset, u8 *buf, u32 len, u64 now)
{
	const struct esc_slave *s = esc_enter(seg, pos, now);

	if (!s)
		return -ENODEV;
	if (!esc_in_range(offset, len, s->sii_size))
		return -ERANGE;
	memcpy(buf, s->sii + offset, len);
	return 0;
}

int esc_sii_write(struct esc_segment *seg, u32 pos, u32 offset, const u8 *buf, u32 len, u64 now)
{
	struct esc_slave *s = esc_enter(seg, pos, now);

	if (!s)
		return -ENODEV;
	if (!esc_in_range(offset, len, s->sii_size))
		return -ERANGE;
	memcpy(s->sii + offset, buf, len);
	if (len)
		esc_notify(s, ESC_NOTICE_SII, offset / 2);
	return 0;
}

int esc_sii_reload(struct esc_segment *seg, u32 pos, u64 now)
{
	struct esc_slave *s = esc_enter(seg, pos, now);
	int err;

	if (!s)
		return -ENODEV;
	err = esc_sii_load(s);
	esc_flush(s);
	return err;
}

int esc_get_slave(const struct esc_segment *seg, u32 pos, struct esc_slave_conf *conf)
{
	const struct esc_slave *s;
	const struct esc_port *up;

	if (pos >= seg->count)
		return -ENODEV;
	s = &seg->slaves[pos];
	up = &s->port[0];
	*conf = (struct esc_slave_conf){
		.profile = s->profile,
		.sii_size = s->sii_size,
		.quirks = s->quirks,
		.quirk_count = s->quirk_count,
		.delay_ns = up->delay_ns,
		.parent = up->peer ? up->peer->position : 0,
		.parent_port = up->peer_port,
	};
	return 0;
}
