// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Finds a device's dictionary entries for a user's program, and reads and writes their values. */
#include <math.h>
#include <search.h>

#include "api.h"

static int compare(const void *a, const void *b)
{
	uintptr_t x = (uintptr_t)((const struct softesc_entry *)a)->ref.entry;
	uintptr_t y = (uintptr_t)((const struct softesc_entry *)b)->ref.entry;

	return (x > y) - (x < y);
}

struct softesc_entry *api_entry(struct softesc_device *dev, const struct od_ref *ref)
{
	struct softesc_entry key = { dev, *ref }, *entry;
	void **found = tfind(&key, &dev->entries, compare);

	if (found)
		return *found;
	entry = malloc(sizeof(*entry));
	if (entry) {
		*entry = key;
		if (tsearch(entry, &dev->entries, compare))
			return entry;
	}
	free(entry);
	fail_memory(api_problem());
	return NULL;
}

struct softesc_entry *softesc_device_find(struct softesc_device *dev, unsigned int index,
					  unsigned int subindex)
{
	struct od_ref ref;

	if (index <= U16_MAX && subindex <= U8_MAX &&
	    !od_find(dev->slave->od, index, subindex, &ref))
		return api_entry(dev, &ref);
	problem_set(api_problem(), "there is no object 0x%04x:%02x", index, subindex);
	return NULL;
}

struct softesc_entry *softesc_device_find_name(struct softesc_device *dev, const char *name)
{
	struct od_ref ref;

	return od_find_name(dev->slave->od, name, &ref, api_problem()) ? NULL : api_entry(dev,
											  &ref);
}

unsigned int softesc_entry_index(const struct softesc_entry *entry)
{
	return entry->ref.object->index;
}

unsigned int softesc_entry_subindex(const struct softesc_entry *entry)
{
	return entry->ref.entry->subindex;
}

unsigned int softesc_entry_type(const struct softesc_entry *entry)
{
	return entry->ref.entry->type;
}

unsigned int softesc_entry_bits(const struct softesc_entry *entry)
{
	return entry->ref.entry->bits;
}

const char *softesc_entry_name(const struct softesc_entry *entry)
{
	return entry->ref.entry->name;
}

static size_t size_of(const struct softesc_entry *entry)
{
	return DIV_ROUND_UP(entry->ref.entry->bits, 8);
}

size_t softesc_entry_read(const struct softesc_entry *entry, void *buf, size_t len)
{
	len = min(len, size_of(entry));
	if (len)
		memcpy(buf, entry->ref.value, len);
	return len;
}

/* Unlike slave_changed(), this waits for a step, so that values set together go together. */
static void note_change(struct softesc_device *dev)
{
	slave_priv(dev->slave)->inputs_due = true;
	slave_priv(dev->slave)->objects_due = true;
	if (!dev->server->busy)
		server_wake_by(dev->server, dev->server->now);
}

int softesc_entry_write(struct softesc_entry *entry, const void *buf, size_t len)
{
	size_t size = size_of(entry);
	u32 odd = entry->ref.entry->bits % 8;

	if (len > size)
		return fail(api_problem(), -EMSGSIZE,
			    "0x%04x:%02x has %zu bytes, and the value %zu",
			    entry->ref.object->index, entry->ref.entry->subindex, size, len);
	if (len)
		memmove(entry->ref.value, buf, len);
	memset(entry->ref.value + len, 0, size - len);
	if (odd)
		entry->ref.value[size - 1] &= BIT(odd) - 1;
	note_change(entry->dev);
	return 0;
}

static bool is_real(const struct softesc_entry *entry)
{
	const struct dict_entry *e = entry->ref.entry;

	return (e->type == SOFTESC_FLOAT && e->bits == 32) ||
	       (e->type == SOFTESC_DOUBLE && e->bits == 64);
}

static bool is_signed(const struct softesc_entry *entry)
{
	u16 type = entry->ref.entry->type;

	return (type >= SOFTESC_INT8 && type <= SOFTESC_INT32) || type == SOFTESC_INT24 ||
	       (type >= SOFTESC_INT40 && type <= SOFTESC_INT64);
}

static u32 width_of(const struct softesc_entry *entry)
{
	return clamp_t(u32, entry->ref.entry->bits, 1, 64);
}

static u64 get_bits(const struct softesc_entry *entry)
{
	u8 bytes[8] = {};

	softesc_entry_read(entry, bytes, sizeof(bytes));
	return get_unaligned_le64(bytes);
}

static void set_bits(struct softesc_entry *entry, u64 bits)
{
	u8 bytes[8];

	put_unaligned_le64(bits, bytes);
	softesc_entry_write(entry, bytes, min(sizeof(bytes), size_of(entry)));
}

/* The nearest integer of @width bits; 0 for what is not a number. */
static u64 nearest(double value, u32 width, bool sign)
{
	u64 most = U64_MAX >> (64 - width) >> sign;
	double limit = ldexp(1, (int)width - sign);

	value = round(value);
	if (value >= limit)
		return most;
	if (value >= 0)
		return (u64)value;
	if (!sign || isnan(value))
		return 0;
	return value <= -limit ? ~most : (u64)(s64)value;
}

double softesc_entry_get_real(const struct softesc_entry *entry)
{
	u64 bits = get_bits(entry);
	union { u64 bits; double value; } wide = { bits };
	union { u32 bits; float value; } narrow = { bits };
	u32 spare = 64 - width_of(entry);

	if (is_real(entry))
		return spare ? narrow.value : wide.value;
	return is_signed(entry) ? (double)((s64)(bits << spare) >> spare) : (double)bits;
}

int64_t softesc_entry_get(const struct softesc_entry *entry)
{
	u32 spare = is_signed(entry) ? 64 - width_of(entry) : 0;

	if (is_real(entry))
		return (s64)nearest(softesc_entry_get_real(entry), 64, true);
	return (s64)(get_bits(entry) << spare) >> spare;
}

u64 api_real_bits(double value, bool wide)
{
	union { double value; u64 bits; } as_double = { value };
	union { float value; u32 bits; } as_float = { (float)value };

	return wide ? as_double.bits : as_float.bits;
}

void softesc_entry_set_real(struct softesc_entry *entry, double value)
{
	set_bits(entry, is_real(entry) ? api_real_bits(value, width_of(entry) == 64) :
					 nearest(value, width_of(entry), is_signed(entry)));
}

void softesc_entry_set(struct softesc_entry *entry, int64_t value)
{
	if (is_real(entry))
		softesc_entry_set_real(entry, (double)value);
	else
		set_bits(entry, entry->ref.entry->type == SOFTESC_BOOL ? !!value : value);
}
