/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Helps tests to run bare RTFL cores in a line, without the layers above them. Device n has the
 * address 02:00:00:00:00:n, and device 1 is the root.
 */
#ifndef _SELFTESTS_T22_RTFL_SIM_H
#define _SELFTESTS_T22_RTFL_SIM_H

#include "hex.h"
#include "type22/rtfl/frame.h"
#include "type22/rtfl/rtfl.h"

#define RTFL_CYCLE_NS	NSEC_PER_MSEC

struct rtfl_record {
	struct softesc_t22_record head;
	u8 data[SOFTESC_T22_RECORD_MAX];
} __attribute__((aligned(8)));

/* Returns the cycle configuration of device @n in a line of @count devices. */
static inline struct t22_cycle_conf rtfl_conf(u8 n, u8 count, u16 msc_area, u16 cdc_area)
{
	return (struct t22_cycle_conf){
		.cycle_ns = RTFL_CYCLE_NS, .watchdog_ns = 3 * RTFL_CYCLE_NS, .address = n,
		.msc_area = msc_area, .cdc_area = cdc_area, .message_max = min_t(u16, msc_area, 32),
		.cdc_frames = 1, .previous = { 2, 0, 0, 0, 0, n - 1 },
		.next = { n < count ? 2 : 0, 0, 0, 0, 0, n < count ? n + 1 : 0 }, .next_port = 1,
	};
}

static inline struct t22_rtfl *rtfl_start(const struct t22_cycle_conf *conf)
{
	u8 mac[ETH_ALEN] = { 2, 0, 0, 0, 0, conf->address };
	struct t22_rtfl *rtfl = t22_rtfl_new(mac, conf->address == 1, true);

	if (!rtfl || t22_rtfl_run(rtfl, conf, 0))
		abort();
	return rtfl;
}

static inline int rtfl_command(struct t22_rtfl *rtfl, u16 type, u32 id, const void *data, u32 len)
{
	struct rtfl_record record = { .head = { .type = type, .len = len, .id = id } };

	if (len)
		memcpy(record.data, data, len);
	return t22_rtfl_command(rtfl, &record.head, sizeof(record.head) + len);
}

static inline int rtfl_publish(struct t22_rtfl *rtfl, u32 pid, u32 multiplier, u32 offset,
			       const char *hex)
{
	struct {
		struct softesc_t22_schedule schedule;
		u8 data[256];
	} packet = { .schedule = { multiplier, offset } };
	u32 len = hex_bytes(packet.data, hex);

	return rtfl_command(rtfl, SOFTESC_T22_PUBLISH, pid, &packet, sizeof(packet.schedule) + len);
}

/* Takes one event. Returns its type, or 0 if there is none. */
static inline u32 rtfl_event(struct t22_rtfl *rtfl, struct rtfl_record *event)
{
	return t22_rtfl_read(rtfl, event, SOFTESC_T22_RECORD_MAX) ? event->head.type : 0;
}

#endif /* _SELFTESTS_T22_RTFL_SIM_H */
