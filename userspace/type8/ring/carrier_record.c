// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Encodes sequences as records and back, and frames records for a serial line as in SLIP. */
#include "carrier.h"

#define MAGIC		0x5438	/* "T8" */

enum {
	AT_MAGIC = 0,
	AT_VERSION = 2,
	AT_DIRECTION = 3,
	AT_RING_ID = 4,
	AT_KIND = 6,
	AT_CYCLE = 7,
	AT_NUMBER = 8,
	AT_BITS = 12,
	AT_OFFSET = 14,
	AT_LENGTH = 16,
};

enum { OUTWARD, BACK };

/*
 * A number this far behind the last is late. But the sender may have begun anew, or
 * a damaged number may have led us astray, so after a silence any other will do.
 */
#define LATE_NUMBERS	65536
#define LATE_NS		NSEC_PER_SEC

/* As in RFC 1055. */
#define SLIP_END	0xc0
#define SLIP_ESC	0xdb
#define SLIP_ESC_END	0xdc
#define SLIP_ESC_ESC	0xdd

void t8_record_begin(struct t8_end *end, const struct t8_sequence *seq)
{
	end->pending = !end->info.upstream && seq->kind != T8_RESET;
	if (!end->info.upstream)
		end->number++;
}

u32 t8_record_put(const struct t8_end *end, const struct t8_sequence *seq, u32 *offset,
		  u8 *record, u32 size)
{
	u32 total = DIV_ROUND_UP(seq->bits, 8), len = min(total - *offset, size - T8_RECORD_HEADER);

	put_unaligned_be16(MAGIC, record + AT_MAGIC);
	record[AT_VERSION] = T8_RECORD_VERSION;
	record[AT_DIRECTION] = end->info.upstream ? BACK : OUTWARD;
	put_unaligned_be16(end->info.ring_id, record + AT_RING_ID);
	record[AT_KIND] = seq->kind;
	record[AT_CYCLE] = seq->cycle;
	put_unaligned_be32(end->number, record + AT_NUMBER);
	put_unaligned_be16(seq->bits, record + AT_BITS);
	put_unaligned_be16(*offset, record + AT_OFFSET);
	put_unaligned_be16(len, record + AT_LENGTH);
	memcpy(record + T8_RECORD_HEADER, seq->octets + *offset, len);
	*offset += len;
	if (*offset == total && seq->bits % 8)
		record[T8_RECORD_HEADER + len - 1] &= BIT(seq->bits % 8) - 1;
	return T8_RECORD_HEADER + len;
}

bool t8_record_is_foreign(const u8 *record, u32 len)
{
	return len < AT_VERSION || get_unaligned_be16(record + AT_MAGIC) != MAGIC;
}

static bool is_sound(const u8 *record, u32 len, bool padded)
{
	u32 bits, length;

	if (len < T8_RECORD_HEADER || t8_record_is_foreign(record, len))
		return false;
	bits = get_unaligned_be16(record + AT_BITS);
	length = get_unaligned_be16(record + AT_LENGTH);
	len -= T8_RECORD_HEADER;
	if (record[AT_KIND] == T8_RESET && (bits || record[AT_DIRECTION] != OUTWARD))
		return false;
	return record[AT_VERSION] == T8_RECORD_VERSION && record[AT_DIRECTION] <= BACK &&
	       record[AT_KIND] <= T8_RESET && record[AT_CYCLE] <= T8_DATA_CYCLE &&
	       bits <= T8_BITS_MAX && (length || !bits) &&
	       get_unaligned_be16(record + AT_OFFSET) + length <= DIV_ROUND_UP(bits, 8) &&
	       (padded ? length <= len : length == len);
}

static bool is_stale(const struct t8_end *end, u32 number, u64 now)
{
	if (!end->info.upstream)
		return !end->pending || number != end->number;
	if (end->heard == T8_NEVER)
		return false;
	return number == end->number ||
	       (end->number - number < LATE_NUMBERS && now - end->heard < LATE_NS);
}

/* Fragments must come in order. One that is missing loses the sequence. */
static bool assemble(struct t8_end *end, const u8 *record, u32 number)
{
	u32 offset = get_unaligned_be16(record + AT_OFFSET);
	u32 length = get_unaligned_be16(record + AT_LENGTH);
	u32 bits = get_unaligned_be16(record + AT_BITS);
	bool same = end->have && number == end->partial;
	struct t8_sequence *seq = &end->seq;

	if (same && offset < end->have) {
		end->info.stale++;
		return false;
	}
	if (offset && (!same || offset != end->have || bits != seq->bits ||
		       record[AT_KIND] != seq->kind || record[AT_CYCLE] != seq->cycle)) {
		end->info.malformed++;
		return false;
	}
	end->partial = number;
	end->have = offset + length;
	seq->kind = record[AT_KIND];
	seq->cycle = record[AT_CYCLE];
	seq->bits = bits;
	memcpy(seq->octets + offset, record + T8_RECORD_HEADER, length);
	return end->have == DIV_ROUND_UP(bits, 8);
}

bool t8_record_take(struct t8_end *end, const u8 *record, u32 len, bool padded, u64 now)
{
	u32 number;

	if (!is_sound(record, len, padded)) {
		end->info.malformed++;
		return false;
	}
	if (get_unaligned_be16(record + AT_RING_ID) != end->info.ring_id ||
	    record[AT_DIRECTION] != (end->info.upstream ? OUTWARD : BACK))
		return false;
	number = get_unaligned_be32(record + AT_NUMBER);
	if (is_stale(end, number, now)) {
		end->info.stale++;
		return false;
	}
	if (!assemble(end, record, number))
		return false;
	if (end->seq.bits % 8)
		end->seq.octets[end->have - 1] &= BIT(end->seq.bits % 8) - 1;
	end->have = 0;
	end->number = number;
	end->heard = now;
	end->pending = false;
	end->info.received++;
	return true;
}

/* The first delimiter ends whatever noise the line has picked up. */
u32 t8_slip_put(u8 *to, const u8 *record, u32 len)
{
	u32 at = 0, i;

	to[at++] = SLIP_END;
	for (i = 0; i < len; i++) {
		if (record[i] == SLIP_END || record[i] == SLIP_ESC) {
			to[at++] = SLIP_ESC;
			to[at++] = record[i] == SLIP_END ? SLIP_ESC_END : SLIP_ESC_ESC;
		} else {
			to[at++] = record[i];
		}
	}
	to[at++] = SLIP_END;
	return at;
}

static bool slip_finish(struct t8_slip *slip, struct t8_end *end, u64 now)
{
	bool complete = false;

	if (slip->broken || slip->escaped)
		end->info.malformed++;
	else if (slip->len)
		complete = t8_record_take(end, slip->record, slip->len, false, now);
	slip->len = 0;
	slip->escaped = false;
	slip->broken = false;
	return complete;
}

bool t8_slip_take(struct t8_slip *slip, struct t8_end *end, u8 octet, u64 now)
{
	if (octet == SLIP_END)
		return slip_finish(slip, end, now);
	if (slip->escaped) {
		slip->escaped = false;
		if (octet != SLIP_ESC_END && octet != SLIP_ESC_ESC)
			slip->broken = true;
		octet = octet == SLIP_ESC_END ? SLIP_END : SLIP_ESC;
	} else if (octet == SLIP_ESC) {
		slip->escaped = true;
		return false;
	}
	if (slip->len == sizeof(slip->record))
		slip->broken = true;
	else
		slip->record[slip->len++] = octet;
	return false;
}
