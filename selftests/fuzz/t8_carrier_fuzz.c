// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Fuzzes what either end of a Type 8 carrier receives, as frames and as a serial line's octets. */
#include "fuzz.h"
#include "type8/ring/carrier.h"

/* Each piece of input has these in its first octet, and then its length in two. */
#define SERIAL		0x01
#define DOWNSTREAM	0x02
#define ASK		0x04
#define LATER		0x08

static void seed_piece(u32 how, const u8 *data, u32 len)
{
	seed_number(how, 1);
	seed_number(len, 2);
	seed_bytes(data, len);
}

void fuzz_init(void)
{
	static struct t8_sequence seq = { .bits = 8 * 40 - 3, .octets = { 0xc0, 0xdb } };
	static u8 record[T8_RECORD_HEADER + 16], line[T8_SLIP_MAX];
	static struct t8_end end = { .number = 1 };
	u32 how, offset, len;

	for (how = 0; how <= (SERIAL | DOWNSTREAM); how++) {
		end.info.upstream = how & DOWNSTREAM;
		seed_piece(ASK, record, 0);
		for (offset = 0; 8 * offset < seq.bits;) {
			len = t8_record_put(&end, &seq, &offset, record, sizeof(record));
			if (how & SERIAL)
				seed_piece(how, line, t8_slip_put(line, record, len));
			else
				seed_piece(how, record, len);
		}
		seed_end();
	}
}

/* A sequence that was taken is in range, and crosses another line unchanged. */
static void check(const struct t8_sequence *seq)
{
	static u8 record[T8_RECORD_MAX], line[T8_SLIP_MAX];
	static struct t8_end from, to = { .info.upstream = true };
	static struct t8_slip slip;
	u32 offset = 0, len, i;

	must(seq->bits <= T8_BITS_MAX && seq->kind <= T8_RESET && seq->cycle <= T8_DATA_CYCLE);
	to.heard = T8_NEVER;
	len = t8_slip_put(line, record, t8_record_put(&from, seq, &offset, record, sizeof(record)));
	for (i = 0; i < len; i++)
		must(t8_slip_take(&slip, &to, line[i], 0) == (i == len - 1));
	must(to.seq.bits == seq->bits && to.seq.kind == seq->kind && to.seq.cycle == seq->cycle);
	must(!memcmp(to.seq.octets, seq->octets, offset));
}

void fuzz_one(struct input *in)
{
	static const struct t8_sequence question;
	struct t8_end ends[2] = { { .info.upstream = true, .heard = T8_NEVER } };
	struct t8_slip slip = {};
	u64 now = 0;

	while (in->left) {
		u32 how = take(in, 1), len = take(in, 2), i;
		struct t8_end *end = &ends[!!(how & DOWNSTREAM)];
		u8 *data = take_copy(in, &len);

		if (how & ASK)
			t8_record_begin(&ends[1], &question);
		if (how & LATER)
			now += NSEC_PER_SEC;
		for (i = 0; how & SERIAL && i < len; i++)
			if (t8_slip_take(&slip, end, data[i], now))
				check(&end->seq);
		if (!(how & SERIAL) && t8_record_take(end, data, len, true, now))
			check(&end->seq);
		/* One answer at most to each question. */
		must(ends[1].info.received <= ends[1].number);
		free(data);
	}
}
