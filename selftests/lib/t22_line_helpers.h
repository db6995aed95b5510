/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Helps the Type 22 tests to build a line with t22_net.h, and to read its devices' status. */
#ifndef _SELFTESTS_T22_LINE_HELPERS_H
#define _SELFTESTS_T22_LINE_HELPERS_H

#include "t22_net.h"

#define MS		NSEC_PER_MSEC
#define ROOT		"[device]\nrole = root\nport0 = a\n"
#define ONE_PORT	"[device]\nport0 = a\n"
#define TWO_PORTS	ONE_PORT "port1 = b\n"
#define MAC(n)		" 02 00 00 00 00 " #n " "
#define EVERYONE	" ff*6 "
#define ETHER(to, from)	to from "9c 40 "

/* Each case runs in a process of its own, so it has its own copy of this network. */
static struct net net;

#define DEV(n)		(&net.devices[(n) - 1])

static inline struct net_device *added(struct net_device *dev)
{
	if (!dev) {
		fprintf(stderr, "%s\n", net.why.text);
		abort();
	}
	return dev;
}

/* Starts a root with @sections in its file, and @count devices in a line behind it. */
static inline void chain(const char *sections, u32 count)
{
	added(net_add(&net, ROOT "%s", sections));
	while (count--)
		added(net_add(&net, TWO_PORTS));
	net_chain(&net);
}

/* Returns the member @key of a unit's status, as text that lasts until the next call. */
static inline const char *shown(struct net_device *dev, const char *unit, const char *key)
{
	static char text[512];
	struct json_object *reply;

	if (net_ask(dev, &reply, "{'command': 'status'}"))
		abort();
	strscpy(text, json_object_get_string(js_get(js_get(reply, unit), key)) ?: "", sizeof(text));
	json_object_put(reply);
	return text;
}

static inline bool said(const struct net_device *dev, const char *text)
{
	return dev->reports && strstr(dev->reports, text);
}

static inline void forget_reports(void)
{
	u32 i;

	for (i = 0; i < net.count; i++) {
		free(net.devices[i].reports);
		net.devices[i].reports = NULL;
	}
}

static inline u32 count_running(void)
{
	u32 count = 0, i;

	for (i = 0; i < net.count; i++)
		count += net.devices[i].node && net.devices[i].node->running;
	return count;
}

/* Returns whether @count devices, the root included, are running within 5 virtual seconds. */
static inline bool runs_with(u32 count)
{
	return net_until(&net, 5000 * MS, count_running() == count);
}

static inline bool is_hex(const u8 *bytes, u32 len, const char *hex)
{
	u8 expected[2048];

	return hex_bytes(expected, hex) == len && !memcmp(bytes, expected, len);
}

#endif /* _SELFTESTS_T22_LINE_HELPERS_H */
