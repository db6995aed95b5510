// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Encodes and decodes the addresses and parameters that the communication objects hold.
 *
 * Reading 23: a PID in an object is little-endian, like any other number there.
 *
 * Reading 32: so is an IP address of a numeric type. In a table of octets it is in network
 * order, and where there is one field for both, IPv4 comes first and zeros follow.
 */
#include "app.h"
#include "type22/clock/clock.h"

static const struct {
	u8 subindex;
	u8 size;
	u8 at;			/* in an entry of 0x1016, by table 32 */
	u8 size_there;
	size_t member;
} numbers[] = {
	{ APP_PARAM_RTFL_PID, 4, 0, 3, offsetof(struct app_params, pid[T22_RTFL]) },
	{ APP_PARAM_RTFN_PID, 4, 4, 3, offsetof(struct app_params, pid[T22_RTFN]) },
	{ APP_PARAM_TYPE, 1, 8, 1, offsetof(struct app_params, type) },
	{ APP_PARAM_SYNC, 2, 0, 0, offsetof(struct app_params, sync) },
	{ APP_PARAM_TIMEOUT, 2, 10, 2, offsetof(struct app_params, timeout) },
	{ APP_PARAM_MULTIPLIER, 2, 12, 2, offsetof(struct app_params, multiplier) },
	{ APP_PARAM_OFFSET, 2, 14, 2, offsetof(struct app_params, offset) },
	{ APP_PARAM_DEVICE, 2, 16, 2, offsetof(struct app_params, device) },
};

#define CONSUMER_AT_IP		18

#define SYNC_AT_CYCLE		2
#define SYNC_AT_OFFSET		6
#define SYNC_AT_MASTER		10
#define SYNC_AT_IP		12

#define PEER_AT_IP		2

#define for_each_number(n)	app_for_each(n, numbers, ARRAY_SIZE(numbers))
#define member_of(p, n)		(*(u32 *)((u8 *)(p) + (n)->member))

static void copy_reversed(u8 *to, const u8 *from, u32 len)
{
	t22_reverse(memcpy(to, from, len), len);
}

void app_params_set(struct app_params *p, u8 subindex, const u8 *value)
{
	if (subindex == APP_PARAM_IPV4)
		copy_reversed(p->ip.v4, value, sizeof(p->ip.v4));
	if (subindex == APP_PARAM_IPV6)
		copy_reversed(p->ip.v6, value, sizeof(p->ip.v6));
	for_each_number(n)
		if (n->subindex == subindex)
			member_of(p, n) = od_number(value, 8 * n->size);
}

void app_params_value(const struct app_params *p, u8 subindex, u8 *value)
{
	if (subindex == APP_PARAM_IPV4)
		copy_reversed(value, p->ip.v4, sizeof(p->ip.v4));
	if (subindex == APP_PARAM_IPV6)
		copy_reversed(value, p->ip.v6, sizeof(p->ip.v6));
	for_each_number(n)
		if (n->subindex == subindex)
			put_unaligned_le32(member_of(p, n), value);
}

void app_params_get(const struct t22_app *app, u16 index, struct app_params *p)
{
	const struct dict_object *object = dict_find(od_dictionary(app->od), index);

	*p = (struct app_params){};
	for_each_entry(object, entry)
		app_params_set(p, entry->subindex, od_value(app->od, object, entry));
}

void app_consumer_decode(struct app_params *p, const u8 *entry)
{
	for_each_number(n)
		member_of(p, n) = od_number(entry + n->at, 8 * n->size_there);
	memcpy(&p->ip, entry + CONSUMER_AT_IP, sizeof(p->ip));
}

void app_consumer_encode(const struct app_params *p, u8 *entry)
{
	u8 value[sizeof(u32)];

	memset(entry, 0, APP_CONSUMER_SIZE);
	for_each_number(n) {
		put_unaligned_le32(member_of(p, n), value);
		memcpy(entry + n->at, value, n->size_there);
	}
	memcpy(entry + CONSUMER_AT_IP, &p->ip, sizeof(p->ip));
}

bool app_ip_address(const struct app_ip *ip, struct t22_address *address)
{
	bool v4 = !app_is_zero(ip->v4, sizeof(ip->v4));

	if (!v4 && app_is_zero(ip->v6, sizeof(ip->v6)))
		return false;
	address->ip_len = v4 ? sizeof(ip->v4) : sizeof(ip->v6);
	memcpy(address->ip, v4 ? ip->v4 : ip->v6, address->ip_len);
	return true;
}

void app_sync_decode(struct t22_sync_conf *conf, const u8 *entry)
{
	struct app_ip ip;

	*conf = (struct t22_sync_conf){
		.id = get_unaligned_le16(entry),
		.cycle_ns = get_unaligned_le32(entry + SYNC_AT_CYCLE),
		.offset_ns = get_unaligned_le32(entry + SYNC_AT_OFFSET),
		.master = entry[SYNC_AT_MASTER],
	};
	memcpy(&ip, entry + SYNC_AT_IP, sizeof(ip));
	if (app_ip_address(&ip, &conf->peer))
		conf->peer.channel = T22_RTFN;
}

void app_sync_encode(const struct app_part *part, u8 *entry)
{
	memset(entry, 0, APP_SYNC_SIZE);
	put_unaligned_le16(part->p.sync, entry);
	put_unaligned_le32(part->cycle_ns, entry + SYNC_AT_CYCLE);
	put_unaligned_le32(part->offset_ns, entry + SYNC_AT_OFFSET);
	entry[SYNC_AT_MASTER] = part->master ? 0xff : 0;
	memcpy(entry + SYNC_AT_IP, &part->p.ip, sizeof(part->p.ip));
}

void app_peer_encode(const struct t22_address *address, u8 *entry)
{
	memset(entry, 0, APP_PEER_SIZE);
	put_unaligned_le16(address->device, entry);
	memcpy(entry + PEER_AT_IP, address->ip, address->ip_len);
}

/* With an IP address, a device address of 0 stands for any. */
bool app_peer_is_listed(const struct t22_app *app, u16 index, const struct t22_address *address)
{
	u8 wanted[APP_PEER_SIZE];
	bool empty = true;

	app_peer_encode(address, wanted);
	for (u32 n = app_number(app, index, 0); n; n--) {
		const u8 *entry = app_value(app, index, n);
		u16 device = get_unaligned_le16(entry);

		if (app_is_zero(entry, PEER_AT_IP + sizeof(address->ip)))
			continue;
		empty = false;
		if ((!device || device == address->device) &&
		    !memcmp(entry + PEER_AT_IP, wanted + PEER_AT_IP, sizeof(address->ip)))
			return true;
	}
	return empty;
}

void app_target_encode(const struct app_ip *ip, u8 *value)
{
	copy_reversed(value, ip->v6, sizeof(ip->v6));
	if (app_is_zero(ip->v6, sizeof(ip->v6)))
		copy_reversed(value, ip->v4, sizeof(ip->v4));
}

/* A number below 2^32 is an IPv4 address. */
void app_target_decode(struct app_ip *ip, const u8 *value)
{
	*ip = (struct app_ip){};
	if (app_is_zero(value + sizeof(ip->v4), sizeof(ip->v6) - sizeof(ip->v4)))
		copy_reversed(ip->v4, value, sizeof(ip->v4));
	else
		copy_reversed(ip->v6, value, sizeof(ip->v6));
}
