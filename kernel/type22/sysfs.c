// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Shows each device's name, role, ports, addresses and counters in /sys/class/softesc_type22.
 * softesc_node_del() explains why readers need no reference and must not take RTNL.
 */

#include "device.h"

/* A device has no address until it has joined a cycle. */
static u16 line_address(const struct t22_device *device)
{
	const struct t22_cycle_conf *conf = t22_rtfl_conf(t22_locked_rtfl(device));

	return conf ? conf->address : 0;
}

#define T22_ATTR(name, format, value)						\
static ssize_t name##_show(struct device *dev, struct device_attribute *attr,	\
			   char *buf)						\
{										\
	struct t22_device *device = t22_device_of(dev_get_drvdata(dev));	\
	ssize_t len;								\
										\
	t22_lock(device);							\
	len = sysfs_emit(buf, format "\n", value);				\
	t22_unlock(device);							\
	return len;								\
}										\
static DEVICE_ATTR_RO(name)

T22_ATTR(name, "%s", device->member.name);
T22_ATTR(role, "%s", device->root ? "root" : "ordinary");
T22_ATTR(mac, "%pM", device->mac);
T22_ATTR(port0, "%s", device->ports[0].name);
T22_ATTR(port1, "%s", device->ports[1].name);
T22_ATTR(address, "%u", line_address(device));

struct counter_attribute {
	struct device_attribute attr;
	enum softesc_t22_counter counter;
};

static ssize_t counter_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const struct counter_attribute *file = container_of(attr, struct counter_attribute, attr);
	struct t22_device *device = t22_device_of(dev_get_drvdata(dev));
	u64 value;

	t22_lock(device);
	value = t22_rtfl_counters(t22_locked_rtfl(device))[file->counter];
	t22_unlock(device);
	return sysfs_emit(buf, "%llu\n", value);
}

#define COUNTER(name, which) \
	(&(&(struct counter_attribute){ __ATTR(name, 0444, counter_show, NULL), which })->attr.attr)

static struct attribute *device_attrs[] = {
	&dev_attr_name.attr,
	&dev_attr_role.attr,
	&dev_attr_mac.attr,
	&dev_attr_port0.attr,
	&dev_attr_port1.attr,
	&dev_attr_address.attr,
	COUNTER(frames, SOFTESC_T22_FRAMES),
	COUNTER(cycles, SOFTESC_T22_CYCLES),
	COUNTER(malformed, SOFTESC_T22_MALFORMED),
	COUNTER(unexpected, SOFTESC_T22_UNEXPECTED),
	COUNTER(bad_status, SOFTESC_T22_BAD_STATUS),
	COUNTER(messages_sent, SOFTESC_T22_MESSAGES_SENT),
	COUNTER(messages_received, SOFTESC_T22_MESSAGES_RECEIVED),
	COUNTER(messages_dropped, SOFTESC_T22_MESSAGES_DROPPED),
	COUNTER(events_dropped, SOFTESC_T22_EVENTS_DROPPED),
	COUNTER(packets_omitted, SOFTESC_T22_PACKETS_OMITTED),
	COUNTER(cycles_skipped, SOFTESC_T22_CYCLES_SKIPPED),
	COUNTER(watchdogs, SOFTESC_T22_WATCHDOGS),
	COUNTER(host_errors, SOFTESC_T22_HOST_ERRORS),
	NULL
};

static const struct attribute_group device_group = { .attrs = device_attrs };
const struct attribute_group *t22_device_groups[] = { &device_group, NULL };
