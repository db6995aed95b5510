/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Maps each attribute of the netlink nest SOFTESC_T22_A_CYCLE to its field in struct
 * t22_cycle_conf. The module and user space both convert with this table.
 */
#ifndef _TYPE22_CYCLE_FIELDS_H
#define _TYPE22_CYCLE_FIELDS_H

#include <linux/softesc_type22_netlink.h>

#include "rtfl.h"

#define T22_CYCLE_FIELD(member) \
	{ offsetof(struct t22_cycle_conf, member), sizeof(((struct t22_cycle_conf *)0)->member) }

static const struct {
	u8 offset;
	u8 size;
} t22_cycle_fields[SOFTESC_T22_A_CYCLE_MAX + 1] = {
	[SOFTESC_T22_A_CYCLE_PERIOD_NS] = T22_CYCLE_FIELD(cycle_ns),
	[SOFTESC_T22_A_CYCLE_WATCHDOG_NS] = T22_CYCLE_FIELD(watchdog_ns),
	[SOFTESC_T22_A_CYCLE_ADDRESS] = T22_CYCLE_FIELD(address),
	[SOFTESC_T22_A_CYCLE_MSC_AREA] = T22_CYCLE_FIELD(msc_area),
	[SOFTESC_T22_A_CYCLE_CDC_AREA] = T22_CYCLE_FIELD(cdc_area),
	[SOFTESC_T22_A_CYCLE_MESSAGE_MAX] = T22_CYCLE_FIELD(message_max),
	[SOFTESC_T22_A_CYCLE_CDC_FRAMES] = T22_CYCLE_FIELD(cdc_frames),
	[SOFTESC_T22_A_CYCLE_PREVIOUS] = T22_CYCLE_FIELD(previous),
	[SOFTESC_T22_A_CYCLE_NEXT] = T22_CYCLE_FIELD(next),
	[SOFTESC_T22_A_CYCLE_PREVIOUS_PORT] = T22_CYCLE_FIELD(previous_port),
	[SOFTESC_T22_A_CYCLE_NEXT_PORT] = T22_CYCLE_FIELD(next_port),
};

#define t22_for_each_cycle_field(type) \
	for (int type = SOFTESC_T22_A_CYCLE_PAD + 1; type <= SOFTESC_T22_A_CYCLE_MAX; type++)

#endif /* _TYPE22_CYCLE_FIELDS_H */
