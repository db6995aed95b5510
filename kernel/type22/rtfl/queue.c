// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Implements queues of variable-length records in preallocated memory, for events and messages. */
#include "state.h"

void t22_queue_clear(struct t22_queue *queue)
{
	*queue = (struct t22_queue){ .bytes = queue->bytes, .size = queue->size };
}

u8 *t22_record_begin(void *record, u16 type, u32 id, u32 len)
{
	struct softesc_t22_record *head = record;

	memset((u8 *)record + SOFTESC_T22_RECORD_SIZE(len) - sizeof(u64), 0, sizeof(u64));
	*head = (struct softesc_t22_record){ .type = type, .len = len, .id = id };
	return (u8 *)(head + 1);
}

u8 *t22_queue_push(struct t22_queue *queue, u16 type, u32 id, u32 len)
{
	u32 size = SOFTESC_T22_RECORD_SIZE(len);

	if (!queue->wrapped && queue->size - queue->tail < size && queue->head >= size) {
		queue->wrapped = true;
		queue->end = queue->tail;
		queue->tail = 0;
	}
	if ((queue->wrapped ? queue->head : queue->size) - queue->tail < size)
		return NULL;
	queue->tail += size;
	queue->count++;
	return t22_record_begin(queue->bytes + queue->tail - size, type, id, len);
}

const struct softesc_t22_record *t22_queue_first(const struct t22_queue *queue)
{
	return queue->count ? (const void *)(queue->bytes + queue->head) : NULL;
}

void t22_queue_pop(struct t22_queue *queue)
{
	const struct softesc_t22_record *first = (const void *)(queue->bytes + queue->head);

	queue->head += SOFTESC_T22_RECORD_SIZE(first->len);
	if (!--queue->count) {
		t22_queue_clear(queue);
	} else if (queue->wrapped && queue->head == queue->end) {
		queue->wrapped = false;
		queue->head = 0;
	}
}
