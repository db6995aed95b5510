// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Sync managers (6.7, clause 7 and table A.12). */
#include "sim.h"

#include <kselftest_harness.h>

enum { READ, WRITE };

/*
 * The table's rows for the two directions mirror each other, so one script
 * serves both: the writer is the master in one run and the PDI in the other.
 */
struct step {
	const char *rows;
	bool write;
	u8 offset, len;
	u32 value;
	int error;	/* as the PDI gets it */
	u8 status;	/* afterwards, without the buffer number */
};

static const struct step buffered[] = {
	{ "15 45",	WRITE, 1, 1, 0, -EPROTO, 0x00 },
	{ "15 45",	WRITE, 2, 2, 0, -EPROTO, 0x00 },
	{ "25 37",	READ,  1, 3, 0, -EPROTO, 0x00 },
	{ "11 41",	WRITE, 0, 1, 0xee, 0, 0x80 },
	{ "12 42",	WRITE, 0, 1, 0x01, 0, 0x80 },
	{ "17 47",	WRITE, 1, 2, 0x0302, 0, 0x80 },
	{ "16 46 50",	WRITE, 3, 1, 0x04, 0, 0x01 },
	{ "15 45",	WRITE, 3, 1, 0, -EPROTO, 0x01 },
	/* The reader keeps its buffer while newer ones arrive. */
	{ "21 33",	READ,  0, 1, 0x01, 0, 0x40 },
	{ "13 43 50",	WRITE, 0, 4, 0xeeeeeeee, 0, 0x41 },
	{ "13 43 50",	WRITE, 0, 4, 0x14131211, 0, 0x41 },
	{ "22 34",	READ,  0, 2, 0x0201, 0, 0x40 },
	{ "27 39",	READ,  2, 1, 0x03, 0, 0x40 },
	{ "26 29 38",	READ,  3, 1, 0x04, 0, 0x02 },
	{ "25 37",	READ,  3, 1, 0, -EPROTO, 0x02 },
	{ "23 29 35",	READ,  0, 4, 0x14131211, 0, 0x02 },
	/* A buffer that is half written does not show. */
	{ "11 41",	WRITE, 0, 2, 0xeeee, 0, 0x80 },
	{ "23 29 35",	READ,  0, 4, 0x14131211, 0, 0x82 },
	{ "14 44 50",	WRITE, 0, 4, 0x24232221, 0, 0x01 },
	{ "21 33",	READ,  0, 1, 0x21, 0, 0x40 },
	{ "13 43 50",	WRITE, 0, 4, 0x34333231, 0, 0x41 },
	{ "24 29 36",	READ,  0, 4, 0x24232221, 0, 0x02 },
	{ "23 29 35",	READ,  0, 4, 0x34333231, 0, 0x02 },
	/* The bytes on either side are plain memory. */
	{ "18 48",	WRITE, 12, 1, 0x55, 0, 0x02 },
	{ "28 40",	READ,  12, 1, 0x55, 0, 0x02 },
	{}
};

static const struct step mailbox[] = {
	{ "63 74",	READ,  0, 4, 0, -ENODATA, 0x00 },
	{ "56 83",	WRITE, 1, 3, 0, -EPROTO, 0x00 },
	{ "53 80",	WRITE, 0, 1, 0x01, 0, 0x80 },
	{ "63 74",	READ,  0, 1, 0, -ENODATA, 0x80 },
	{ "58 85",	WRITE, 1, 2, 0x0302, 0, 0x80 },
	{ "57 84 88",	WRITE, 3, 1, 0x04, 0, 0x09 },
	{ "54 81",	WRITE, 0, 4, 0xeeeeeeee, -EBUSY, 0x09 },
	{ "56 83",	WRITE, 3, 1, 0xee, -EBUSY, 0x09 },
	{ "65 76",	READ,  1, 3, 0, -EPROTO, 0x09 },
	{ "62 73",	READ,  0, 1, 0x01, 0, 0x48 },
	{ "54 81",	WRITE, 0, 1, 0xee, -EBUSY, 0x48 },
	{ "67 78",	READ,  1, 2, 0x0302, 0, 0x48 },
	{ "66 69 77",	READ,  3, 1, 0x04, 0, 0x02 },
	{ "63 74",	READ,  0, 4, 0, -ENODATA, 0x02 },
	{ "55 82 88",	WRITE, 0, 4, 0x14131211, 0, 0x09 },
	{ "59 86",	WRITE, 4, 1, 0x55, 0, 0x09 },
	{ "68 79",	READ,  4, 1, 0x55, 0, 0x09 },
	{ "64 69 75",	READ,  0, 4, 0x14131211, 0, 0x02 },
	{}
};

static void run_script(struct __test_metadata *_metadata, const struct step *step, u32 n,
		       u8 control)
{
	u16 start = 0x1000 + 0x20 * n;

	sim_sm(0, n, start, 4, control);
	for (; step->rows; step++) {
		bool master = step->write == !!(control & 0x04);
		u16 at = start + step->offset;
		s64 expected = step->write ? 0 : step->value, seen;

		if (step->error)
			expected = master ? SIM_REFUSED : step->error;
		if (step->write)
			seen = (master ? sim_write : sim_pdi_write)(0, at, step->len, step->value);
		else
			seen = (master ? sim_read : sim_pdi_read)(0, at, step->len);
		EXPECT_EQ(expected, seen);
		EXPECT_EQ(step->status, sim_read(0, 0x0805 + 8 * n, 1) & 0xcf);
		ASSERT_TRUE(__test_passed(_metadata))
			TH_LOG("sync manager %u, control %#x, rows %s", n, control, step->rows);
	}
}

/* Rows 1 to 4 lead into these, for each channel of table 59. */
static void run_on_all(struct __test_metadata *_metadata, const struct step *script, u8 control)
{
	sim_line(SIM_LARGEST);
	for (u32 n = 0; n < 16; n++)
		run_script(_metadata, script, n, control);
}

TEST(buffered_read)
{
	run_on_all(_metadata, buffered, SIM_INPUTS);
}

TEST(buffered_write)
{
	run_on_all(_metadata, buffered, SIM_OUTPUTS);
}

TEST(mailbox_read)
{
	run_on_all(_metadata, mailbox, SIM_MAILBOX_IN);
}

TEST(mailbox_write)
{
	run_on_all(_metadata, mailbox, SIM_MAILBOX_OUT);
}

/* Rows 5 to 10. The status is that of tc-akd 17242/17244. */
TEST(off_is_plain_memory)
{
	static const struct { u8 control, activate, pdi; } ways[] = {
		{ 0x26, 0, 0 }, { 0x26, 1, 1 }, { 0x25, 1, 0 }, { 0x27, 1, 0 },
	};

	for (u32 i = 0; i < ARRAY_SIZE(ways); i++) {
		sim_line(SIM_MCU);
		sim_sm(0, 0, 0x1000, 4, ways[i].control);
		sim_set(0, 0x0806, 1, ways[i].activate);
		sim_pdi_write(0, 0x0807, 1, ways[i].pdi);
		EXPECT_EQ(0, sim_write(0, 0x1002, 2, 0x1234));
		EXPECT_EQ(0, sim_pdi_write(0, 0x1001, 1, 0x56));
		EXPECT_EQ(0x123456, sim_read(0, 0x1001, 3));
		EXPECT_EQ(0x123456, sim_pdi_read(0, 0x1001, 3));
		EXPECT_EQ(0x30, sim_read(0, 0x0805, 1));
	}
}

/* Rows 1 to 4; the values are those of wiki 809/810 and soem-lan 299/300. */
TEST(starting_afresh)
{
	for (u8 control = 0x24; control <= 0x26; control += 2) {
		s64 unused = control == SIM_OUTPUTS ? 0x30 : 0x00;

		sim_line(SIM_MCU);
		sim_sm(0, 0, 0x1000, 1, control);
		EXPECT_EQ(unused, sim_read(0, 0x0805, 1));
		sim_set(0, 0x1000, 1, 0);
		sim_set(0, 0x0806, 1, 0);
		sim_set(0, 0x0806, 1, 1);
		EXPECT_EQ(unused, sim_read(0, 0x0805, 1));
		sim_set(0, 0x1000, 1, 0);
		sim_pdi_write(0, 0x0807, 1, 1);
		sim_pdi_write(0, 0x0807, 1, 0);
		EXPECT_EQ(unused, sim_read(0, 0x0805, 1));
	}
}

/*
 * Rows 2, 35 and 50. The master starts in buffer 0, the PDI holds 1, and 2 is
 * free. Unread, 0 and 2 take turns; each read frees the buffer that was held.
 */
TEST(buffer_numbers)
{
	static const struct { bool read; u8 status; } turns[] = {
		{ false, 0x01 }, { false, 0x21 }, { false, 0x01 }, { false, 0x21 },
		{ true, 0x01 }, { true, 0x21 }, { true, 0x11 }, { false, 0x01 }, { false, 0x21 },
	};

	for (int logical = 0; logical < 2; logical++) {
		sim_line(SIM_MCU);
		sim_sm(0, 0, 0x1000, 2, SIM_OUTPUTS);
		sim_fmmu(0, 0, 0x10000000, 2, 0x1000, SIM_FMMU_WRITE);
		for (u32 i = 0; i < ARRAY_SIZE(turns); i++) {
			sim_ask(logical ? ECAT_LWR : ECAT_APWR, 0, 0x1000, 2, i);
			EXPECT_EQ(turns[i].status, sim_read(0, 0x0805, 1))
				TH_LOG("turn %u", i);
			if (turns[i].read)
				EXPECT_EQ(i, sim_pdi_read(0, 0x1000, 2));
		}
	}
}

/* Rows 19, 20, 32, 49, 60, 61, 72 and 87 are no transfers. Manual: no writes either. */
TEST(wrong_direction)
{
	for (u8 mode = 0; mode <= 2; mode += 2) {
		sim_line(SIM_MCU);
		sim_sm(0, 0, 0x1000, 2, SIM_OUTPUTS | mode);
		sim_sm(0, 1, 0x1100, 2, SIM_INPUTS | mode);
		EXPECT_EQ(-EACCES, sim_pdi_write(0, 0x1000, 2, 0xeeee));
		EXPECT_EQ(SIM_REFUSED, sim_write(0, 0x1100, 2, 0xeeee));
		EXPECT_EQ(0, sim_read(0, 0x1000, 2));
		EXPECT_EQ(0, sim_pdi_read(0, 0x1100, 2));
		EXPECT_EQ(0, sim_read(0, 0x0805, 1) & 0xcf);
		EXPECT_EQ(0, sim_read(0, 0x080d, 1) & 0xcf);
	}
}

/* Rows 31, 52, 71 and 90: a frame that does not end well hands nothing over. */
TEST(bad_frame)
{
	struct sim_dg dgs[] = {
		SIM_DG(ECAT_APWR, 0, 0x1000, 2, 0xeeee),
		SIM_DG(ECAT_APRD, 0, 0x1100, 2, 0),
		SIM_DG(ECAT_NOP, 0, 0, 2, 0),
	};
	u8 frame[64];

	for (u8 mode = 0; mode <= 2; mode += 2) {
		sim_line(SIM_MCU);
		sim_sm(0, 0, 0x1000, 2, SIM_OUTPUTS | mode);
		sim_sm(0, 1, 0x1100, 2, SIM_INPUTS | mode);
		sim_pdi_write(0, 0x1100, 2, 0x1234);
		EXPECT_EQ(ESC_DROP, sim_raw(0, frame, sim_build(frame, dgs, 3) - 1));
		EXPECT_EQ(0, sim_read(0, 0x0805, 1) & 0xcf);
		EXPECT_EQ(mode ? 0x09 : 0x01, sim_read(0, 0x080d, 1));	/* wiki 843/844 */
		EXPECT_EQ(0x1234, sim_read(0, 0x1100, 2));
	}
}

/* Rows 63, 69, 81 and 88: the mailbox changes hands only when the frame ends. */
TEST(mailbox_within_one_frame)
{
	struct sim_dg dgs[] = {
		SIM_DG(ECAT_APWR, 0, 0x1000, 2, 0x1111),
		SIM_DG(ECAT_APWR, 0, 0x1000, 2, 0x2222),
		SIM_DG(ECAT_APRD, 0, 0x0805, 1, 0),
		SIM_DG(ECAT_APRD, 0, 0x1100, 2, 0xeeee),
		SIM_DG(ECAT_APRD, 0, 0x1100, 2, 0xeeee),
		SIM_DG(ECAT_APRD, 0, 0x080d, 1, 0),
	};

	sim_line(SIM_MCU);
	sim_sm(0, 0, 0x1000, 2, SIM_MAILBOX_OUT);
	sim_sm(0, 1, 0x1100, 2, SIM_MAILBOX_IN);
	sim_pdi_write(0, 0x1100, 2, 0x3333);
	sim_frame(0, dgs, ARRAY_SIZE(dgs));
	EXPECT_EQ(1, dgs[0].wkc);
	EXPECT_EQ(0, dgs[1].wkc);
	EXPECT_FALSE(dgs[2].value & 0x08);
	EXPECT_REPLY(dgs[3], 1, 0x3333);
	EXPECT_REPLY(dgs[4], 0, 0xeeee);
	EXPECT_TRUE(dgs[5].value & 0x08);
	EXPECT_EQ(0x1111, sim_pdi_read(0, 0x1000, 2));
}

/* wiki 765 to 772, 809/810; tc-akd 208/209 and 5833 to 5854 */
TEST(recorded_mailbox_in_pieces)
{
	struct sim_dg request[] = {
		SIM_DG(ECAT_APWR, 0, 0x1800, 16, 0x200003001004000a),
		SIM_DG(ECAT_APWR, 0, 0x18f5, 1, 0),
	};
	struct sim_dg reply[] = {
		SIM_DG(ECAT_APRD, 0, 0x18f6, 8, 0),
		SIM_DG(ECAT_APRD, 0, 0x19eb, 1, 0),
	};
	u8 message[0xf6];

	sim_line(SIM_EARLY_ANALOG);
	sim_sm(0, 0, 0x1800, 0xf6, SIM_MAILBOX_OUT);
	sim_sm(0, 1, 0x18f6, 0xf6, SIM_MAILBOX_IN);
	sim_frame(0, request, 2);
	EXPECT_EQ(1, request[0].wkc);
	EXPECT_EQ(1, request[1].wkc);
	EXPECT_EQ(SIM_REFUSED, sim_read(0, 0x18f6, 2));
	EXPECT_EQ(0, esc_pdi_read(sim_seg, 0, 0x1800, message, sizeof(message), sim_now));
	EXPECT_EQ(request[0].value, get_unaligned_le64(message));

	sim_pdi_write(0, 0x18f6, 8, 0x3000030010040006);
	sim_pdi_write(0, 0x19eb, 1, 0);
	EXPECT_EQ(0x0006, sim_read(0, 0x18f6, 2));
	sim_frame(0, reply, 2);
	EXPECT_REPLY(reply[0], 1, 0x3000030010040006);
	EXPECT_REPLY(reply[1], 1, 0);
	EXPECT_EQ(0x0001022600f61800, sim_read(0, 0x0800, 8));
	EXPECT_EQ(0x02, sim_read(0, 0x080d, 1));		/* soem-lan 407/408 */

	/* A shorter message leaves the old one's tail: coe 943/944. */
	sim_pdi_write(0, 0x18f6, 2, 0x0001);
	sim_pdi_write(0, 0x19eb, 1, 0);
	EXPECT_EQ(0x3000030010040001, sim_read(0, 0x18f6, 8));
	sim_set(0, 0x0808, 8, 0);
	EXPECT_EQ(0x30, sim_read(0, 0x080d, 1));
	for (int i = 0; i < 2; i++)
		EXPECT_EQ(0x3000030010040001, sim_read(0, 0x18f6, 8));
}

/* Figure 35, as SOEM does it: the toggle leaves the mailbox alone. */
TEST(repeat_request)
{
	sim_line(SIM_MCU);
	sim_sm(0, 1, 0x1100, 2, SIM_MAILBOX_IN);
	sim_pdi_write(0, 0x1100, 2, 0x1234);
	sim_pdi_read(0, 0x0220, 4);
	sim_set(0, 0x080d, 2, 0x0300);
	EXPECT_EQ(0x10, sim_pdi_read(0, 0x0220, 4));
	EXPECT_EQ(0x000309, sim_pdi_read(0, 0x080d, 3));
	sim_pdi_write(0, 0x080f, 1, 0x02);
	EXPECT_EQ(0x020309, sim_read(0, 0x080d, 3));
	EXPECT_EQ(0x1234, sim_read(0, 0x1100, 2));
}

TEST(one_access_across_several)
{
	sim_line(SIM_MCU);
	sim_sm(0, 0, 0x1001, 2, SIM_MAILBOX_OUT);
	sim_sm(0, 1, 0x1003, 2, SIM_MAILBOX_OUT);
	EXPECT_EQ(0, sim_write(0, 0x1000, 6, 0x161514131211));
	EXPECT_EQ(0x1514, sim_pdi_read(0, 0x1003, 2));
	EXPECT_EQ(0, sim_write(0, 0x1000, 6, 0x262524232221));
	EXPECT_EQ(0x262524131221, sim_pdi_read(0, 0x1000, 6));
}

/* Figure 33 needs three times the length. Whatever a master sets, we stay inside. */
TEST(buffers_beyond_the_memory)
{
	sim_line(SIM_EL1004, SIM_EL1004);
	sim_sm(0, 0, 0x13fc, 4, SIM_OUTPUTS);
	EXPECT_EQ(SIM_REFUSED, sim_write(0, 0x13fc, 2, 0xeeee));
	sim_sm(0, 0, 0x1000, 0xffff, SIM_OUTPUTS);
	EXPECT_EQ(SIM_REFUSED, sim_write(0, 0x1000, 8, U64_MAX));
	EXPECT_EQ(0x4a01040300010112, sim_read(1, 0x0000, 8));
}

TEST(process_data_calls)
{
	struct esc_pdi_state state;
	u8 data[4] = { 0x11, 0x22, 0x33 };

	sim_line(SIM_IO);
	sim_sm(0, 2, 0x1200, 1, SIM_OUTPUTS);
	sim_sm(0, 3, 0x1300, 2, SIM_INPUTS);
	sim_sm(0, 6, 0x1000, 2, SIM_OUTPUTS);
	sim_sm(0, 7, 0x1100, 1, SIM_INPUTS);
	EXPECT_EQ(3, esc_pdi_inputs(sim_seg, 0, data, 4, &state, sim_now));
	EXPECT_EQ(0x2211, sim_read(0, 0x1300, 2));
	EXPECT_EQ(0x33, sim_read(0, 0x1100, 1));
	data[0] = 0x44;
	EXPECT_EQ(1, esc_pdi_inputs(sim_seg, 0, data, 1, &state, sim_now));
	EXPECT_TRUE(state.fresh);
	EXPECT_EQ(0x2244, sim_read(0, 0x1300, 2));

	sim_set(0, 0x1200, 1, 0xaa);
	sim_set(0, 0x1000, 2, 0xccbb);
	for (int call = 0; call < 2; call++) {
		EXPECT_EQ(3, esc_pdi_outputs(sim_seg, 0, data, 4, &state, sim_now));
		EXPECT_EQ(0xccbbaaU, get_unaligned_le32(data));
		EXPECT_EQ(3U, state.size);
		EXPECT_EQ(call == 0, state.fresh);
	}
}

TEST_HARNESS_MAIN
