// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Carries out SDO uploads and downloads, whole or in segments, and checks rights, sizes
 * and limits. The callers encode the messages, so this file knows no wire format.
 */
#include "od_layout.h"

#define SIGNATURE_SAVE	0x65766173
#define SIGNATURE_LOAD	0x64616f6c

/* One entry's new value, at its full size. */
struct change {
	struct od_ref ref;
	u8 *value;
};

/* A download that has been taken apart, and not yet stored. */
struct staging {
	struct od *od;
	const struct dict_object *object;
	struct change changes[U8_MAX + 1];
	u32 count;
	u8 *spare;
};

static u32 check_rights(u16 access, u8 state, bool download)
{
	u16 now = state == ESC_AL_OP ? SOFTESC_READ_OP | SOFTESC_WRITE_OP :
		  state == ESC_AL_SAFEOP ? SOFTESC_READ_SAFEOP | SOFTESC_WRITE_SAFEOP :
					   SOFTESC_READ_PREOP | SOFTESC_WRITE_PREOP;

	if (!(access & SOFTESC_RW))
		return SOFTESC_ABORT_UNSUPPORTED;
	access &= download ? OD_WRITABLE : SOFTESC_RO;
	if (!access)
		return download ? SOFTESC_ABORT_READ_ONLY : SOFTESC_ABORT_WRITE_ONLY;
	return access & now ? 0 : SOFTESC_ABORT_STATE;
}

static bool is_count(const struct od_ref *ref)
{
	return !ref->entry->subindex && ref->object->code != DICT_VAR && ref->entry->bits == 8;
}

static bool may_be_short(const struct dict_entry *entry)
{
	return entry->type == SOFTESC_STRING || entry->type == SOFTESC_OCTET_STRING ||
	       entry->type == SOFTESC_UNICODE_STRING || entry->type == SOFTESC_DOMAIN ||
	       entry->bits > 64;
}

/* The bit at which a complete access begins. */
static u32 first_bit(struct sdo_address at)
{
	return at.subindex ? OD_COUNT_BITS : 0;
}

/* The size of a complete access up to subindex @last. */
static u64 complete_bytes(const struct dict_object *object, struct sdo_address at, u8 last)
{
	u64 end = OD_COUNT_BITS;

	for_each_entry(object, entry)
		if (entry->subindex && entry->subindex <= last)
			end = (u64)entry->offset + entry->bits;
	return DIV_ROUND_UP(end - first_bit(at), 8);
}

/*
 * Finds the entry, or for a complete access subindex 0, and checks the rights. A
 * complete access to a variable becomes a plain one.
 */
static u32 locate(struct od *od, u8 state, struct sdo_address *at, bool download,
		  struct od_ref *ref)
{
	u32 code = od_find(od, at->index, at->complete ? 0 : at->subindex, ref);
	u16 access = 0;

	if (code)
		return code;
	if (!at->complete)
		return check_rights(ref->entry->access, state, download);
	if (!(od->layout->details & OD_HAS_COMPLETE) || at->subindex > 1)
		return SOFTESC_ABORT_UNSUPPORTED;
	if (ref->object->code == DICT_VAR) {
		at->complete = false;
		return at->subindex ? SOFTESC_ABORT_NO_SUBINDEX :
				      check_rights(ref->entry->access, state, download);
	}
	if (!is_count(ref) || complete_bytes(ref->object, *at, U8_MAX) > OBJECT_SIZE_MAX)
		return SOFTESC_ABORT_NO_COMPLETE;
	for_each_entry(ref->object, entry)
		if (entry->subindex >= at->subindex || !download)
			access |= entry->access;
	return check_rights(access, state, download);
}

static u32 intercept(struct od *od, struct sdo_address at, bool download)
{
	return od->hooks.intercept ? od->hooks.intercept(od->arg, at.index, at.subindex, download) :
				     0;
}

/**
 * sdo_upload() - read a value as the master
 * @od: the slave's values
 * @state: the slave's AL state, which decides the master's rights
 * @at: the entry, or the object for a complete access
 * @data: receives the bytes, which the caller frees
 * @len: receives how many
 *
 * Return: 0, or an SDO abort code.
 */
u32 sdo_upload(struct od *od, u8 state, struct sdo_address at, u8 **data, u32 *len)
{
	struct od_ref ref;
	u32 code;

	*data = NULL;
	*len = 0;
	code = intercept(od, at, false) ?: locate(od, state, &at, false, &ref);
	if (code)
		return code;
	if (at.complete)
		*len = complete_bytes(ref.object, at, *ref.value);
	else if (ref.entry->type == SOFTESC_STRING)
		*len = strnlen((char *)ref.value, od_bytes(ref.entry));
	else
		*len = od_bytes(ref.entry);
	*data = calloc(1, *len + 1);
	if (!*data)
		return SOFTESC_ABORT_MEMORY;
	if (!at.complete) {
		memcpy(*data, ref.value, *len);
		return 0;
	}
	for_each_entry(ref.object, entry)
		if (entry->subindex >= at.subindex && entry->subindex <= *ref.value &&
		    !check_rights(entry->access, state, false))
			od_copy_bits(*data, entry->offset - first_bit(at),
				     od_value(od, ref.object, entry), 0, entry->bits);
	return 0;
}

static bool is_signed(u16 type)
{
	return (type >= SOFTESC_INT8 && type <= SOFTESC_INT32) || type == SOFTESC_INT24 ||
	       (type >= SOFTESC_INT40 && type <= SOFTESC_INT64);
}

/* A number that sorts as the value does. A NaN sorts outside every limit. */
static u64 sort_key(const struct dict_entry *entry, const u8 *value)
{
	u64 number = od_number(value, entry->bits), sign = BIT_ULL(entry->bits - 1);

	if (entry->type == SOFTESC_FLOAT || entry->type == SOFTESC_DOUBLE)
		return number & sign ? sign - (number ^ sign) : sign + number;
	return is_signed(entry->type) ? number ^ sign : number;
}

/*
 * Vendors' limits can be wrong. So the default is always allowed, and limits that are
 * reversed or both zero are ignored.
 */
static u32 check_limits(struct od *od, const struct change *c)
{
	const struct dict_entry *entry = c->ref.entry;
	u64 key;

	if (!entry->bits || may_be_short(entry) ||
	    !memcmp(c->value, od_default(od, &c->ref), od_bytes(entry)))
		return 0;
	if (entry->min && entry->max &&
	    (sort_key(entry, entry->min) > sort_key(entry, entry->max) ||
	     !(od_number(entry->min, entry->bits) | od_number(entry->max, entry->bits))))
		return 0;
	key = sort_key(entry, c->value);
	if (entry->max && key > sort_key(entry, entry->max))
		return SOFTESC_ABORT_TOO_HIGH;
	return entry->min && key < sort_key(entry, entry->min) ? SOFTESC_ABORT_TOO_LOW : 0;
}

static u8 *stage(struct staging *s, const struct dict_entry *entry)
{
	struct change *c = &s->changes[s->count++];

	c->ref = (struct od_ref){ s->object, entry, od_value(s->od, s->object, entry) };
	c->value = s->spare;
	s->spare += od_bytes(entry);
	return c->value;
}

static u32 stage_plain(struct staging *s, const struct od_ref *ref, const u8 *data, u32 len)
{
	const struct dict_entry *entry = ref->entry;
	u8 *value = stage(s, entry);

	if (is_count(ref) && (data[0] > od_highest(ref->object) || (len > 1 && data[1])))
		return SOFTESC_ABORT_TOO_HIGH;
	if (entry->type == SOFTESC_BOOL && entry->bits == 1 && len) {
		*value = !!*data;
		return 0;
	}
	if (len && entry->bits < 8 && *data >> entry->bits)
		return SOFTESC_ABORT_TOO_HIGH;
	od_copy_bits(value, 0, data, 0, min(entry->bits, len * 8));
	return 0;
}

/* Read-only entries are passed over, so that a master can send back what it uploaded. */
static u32 stage_complete(struct staging *s, u8 state, struct sdo_address at, const u8 *data,
			  u32 len)
{
	const struct dict_object *object = s->object;
	u32 last = U8_MAX, code;
	u8 *value;

	if (!at.subindex) {
		if (data[0] > od_highest(object))
			return SOFTESC_ABORT_TOO_HIGH;
		if (data[0] && len < complete_bytes(object, at, data[0]))
			return SOFTESC_ABORT_TOO_SHORT;
		if (od_is_list(object->index))
			last = data[0];
	}
	for_each_entry(object, entry) {
		u32 bit = entry->offset - first_bit(at);

		if (entry->subindex < at.subindex)
			continue;
		if (entry->subindex > last || bit >= len * 8)
			break;
		if (bit + entry->bits > len * 8)
			return SOFTESC_ABORT_LENGTH;
		if (!(entry->access & OD_WRITABLE))
			continue;
		value = stage(s, entry);
		od_copy_bits(value, 0, data, bit, entry->bits);
		code = check_rights(entry->access, state, true);
		if (code && memcmp(value, od_value(s->od, object, entry), od_bytes(entry)))
			return code;
		if (code)
			s->count--;
	}
	return 0;
}

static u32 check_change(struct od *od, const struct change *c)
{
	u16 index = c->ref.object->index;
	u32 number = od_number(c->value, c->ref.entry->bits);

	if (od_is_list(index))
		return c->ref.entry->subindex ? pdo_check_item(od, index, number) : 0;
	if ((index == OD_STORE || index == OD_RESTORE) && !is_count(&c->ref))
		return od->hooks.store &&
		       number == (index == OD_STORE ? SIGNATURE_SAVE : SIGNATURE_LOAD) ?
		       0 : SOFTESC_ABORT_NOT_STORED;
	return check_limits(od, c);
}

static u32 apply(struct staging *s)
{
	const struct change *c, *end = s->changes + s->count;
	struct od *od = s->od;
	u16 index = s->object->index;
	u32 code = 0;

	for (c = s->changes; c < end && !code; c++)
		code = check_change(od, c);
	for (c = s->changes; c < end && !code && od->hooks.check; c++)
		code = od->hooks.check(od->arg, &c->ref, c->value, od_bytes(c->ref.entry));
	if (code)
		return code;
	/*
	 * Writes to these objects are commands. Their values say what the device can do,
	 * and do not change.
	 */
	if (index == OD_STORE || index == OD_RESTORE)
		return s->count && !is_count(&end[-1].ref) ?
		       od->hooks.store(od->arg, index == OD_STORE) : 0;
	for (c = s->changes; c < end; c++)
		memcpy(c->ref.value, c->value, od_bytes(c->ref.entry));
	return 0;
}

/* Makes the checks that need only a download's address and length. */
static u32 admit(struct od *od, u8 state, struct sdo_address *at, u32 len, struct od_ref *ref)
{
	u32 code = locate(od, state, at, true, ref), least, most;

	if (code)
		return code;
	if (at->complete) {
		least = 1;
		most = complete_bytes(ref->object, *at, U8_MAX);
	} else {
		least = may_be_short(ref->entry) && !is_count(ref) ? 0 : od_bytes(ref->entry);
		/* Some masters send a count with its pad byte. */
		most = od_bytes(ref->entry) + is_count(ref);
	}
	if (len > most)
		return SOFTESC_ABORT_TOO_LONG;
	if (len < least)
		return SOFTESC_ABORT_TOO_SHORT;
	if (od_is_list(at->index) && at->subindex &&
	    *od_value(od, ref->object, ref->object->entries))
		return SOFTESC_ABORT_COUNT_NOT_0;
	return 0;
}

static u32 download(struct od *od, u8 state, struct sdo_address at, const u8 *data, u32 len)
{
	struct staging s;
	struct od_ref ref;
	u32 code = admit(od, state, &at, len, &ref);
	u8 *room;

	if (code)
		return code;
	/* Each entry is rounded up to a byte. */
	room = calloc(1, (at.complete ? len : od_bytes(ref.entry)) + ref.object->count);
	if (!room)
		return SOFTESC_ABORT_MEMORY;
	s.od = od;
	s.object = ref.object;
	s.count = 0;
	s.spare = room;
	code = at.complete ? stage_complete(&s, state, at, data, len) :
			     stage_plain(&s, &ref, data, len);
	code = code ?: apply(&s);
	free(room);
	return code;
}

/**
 * sdo_download() - write a value as the master
 * @od: the slave's values
 * @state: the slave's AL state, which decides the master's rights
 * @at: the entry, or the object for a complete access
 * @data: the bytes
 * @len: how many
 *
 * Return: 0, or an SDO abort code with nothing changed.
 */
u32 sdo_download(struct od *od, u8 state, struct sdo_address at, const u8 *data, u32 len)
{
	return intercept(od, at, true) ?: download(od, state, at, data, len);
}

/**
 * sdo_end() - abandon a transfer, and leave it idle
 * @t: the transfer
 */
void sdo_end(struct sdo_transfer *t)
{
	free(t->data);
	*t = (struct sdo_transfer){};
}

static u32 end_with(struct sdo_transfer *t, u32 code)
{
	sdo_end(t);
	return code;
}

/**
 * sdo_begin_upload() - start a segmented upload, from a copy of the value as it is now
 * @t: the transfer; any that was under way is abandoned
 * @od: the slave's values
 * @state: the slave's AL state, which decides the master's rights
 * @at: the entry, or the object for a complete access
 *
 * Return: 0, or an SDO abort code.
 */
u32 sdo_begin_upload(struct sdo_transfer *t, struct od *od, u8 state, struct sdo_address at)
{
	u32 code;

	sdo_end(t);
	t->at = at;
	code = sdo_upload(od, state, at, &t->data, &t->len);
	return code ? end_with(t, code) : 0;
}

/**
 * sdo_begin_download() - start a segmented download
 * @t: the transfer; any that was under way is abandoned
 * @od: the slave's values
 * @state: the slave's AL state, which decides the master's rights
 * @at: the entry, or the object for a complete access
 * @len: the total size, which is checked against the object before memory is taken
 *
 * Return: 0, or an SDO abort code.
 */
u32 sdo_begin_download(struct sdo_transfer *t, struct od *od, u8 state, struct sdo_address at,
		       u32 len)
{
	struct od_ref ref;
	u32 code;

	sdo_end(t);
	code = intercept(od, at, true) ?: admit(od, state, &at, len, &ref);
	if (code)
		return code;
	*t = (struct sdo_transfer){ .data = malloc(len + 1), .len = len, .at = at };
	t->download = true;
	return t->data ? 0 : end_with(t, SOFTESC_ABORT_MEMORY);
}

/**
 * sdo_next_segment() - check that a segment is the one that is due
 * @t: the transfer
 * @download: the segment belongs to a download
 * @toggle: its toggle bit; a format that has none passes @t->toggle
 *
 * Return: 0, or an SDO abort code.
 */
u32 sdo_next_segment(struct sdo_transfer *t, bool download, bool toggle)
{
	if (!sdo_busy(t) || t->download != download)
		return end_with(t, SOFTESC_ABORT_COMMAND);
	if (t->toggle != toggle)
		return end_with(t, SOFTESC_ABORT_TOGGLE);
	t->toggle = !toggle;
	return 0;
}

/**
 * sdo_read() - take the next bytes of an upload; taking the last ends the transfer
 * @t: the transfer
 * @data: receives them
 * @room: the most to take
 *
 * Return: the number of bytes taken.
 */
u32 sdo_read(struct sdo_transfer *t, u8 *data, u32 room)
{
	u32 len = min(room, t->len - t->done);

	memcpy(data, t->data + t->done, len);
	t->done += len;
	if (t->done == t->len)
		sdo_end(t);
	return len;
}

/**
 * sdo_write() - add the next bytes to a download
 * @t: the transfer
 * @data: the bytes
 * @len: how many
 *
 * Return: 0, or SOFTESC_ABORT_TOO_LONG.
 */
u32 sdo_write(struct sdo_transfer *t, const u8 *data, u32 len)
{
	if (len > t->len - t->done)
		return end_with(t, SOFTESC_ABORT_TOO_LONG);
	memcpy(t->data + t->done, data, len);
	t->done += len;
	return 0;
}

/**
 * sdo_commit() - store a segmented download, and end the transfer
 * @t: the transfer
 * @od: the slave's values
 * @state: the slave's AL state, which decides the master's rights
 *
 * Return: 0, or an SDO abort code.
 */
u32 sdo_commit(struct sdo_transfer *t, struct od *od, u8 state)
{
	/* A hook may stop the mailbox, which ends @t. */
	struct sdo_transfer whole = *t;

	*t = (struct sdo_transfer){};
	if (whole.done < whole.len)
		return end_with(&whole, SOFTESC_ABORT_TOO_SHORT);
	return end_with(&whole, download(od, state, whole.at, whole.data, whole.len));
}
