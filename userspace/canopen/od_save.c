// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Saves and restores a slave's parameters. The format is a magic number and a version;
 * then for each entry its index, subindex, a zero byte, length and value; and last a
 * CRC-32 of all that. Numbers are little-endian.
 */
#include "od_layout.h"
#include "util/store_file.h"

#define SAVED_MAGIC	0x444f4553	/* "SEOD" */
#define SAVED_VERSION	1
#define SAVED_HEAD	8
#define RECORD_HEAD	8
#define SAVED_TAIL	4

/* Outputs are not saved: a drive must not start with the control word that it last had. */
static bool is_parameter(struct od *od, const struct od_ref *ref)
{
	u16 access = ref->entry->access;

	return (access & OD_WRITABLE) &&
	       ((access & (SOFTESC_BACKUP | SOFTESC_SETTING)) ||
		!pdo_is_output(od, ref->object->index, ref->entry->subindex));
}

/* Returns where the records end. If @saved is NULL, nothing is written. */
static u32 put_records(struct od *od, u8 *saved)
{
	u32 at = SAVED_HEAD;

	for_each_object(&od->layout->dict, object) {
		for_each_entry(object, entry) {
			struct od_ref ref = { object, entry, od_value(od, object, entry) };
			u32 len = od_bytes(entry);

			if (!memcmp(ref.value, od_default(od, &ref), len) ||
			    !is_parameter(od, &ref))
				continue;
			if (saved) {
				put_unaligned_le16(object->index, saved + at);
				put_unaligned_le16(entry->subindex, saved + at + 2);
				put_unaligned_le32(len, saved + at + 4);
				memcpy(saved + at + RECORD_HEAD, ref.value, len);
			}
			at += RECORD_HEAD + len;
		}
	}
	return at;
}

/**
 * od_save() - encode the parameters that differ from their defaults
 * @od: the slave's values
 * @saved: receives the bytes, which the caller frees
 * @len: receives how many
 *
 * Return: 0, or -ENOMEM.
 */
int od_save(struct od *od, u8 **saved, u32 *len)
{
	u32 end = put_records(od, NULL);

	*saved = malloc(end + SAVED_TAIL);
	if (!*saved)
		return -ENOMEM;
	put_unaligned_le32(SAVED_MAGIC, *saved);
	put_unaligned_le32(SAVED_VERSION, *saved + 4);
	put_records(od, *saved);
	put_unaligned_le32(store_crc(*saved, end), *saved + end);
	*len = end + SAVED_TAIL;
	return 0;
}

/* If @od is NULL, the records are only checked. */
static bool take_records(struct od *od, const u8 *saved, u32 end)
{
	struct od_ref ref;
	u32 at, len;

	for (at = SAVED_HEAD; at < end; at += RECORD_HEAD + len) {
		if (end - at < RECORD_HEAD)
			return false;
		len = get_unaligned_le32(saved + at + 4);
		if (len > end - at - RECORD_HEAD)
			return false;
		if (od && !od_find(od, get_unaligned_le16(saved + at), saved[at + 2], &ref) &&
		    od_bytes(ref.entry) == len && (ref.entry->access & OD_WRITABLE))
			od_copy_bits(ref.value, 0, saved + at + RECORD_HEAD, 0, ref.entry->bits);
	}
	return true;
}

/**
 * od_restore() - set parameters from the bytes of od_save()
 * @od: the slave's values
 * @saved: the bytes; entries that the device no longer has are skipped
 * @len: how many
 * @why: receives the cause of a failure
 *
 * Return: 0, or a negative errno with nothing changed.
 */
int od_restore(struct od *od, const u8 *saved, u32 len, struct problem *why)
{
	u32 end = len - SAVED_TAIL;

	if (len < SAVED_HEAD + SAVED_TAIL || get_unaligned_le32(saved) != SAVED_MAGIC)
		return fail(why, -EINVAL, "these are not stored parameters");
	if (get_unaligned_le32(saved + 4) != SAVED_VERSION)
		return fail(why, -EINVAL, "the stored parameters are of version %u, not %u",
			    get_unaligned_le32(saved + 4), SAVED_VERSION);
	if (get_unaligned_le32(saved + end) != store_crc(saved, end) ||
	    !take_records(NULL, saved, end))
		return fail(why, -EBADMSG, "the stored parameters are damaged");
	take_records(od, saved, end);
	return 0;
}
