// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Times the costliest single frames, which hold as many datagrams of one kind as fit and go to
 * slaves in OP. Some kinds are listed here. Others are found by trying every register, with
 * several lengths and contents, on a short line.
 */
#include "machine.h"
#include "report.h"
#include "timing.h"

#define OVERHEAD	(sizeof(struct ecat_datagram) + ECAT_WKC_SIZE)
#define ROOM(frame_len)	((frame_len) - ETH_HLEN - ECAT_HEADER_SIZE)
#define DATAGRAMS_MAX	(ROOM(ESC_FRAME_MAX) / (OVERHEAD + 1))
#define LONGEST		(ROOM(ESC_FRAME_MAX) - OVERHEAD)
#define SEARCH_SLAVES	2
#define REGISTERS_END	0x0a00
#define TRIES		3
/* A frame that takes longer than this is timed once. */
#define LONG_NS		(20 * NSEC_PER_MSEC)

enum content { ZEROS, ONES, NOISE, CONTENTS, SII_RELOAD, SAME_FMMUS };

struct load {
	const struct side *side;
	u8 command;
	u16 addr;		/* for an LRW, where the FMMUs lead */
	u16 len;
	enum content content;
};

/* All of a slave's FMMUs read and write the same bits, one bit out of line. */
static void fill_fmmus(u8 *fmmus, u32 len, u16 addr)
{
	memset(fmmus, 0, len);
	for (; len >= ESC_FMMU_SIZE; len -= ESC_FMMU_SIZE, fmmus += ESC_FMMU_SIZE) {
		put_unaligned_le16(LONGEST, fmmus + ESC_FMMU_LENGTH);
		put_unaligned_le16(addr, fmmus + ESC_FMMU_PHYSICAL);
		fmmus[ESC_FMMU_END_BIT] = 7;
		fmmus[ESC_FMMU_PHYSICAL_BIT] = 1;
		fmmus[ESC_FMMU_TYPE] = SIM_FMMU_READ | SIM_FMMU_WRITE;
		fmmus[ESC_FMMU_ACTIVATE] = 1;
	}
}

/* Sync manager 0 is made as long as can be: opening it copies a buffer. */
static void map_badly(const struct machine *m, u16 addr)
{
	u8 fmmus[ESC_FMMUS_MAX * ESC_FMMU_SIZE];
	struct sim_dg dg = SIM_DG(ECAT_BWR, 0, ESC_REG_FMMU(0), sizeof(fmmus), 0);
	u32 longest = sim_peek(0, ESC_REG_RAM_SIZE, 1) * 1024 / 3;

	fill_fmmus(fmmus, sizeof(fmmus), addr);
	dg.data = fmmus;
	machine_send(m, dg, m->slaves);
	machine_send(m, SIM_DG(ECAT_BWR, 0, ESC_REG_SM(0) + 2, 2, longest), m->slaves);
}

/* The windows are built, so that undoing them is paid for too. */
static void prepare(const struct load *load, u32 slaves)
{
	struct machine m = { .side = load->side, .slaves = slaves, .bytes = 1, .overlapped = true };
	u32 cycle, first;

	machine_up(&m);
	for (cycle = 0; cycle < 2; cycle++) {
		for (first = 0; first < slaves; first += ECAT_DATA_MAX) {
			u32 count = min_t(u32, ECAT_DATA_MAX, slaves - first);

			machine_send(&m, SIM_DG(ECAT_LRW, first, MACHINE_LOGICAL >> 16, count, 0),
				     3 * count);
		}
	}
	if (load->command == ECAT_LRW)
		map_badly(&m, load->addr);
	sim_now += NSEC_PER_MSEC;
}

static void fill_data(const struct load *load, u8 *data, u32 len)
{
	memset(data, load->content == ONES ? 0xff : 0, len);
	if (load->content == NOISE)
		machine_scramble(data, len);
	else if (load->content == SII_RELOAD)
		put_unaligned_le16(ESC_SII_CMD_RELOAD, data);
	else if (load->content == SAME_FMMUS)
		fill_fmmus(data, len, ESC_MEM_RAM);
}

/* Returns 0 if no slave took any notice. */
static u64 time_once(const struct load *load, u32 slaves, u32 frame_len)
{
	u32 i, len = min_t(u32, load->len, ROOM(frame_len) - OVERHEAD);
	u32 count = ROOM(frame_len) / (OVERHEAD + len), wkc;
	u8 frame[ESC_FRAME_MAX], data[LONGEST];
	struct sim_dg dgs[DATAGRAMS_MAX];
	struct esc_stats stats;
	u64 start, took;
	int port;

	prepare(load, slaves);
	fill_data(load, data, len);
	for (i = 0; i < count; i++) {
		dgs[i] = SIM_DG(load->command, 0, load->command == ECAT_LRW ? 0 : load->addr,
				len, 0);
		dgs[i].data = data;
	}
	frame_len = sim_build(frame, dgs, count);
	start = timing_cpu();
	port = esc_frame(sim_seg, 0, frame, frame_len, sim_now);
	took = timing_cpu() - start;
	wkc = get_unaligned_le16(frame + MACHINE_DATA_AT + len);
	esc_get_stats(sim_seg, &stats);
	machine_expect(port == 0 || stats.overruns == 1, "a frame was lost");
	machine_expect(port || wkc % slaves == 0, "like slaves did not count alike");
	return wkc ? took : 0;
}

/* Tries again while the time is above @floor, and returns the least. */
static u64 time_best(const struct load *load, u32 slaves, u32 frame_len, u64 floor)
{
	u64 best = time_once(load, slaves, frame_len);
	u32 i;

	for (i = 1; i < TRIES && best > floor && (best < LONG_NS || floor); i++)
		best = min(best, time_once(load, slaves, frame_len));
	return best;
}

static struct load search(const struct side *side, u8 command)
{
	static const u16 lens[] = { 1, 2, 4, 8, 16, 32, 128, 512, LONGEST };
	struct load load = { .side = side, .command = command }, worst = load;
	u64 took, most = 1;
	u32 i;

	for (load.addr = 0; load.addr <= 2 * ESC_MEM_RAM;
	     load.addr = load.addr < REGISTERS_END ? load.addr + 4 :
						     ALIGN(load.addr + 1, ESC_MEM_RAM)) {
		side->create(1);
		if (load.addr < REGISTERS_END && sim_read(0, load.addr, 4) == SIM_REFUSED)
			continue;
		for (i = 0; i < ARRAY_SIZE(lens) * CONTENTS; i++) {
			load.len = lens[i / CONTENTS];
			load.content = i % CONTENTS;
			took = time_best(&load, SEARCH_SLAVES, ESC_FRAME_MAX, most);
			if (took > most) {
				most = took;
				worst = load;
			}
		}
	}
	return worst;
}

static void measure(const char *name, struct load load)
{
	static const u32 lines[] = { 1000, 4096 }, frames[] = { ETH_FRAME_LEN, ESC_FRAME_MAX };
	u32 i;

	printf("| %s | 0x%04X/%u ", name, load.addr, load.len);
	for (i = 0; i < 4; i++) {
		u64 took = time_best(&load, lines[i / 2], frames[i % 2], 0);

		machine_expect(took, "no slave took the datagram");
		printf("| %s ", report_time(took));
	}
	printf("|\n");
	fflush(stdout);
}

static void measure_write(const char *name, u16 addr, u16 len, enum content content)
{
	measure(name, (struct load){ &side_ours, ECAT_BWR, addr, len, content });
}

int main(void)
{
	report_table("One frame full of the same datagram, by slaves and length of the frame.",
		     "Datagram | At/bytes | 1000, 1514 | 1000, 2048 | 4096, 1514 | 4096, 2048");
	measure_write("BWR, remapping all FMMUs", ESC_REG_FMMU(0), 8 * ESC_FMMU_SIZE, SAME_FMMUS);
	measure_write("BWR, latching the clocks", ESC_REG_DC_RX_TIME(0), 1, ZEROS);
	measure_write("BWR, setting the clocks", ESC_REG_DC_SYSTEM_TIME, 4, NOISE);
	measure_write("BWR, reloading the SII", ESC_REG_SII_CONTROL, 2, SII_RELOAD);
	measure_write("BWR, closing all ports", ESC_REG_LOOP_CONTROL, 1, ONES);
	measure("BRW, worst found", search(&side_ours, ECAT_BRW));
	measure("LRW through 8 FMMUs each, worst found", search(&side_ours, ECAT_LRW));
	measure("LRW through 16 FMMUs each, worst found", search(&side_largest, ECAT_LRW));
	return EXIT_SUCCESS;
}
