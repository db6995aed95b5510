// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Finding the slaves that a datagram addresses, in wire order. */
#include "units.h"

static struct list_head *chain_of(const struct esc_segment *seg, u16 address)
{
	/* Masters count up, or step by a power of two. */
	return &seg->addresses[(address + (address >> 8) * 31) & seg->address_mask];
}

static void hash_entry(struct esc_address *entry, u16 address)
{
	entry->value = address;
	list_move_tail(&entry->chain, chain_of(entry->slave->seg, address));
}

void esc_address_update(struct esc_slave *s, enum esc_side side)
{
	hash_entry(&s->station, esc_get16(s, ESC_REG_STATION));
	if (s->mem[ESC_REG_ALIAS_ENABLE])
		hash_entry(&s->alias, esc_get16(s, ESC_REG_ALIAS));
	else
		list_del_init(&s->alias.chain);
	esc_clock_broadcast_readdress(s);
}

/* Whether the slave is the one that an ARMW or an FRMW reads. */
bool esc_is_read_target(const struct esc_slave *s, u8 command, u16 adp)
{
	if (command == ECAT_ARMW)
		return s->rank == (u16)-adp;
	return s->station.value == adp || (s->alias.value == adp && !list_empty(&s->alias.chain));
}

void esc_pick(struct esc_segment *seg, const struct esc_slave *s)
{
	u32 word = s->rank / 64;

	if (seg->picked_first == seg->picked_end) {
		seg->picked_first = word;
		seg->picked_end = word + 1;
	} else {
		seg->picked_first = min(seg->picked_first, word);
		seg->picked_end = max(seg->picked_end, word + 1);
	}
	seg->picked[word] |= BIT_ULL(s->rank % 64);
}

void esc_pick_address(struct esc_segment *seg, const struct esc_route *route, u16 address)
{
	struct list_head *chain = chain_of(seg, address);
	const struct esc_address *entry;

	list_for_each_entry(entry, chain, chain)
		if (entry->value == address && entry->slave->route == route)
			esc_pick(seg, entry->slave);
}

/* The caller goes on until NULL, which leaves the set empty for the next. */
struct esc_slave *esc_next_picked(struct esc_segment *seg, const struct esc_route *route)
{
	for (; seg->picked_first < seg->picked_end; seg->picked_first++) {
		u64 *word = &seg->picked[seg->picked_first];

		if (*word) {
			u32 rank = seg->picked_first * 64 + __ffs64(*word);

			*word &= *word - 1;
			return route->slaves[rank];
		}
	}
	return NULL;
}
