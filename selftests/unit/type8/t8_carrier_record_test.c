// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the records in which a carrier takes a Type 8 ring from host to host. Every octet must
 * be as softesc-type8(5) describes it.
 */
#include "hex.h"
#include "type8/ring/carrier.h"

#include <kselftest_harness.h>

#define OUT		"54 38 01 00 12 34 "
#define BACK		"54 38 01 01 12 34 "
/* A data sequence of a data cycle, of 20 bits, and its number. */
#define DATA(number)	"00 01 " number " 00 14 00 00 00 03 f0 a5 09"

FIXTURE(ends) {
	struct t8_end down;
	struct t8_end up;
	struct t8_sequence seq;
	struct t8_slip slip;
	u64 now;
	u8 want[2 * T8_SLIP_MAX];
	u8 got[T8_SLIP_MAX];
};

FIXTURE_SETUP(ends)
{
	self->down = (struct t8_end){ .info.ring_id = 0x1234, .number = 0x01020303 };
	self->up = (struct t8_end){ .info = { .upstream = true, .ring_id = 0x1234 } };
	self->up.heard = T8_NEVER;
	self->seq = (struct t8_sequence){
		.cycle = T8_DATA_CYCLE, .bits = 20, .octets = { 0xf0, 0xa5, 0xd9 },
	};
}

FIXTURE_TEARDOWN(ends)
{
}

#define ASSERT_GOT(len, hex) do {					\
	u32 _len = (len);						\
									\
	ASSERT_EQ(hex_bytes(self->want, hex), _len);			\
	ASSERT_EQ(0, memcmp(self->want, self->got, _len));		\
} while (0)

static u32 put(FIXTURE_DATA(ends) * self, struct t8_end *end)
{
	u32 offset = 0;

	t8_record_begin(end, &self->seq);
	return t8_record_put(end, &self->seq, &offset, self->got, T8_RECORD_MAX);
}

static bool take(FIXTURE_DATA(ends) * self, struct t8_end *end, const char *hex)
{
	return t8_record_take(end, self->want, hex_bytes(self->want, hex), false, self->now);
}

/* Returns how many sequences came of it. */
static u32 take_line(FIXTURE_DATA(ends) * self, const char *hex)
{
	u32 len = hex_bytes(self->want, hex), count = 0, i;

	for (i = 0; i < len; i++)
		count += t8_slip_take(&self->slip, &self->up, self->want[i], self->now);
	return count;
}

TEST_F(ends, there_and_back)
{
	ASSERT_GOT(put(self, &self->down), OUT DATA("01 02 03 04"));
	ASSERT_TRUE(take(self, &self->up, OUT DATA("01 02 03 04")));
	ASSERT_EQ(20, self->up.seq.bits);
	ASSERT_EQ(T8_DATA_CYCLE, self->up.seq.cycle);
	ASSERT_EQ(0, memcmp(self->up.seq.octets, "\xf0\xa5\x09", 3));
	ASSERT_GOT(put(self, &self->up), BACK DATA("01 02 03 04"));
	ASSERT_TRUE(take(self, &self->down, BACK DATA("01 02 03 04")));

	self->seq = (struct t8_sequence){
		.kind = T8_CHECK_SEQUENCE, .bits = 24, .octets = { 0xac, 0xbf, 0xff },
	};
	ASSERT_GOT(put(self, &self->down), OUT "01 00 01 02 03 05 00 18 00 00 00 03 ac bf ff");
	self->seq = (struct t8_sequence){ .kind = T8_RESET };
	ASSERT_GOT(put(self, &self->down), OUT "02 00 01 02 03 06 00*6");
	ASSERT_TRUE(take(self, &self->up, OUT "02 00 01 02 03 06 00*6"));
	ASSERT_EQ(T8_RESET, self->up.seq.kind);
}

TEST_F(ends, only_the_awaited_one_comes_back)
{
	ASSERT_FALSE(take(self, &self->down, BACK DATA("01 02 03 03")));
	put(self, &self->down);
	put(self, &self->down);
	ASSERT_FALSE(take(self, &self->down, BACK DATA("01 02 03 04")));
	ASSERT_FALSE(take(self, &self->down, BACK DATA("01 02 03 06")));
	/* Its own echo, and another ring's, are not even counted. */
	ASSERT_FALSE(take(self, &self->down, OUT DATA("01 02 03 05")));
	ASSERT_FALSE(take(self, &self->down, "54 38 01 01 12 35 " DATA("01 02 03 05")));
	ASSERT_TRUE(take(self, &self->down, BACK DATA("01 02 03 05")));
	ASSERT_FALSE(take(self, &self->down, BACK DATA("01 02 03 05")));
	ASSERT_EQ(4, self->down.info.stale);
	ASSERT_EQ(1, self->down.info.received);
	ASSERT_EQ(0, self->down.info.malformed);
}

TEST_F(ends, a_part_takes_nothing_twice_or_late)
{
	ASSERT_TRUE(take(self, &self->up, OUT DATA("ff ff ff fe")));
	ASSERT_FALSE(take(self, &self->up, OUT DATA("ff ff ff fe")));
	ASSERT_TRUE(take(self, &self->up, OUT DATA("00 00 00 01")));
	ASSERT_FALSE(take(self, &self->up, OUT DATA("ff ff ff ff")));
	/* A sender that has begun anew is heard at once or, if it is just behind, in a second. */
	ASSERT_TRUE(take(self, &self->up, OUT DATA("90 00 00 09")));
	self->now = NSEC_PER_SEC - 1;
	ASSERT_FALSE(take(self, &self->up, OUT DATA("90 00 00 01")));
	self->now++;
	ASSERT_FALSE(take(self, &self->up, OUT DATA("90 00 00 09")));
	ASSERT_TRUE(take(self, &self->up, OUT DATA("90 00 00 02")));
}

TEST_F(ends, fragments)
{
	static const char *const parts[] = {
		OUT "00 01 01 02 03 04 80 00 00 00 05 ca 5a*1482",
		OUT "00 01 01 02 03 04 80 00 05 ca 05 ca 5a*1482",
		OUT "00 01 01 02 03 04 80 00 0b 94 04 6c 5a*1132",
	};
	u32 offset = 0, i;

	self->seq.bits = 8 * 4096;
	memset(self->seq.octets, 0x5a, 4096);
	t8_record_begin(&self->down, &self->seq);
	for (i = 0; i < 3; i++)
		ASSERT_GOT(t8_record_put(&self->down, &self->seq, &offset, self->got, 1500),
			   parts[i]);
	ASSERT_FALSE(take(self, &self->up, parts[1]));
	ASSERT_FALSE(take(self, &self->up, parts[0]));
	ASSERT_FALSE(take(self, &self->up, parts[2]));
	/* Another sequence's does not fill the gap, nor one that disagrees on the length. */
	ASSERT_FALSE(take(self, &self->up, OUT "00 01 01 02 03 05 80 00 05 ca 0a 36 00*2614"));
	ASSERT_FALSE(take(self, &self->up, OUT "00 01 01 02 03 04 2e 58 05 ca 00 01 00"));
	ASSERT_EQ(4, self->up.info.malformed);
	ASSERT_FALSE(take(self, &self->up, parts[1]));
	ASSERT_FALSE(take(self, &self->up, parts[0]));
	ASSERT_TRUE(take(self, &self->up, parts[2]));
	ASSERT_EQ(8 * 4096, self->up.seq.bits);
	ASSERT_EQ(0, memcmp(self->up.seq.octets, self->seq.octets, 4096));
}

TEST_F(ends, malformed)
{
	static const char *const records[] = {
		"", OUT "00 01 00*9",
		"54 39 01 00 12 34 " DATA("00*4"),
		"54 38 02 00 12 34 " DATA("00*4"),
		"54 38 01 02 12 34 " DATA("00*4"),
		OUT "03 00 00*10", OUT "00 02 00*10",
		OUT "02 00 00*4 00 08 00 00 00 01 00", BACK "02 00 00*10",
		OUT "00 00 00*4 80 01 00 00 00 01 00",
		OUT "00 00 00*4 00 08 00 00 00 02 00 00",
		OUT "00 00 00*4 00 08 ff ff 00 01 00",
		OUT "00 00 00*4 00 08 00 00 00 00",
		OUT "00 00 00*4 00 10 00 00 00 02 00",
		OUT DATA("00*4") " 00",
	};
	u32 i;

	for (i = 0; i < ARRAY_SIZE(records); i++) {
		ASSERT_FALSE(take(self, &self->up, records[i]));
		ASSERT_EQ(i + 1, self->up.info.malformed);
	}
	ASSERT_TRUE(t8_record_take(&self->up, self->want,
				   hex_bytes(self->want, OUT DATA("00*4") " 00*25"), true, 0));
}

TEST_F(ends, serial_line)
{
	ASSERT_GOT(t8_slip_put(self->got, (const u8 *)"\x01\xc0\xdb\xdc", 4),
		   "c0 01 db dc db dd dc c0");
	ASSERT_EQ(1, take_line(self, "c0 c0 " OUT DATA("db dc db dd dc dd") " c0"));
	ASSERT_EQ(0xc0dbdcdd, self->up.number);
	ASSERT_EQ(0, self->up.info.malformed);
	/* Noise, a record cut short, one cut within an escape, a wrong escape, and no end. */
	ASSERT_EQ(1, take_line(self, "41 54 0d c0 " OUT DATA("00 00 00 01") " c0"));
	ASSERT_EQ(1, take_line(self, OUT "00 c0 " OUT DATA("00 00 00 02") " c0"));
	ASSERT_EQ(1, take_line(self, OUT DATA("00 00 00 03") " db c0 " OUT DATA("00*3 04") " c0"));
	ASSERT_EQ(0, take_line(self, OUT DATA("00 00 db 00 05") " c0"));
	ASSERT_EQ(0, take_line(self, OUT "00 01 00*3 06 80 00 00 00 10 00 55*4097 c0"));
	ASSERT_EQ(1, take_line(self, OUT "00 01 00*3 07 80 00 00 00 10 00 55*4096 c0"));
	ASSERT_EQ(5, self->up.info.malformed);
}

TEST_HARNESS_MAIN
