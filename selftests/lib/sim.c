// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements the simulation of sim.h. Offsets are spelt out as numbers, so that a mistake in
 * the product's headers shows.
 */

#include <stdio.h>
#include <stdlib.h>

#include "sim.h"

#define NO_CLOCK	(ESC_PART_DC_CLOCK | ESC_PART_DC_SYNC | ESC_PART_DC_LATCH)
#define EARLY		(ESC_PART_SII_READ_8 | ESC_PART_DC_SYNC | ESC_PART_DC_LATCH)

#define PROFILE(t, r, b, f, s, k, p, x, l)					\
	{ .type = t, .revision = r, .build = b, .fmmus = f, .sms = s, .ram_kib = k,	\
	  .ports = p, .features = x, .lacks = l }

struct esc_segment *sim_seg;
u64 sim_now = 5 * NSEC_PER_SEC;

/* Where no capture shows a value of a device, it is taken from the most similar device. */
static const struct {
	u16 config;	/* SII word 0 */
	struct esc_profile profile;
} models[] = {
	[SIM_IO] = { .config = 0x0105 },
	[SIM_MCU] = { .config = 0x0005 },
	[SIM_LARGEST] = { 0x0005, PROFILE(0, 0, 0, 16, 16, 60, 0xff, 0x000c, 0) },
	[SIM_EK1100] = { 0x0d00, PROFILE(0x11, 0, 3, 8, 8, 8, 0x3b, 0x00fc, 0) },
	[SIM_EK1914] = { 0x0005, PROFILE(0x11, 0, 3, 8, 8, 8, 0x3b, 0x00fc, NO_CLOCK) },
	[SIM_EL1004] = { 0x0104, PROFILE(0x12, 1, 1, 3, 4, 1, 0x4a, 0x01fc, NO_CLOCK) },
	[SIM_EL2828] = { 0x0104, PROFILE(0x12, 1, 1, 3, 4, 1, 0x4a, 0x01fc, NO_CLOCK) },
	[SIM_EL2889] = { 0x0104, PROFILE(0x12, 1, 1, 3, 4, 1, 0x4a, 0x00fc, 0) },
	[SIM_EL3004] = { 0x0005, PROFILE(0x12, 1, 1, 3, 4, 1, 0x4a, 0x01fc, NO_CLOCK) },
	[SIM_AKD] = { 0x0c08, PROFILE(0x04, 2, 0x43, 3, 4, 4, 0x0f, 0x0184, ESC_PART_SII_READ_8) },
	[SIM_LAN9252] = { 0x0e89, PROFILE(0xc0, 2, 0, 3, 4, 4, 0x1f, 0x01cc, ESC_PART_SII_READ_8) },
	[SIM_EARLY_EK1100] = { 0x0100, PROFILE(0x03, 1, 0x0b, 1, 0, 4, 0, 0x0004, EARLY) },
	[SIM_EARLY_EL1014] = { 0x0101, PROFILE(0x01, 1, 0x0c, 2, 4, 4, 0, 0, ESC_PART_ALL) },
	[SIM_EARLY_EL2004] = { 0x0102, PROFILE(0x01, 1, 0x0c, 2, 4, 4, 0, 0, ESC_PART_ALL) },
	[SIM_EARLY_ANALOG] = { 0x0005, PROFILE(0x01, 1, 0x0c, 2, 4, 4, 0, 0, ESC_PART_ALL) },
};

static void require(bool condition, const char *otherwise)
{
	if (condition)
		return;
	fprintf(stderr, "# sim: %s\n", otherwise);
	abort();
}

static void *allocate(size_t size)
{
	void *memory = malloc(size);

	require(memory, "out of memory");
	return memory;
}

static void put_value(u8 *to, u32 len, u64 value)
{
	u8 bytes[8];

	put_unaligned_le64(value, bytes);
	memset(to, 0, len);
	memcpy(to, bytes, min_t(u32, len, 8));
}

static u64 get_value(const u8 *from, u32 len)
{
	u8 bytes[8] = {};

	memcpy(bytes, from, min_t(u32, len, 8));
	return get_unaligned_le64(bytes);
}

/* Every SII has the EK1100's vendor and product in words 8 to 11. */
struct esc_slave_conf sim_conf(enum sim_device device)
{
	static u8 images[ARRAY_SIZE(models)][24];
	u8 *sii = images[device];

	put_value(sii, 2, models[device].config);
	sii[14] = esc_sii_checksum(sii);
	put_value(sii + 16, 8, 0x044c2c5200000002);
	return (struct esc_slave_conf){
		.profile = device <= SIM_MCU ? esc_default_profile : models[device].profile,
		.sii = sii,
		.sii_len = sizeof(images[0]),
		.sii_size = device == SIM_LAN9252 ? 4096 : 2048,
		.delay_ns = ESC_DEFAULT_DELAY_NS,
	};
}

void sim_up(const struct esc_slave_conf *confs, u32 count)
{
	struct esc_refusal why = { .reason = "out of memory" };
	int err;

	esc_destroy(sim_seg);
	err = esc_create(&sim_seg, confs, count, sim_now, &why);
	require(!err, why.reason);
}

static void line(const enum sim_device *devices, u32 step, u32 count)
{
	struct esc_slave_conf *confs = allocate(count * sizeof(*confs));

	for (u32 i = 0; i < count; i++)
		confs[i] = sim_conf(devices[i * step]);
	sim_up(confs, count);
	free(confs);
}

void sim_many(enum sim_device device, u32 count)
{
	line(&device, 0, count);
}

void sim_devices(const enum sim_device *devices, u32 count)
{
	line(devices, 1, count);
}

void sim_address(u32 count)
{
	for (u32 pos = 0; pos < count; pos++)
		sim_set(pos, 0x0010, 2, 0x1000 + pos);
}

void sim_wait(u64 ns)
{
	u64 end = sim_now + ns;

	while (esc_deadline(sim_seg) <= end) {
		sim_now = max(sim_now, esc_deadline(sim_seg));
		require(esc_advance(sim_seg, sim_now) > sim_now, "the deadline did not move on");
	}
	sim_now = end;
}

void sim_inject(const struct esc_fault *fault)
{
	const char *reason;
	int err = esc_inject(sim_seg, fault, sim_now, &reason);

	require(!err, reason);
}

void sim_tree(void)
{
	static const u8 parents[] = { 0, 0, 1, 1, 0, 4, 0 }, ports[] = { 0, 3, 3, 2, 1, 1, 2 };
	struct esc_slave_conf confs[SIM_TREE];

	for (u32 pos = 0; pos < SIM_TREE; pos++) {
		confs[pos] = sim_conf(SIM_IO);
		confs[pos].parent = parents[pos];
		confs[pos].parent_port = ports[pos];
		confs[pos].delay_ns = 100 * (pos + 1);
	}
	sim_up(confs, SIM_TREE);
}

int sim_count(u32 port)
{
	struct sim_dg dg = SIM_DG(ECAT_BRD, 0, 0x0000, 1, 0);

	return sim_frame(port, &dg, 1) < 0 ? ESC_DROP : dg.wkc;
}

/* Tables 9, 11 and 14 */
u32 sim_build(u8 *frame, const struct sim_dg *dgs, u32 count)
{
	u8 *at = frame + 16;

	memset(frame, 0xff, 6);
	memset(frame + 6, 0x10, 6);
	put_unaligned_be16(0x88a4, frame + 12);
	for (u32 i = 0; i < count; i++) {
		const struct sim_dg *dg = &dgs[i];

		at[0] = dg->cmd;
		at[1] = 0x80 + i;
		put_value(at + 2, 2, dg->adp);
		put_value(at + 4, 2, dg->ado);
		put_value(at + 6, 2, dg->len | dg->circulated << 14 | (i + 1 < count) << 15);
		put_value(at + 8, 2, dg->irq);
		if (dg->data)
			memcpy(at + 10, dg->data, dg->len);
		else
			put_value(at + 10, dg->len, dg->value);
		put_value(at + 10 + dg->len, 2, dg->wkc);
		at += 12 + dg->len;
	}
	put_value(frame + 14, 2, 0x1000 | (at - frame - 16));
	return at - frame;
}

int sim_raw(u32 port, u8 *frame, u32 len)
{
	u8 *copy = memcpy(allocate(len), frame, len);
	int verdict = esc_frame(sim_seg, port, copy, len, sim_now);

	memcpy(frame, copy, len);
	free(copy);
	return verdict;
}

int sim_frame(u32 port, struct sim_dg *dgs, u32 count)
{
	u8 frame[ESC_FRAME_MAX], expected[ESC_FRAME_MAX];
	u32 len = sim_build(frame, dgs, count);
	int verdict = sim_raw(port, frame, len);
	const u8 *at = frame + 16;

	for (struct sim_dg *dg = dgs; dg < dgs + count; at += 12 + dg++->len) {
		u8 *data = dg->data;

		dg->adp = get_value(at + 2, 2);
		dg->circulated = at[7] & 0x40;
		dg->irq = get_value(at + 8, 2);
		dg->wkc = get_value(at + 10 + dg->len, 2);
		if (dg->cmd == ECAT_APWR || dg->cmd == ECAT_FPWR || dg->cmd == ECAT_BWR ||
		    dg->cmd == ECAT_LWR)
			continue;
		dg->value = get_value(at + 10, dg->len);
		if (data)
			memcpy(data, at + 10, dg->len);
		else
			require(dg->len <= 8, "a read of over 8 bytes needs a buffer");
	}
	/* Every field not copied from the reply above must be unchanged, as must written data. */
	sim_build(expected, dgs, count);
	expected[6] |= frame[6] & 0x02;
	require(!memcmp(frame, expected, len), "the reply changed a field that it must keep");
	return verdict;
}

struct sim_dg sim_ask(u8 cmd, u16 adp, u16 ado, u16 len, u64 value)
{
	struct sim_dg dg = SIM_DG(cmd, adp, ado, len, value);

	require(sim_frame(0, &dg, 1) >= 0, "no reply");
	return dg;
}

struct sim_dg sim_logical(u8 cmd, u32 addr, u16 len, u64 value)
{
	return sim_ask(cmd, addr, addr >> 16, len, value);
}

s64 sim_read(u32 pos, u16 addr, u16 len)
{
	struct sim_dg dg = sim_ask(ECAT_APRD, -pos, addr, len, 0);

	require(dg.wkc <= 1, "one slave counted a read twice");
	return dg.wkc ? (s64)dg.value : SIM_REFUSED;
}

int sim_write(u32 pos, u16 addr, u16 len, u64 value)
{
	return sim_ask(ECAT_APWR, -pos, addr, len, value).wkc - 1;
}

s64 sim_pdi_read(u32 pos, u16 addr, u16 len)
{
	u8 bytes[8];

	return esc_pdi_read(sim_seg, pos, addr, bytes, len, sim_now) ?: (s64)get_value(bytes, len);
}

int sim_pdi_write(u32 pos, u16 addr, u16 len, u64 value)
{
	u8 bytes[8];

	put_value(bytes, len, value);
	return esc_pdi_write(sim_seg, pos, addr, bytes, len, sim_now);
}

s64 sim_peek(u32 pos, u16 addr, u16 len)
{
	u8 bytes[8];

	return esc_peek(sim_seg, pos, addr, bytes, len, sim_now) ?: (s64)get_value(bytes, len);
}

void sim_set(u32 pos, u16 addr, u16 len, u64 value)
{
	require(!sim_write(pos, addr, len, value), "a write for set-up was refused");
}

/* Table 58 */
void sim_sm(u32 pos, u32 n, u16 start, u16 len, u8 control)
{
	sim_set(pos, 0x0800 + 8 * n, 8, start | (u64)len << 16 | (u64)control << 32 | 1ULL << 48);
}

/* Table 56 */
void sim_fmmu_bits(u32 pos, u32 n, u64 logical, u32 bits, u32 physical, u8 type)
{
	struct sim_dg dg = SIM_DG(ECAT_APWR, -pos, 0x0600 + 16 * n, 16, 0);
	u64 last = logical + bits - 1;
	u8 entity[16] = {
		[6] = logical % 8, [7] = last % 8, [10] = physical % 8, [11] = type, [12] = 1,
	};

	put_value(entity, 4, logical / 8);
	put_value(entity + 4, 2, last / 8 - logical / 8 + 1);
	put_value(entity + 8, 2, physical / 8);
	dg.data = entity;
	sim_frame(0, &dg, 1);
	require(dg.wkc == 1, "no such FMMU");
}

void sim_fmmu(u32 pos, u32 n, u32 logical, u16 len, u16 physical, u8 type)
{
	sim_fmmu_bits(pos, n, SIM_BIT(logical, 0), 8 * len, SIM_BIT(physical, 0), type);
}
