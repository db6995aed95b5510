// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The host's calls that inspect or change a slave from outside, with no frame and no
 * firmware. Commands such as escctl reg_read and sii_write end up here.
 */
#include "units.h"

/* Brings the clock's registers up to date, for a reader that bypasses esc_reg_access(). */
static void show_time(struct esc_slave *s)
{
	esc_dc_show_time(s, ESC_PDI);
	esc_dc_show_loop(s);
	esc_sync_catch_up(s);
}

/**
 * esc_peek() - copy a slave's memory with no side effects
 * @seg: the segment
 * @pos: the slave's position
 * @addr: the first address
 * @buf: receives the bytes
 * @len: how many
 * @now: the host's time
 *
 * Absent bytes read as zero. A three-buffer sync manager shows its last complete
 * buffer.
 *
 * Return: 0, -ENODEV, or -ERANGE if the bytes go beyond address 0xffff.
 */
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

/**
 * esc_master_write() - write as the master would, in a frame of its own
 * @seg: the segment
 * @pos: the slave's position
 * @addr: the first address
 * @buf: the bytes
 * @len: how many
 * @now: the host's time
 *
 * Return: as for esc_pdi_write(), but with the master's rights.
 */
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

/**
 * esc_memory() - get a slave's memory, so that the host can map it
 * @seg: the segment
 * @pos: the slave's position
 * @size: set to the memory's size in bytes, a whole number of pages
 *
 * In the kernel these are vmalloc pages that hold nothing else. They live as long
 * as the segment, and show what esc_peek() would have at the last esc_refresh().
 *
 * Context: Any. Needs no lock.
 * Return: the slave's address 0, or NULL if there is no such slave.
 */
const u8 *esc_memory(const struct esc_segment *seg, u32 pos, u32 *size)
{
	if (pos >= seg->count)
		return NULL;
	*size = PAGE_ALIGN(seg->slaves[pos].mem_size);
	return seg->slaves[pos].mem;
}

/**
 * esc_refresh() - bring the memory that esc_memory() returns up to date
 * @seg: the segment
 * @first: the position of the first slave
 * @count: how many slaves; those beyond the last are ignored
 * @now: the host's time
 */
void esc_refresh(struct esc_segment *seg, u32 first, u32 count, u64 now)
{
	struct esc_slave *s;

	while (count-- && (s = esc_enter(seg, first++, now)))
		show_time(s);
}

/**
 * esc_sii_read() - read a slave's EEPROM directly, not through its registers
 * @seg: the segment
 * @pos: the slave's position
 * @offset: in bytes
 * @buf: receives the bytes
 * @len: how many
 * @now: the host's time
 *
 * Return: 0, -ENODEV, or -ERANGE if any byte lies beyond the EEPROM.
 */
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

/**
 * esc_sii_write() - write a slave's EEPROM directly, not through its registers
 * @seg: the segment
 * @pos: the slave's position
 * @offset: in bytes
 * @buf: the bytes
 * @len: how many
 * @now: the host's time
 *
 * Return: 0, -ENODEV, or -ERANGE if any byte lies beyond the EEPROM.
 */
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

/**
 * esc_sii_reload() - load the EEPROM's configuration area into the registers
 * @seg: the segment
 * @pos: the slave's position
 * @now: the host's time
 *
 * Return: 0, -ENODEV, or -EBADMSG if the area's checksum is wrong.
 */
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

/**
 * esc_get_slave() - read the configuration that a slave was made from
 * @seg: the segment
 * @pos: the slave's position
 * @conf: filled in. Its sii is NULL, its quirks live as long as the segment, and it
 *        names the parent even if the original left that to the default.
 *
 * Context: Any. Needs no lock.
 * Return: 0 or -ENODEV.
 */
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
