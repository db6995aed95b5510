// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements the cyclic data channel (IEC 61158-4-22, 5.7 and 7.1.4). It appends the packets
 * that a device publishes to CDCL frames, and keeps the latest data of those it subscribes to.
 */
#include "state.h"

/*
 * The multiplier for Fibonacci hashing. The hash needs no secret, because only the device's
 * own program chooses the PIDs in a table.
 */
#define GOLDEN_RATIO	0x61c88647U

void t22_table_clear(struct t22_table *table)
{
	table->used = 0;
	table->free = NULL;
	INIT_LIST_HEAD(&table->listed);
	memset(table->buckets, 0, sizeof(table->buckets));
}

/* Returns the link that points to the PID's slot, or the NULL link at the end of its bucket. */
static struct t22_slot **place_of(struct t22_table *table, u32 pid)
{
	struct t22_slot **place = &table->buckets[pid * GOLDEN_RATIO >> (32 - T22_BUCKET_BITS)];

	while (*place && (*place)->pid != pid)
		place = &(*place)->next;
	return place;
}

struct t22_slot *t22_table_get(struct t22_table *table, u32 pid)
{
	struct t22_slot **place = place_of(table, pid), *slot = table->free;

	if (*place)
		return *place;
	if (slot)
		table->free = slot->next;
	else if (table->used < table->capacity)
		slot = &table->slots[table->used++];
	else
		return NULL;
	slot->next = NULL;
	slot->pid = pid;
	slot->due = false;
	INIT_LIST_HEAD(&slot->list);
	*place = slot;
	return slot;
}

void t22_table_remove(struct t22_table *table, u32 pid)
{
	struct t22_slot **place = place_of(table, pid), *slot = *place;

	if (!slot)
		return;
	*place = slot->next;
	list_del_init(&slot->list);
	slot->next = table->free;
	table->free = slot;
}

/* A one-shot packet, with a multiplier of 0, stays due until it has been sent. */
static void schedule_slot(struct t22_slot *slot, u16 cycle)
{
	if (slot->schedule.multiplier)
		slot->due = slot->schedule.multiplier == 1 ||
			    cycle % slot->schedule.multiplier == slot->schedule.offset;
}

void t22_packets_write(struct t22_rtfl *rtfl, struct t22_cyclic *frame, u8 *dlpdu)
{
	bool is_new = rtfl->scheduled != frame->cycle;
	bool is_last = frame->number + 1 >= rtfl->conf.cdc_frames;
	u8 *area = dlpdu + frame->at_area;
	struct t22_slot *slot;

	rtfl->scheduled = frame->cycle;
	list_for_each_entry(slot, &rtfl->publications.listed, list) {
		if (is_new)
			schedule_slot(slot, frame->cycle);
		if (!slot->due)
			continue;
		if (frame->fill + T22_PACKET_HEAD + slot->len > frame->area) {
			rtfl->counters[SOFTESC_T22_PACKETS_OMITTED] += is_last;
			continue;
		}
		frame->fill += t22_packet_put(area + frame->fill, slot->pid, slot->data, slot->len);
		slot->due = false;
	}
}

void t22_packets_read(struct t22_rtfl *rtfl, const struct t22_cyclic *frame, const u8 *dlpdu)
{
	const u8 *packet = dlpdu + frame->at_area, *end = packet + frame->fill;
	struct t22_table *table = &rtfl->subscriptions;
	struct t22_slot *slot;

	for (; packet < end; packet += t22_packet_size(packet)) {
		slot = *place_of(table, t22_packet_pid(packet));
		if (!slot)
			continue;
		slot->len = t22_packet_size(packet) - T22_PACKET_HEAD;
		t22_copy(slot->data, packet + T22_PACKET_HEAD, slot->len);
		if (list_empty(&slot->list))
			list_add_tail(&slot->list, &table->listed);
	}
}
