// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Publishes and receives network variables, which travel in frames of type 4 (IEC 61158-4-12,
 * tables 12 and 28).
 */

#include <softesc/netvar.h>

#include "wire.h"

#define FILTERS_MAX	256
#define TRACK_BITS	12
#define TRACK_PROBES	16
#define MATCH_ALL	(SOFTESC_MATCH_PUBLISHER | SOFTESC_MATCH_INDEX | SOFTESC_MATCH_HASH)

struct publisher_header {
	u8 id[SOFTESC_PUBLISHER_SIZE];
	__le16 count;
	__le16 cycle;
	__le16 reserved;
} __packed;

struct variable_header {
	__le16 index;
	__le16 hash;
	__le16 len;
	__le16 quality;
} __packed;

/* The last cycle of one variable of one publisher. */
struct track {
	u64 key;
	u16 cycle;
	bool used;
};

struct subscriber {
	struct softesc_netvar var;
	const u8 *next;		/* in the wire's last frame */
	u32 left;		/* variables from there on */
	u32 nr_filters;
	struct softesc_netvar_filter filters[FILTERS_MAX];
	struct track tracks[BIT(TRACK_BITS)];
};

static int append(u8 *body, u32 *len, const struct softesc_netvar *var)
{
	struct variable_header *header = (void *)(body + *len);

	if (var->len && !var->data)
		return sesc_fail(-EINVAL, "variable %u has a length but no data", var->index);
	if (*len + sizeof(*header) + var->len > ECAT_LENGTH_MASK)
		return sesc_fail(-EMSGSIZE, "the variables do not fit in one frame");
	*header = (struct variable_header){
		.index = cpu_to_le16(var->index),
		.hash = cpu_to_le16(var->hash),
		.len = cpu_to_le16(var->len),
		.quality = cpu_to_le16(var->quality),
	};
	if (var->len)
		memcpy(header + 1, var->data, var->len);
	*len += sizeof(*header) + var->len;
	return 0;
}

int softesc_netvar_publish(struct softesc_wire *wire, const uint8_t *publisher, uint16_t cycle,
			   const struct softesc_netvar *vars, size_t count)
{
	int err = sesc_wire_check_role(wire, SOFTESC_WIRE_PUBLISHER);
	u8 *body = wire->out + ECAT_HEADER_SIZE;
	struct publisher_header header = {
		.count = cpu_to_le16(count),
		.cycle = cpu_to_le16(cycle),
	};
	u32 len = sizeof(header);
	struct softesc_netvar var;

	if (count && !vars)
		return sesc_fail(-EINVAL, "the variables are missing");
	memcpy(header.id, publisher ?: wire->mac, sizeof(header.id));
	memcpy(body, &header, sizeof(header));
	for (size_t i = 0; i < count && !err; i++)
		err = sesc_import_at(&var, softesc_netvar, quality, vars, i) ?:
		      append(body, &len, &var);
	return err ?: sesc_wire_send(wire, &wire->peer, len);
}

static int prepare(struct softesc_wire *wire)
{
	int err = sesc_wire_check_role(wire, SOFTESC_WIRE_SUBSCRIBER);

	if (err)
		return err;
	if (!wire->state)
		wire->state = calloc(1, sizeof(struct subscriber));
	return wire->state ? 0 : sesc_no_memory();
}

int softesc_netvar_subscribe(struct softesc_wire *wire, const struct softesc_netvar_filter *filter)
{
	struct softesc_netvar_filter copy;
	int err = sesc_import(&copy, softesc_netvar_filter, match, filter) ?: prepare(wire);
	struct subscriber *sub = wire->state;

	if (err)
		return err;
	if ((copy.match & ~MATCH_ALL) || copy.reserved)
		return sesc_fail(-EINVAL, "unknown flags");
	if (sub->nr_filters == FILTERS_MAX)
		return sesc_fail(-ENOSPC, "a subscriber has at most %u filters", FILTERS_MAX);
	sub->filters[sub->nr_filters++] = copy;
	return 0;
}

/* Takes up a frame only if all its variables lie inside it. */
static bool begin_frame(struct subscriber *sub, const u8 *body, u32 len)
{
	const struct publisher_header *header = (const void *)body;
	u32 count = le16_to_cpu(header->count), at = sizeof(*header);

	for (u32 i = 0; i < count; i++) {
		const struct variable_header *var = (const void *)(body + at);

		if (at + sizeof(*var) > len)
			return false;
		at += sizeof(*var) + le16_to_cpu(var->len);
		if (at > len)
			return false;
	}
	sub->var.size = sizeof(sub->var);
	memcpy(sub->var.publisher, header->id, sizeof(header->id));
	sub->var.cycle = le16_to_cpu(header->cycle);
	sub->next = body + sizeof(*header);
	sub->left = count;
	return true;
}

static void take_variable(struct subscriber *sub)
{
	const struct variable_header *header = (const void *)sub->next;

	sub->var.data = header + 1;
	sub->var.len = le16_to_cpu(header->len);
	sub->var.index = le16_to_cpu(header->index);
	sub->var.hash = le16_to_cpu(header->hash);
	sub->var.quality = le16_to_cpu(header->quality);
	sub->next += sizeof(*header) + sub->var.len;
	sub->left--;
}

static bool is_wanted(const struct subscriber *sub, struct softesc_wire_stats *stats)
{
	const struct softesc_netvar *var = &sub->var;
	bool but_for_hash = false;

	for (u32 i = 0; i < sub->nr_filters; i++) {
		const struct softesc_netvar_filter *filter = &sub->filters[i];
		u32 differ = 0;

		if (memcmp(filter->publisher, var->publisher, sizeof(var->publisher)) != 0)
			differ |= SOFTESC_MATCH_PUBLISHER;
		if (filter->index != var->index)
			differ |= SOFTESC_MATCH_INDEX;
		if (filter->hash != var->hash)
			differ |= SOFTESC_MATCH_HASH;
		differ &= filter->match;
		if (!differ)
			return true;
		but_for_hash |= differ == SOFTESC_MATCH_HASH;
	}
	stats->mismatched += but_for_hash;
	return !sub->nr_filters;
}

/*
 * Returns how many cycles of the current variable were missed. A cycle number that stands still
 * or goes back means a duplicate or a restart, and not a loss. The table has a fixed size,
 * since its keys come from the wire: if no slot near a key is free, another variable is
 * forgotten.
 */
static u32 count_missed(struct subscriber *sub)
{
	const struct softesc_netvar *var = &sub->var;
	u64 key = (u64)get_unaligned_le32(var->publisher) << 32 |
		  (u64)get_unaligned_le16(var->publisher + 4) << 16 | var->index;
	u32 slot = key * 0x9e3779b97f4a7c15ULL >> (64 - TRACK_BITS);
	struct track *track = NULL;
	s16 step = 0;

	for (u32 i = 0; i < TRACK_PROBES; i++) {
		track = &sub->tracks[(slot + i) % ARRAY_SIZE(sub->tracks)];
		if (!track->used || track->key == key)
			break;
	}
	if (track->used && track->key == key)
		step = (s16)(var->cycle - track->cycle);
	*track = (struct track){ .key = key, .cycle = var->cycle, .used = true };
	return step > 0 ? step - 1 : 0;
}

int softesc_netvar_next(struct softesc_wire *wire, const struct softesc_netvar **var,
			int timeout_ms)
{
	struct sesc_patience patience = { .deadline = sesc_deadline(timeout_ms) };
	int ret = prepare(wire);
	struct subscriber *sub = wire->state;

	if (ret)
		return ret;
	for (;;) {
		while (sub->left) {
			take_variable(sub);
			if (!is_wanted(sub, &wire->stats))
				continue;
			sub->var.missed = count_missed(sub);
			wire->stats.missed += sub->var.missed;
			*var = &sub->var;
			return 1;
		}
		ret = sesc_wire_receive(wire, sizeof(struct publisher_header), &patience);
		if (ret <= 0)
			return ret;
		if (!begin_frame(sub, wire->in + ECAT_HEADER_SIZE, ret))
			wire->stats.malformed++;
	}
}
