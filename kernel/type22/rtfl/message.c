// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements the message channel (IEC 61158-4-22, 4.5.2 and 7.1.5): it queues messages, writes
 * them into the MSCL frame, and reads those for this device. A device whose message does not
 * fit reserves room in a later cycle, by incrementing the frame's count for that priority.
 *
 * Reading 9: a priority's count is a number of messages, each of which reserves room for the
 * longest message. A writer leaves room for the reservations of higher priorities and, unless
 * it holds a reservation itself, for those of its own priority. The root carries the counts
 * into the next cycle, and cancels them after a lost or bad frame.
 *
 * With only those rules, busy devices near the root would starve the others. So a device that
 * has used a reservation makes no other until all reservations of that priority are used.
 */
#include "state.h"

/*
 * Each cycle uses up a reservation, unless the holder has been restarted and has forgotten it.
 * So the root cancels the counts if they have not reached 0 in this many cycles.
 */
#define STALE_CYCLES	(2 * T22_ADDRESS_MAX)

static u32 count_of(const u8 *dlpdu, u32 priority)
{
	return get_unaligned_be16(dlpdu + T22_MSCL_AT_COUNTS + priority * sizeof(__be16));
}

static void set_count(u8 *dlpdu, u32 priority, u32 count)
{
	put_unaligned_be16(count, dlpdu + T22_MSCL_AT_COUNTS + priority * sizeof(__be16));
}

int t22_message_queue(struct t22_rtfl *rtfl, const u8 *message, u32 len)
{
	u32 priority;
	u8 *place;

	if (len < T22_MTP_HEAD || t22_message_size(message) != len)
		return -EINVAL;
	if (!rtfl->running)
		return -ENETDOWN;
	if (len > rtfl->conf.message_max)
		return -EMSGSIZE;
	/* A message with priority 0, which means none, gets the lowest. */
	priority = (message[0] & T22_MTP_PRIORITY_MASK) >> T22_MTP_PRIORITY_SHIFT ?: T22_PRIORITIES;
	place = t22_queue_push(&rtfl->outboxes[priority - 1].queue, 0, 0, len);
	if (!place)
		return -ENOBUFS;
	memcpy(place, message, len);
	return 0;
}

/* Drops the queued messages. Reservations stay, so that the next frame can release them. */
void t22_messages_clear(struct t22_rtfl *rtfl)
{
	u32 i;

	for (i = 0; i < T22_PRIORITIES; i++)
		t22_queue_clear(&rtfl->outboxes[i].queue);
}

void t22_reservations_carry(struct t22_rtfl *rtfl, u8 *dlpdu)
{
	struct t22_root *root = &rtfl->root;
	u32 i;

	if (!root->returned || root->stale > STALE_CYCLES) {
		dlpdu[T22_MSCL_AT_CONTROL] |= T22_MSCL_CANCEL;
		root->stale = 0;
	} else {
		for (i = 0; i < T22_PRIORITIES; i++)
			set_count(dlpdu, i, root->counts[i]);
	}
	root->returned = false;
}

static void root_takes_counts(struct t22_root *root, const struct t22_cyclic *frame,
			      const u8 *dlpdu)
{
	u32 i, all = 0;

	if (frame->cycle != root->cycle)
		return;
	for (i = 0; i < T22_PRIORITIES; i++) {
		root->counts[i] = count_of(dlpdu, i);
		all += root->counts[i];
	}
	root->stale = all ? root->stale + 1 : 0;
	/* If there are reservations but nobody wrote anything, they have no holder. */
	root->returned = !all || frame->fill;
}

static void release_reservation(struct t22_outbox *box, u8 *dlpdu, u32 priority)
{
	if (box->has_reservation && count_of(dlpdu, priority))
		set_count(dlpdu, priority, count_of(dlpdu, priority) - 1);
	box->has_reservation = false;
}

/* Writes one priority's messages. @higher is the number of reservations at higher priorities. */
static void write_outbox(struct t22_rtfl *rtfl, struct t22_cyclic *frame, u8 *dlpdu, u32 priority,
			 u32 higher)
{
	u32 longest = min_t(u32, rtfl->conf.message_max, frame->area);
	struct t22_outbox *box = &rtfl->outboxes[priority];
	const struct softesc_t22_record *first;
	u32 ahead;

	for (; (first = t22_queue_first(&box->queue)); t22_queue_pop(&box->queue)) {
		if (first->len > longest) {
			rtfl->counters[SOFTESC_T22_MESSAGES_DROPPED]++;
			continue;
		}
		ahead = higher + (box->has_reservation ? 0 : count_of(dlpdu, priority));
		if (frame->fill + first->len + ahead * longest > frame->area)
			break;
		t22_copy(dlpdu + frame->at_area + frame->fill, (const u8 *)(first + 1), first->len);
		frame->fill += first->len;
		rtfl->counters[SOFTESC_T22_MESSAGES_SENT]++;
		box->served |= box->has_reservation;
		release_reservation(box, dlpdu, priority);
	}

	if (!first) {
		release_reservation(box, dlpdu, priority);
	} else if (!box->has_reservation && !box->served && count_of(dlpdu, priority) < U16_MAX) {
		set_count(dlpdu, priority, count_of(dlpdu, priority) + 1);
		box->has_reservation = true;
	}
}

void t22_messages_write(struct t22_rtfl *rtfl, struct t22_cyclic *frame, u8 *dlpdu)
{
	u32 i, higher = 0;

	for (i = 0; i < T22_PRIORITIES; i++) {
		if (dlpdu[T22_MSCL_AT_CONTROL] & T22_MSCL_CANCEL || !count_of(dlpdu, i)) {
			rtfl->outboxes[i].has_reservation = false;
			rtfl->outboxes[i].served = false;
		}
		write_outbox(rtfl, frame, dlpdu, i, higher);
		higher += count_of(dlpdu, i);
	}
}

static bool is_wanted(const struct t22_rtfl *rtfl, const u8 *message)
{
	u16 to = get_unaligned_be16(message + T22_MTP_AT_DESTINATION);

	if (to == T22_ADDRESS_ALL || to == T22_ADDRESS_TUNNEL)
		return get_unaligned_be16(message + T22_MTP_AT_SOURCE) != rtfl->conf.address;
	return to == rtfl->conf.address;
}

void t22_messages_read(struct t22_rtfl *rtfl, const struct t22_cyclic *frame, const u8 *dlpdu)
{
	const u8 *message = dlpdu + frame->at_area, *end = message + frame->fill;
	u32 i, len;
	u8 *place;

	for (i = 0; i < T22_PRIORITIES; i++)
		if (!count_of(dlpdu, i))
			rtfl->outboxes[i].served = false;
	if (rtfl->is_root)
		root_takes_counts(&rtfl->root, frame, dlpdu);

	for (; message < end; message += len) {
		len = t22_message_size(message);
		if (!is_wanted(rtfl, message))
			continue;
		place = t22_queue_push(&rtfl->events, SOFTESC_T22_EVENT_MESSAGE, 0, len);
		if (!place) {
			rtfl->counters[SOFTESC_T22_EVENTS_DROPPED]++;
			continue;
		}
		t22_copy(place, message, len);
		rtfl->counters[SOFTESC_T22_MESSAGES_RECEIVED]++;
	}
}
