// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Times a Type 22 ordinary device on a frame, and compares that with the frame's time on the
 * wire.
 */
#include "report.h"
#include "t22_rtfl_sim.h"
#include "timing.h"

#define BATCH		8
#define ROUNDS		5000
#define OWN_PID		0x800000

/* The frame arrives half full of @size octets each, and the device fills the other half. */
static const struct load {
	const char *name;
	bool mscl;
	u16 area;
	u16 size;
} loads[] = {
	{ "MSCL, shortest", true, 21, 10 },
	{ "MSCL, full of 245-octet messages", true, T22_MSC_AREA_MAX, 245 },
	{ "MSCL, full of 12-octet messages", true, T22_MSC_AREA_MAX, 12 },
	{ "CDCL, shortest", false, 37, 6 },
	{ "CDCL, full of 248-octet packets", false, T22_CDC_AREA_MAX, 248 },
	{ "CDCL, full of 5-octet packets", false, T22_CDC_AREA_MAX, 5 },
};

static u8 frames[BATCH][T22_FRAME_MAX];

static void expect(bool holds, const char *what)
{
	if (holds)
		return;
	fprintf(stderr, "t22_bench: %s\n", what);
	exit(EXIT_FAILURE);
}

static void put_item(const struct load *load, u8 *at, u32 index)
{
	static const u8 data[T22_PACKET_DATA_MAX];
	const u8 head[T22_MTP_HEAD] = { 0x10, 0, 2, 0, 1, 0, load->size };

	if (load->mscl)
		memcpy(at, head, sizeof(head));
	else
		t22_packet_put(at, 1 + index, data, load->size - T22_PACKET_HEAD);
}

static u32 half(const struct load *load)
{
	return load->area / 2 / load->size;
}

static u32 make_frame(const struct load *load, u8 *frame, u16 cycle)
{
	struct t22_cyclic cyclic = { .mscl = load->mscl, .area = load->area, .cycle = cycle };
	u8 *dlpdu = frame + hex_bytes(frame, "02 00 00 00 00 02  02 00 00 00 00 01  9c 40");
	u32 len = t22_cyclic_begin(&cyclic, dlpdu), i;

	for (i = 0; i < half(load); i++, cyclic.fill += load->size)
		put_item(load, dlpdu + cyclic.at_area + cyclic.fill, i);
	t22_cyclic_set_fill(&cyclic, dlpdu);
	return ETH_HLEN + len;
}

/* The device takes all that the frame has, and its own too. */
static void load_device(const struct load *load, struct t22_rtfl *rtfl)
{
	u8 message[256] = {};
	char zeros[16];
	u32 i;

	snprintf(zeros, sizeof(zeros), "00*%u", load->size - T22_PACKET_HEAD);
	put_item(load, message, 0);
	for (i = 0; load->mscl && i < half(load); i++)
		expect(!rtfl_command(rtfl, SOFTESC_T22_SEND_MESSAGE, 0, message, load->size),
		       "a message is refused");
	for (i = 0; !load->mscl && i < half(load); i++)
		expect(!rtfl_publish(rtfl, OWN_PID + i, 1, 0, zeros) &&
		       !rtfl_command(rtfl, SOFTESC_T22_SUBSCRIBE, OWN_PID + i, NULL, 0) &&
		       !rtfl_command(rtfl, SOFTESC_T22_SUBSCRIBE, 1 + i, NULL, 0),
		       "a packet is refused");
}

/* The last device of a line does the most: it writes and reads in one pass. */
static void measure(const struct load *load)
{
	struct t22_cycle_conf conf = rtfl_conf(2, 2, load->mscl ? load->area : 32, load->area);
	static struct rtfl_record event;
	static u64 samples[ROUNDS];
	u32 round, i, len = 0, got;
	struct t22_rtfl *rtfl;
	struct timing timing;
	u64 start;

	conf.message_max = load->mscl ? load->size : 32;
	rtfl = rtfl_start(&conf);
	for (round = 0; round < ROUNDS; round++) {
		for (i = 0; i < BATCH; i++) {
			len = make_frame(load, frames[i], round * BATCH + i);
			load_device(load, rtfl);
		}
		start = timing_now();
		for (i = 0; i < BATCH; i++)
			if (t22_rtfl_route(rtfl, 0, frames[i], len) == T22_TO_CORE)
				t22_rtfl_frame(rtfl, 0, frames[i], len, start);
		samples[round] = timing_since(start) / BATCH;

		for (got = 0; rtfl_event(rtfl, &event);)
			got++;
		expect(got == 2 * half(load) * (load->mscl ? BATCH : 1), "something is missing");
	}
	t22_rtfl_free(rtfl);
	timing = timing_summarize(samples, ROUNDS);
	printf("| %s | %u | %s | %s | %s | %s |\n", load->name, len,
	       report_time((double)timing.median), report_time((double)timing.p99),
	       report_time((double)timing_on_wire(len)),
	       report_target(timing.median < timing_on_wire(len)));
}

int main(void)
{
	u32 i;

	report_table("Type 22: an ordinary device fills half of a frame, and reads all of it.",
		     "Frame | Bytes | Median | p99 | At 1 Gbit/s | Below that");
	for (i = 0; i < ARRAY_SIZE(loads); i++)
		measure(&loads[i]);
	return report_status();
}
