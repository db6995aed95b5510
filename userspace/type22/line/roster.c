// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The roster is the root's list of devices. This file puts them in order, gives them addresses,
 * and compares them with the line that the root's file expects.
 */
#include "line.h"

#define FIRST_ADDRESS	(T22_ROOT_ADDRESS + 1)

struct t22_member *t22_roster_find(struct t22_roster *roster, const u8 *mac)
{
	struct t22_member *member;

	roster_for_each(member, roster)
		if (t22_mac_equal(member->ident.mac, mac))
			return member;
	return NULL;
}

static struct t22_member *find_room(struct t22_roster *roster)
{
	struct t22_member *member;

	if (roster->count < T22_LINE_DEVICES_MAX)
		return &roster->members[roster->count++];
	roster_for_each(member, roster)
		if (!member->present && !member->position && !member->joined)
			return member;
	return NULL;
}

struct t22_member *t22_roster_add(struct t22_roster *roster, const struct t22_ident *ident)
{
	struct t22_member *member = find_room(roster);

	if (member)
		*member = (struct t22_member){ .ident = *ident };
	return member;
}

/* Reading 6: devices with one predecessor, as on a switch, go by the list and then by MAC. */
static bool goes_before(const struct t22_mac_list *order, const u8 *a, const u8 *b)
{
	u32 rank_a = t22_mac_list_find(order, a), rank_b = t22_mac_list_find(order, b);

	return rank_a != rank_b ? rank_a < rank_b : memcmp(a, b, ETH_ALEN) < 0;
}

static struct t22_member *next_behind(struct t22_roster *roster, const struct t22_mac_list *order,
				      const u8 *predecessor)
{
	struct t22_member *member, *best = NULL;

	roster_for_each(member, roster)
		if (member->present && !member->position &&
		    t22_mac_equal(member->ident.predecessor, predecessor) &&
		    (!best || goes_before(order, member->ident.mac, best->ident.mac)))
			best = member;
	return best;
}

/* Depth first, so that a chain on a switch stays in one piece. */
void t22_roster_lay_out(struct t22_roster *roster, const struct t22_line_conf *conf, const u8 *root)
{
	struct t22_member *member, *at = NULL;

	roster_for_each(member, roster)
		member->position = 0;
	roster->length = 0;
	for (;;) {
		member = next_behind(roster, &conf->order, at ? at->ident.mac : root);
		if (member) {
			roster->order[roster->length++] = member;
			member->position = roster->length;
			member->parent = at;
			at = member;
		} else if (at) {
			at = at->parent;
		} else {
			return;
		}
	}
}

static u32 position_of(const struct t22_roster *roster, const u8 *mac)
{
	const struct t22_member *member;

	roster_for_each(member, roster)
		if (t22_mac_equal(member->ident.mac, mac))
			return member->position;
	return 0;
}

int t22_roster_check(const struct t22_roster *roster, const struct t22_line_conf *conf,
		     struct problem *why)
{
	const struct t22_mac_list *expect = &conf->expect;
	u32 i;

	for (i = 0; i < roster->length && expect->count; i++) {
		const u8 *mac = roster->order[i]->ident.mac;

		if (t22_mac_list_find(expect, mac) == expect->count)
			return fail(why, -ENODEV, "%s at position %u is not expected",
				    t22_mac_text(mac), i + 1);
	}
	for (i = 0; i < expect->count; i++)
		if (!position_of(roster, expect->macs[i]))
			return fail(why, -ENODEV, "%s is missing at position %u",
				    t22_mac_text(expect->macs[i]), i + 1);
	for (i = 0; i < expect->count; i++)
		if (position_of(roster, expect->macs[i]) != i + 1)
			return fail(why, -ENODEV, "%s is at position %u, not %u",
				    t22_mac_text(expect->macs[i]),
				    position_of(roster, expect->macs[i]), i + 1);
	if (conf->expect_count && roster->length != conf->expect_count)
		return fail(why, -ENODEV, "the number of devices is %u, not %u", roster->length,
			    conf->expect_count);
	return 0;
}

static struct t22_member *holder(struct t22_roster *roster, u32 address)
{
	struct t22_member *member;

	roster_for_each(member, roster)
		if (member->address == address)
			return member;
	return NULL;
}

/*
 * A listed device has the address of its place in the list, whenever it comes.
 * Another gets that of its position, where it replaces one that is away, or else
 * the lowest that nobody has had. There are enough for a full list and a full line.
 */
static void assign(struct t22_roster *roster, const struct t22_mac_list *order,
		   struct t22_member *member)
{
	u32 rank = t22_mac_list_find(order, member->ident.mac);
	u32 unlisted = FIRST_ADDRESS + order->count;
	u32 address = T22_ROOT_ADDRESS + member->position;
	struct t22_member *other = holder(roster, address);

	if (rank < order->count) {
		address = FIRST_ADDRESS + rank;
	} else if (address < unlisted || (other && other->present)) {
		for (address = unlisted; holder(roster, address); address++)
			;
	} else if (other) {
		other->address = 0;
		other->lost = false;
	}
	member->address = address;
}

void t22_roster_assign(struct t22_roster *roster, const struct t22_line_conf *conf)
{
	u32 i;

	for (i = 0; i < roster->length; i++)
		if (!roster->order[i]->address)
			assign(roster, &conf->order, roster->order[i]);
}

/**
 * t22_line_addresses() - list the other devices of a root's line, in their order
 * @node: the device
 * @addresses: has room for T22_ADDRESS_MAX
 *
 * Return: the number of devices, which is 0 unless @node is a root whose line runs.
 */
u32 t22_line_addresses(const struct t22_node *node, u16 *addresses)
{
	const struct t22_roster *roster = node->line->roster;
	u32 count = 0, i;

	for (i = 0; roster && node->running && i < roster->length; i++)
		if (roster->order[i]->joined)
			addresses[count++] = roster->order[i]->address;
	return count;
}

/**
 * t22_line_mac() - look up a device of a root's line
 * @node: the root
 * @address: the device's address on the line
 *
 * Return: its MAC address, or NULL.
 */
const u8 *t22_line_mac(const struct t22_node *node, u16 address)
{
	const struct t22_roster *roster = node->line->roster;
	u32 i;

	for (i = 0; roster && i < roster->length; i++)
		if (roster->order[i]->joined && roster->order[i]->address == address)
			return roster->order[i]->ident.mac;
	return NULL;
}

void t22_roster_json(const struct t22_roster *roster, bool lost, struct json_object *to)
{
	u32 i;

	for (i = 0; i < (lost ? roster->count : roster->length); i++) {
		const struct t22_member *member = lost ? &roster->members[i] : roster->order[i];
		struct json_object *item;

		if (lost && !member->lost)
			continue;
		item = js_object(to, NULL);
		if (!lost)
			js_uint(item, "position", member->position);
		js_uint(item, "address", member->address);
		if (lost)
			js_string(item, "mac", t22_mac_text(member->ident.mac));
		else
			t22_ident_json(&member->ident, item);
	}
}
