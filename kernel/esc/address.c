// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Finds the slaves that a datagram addresses, without visiting the others. Station
 * addresses and aliases are kept in a hash table. The slaves that match are "picked"
 * into a bitmap by rank, which yields each of them once and in wire order.
 */
#include "units.h"

static struct list_head *chain_of(const struct esc_segment *seg, u16 address)
{
	/* The hash spreads addresses that count up, and those that step by a power of two. */
	return &seg->addresses[(address + (address >> 8) * 31) & seg->address_mask];
}

static void hash_entry(struct esc_address *entry, u16 address)
{
	entry->value = address;
	list_move_tail(&entry->chain, chain_of(entry->slave->seg, address));
}

/* Enters the slave's station address, and its alias if enabled, into the hash table. */
void esc_address_update(struct esc_slave *s, enum esc_side side)
{
	hash_entry(&s->station, esc_get16(s, ESC_REG_STATION));
	if (s->mem[ESC_REG_ALIAS_ENABLE])
		hash_entry(&s->alias, esc_get16(s, ESC_REG_ALIAS));
	else
		list_del_init(&s->alias.chain);
	esc_clock_broadcast_readdress(s);
}

/* Whether an ARMW or FRMW to @adp reads this slave. Every other slave is written. */
bool esc_is_read_target(const struct esc_slave *s, u8 command, u16 adp)
{
	if (command == ECAT_ARMW)
		return s->rank == (u16)-adp;
	return s->station.value == adp || (s->alias.value == adp && !list_empty(&s->alias.chain));
}

/* Adds the slave to the set that esc_next_picked() returns. */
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

/*
 * Takes the picked slave with the lowest rank out of the set. The caller must go on
 * until it gets NULL, so that the set is empty for the next datagram.
 */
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
