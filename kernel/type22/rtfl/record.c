// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Executes the commands of the device's program, and produces the events that the program
 * reads. <linux/softesc_type22.h> defines both kinds of record.
 */
#include "state.h"

#define CLOCK_CONTROL	(T22_MSCL_DIAGNOSTIC | T22_MSCL_SYNCHRONIZED | T22_MSCL_STEER)

static_assert(sizeof(struct softesc_t22_record) == 8 && sizeof(struct softesc_t22_cycle) == 32 &&
	      sizeof(struct softesc_t22_schedule) == 8 && sizeof(struct softesc_t22_clock) == 16,
	      "the layouts are the same for all programs");

static int check_frame(const struct t22_rtfl *rtfl, u32 port, const u8 *frame, u32 len)
{
	if (port > rtfl->has_port1)
		return -ENXIO;
	if (len > T22_FRAME_MAX)
		return -EMSGSIZE;
	return t22_dlpdu_offset(frame, len) ? T22_RTFL_SEND : -EINVAL;
}

static int publish(struct t22_rtfl *rtfl, u32 pid, const void *payload, u32 len)
{
	const struct softesc_t22_schedule *schedule = payload;
	struct t22_slot *slot;

	if (len < sizeof(*schedule) || schedule->offset >= (schedule->multiplier ?: 1))
		return -EINVAL;
	len -= sizeof(*schedule);
	if (len > T22_PACKET_DATA_MAX)
		return -EMSGSIZE;
	slot = t22_table_get(&rtfl->publications, pid);
	if (!slot)
		return -ENOSPC;
	slot->schedule = *schedule;
	slot->due |= !schedule->multiplier;
	slot->len = len;
	memcpy(slot->data, schedule + 1, len);
	if (list_empty(&slot->list))
		list_add_tail(&slot->list, &rtfl->publications.listed);
	return 0;
}

static int set_clock(struct t22_rtfl *rtfl, const struct softesc_t22_clock *clock, u32 len)
{
	static const struct softesc_t22_clock zeros;

	if (len != sizeof(*clock) || clock->flags & ~SOFTESC_T22_CLOCK_MASTER ||
	    clock->control & ~CLOCK_CONTROL ||
	    memcmp(clock->reserved, zeros.reserved, sizeof(zeros.reserved)))
		return -EINVAL;
	rtfl->clock = *clock;
	return 0;
}

static void set_read_timeout(struct t22_rtfl *rtfl, u32 us)
{
	rtfl->read_timeout = (u64)us * NSEC_PER_USEC;
	rtfl->read_by = 0;
}

static int command_on_pid(struct t22_rtfl *rtfl, const struct softesc_t22_record *record)
{
	u32 pid = record->id;

	if (!pid || pid > T22_PID_MAX)
		return -EINVAL;
	if (record->type == SOFTESC_T22_PUBLISH)
		return publish(rtfl, pid, record + 1, record->len);
	if (record->len)
		return -EINVAL;
	if (record->type == SOFTESC_T22_SUBSCRIBE)
		return t22_table_get(&rtfl->subscriptions, pid) ? 0 : -ENOSPC;
	t22_table_remove(record->type == SOFTESC_T22_UNPUBLISH ? &rtfl->publications :
								 &rtfl->subscriptions, pid);
	return 0;
}

/**
 * t22_rtfl_command() - execute one command of the device's program
 * @rtfl: the device
 * @record: the command, followed by its payload; aligned to 8 bytes
 * @len: the length of the command and its payload
 *
 * Return: 0, a negative errno, or T22_RTFL_SEND if the host must send the payload as a frame
 *	on port @record->id.
 */
int t22_rtfl_command(struct t22_rtfl *rtfl, const struct softesc_t22_record *record, u32 len)
{
	const void *payload;

	if (len < sizeof(*record) || len - sizeof(*record) != record->len)
		return -EINVAL;
	payload = record + 1;
	switch (record->type) {
	case SOFTESC_T22_SEND_FRAME:
		return check_frame(rtfl, record->id, payload, record->len);
	case SOFTESC_T22_SEND_MESSAGE:
		return record->id ? -EINVAL : t22_message_queue(rtfl, payload, record->len);
	case SOFTESC_T22_PUBLISH ... SOFTESC_T22_UNSUBSCRIBE:
		return command_on_pid(rtfl, record);
	case SOFTESC_T22_SET_CLOCK:
		return record->id ? -EINVAL : set_clock(rtfl, payload, record->len);
	case SOFTESC_T22_SET_READ_TIMEOUT:
		if (record->len)
			return -EINVAL;
		set_read_timeout(rtfl, record->id);
		return 0;
	default:
		return -EOPNOTSUPP;
	}
}

/**
 * t22_rtfl_has_events() - check whether the program has events to read
 * @rtfl: the device
 *
 * Return: true if t22_rtfl_read() would give at least one.
 */
bool t22_rtfl_has_events(const struct t22_rtfl *rtfl)
{
	return rtfl->pending || rtfl->carriers || rtfl->events.count ||
	       !list_empty(&rtfl->subscriptions.listed);
}

static u32 put(u8 *to, u16 type, u32 id, const void *payload, u32 len)
{
	u8 *place = t22_record_begin(to, type, id, len);

	if (len)
		t22_copy(place, payload, len);
	return SOFTESC_T22_RECORD_SIZE(len);
}

static bool take_pending(struct t22_rtfl *rtfl, u32 type)
{
	bool was = rtfl->pending & BIT(type);

	rtfl->pending &= ~BIT(type);
	return was;
}

/* Moves the next event to @to. Returns the event's size, or 0 if there is none. */
static u32 take_event(struct t22_rtfl *rtfl, u8 *to)
{
	const struct softesc_t22_record *first = t22_queue_first(&rtfl->events);
	struct list_head *updated = &rtfl->subscriptions.listed;
	struct t22_slot *slot;
	u32 size, port;

	if (rtfl->carriers) {
		port = __ffs(rtfl->carriers);
		rtfl->carriers &= ~BIT(port);
		return put(to, SOFTESC_T22_EVENT_CARRIER, port, NULL, 0);
	}
	if (take_pending(rtfl, SOFTESC_T22_EVENT_LOST))
		return put(to, SOFTESC_T22_EVENT_LOST, 0, NULL, 0);
	if (first) {
		size = put(to, first->type, first->id, first + 1, first->len);
		t22_queue_pop(&rtfl->events);
		return size;
	}
	if (!list_empty(updated)) {
		slot = list_first_entry(updated, struct t22_slot, list);
		list_del_init(&slot->list);
		return put(to, SOFTESC_T22_EVENT_PACKET, slot->pid, slot->data, slot->len);
	}
	if (take_pending(rtfl, SOFTESC_T22_EVENT_CYCLE))
		return put(to, SOFTESC_T22_EVENT_CYCLE, 0, &rtfl->last_complete,
			   sizeof(rtfl->last_complete));
	return 0;
}

/**
 * t22_rtfl_read() - take as many events as are sure to fit a buffer
 * @rtfl: the device
 * @buf: receives the events; aligned to 8 bytes
 * @size: the size of @buf, at least SOFTESC_T22_RECORD_MAX
 *
 * Return: the number of bytes filled in.
 */
u32 t22_rtfl_read(struct t22_rtfl *rtfl, void *buf, u32 size)
{
	u32 len = 0;

	rtfl->read_by = 0;
	while (size - len >= SOFTESC_T22_RECORD_MAX && t22_rtfl_has_events(rtfl))
		len += take_event(rtfl, (u8 *)buf + len);
	return len;
}

/**
 * t22_rtfl_carrier_changed() - queue an event for a change of carrier
 * @rtfl: the device
 * @port: the port whose carrier has changed
 */
void t22_rtfl_carrier_changed(struct t22_rtfl *rtfl, u32 port)
{
	rtfl->carriers |= BIT(port);
}

/**
 * t22_rtfl_detach() - drop the packets, messages, events and settings of a program that has gone
 * @rtfl: the device
 *
 * The device keeps taking part in the cycle.
 */
void t22_rtfl_detach(struct t22_rtfl *rtfl)
{
	t22_table_clear(&rtfl->publications);
	t22_table_clear(&rtfl->subscriptions);
	t22_messages_clear(rtfl);
	t22_queue_clear(&rtfl->events);
	rtfl->clock = (struct softesc_t22_clock){};
	set_read_timeout(rtfl, 0);
	rtfl->pending = 0;
	rtfl->carriers = 0;
}
