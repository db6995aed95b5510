/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Gives the Type 8 tests sequences written in hex, random data, and the ring of four slaves for
 * which the test vectors were worked out.
 */
#ifndef _SELFTESTS_T8_SLAVE_HELPERS_H
#define _SELFTESTS_T8_SLAVE_HELPERS_H

#include <stdio.h>

#include "hex.h"
#include "model/random.h"
#include "t8_sim.h"
#include "type8/core/bits.h"
#include "type8/core/crc.h"

#define DATA	T8_DATA_SEQUENCE
#define CHECK	T8_CHECK_SEQUENCE

/* The ring of the vectors, which were worked out from the text of IEC 61158-4-8. */
static const u16 vector_codes[] = { 0x0103, 0x0008, 0x08bf, 0x02f3 };
static const u8 vector_levels[] = { 0, 0, 1, 0 };
static const char * const vector_inputs[] = { "ca fe", "", "0a", "56 78" };

static inline u64 seed_of_run(void)
{
	return strtoull(getenv("SOFTESC_SEED") ?: "1", NULL, 0);
}

static inline u32 rounds_of_run(u32 usual)
{
	const char *text = getenv("SOFTESC_ROUNDS");

	return text ? strtoul(text, NULL, 0) : usual;
}

static inline void fill_randomly(u64 *state, u8 *octets, u32 len)
{
	while (len--)
		*octets++ = random_next(state);
}

static inline bool bit_of(const u8 *octets, u32 at)
{
	return octets[at / 8] >> at % 8 & 1;
}

/* The divider of 4.5.3.3.1 as the text has it: it shifts left, and x^15 leaves first. */
static inline u16 divide(u16 remainder, bool bit)
{
	return remainder << 1 ^ (remainder >> 15 != bit ? 0x1021 : 0);
}

static inline bool checksum_bit(u16 remainder, u32 at)
{
	return !(remainder >> (15 - at) & 1);
}

static inline struct t8_sequence *seq_of(struct t8_sequence *seq, u8 kind, u8 cycle,
					 const char *text)
{
	seq->kind = kind;
	seq->cycle = cycle;
	seq->bits = 8 * hex_bytes(seq->octets, text);
	return seq;
}

static inline bool octets_are(const u8 *octets, const char *text)
{
	u8 want[2 * T8_SLOT_MAX];
	u32 len = hex_bytes(want, text), i;

	if (!memcmp(octets, want, len))
		return true;
	printf("# wanted %s, got", text);
	for (i = 0; i < len; i++)
		printf(" %02x", octets[i]);
	printf("\n");
	return false;
}

static inline bool seq_is(const struct t8_sequence *seq, const char *text)
{
	u8 want[2 * T8_SLOT_MAX];

	return seq->bits == 8 * hex_bytes(want, text) && octets_are(seq->octets, text);
}

/* The check sequence that a master sends after @data. */
static inline void check_for(struct t8_sequence *check, const struct t8_sequence *data)
{
	check->kind = CHECK;
	check->cycle = data->cycle;
	t8_check_put(check, t8_crc(data->octets, data->bits), T8_STATUS_GOOD);
}

#endif /* _SELFTESTS_T8_SLAVE_HELPERS_H */
