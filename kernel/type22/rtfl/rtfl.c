// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Runs one device's part of the RTFL cycle. This file creates and configures the device,
 * decides where each received frame goes, processes the cyclic frames on their way out and
 * back (IEC 61158-4-22, 7.1.2 and 7.1.3), and generates the frames of a root.
 */
#include "state.h"

#define HOUR_NS		(3600 * (u64)NSEC_PER_SEC)

static bool same_mac(const u8 *a, const u8 *b)
{
	return !memcmp(a, b, ETH_ALEN);
}

static bool is_group(const u8 *mac)
{
	return mac[0] & 1;
}

static bool is_zero(const u8 *mac)
{
	static const u8 zeros[ETH_ALEN];

	return same_mac(mac, zeros);
}

static bool make_queue(struct t22_queue *queue, u32 size)
{
	queue->bytes = kvzalloc(size, GFP_KERNEL_ACCOUNT);
	queue->size = size;
	return queue->bytes;
}

static bool make_table(struct t22_table *table, u32 capacity)
{
	table->slots = kvcalloc(capacity, sizeof(*table->slots), GFP_KERNEL_ACCOUNT);
	table->capacity = capacity;
	t22_table_clear(table);
	return table->slots;
}

/**
 * t22_rtfl_new() - create a device that is not yet running
 * @mac: the device's MAC address
 * @root: whether the device is the root of its line
 * @has_port1: whether the device has a second port
 *
 * Context: May sleep.
 * Return: the device, or NULL if there is no memory.
 */
struct t22_rtfl *t22_rtfl_new(const u8 *mac, bool root, bool has_port1)
{
	struct t22_rtfl *rtfl = kvzalloc(sizeof(*rtfl), GFP_KERNEL_ACCOUNT);
	bool made;
	u32 i;

	if (!rtfl)
		return NULL;
	memcpy(rtfl->mac, mac, ETH_ALEN);
	rtfl->is_root = root;
	rtfl->has_port1 = has_port1;
	made = make_queue(&rtfl->events, T22_EVENT_BYTES) &&
	       make_table(&rtfl->publications, SOFTESC_T22_PUBLICATIONS_MAX) &&
	       make_table(&rtfl->subscriptions, SOFTESC_T22_SUBSCRIPTIONS_MAX);
	for (i = 0; i < T22_PRIORITIES && made; i++)
		made = make_queue(&rtfl->outboxes[i].queue, T22_OUTBOX_BYTES);
	if (made)
		return rtfl;
	t22_rtfl_free(rtfl);
	return NULL;
}

/**
 * t22_rtfl_free() - free a device
 * @rtfl: the device, or NULL
 *
 * Context: May sleep.
 */
void t22_rtfl_free(struct t22_rtfl *rtfl)
{
	u32 i;

	if (!rtfl)
		return;
	for (i = 0; i < T22_PRIORITIES; i++)
		kvfree(rtfl->outboxes[i].queue.bytes);
	kvfree(rtfl->subscriptions.slots);
	kvfree(rtfl->publications.slots);
	kvfree(rtfl->events.bytes);
	kvfree(rtfl);
}

static const char *check_conf(const struct t22_rtfl *rtfl, const struct t22_cycle_conf *conf)
{
	if (!conf->address || conf->address > T22_ADDRESS_MAX)
		return "the address is not 1 to 512";
	if (conf->msc_area > T22_MSC_AREA_MAX || conf->cdc_area > T22_CDC_AREA_MAX)
		return "an area does not fit a frame";
	if (conf->message_max > (conf->msc_area ?: T22_MSC_AREA_MAX))
		return "the longest message does not fit the message area";
	if (conf->cycle_ns > HOUR_NS || conf->watchdog_ns > HOUR_NS)
		return "the cycle or the watchdog is above an hour";
	if (conf->previous_port > rtfl->has_port1 || conf->next_port > rtfl->has_port1)
		return "the device has no such port";
	if (is_group(conf->next) || same_mac(conf->next, rtfl->mac))
		return "the next device's address is a group's, or this one's";
	if (!rtfl->is_root)
		return is_group(conf->previous) || is_zero(conf->previous) ||
		       same_mac(conf->previous, rtfl->mac) || same_mac(conf->previous, conf->next) ?
		       "the previous device's address is not that of a third" : NULL;
	if (!conf->msc_area || (conf->cdc_frames && !conf->cdc_area))
		return "a root needs the sizes of the areas";
	if (conf->cycle_ns < T22_CYCLE_MIN_NS)
		return "the shortest cycle is 50 us";
	if (conf->cycle_ns < (u64)(1 + conf->cdc_frames) * T22_FRAME_MIN_NS)
		return "the cycle leaves less than 10 us for each of its frames";
	return NULL;
}

static void feed_watchdog(struct t22_rtfl *rtfl, u64 now)
{
	rtfl->watchdog = rtfl->conf.watchdog_ns ? now + rtfl->conf.watchdog_ns : T22_NEVER;
}

/**
 * t22_rtfl_run() - start taking part in the cycle, or change its parameters
 * @rtfl: the device
 * @conf: the parameters, which are copied
 * @now: the current time
 *
 * Return: NULL, or a constant string that says why @conf is invalid; nothing has then changed.
 */
const char *t22_rtfl_run(struct t22_rtfl *rtfl, const struct t22_cycle_conf *conf, u64 now)
{
	const char *cause = check_conf(rtfl, conf);

	if (cause)
		return cause;
	/* A running root keeps the phase of its cycle unless the period changes. */
	if (!rtfl->running || conf->cycle_ns != rtfl->conf.cycle_ns)
		rtfl->root.due = now;
	t22_rtfl_stop(rtfl);
	rtfl->conf = *conf;
	/* Reading 5: a next address of zeros marks the end of the line. */
	rtfl->is_last = is_zero(conf->next);
	rtfl->running = true;
	rtfl->scheduled = -1;
	rtfl->next_cdcl = -1;
	feed_watchdog(rtfl, now);
	return NULL;
}

/**
 * t22_rtfl_stop() - stop taking part in the cycle, and drop the messages that wait to be sent
 * @rtfl: the device
 */
void t22_rtfl_stop(struct t22_rtfl *rtfl)
{
	rtfl->running = false;
	rtfl->root.frames_left = 0;
	rtfl->root.returned = false;
	rtfl->pending = 0;
	t22_messages_clear(rtfl);
}

/**
 * t22_rtfl_conf() - get the parameters of the running cycle
 * @rtfl: the device
 *
 * Return: the parameters, or NULL if the device is not running.
 */
const struct t22_cycle_conf *t22_rtfl_conf(const struct t22_rtfl *rtfl)
{
	return rtfl->running ? &rtfl->conf : NULL;
}

/**
 * t22_rtfl_counters() - get a device's counters
 * @rtfl: the device
 *
 * The host increments SOFTESC_T22_HOST_ERRORS itself.
 *
 * Return: an array indexed by enum softesc_t22_counter.
 */
u64 *t22_rtfl_counters(struct t22_rtfl *rtfl)
{
	return rtfl->counters;
}

/* IEEE 802.1D forbids forwarding frames to these addresses. */
static bool is_link_local(const u8 *mac)
{
	static const u8 base[] = { 0x01, 0x80, 0xc2, 0x00, 0x00 };

	return !memcmp(mac, base, sizeof(base)) && mac[sizeof(base)] < 0x10;
}

/**
 * t22_rtfl_route() - decide where a received frame goes
 * @rtfl: the device
 * @port: the port on which the frame arrived
 * @frame: the start of the frame, from its Ethernet header on
 * @len: the number of bytes at @frame; T22_ROUTE_LEN are enough
 *
 * Context: Reads only constant fields, so it needs no lock and may run beside other calls.
 * Return: T22_TO_CORE, a mask of T22_TO_PORT() and T22_TO_HOST, or 0 for nowhere.
 */
u32 t22_rtfl_route(const struct t22_rtfl *rtfl, u32 port, const u8 *frame, u32 len)
{
	u32 onward = rtfl->has_port1 ? T22_TO_PORT(!port) : 0, at;

	if (len < ETH_HLEN)
		return 0;
	/* Do not forward a link-local frame, or one of our own that has gone round a loop. */
	if (same_mac(frame + ETH_ALEN, rtfl->mac) || is_link_local(frame))
		onward = 0;
	if (!is_group(frame) && !same_mac(frame, rtfl->mac))
		return onward;
	at = t22_dlpdu_offset(frame, len);
	if (at && frame[at] < T22_CDCN_SUBSCRIBE)
		return T22_TO_CORE;
	return T22_TO_HOST | (is_group(frame) ? onward : 0);
}

static struct t22_stamp *stamp_of(struct t22_rtfl *rtfl, u16 cycle)
{
	return &rtfl->stamps[cycle % T22_STAMPS];
}

/* Adds this device's time, messages or packets to a frame on its way to the end of the line. */
static void write_outbound(struct t22_rtfl *rtfl, struct t22_cyclic *frame, u8 *dlpdu, u64 now)
{
	if (frame->mscl) {
		*stamp_of(rtfl, frame->cycle) = (struct t22_stamp){ now, frame->cycle + 1 };
		if (rtfl->clock.flags & SOFTESC_T22_CLOCK_MASTER) {
			put_unaligned_be64(now + rtfl->clock.offset, dlpdu + T22_MSCL_AT_TIME);
			dlpdu[T22_MSCL_AT_CONTROL] |= rtfl->clock.control;
		}
		t22_messages_write(rtfl, frame, dlpdu);
	} else if (!rtfl->read_by || now < rtfl->read_by) {
		t22_packets_write(rtfl, frame, dlpdu);
	}
	t22_cyclic_set_fill(frame, dlpdu);
}

/* Records a returning MSCL frame. Its cycle can complete only if we saw that frame go out. */
static void begin_return(struct t22_rtfl *rtfl, u16 cycle, const u8 *dlpdu, u64 now)
{
	struct t22_stamp *stamp = stamp_of(rtfl, cycle);

	rtfl->next_cdcl = stamp->cycle_plus_one == cycle + 1U ? 0 : -1;
	rtfl->returning.system_time = get_unaligned_be64(dlpdu + T22_MSCL_AT_TIME);
	rtfl->returning.out_ns = stamp->out_ns;
	rtfl->returning.back_ns = now;
	rtfl->returning.number = cycle;
	rtfl->returning.control = dlpdu[T22_MSCL_AT_CONTROL];
	stamp->cycle_plus_one = 0;
}

/* Reads a frame on its way back to the root. The cycle's last frame completes the cycle. */
static void read_inbound(struct t22_rtfl *rtfl, const struct t22_cyclic *frame, const u8 *dlpdu,
			 u64 now)
{
	if (frame->mscl) {
		t22_messages_read(rtfl, frame, dlpdu);
		begin_return(rtfl, frame->cycle, dlpdu, now);
	} else {
		t22_packets_read(rtfl, frame, dlpdu);
		if (frame->cycle == rtfl->returning.number && frame->number == rtfl->next_cdcl)
			rtfl->next_cdcl++;
	}
	if (rtfl->next_cdcl != rtfl->conf.cdc_frames)
		return;
	rtfl->next_cdcl = -1;
	rtfl->last_complete = rtfl->returning;
	rtfl->pending |= BIT(SOFTESC_T22_EVENT_CYCLE);
	if (rtfl->read_timeout && !rtfl->read_by)
		rtfl->read_by = now + rtfl->read_timeout;
	rtfl->counters[SOFTESC_T22_CYCLES]++;
	feed_watchdog(rtfl, now);
}

static int address_to(const struct t22_rtfl *rtfl, u8 *frame, bool next)
{
	memcpy(frame, next ? rtfl->conf.next : rtfl->conf.previous, ETH_ALEN);
	memcpy(frame + ETH_ALEN, rtfl->mac, ETH_ALEN);
	return next ? rtfl->conf.next_port : rtfl->conf.previous_port;
}

static int drop(struct t22_rtfl *rtfl, enum softesc_t22_counter counter)
{
	rtfl->counters[counter]++;
	return -1;
}

static bool is_expected(const struct t22_rtfl *rtfl, u32 port, const u8 *frame, bool read)
{
	const struct t22_cycle_conf *conf = &rtfl->conf;

	if (!rtfl->running || is_group(frame))
		return false;
	if (read)
		return !rtfl->is_last && port == conf->next_port &&
		       same_mac(frame + ETH_ALEN, conf->next);
	return !rtfl->is_root && port == conf->previous_port &&
	       same_mac(frame + ETH_ALEN, conf->previous);
}

static bool fits_line(const struct t22_cycle_conf *conf, const struct t22_cyclic *frame)
{
	u32 area = frame->mscl ? conf->msc_area : conf->cdc_area;

	return (!area || area == frame->area) && (frame->mscl || frame->number < conf->cdc_frames);
}

static int take_cyclic(struct t22_rtfl *rtfl, u32 port, u8 *frame, u32 at, u32 len, u64 now)
{
	struct t22_cyclic cyclic;
	u8 *dlpdu = frame + at;

	if (t22_cyclic_parse(&cyclic, dlpdu, len - at, rtfl->running ? rtfl->conf.msc_area : 0))
		return drop(rtfl, SOFTESC_T22_MALFORMED);
	if (!is_expected(rtfl, port, frame, cyclic.read))
		return drop(rtfl, SOFTESC_T22_UNEXPECTED);
	if (!fits_line(&rtfl->conf, &cyclic))
		return drop(rtfl, SOFTESC_T22_MALFORMED);

	/* Reading 22: a frame with a bad status is passed on, but is neither read nor written. */
	if (cyclic.status) {
		rtfl->counters[SOFTESC_T22_BAD_STATUS]++;
	} else if (!cyclic.read) {
		feed_watchdog(rtfl, now);
		write_outbound(rtfl, &cyclic, dlpdu, now);
	}
	if (!cyclic.read && !rtfl->is_last)
		return address_to(rtfl, frame, true);

	dlpdu[0] |= T22_TYPE_READ;
	if (!cyclic.status)
		read_inbound(rtfl, &cyclic, dlpdu, now);
	return rtfl->is_root ? -1 : address_to(rtfl, frame, false);
}

/* Queues a management frame for the program, without its VLAN tags. */
static int take_management(struct t22_rtfl *rtfl, u32 port, const u8 *frame, u32 at, u32 len)
{
	u32 kept = min_t(u32, len - at, T22_DLPDU_MAX);
	u8 *place = t22_queue_push(&rtfl->events, SOFTESC_T22_EVENT_FRAME, port, ETH_HLEN + kept);

	if (!place)
		return drop(rtfl, SOFTESC_T22_EVENTS_DROPPED);
	memcpy(place, frame, ETH_HLEN - ETH_TLEN);
	memcpy(place + ETH_HLEN - ETH_TLEN, frame + at - ETH_TLEN, ETH_TLEN + kept);
	return -1;
}

/**
 * t22_rtfl_frame() - process, in place, a frame that was routed to T22_TO_CORE
 * @rtfl: the device
 * @port: the port on which the frame arrived
 * @frame: the whole Ethernet frame
 * @len: the frame's length
 * @now: the current time
 *
 * Return: the port on which the host must send the frame, or -1 if the frame ends here.
 */
int t22_rtfl_frame(struct t22_rtfl *rtfl, u32 port, u8 *frame, u32 len, u64 now)
{
	u32 at = t22_dlpdu_offset(frame, len);

	rtfl->counters[SOFTESC_T22_FRAMES]++;
	if (!at || len > T22_FRAME_MAX)
		return drop(rtfl, SOFTESC_T22_MALFORMED);
	switch (frame[at]) {
	case T22_MSCL_WRITE ... T22_CDCL_READ:
		return take_cyclic(rtfl, port, frame, at, len, now);
	case T22_NV_PREPARE ... T22_NV_ACK:
	case T22_CONFIG ... T22_CONFIG_ACK:
	case T22_CONTROL:
		return take_management(rtfl, port, frame, at, len);
	default:
		return drop(rtfl, SOFTESC_T22_MALFORMED);
	}
}

/**
 * t22_rtfl_deadline() - find when t22_rtfl_advance() must next be called
 * @rtfl: the device
 *
 * Return: the time, which may have passed, or T22_NEVER.
 */
u64 t22_rtfl_deadline(const struct t22_rtfl *rtfl)
{
	if (!rtfl->running)
		return T22_NEVER;
	if (!rtfl->is_root)
		return rtfl->watchdog;
	return rtfl->root.frames_left ? 0 : min(rtfl->watchdog, rtfl->root.due);
}

/* Missed cycles are skipped, because sending them in a burst would help nobody. */
static void begin_cycle(struct t22_rtfl *rtfl, u64 now)
{
	struct t22_root *root = &rtfl->root;
	u64 skipped = div64_u64(now - root->due, rtfl->conf.cycle_ns);

	rtfl->counters[SOFTESC_T22_CYCLES_SKIPPED] += skipped;
	root->due += (skipped + 1) * rtfl->conf.cycle_ns;
	root->cycle++;
	root->frames_left = 1 + rtfl->conf.cdc_frames;
}

/* Builds the root's next frame. Returns its length, or 0 if the root is alone on the line. */
static u32 make_frame(struct t22_rtfl *rtfl, u8 *frame, u64 now)
{
	u32 sent = 1 + rtfl->conf.cdc_frames - rtfl->root.frames_left--, len;
	struct t22_cyclic cyclic = {
		.mscl = !sent,
		.number = sent ? sent - 1 : 0,
		.cycle = rtfl->root.cycle,
		.area = sent ? rtfl->conf.cdc_area : rtfl->conf.msc_area,
	};
	u8 *dlpdu = frame + ETH_HLEN;

	memset(frame, 0, ETH_ZLEN);
	put_unaligned_be16(T22_ETHERTYPE, dlpdu - ETH_TLEN);
	len = ETH_HLEN + t22_cyclic_begin(&cyclic, dlpdu);
	if (cyclic.mscl)
		t22_reservations_carry(rtfl, dlpdu);
	write_outbound(rtfl, &cyclic, dlpdu, now);
	if (!rtfl->is_last)
		return max_t(u32, len, ETH_ZLEN);
	read_inbound(rtfl, &cyclic, dlpdu, now);
	return 0;
}

/**
 * t22_rtfl_advance() - generate a root's next frame if one is due, and check the watchdog
 * @rtfl: the device
 * @now: the current time
 * @frame: receives the frame; T22_FRAME_MAX bytes
 * @port: receives the port on which the host must send the frame
 *
 * Call this again until it returns 0.
 *
 * Return: the frame's length, or 0 if there is nothing to send.
 */
u32 t22_rtfl_advance(struct t22_rtfl *rtfl, u64 now, u8 *frame, u32 *port)
{
	u32 len = 0;

	if (!rtfl->running)
		return 0;
	if (rtfl->is_root && !rtfl->root.frames_left && now >= rtfl->root.due)
		begin_cycle(rtfl, now);
	while (!len && rtfl->root.frames_left)
		len = make_frame(rtfl, frame, now);
	if (len)
		*port = address_to(rtfl, frame, true);
	if (now >= rtfl->watchdog) {
		rtfl->watchdog = T22_NEVER;
		rtfl->pending = BIT(SOFTESC_T22_EVENT_LOST);
		rtfl->counters[SOFTESC_T22_WATCHDOGS]++;
	}
	return len;
}
