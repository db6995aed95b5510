// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Parses, prints and compares the addresses of messages, such as "3" or "3@192.0.2.1". */
#include <arpa/inet.h>
#include <stdio.h>
#include <strings.h>

#include "mtp.h"

static bool looks_like_ip(const char *text)
{
	return strpbrk(text, ".:");
}

static int parse_ip(const char *text, struct t22_address *address, struct problem *why)
{
	if (inet_pton(AF_INET, text, address->ip) == 1)
		address->ip_len = 4;
	else if (inet_pton(AF_INET6, text, address->ip) == 1)
		address->ip_len = 16;
	else
		return fail(why, -EINVAL, "'%s' is not an IP address", text);
	return 0;
}

static int parse_device(const char *text, struct t22_address *address, struct problem *why)
{
	u32 device = T22_ADDRESS_ALL;

	if (strcasecmp(text, "all") && parse_u32(text, 1, T22_ADDRESS_MAX, &device, why))
		return fail(why, -EINVAL, "'%s' is not a device address: 1 to %u, or all", text,
			    T22_ADDRESS_MAX);
	address->device = device;
	return 0;
}

/* Either text may be NULL. */
static int parse_parts(const char *device, const char *ip, u32 channel,
		       struct t22_address *address, struct problem *why)
{
	struct t22_address parsed = { .channel = channel };

	if ((device && parse_device(device, &parsed, why)) || (ip && parse_ip(ip, &parsed, why)))
		return -EINVAL;
	if (ip && channel == T22_RTFL && mtp_is_group(parsed.device))
		return fail(why, -EINVAL, "a gateway is one device, not all");
	*address = parsed;
	return 0;
}

/**
 * t22_address_parse() - read an address such as "3", "192.0.2.7", "3@192.0.2.1" or "all"
 * @text: the text; "192.0.2.7@1" is a peer behind the gateway that is device 1
 * @address: a struct t22_address, which receives the result
 * @why: receives the reason for an error
 *
 * Return: 0, or -EINVAL.
 */
int t22_address_parse(const char *text, void *address, struct problem *why)
{
	char target[T22_ADDRESS_TEXT], *gateway;

	if (strlen(text) >= sizeof(target))
		return fail(why, -EINVAL, "'%s' is too long for an address", text);
	strscpy(target, text, sizeof(target));
	gateway = strchr(target, '@');
	if (gateway)
		*gateway++ = 0;
	if (looks_like_ip(target))
		return parse_parts(gateway, target, gateway ? T22_RTFL : T22_RTFN, address, why);
	return parse_parts(target, gateway, gateway ? T22_RTFN : T22_RTFL, address, why);
}

static const char *text_of(const struct request *request, const char *key)
{
	return json_object_get_string(js_get(request->args, key));
}

/**
 * t22_address_of_request() - read the address that a request is aimed at
 * @node: the device
 * @request: has it in the members "address" and "peer"
 * @address: receives the result, which is all zeros if neither member is there
 * @why: receives the reason for an error
 *
 * Return: 0, -EINVAL, or -ENETUNREACH if the device is not on that channel.
 */
int t22_address_of_request(const struct t22_node *node, const struct request *request,
			   struct t22_address *address, struct problem *why)
{
	const char *device = text_of(request, "address"), *ip = text_of(request, "peer");
	int err = 0;

	memset(address, 0, sizeof(*address));
	if (device && ip)
		err = parse_parts(device, ip, t22_has_rtfn(node) ? T22_RTFN : T22_RTFL, address,
				  why);
	else if (ip && !strcasecmp(ip, "all"))
		err = parse_parts(ip, "255.255.255.255", T22_RTFN, address, why);
	else if (ip && !strchr(ip, '@'))
		err = parse_parts(NULL, ip, T22_RTFN, address, why);
	else if (device || ip)
		err = t22_address_parse(device ?: ip, address, why);
	if (err)
		return err;

	t22_address_shorten(node, address);
	if (address->channel == T22_RTFN && !t22_has_rtfn(node))
		return fail(why, -ENETUNREACH,
			    "this device has no [rtfn]: give a gateway's address with the peer");
	if (address->channel == T22_RTFL && address->device && !node->link)
		return fail(why, -ENETUNREACH,
			    "this device is on no line: give a gateway as the peer");
	return 0;
}

/**
 * t22_address_format() - write an address as a user would type it
 * @address: the address
 * @text: has room for T22_ADDRESS_TEXT characters
 *
 * Return: @text.
 */
const char *t22_address_format(const struct t22_address *address, char *text)
{
	char ip[INET6_ADDRSTRLEN] = "", device[8] = "all";

	if (!mtp_is_group(address->device))
		snprintf(device, sizeof(device), "%u", address->device);
	if (address->ip_len)
		inet_ntop(address->ip_len == 4 ? AF_INET : AF_INET6, address->ip, ip, sizeof(ip));

	if (!address->ip_len)
		strscpy(text, address->device ? device : "this device", T22_ADDRESS_TEXT);
	else if (address->channel == T22_RTFL)
		snprintf(text, T22_ADDRESS_TEXT, "%s@%s", ip, device);
	else if (address->device)
		snprintf(text, T22_ADDRESS_TEXT, "%s@%s", device, ip);
	else
		strscpy(text, ip, T22_ADDRESS_TEXT);
	return text;
}

/**
 * t22_address_equal() - compare two addresses
 * @a: one address
 * @b: the other
 *
 * Return: true if they are the same. Port 0 equals the standard's port.
 */
bool t22_address_equal(const struct t22_address *a, const struct t22_address *b)
{
	return a->channel == b->channel && a->device == b->device && a->ip_len == b->ip_len &&
	       (a->port ?: T22_UDP_PORT) == (b->port ?: T22_UDP_PORT) &&
	       !memcmp(a->ip, b->ip, min_t(size_t, a->ip_len, sizeof(a->ip)));
}

static bool is_own_ip(const struct t22_node *node, const struct t22_address *address)
{
	u8 ip[4], mask[4];

	return address->ip_len == 4 && (!address->port || address->port == T22_UDP_PORT) &&
	       t22_rtfn_ipv4(node, ip, mask) && !memcmp(ip, address->ip, sizeof(ip));
}

void t22_address_shorten(const struct t22_node *node, struct t22_address *address)
{
	if (address->channel == T22_RTFL && address->ip_len && address->device == node->address &&
	    t22_has_rtfn(node)) {
		address->channel = T22_RTFN;
		address->device = 0;
	}
	if (address->channel == T22_RTFN && is_own_ip(node, address))
		*address = (struct t22_address){ .device = node->link ? address->device : 0 };
	/* Reading 19: where there is no line, a group is reached by IP broadcast. */
	if (mtp_is_group(address->device) && !address->ip_len &&
	    (!node->link || address->channel == T22_RTFN)) {
		address->channel = T22_RTFN;
		address->ip_len = 4;
		memset(address->ip, 0xff, address->ip_len);
	}
}

/**
 * t22_address_is_own() - tell whether an address means this device
 * @node: the device
 * @address: the address
 *
 * Return: true if it does, by either channel.
 */
bool t22_address_is_own(const struct t22_node *node, const struct t22_address *address)
{
	struct t22_address near = *address;

	t22_address_shorten(node, &near);
	return near.channel == T22_RTFL && !near.ip_len &&
	       (!near.device || near.device == node->address);
}
