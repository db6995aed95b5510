// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Lays out the logical address space, and derives the FMMUs and the cyclic datagrams from it. All
 * outputs come first, from address 0, and then all inputs. Slaves with less than a byte share one.
 */
#include "master.h"
#include "util/array.h"

static const u8 sm_types[MASTER_DIRECTIONS] = { SII_SM_OUTPUTS, SII_SM_INPUTS };
static const u8 fmmu_types[MASTER_DIRECTIONS] = { ESC_FMMU_WRITE, ESC_FMMU_READ };

static u16 features_of(const struct master_slave *slave)
{
	return get_unaligned_le16(slave->identity + ESC_REG_FEATURES);
}

static u32 bits_in(const struct master_slave *slave, u32 sm, int dir)
{
	if (sii_sm_type(&slave->sii, sm) != sm_types[dir])
		return 0;
	return sii_sm_bits(&slave->sii, sm);
}

/* Each sync manager starts on a byte. */
static u32 span_bits(const struct master_slave *slave, int dir)
{
	u32 bits = 0, more, sm;

	for (sm = 0; sm < slave->sii.sm_count; sm++) {
		more = bits_in(slave, sm, dir);
		if (more)
			bits = ALIGN(bits, 8) + more;
	}
	return bits;
}

static bool shares_byte(const struct master_slave *slave, int dir)
{
	return slave->spans[dir].bits < 8 &&
	       !(features_of(slave) & ESC_FEATURE_NO_BIT_FMMU);
}

static u32 logical_base(const struct master *m, int dir)
{
	return dir == MASTER_IN ? m->size[MASTER_OUT] : 0;
}

u32 master_fmmus(const struct master *m, const struct master_slave *slave,
		 u8 regs[ESC_SMS_MAX][ESC_FMMU_SIZE])
{
	u32 count = 0, at, bits, bytes, length, end, sm;
	u8 *fmmu = NULL;
	int dir;

	memset(regs, 0, sizeof(*regs) * ESC_SMS_MAX);
	for (dir = 0; dir < MASTER_DIRECTIONS; dir++) {
		at = 8 * logical_base(m, dir) + slave->spans[dir].first_bit;
		end = U32_MAX;
		length = 0;
		for (sm = 0; sm < slave->sii.sm_count; sm++) {
			bits = bits_in(slave, sm, dir);
			bytes = DIV_ROUND_UP(bits, 8);
			if (!bits)
				continue;
			/* Terminals count on one FMMU for adjacent outputs. */
			if (!fmmu || slave->sii.sms[sm].start != end) {
				fmmu = regs[count++];
				put_unaligned_le32(at / 8, fmmu + ESC_FMMU_LOGICAL);
				fmmu[ESC_FMMU_START_BIT] = at % 8;
				put_unaligned_le16(slave->sii.sms[sm].start,
						   fmmu + ESC_FMMU_PHYSICAL);
				fmmu[ESC_FMMU_TYPE] = fmmu_types[dir];
				fmmu[ESC_FMMU_ACTIVATE] = ESC_FMMU_ENABLE;
				length = 0;
			}
			length += bytes;
			put_unaligned_le16(length, fmmu + ESC_FMMU_LENGTH);
			fmmu[ESC_FMMU_END_BIT] = shares_byte(slave, dir) ?
						 at % 8 + bits - 1 : 7;
			end = slave->sii.sms[sm].start + bytes;
			at += 8 * bytes;
		}
	}
	return count;
}

static int check_slave(const struct master *m, const struct master_slave *slave,
		       struct problem *why)
{
	const struct sii_info *sii = &slave->sii;
	u8 regs[ESC_SMS_MAX][ESC_FMMU_SIZE];
	u32 sm, bits, fmmus;

	if (slave->sii_problem)
		return fail(why, -EINVAL, "%s", slave->sii_problem);
	for (sm = 0; sm < sii->sm_count; sm++) {
		bits = bits_in(slave, sm, MASTER_OUT) + bits_in(slave, sm, MASTER_IN);
		if (sii->sms[sm].start + DIV_ROUND_UP(bits, 8) > U16_MAX + 1)
			return fail(why, -EINVAL,
				    "the PDOs of sync manager %u pass the end of memory",
				    sm);
		/* Terminals with time stamps do take outputs in the clock's registers. */
		if (bits_in(slave, sm, MASTER_OUT) && sii->sms[sm].start < ESC_REG_DC_RX_TIME(0))
			return fail(why, -EINVAL,
				    "sync manager %u has its outputs on register 0x%04x",
				    sm, sii->sms[sm].start);
	}
	fmmus = master_fmmus(m, slave, regs);
	if (fmmus > slave->identity[ESC_REG_FMMU_COUNT])
		return fail(why, -EINVAL, "it needs %u FMMUs and has %u", fmmus,
			    slave->identity[ESC_REG_FMMU_COUNT]);
	return 0;
}

static int lay_out(struct master *m, int dir, struct problem *why)
{
	u64 at = 0;

	for_each_slave(m, slave) {
		struct master_span *span = &slave->spans[dir];

		span->bits = span_bits(slave, dir);
		if (span->bits && (!shares_byte(slave, dir) || at % 8 + span->bits > 8))
			at = ALIGN(at, 8);
		span->first_bit = at;
		at += shares_byte(slave, dir) ? span->bits : ALIGN(span->bits, 8);
		if (at > S32_MAX)
			return fail(why, -E2BIG, "the process data are too large");
	}
	m->size[dir] = DIV_ROUND_UP(at, 8);
	return 0;
}

static int add_datagram(struct master *m, u8 command, u32 address)
{
	struct transfer *cyclic;
	u16 *expected;

	cyclic = array_grow(m->cyclic, m->cyclic_count, sizeof(*cyclic));
	if (!cyclic)
		return -ENOMEM;
	m->cyclic = cyclic;
	expected = array_grow(m->expected, m->cyclic_count, sizeof(*expected));
	if (!expected)
		return -ENOMEM;
	m->expected = expected;
	expected[m->cyclic_count] = 0;
	cyclic[m->cyclic_count++] = (struct transfer){
		.command = command,
		.address = address,
		.data = m->wire + address,
	};
	return 0;
}

/*
 * Extends the cycle's datagrams over a slave's bytes, from @at to @end. They
 * are split only if no datagram could hold them all.
 */
static int cover(struct master *m, u8 command, u16 weight, u32 at, u32 end)
{
	u32 most = master_data_max(m);
	struct transfer *last;

	while (at < end) {
		last = m->cyclic_count ? &m->cyclic[m->cyclic_count - 1] : NULL;
		if (!last || last->command != command || end - last->address > most) {
			if (add_datagram(m, command, at))
				return -ENOMEM;
			last = &m->cyclic[m->cyclic_count - 1];
		}
		at = min(end, last->address + most);
		last->len = at - last->address;
		m->expected[m->cyclic_count - 1] += weight;
	}
	return 0;
}

static int plan_cycle(struct master *m)
{
	static const u8 one_way[MASTER_DIRECTIONS] = { ECAT_LWR, ECAT_LRD };
	bool lrw = true;
	int dir;

	for_each_slave(m, slave)
		lrw &= !(features_of(slave) & ESC_FEATURE_NO_LRW);
	for (dir = 0; dir < MASTER_DIRECTIONS; dir++) {
		for_each_slave(m, slave) {
			const struct master_span *span = &slave->spans[dir];
			u32 at = logical_base(m, dir) + span->first_bit / 8;

			if (cover(m, lrw ? ECAT_LRW : one_way[dir],
				  lrw && dir == MASTER_OUT ? 2 : 1, at,
				  at + DIV_ROUND_UP(span->bits, 8)))
				return -ENOMEM;
		}
	}
	if (m->cyclic_count)
		return 0;

	/* With no process data, a cycle still shows that the line is whole. */
	if (add_datagram(m, ECAT_BRD, ESC_REG_TYPE << 16))
		return -ENOMEM;
	m->cyclic->len = 1;
	m->expected[0] = m->slave_count;
	return 0;
}

/**
 * master_map() - lay out the process data and allocate the images, without sending a frame
 * @m: the master, after master_scan()
 * @why: receives the cause of an error
 *
 * Return: 0, -EINVAL if a slave's SII cannot be used, -E2BIG or -ENOMEM.
 */
int master_map(struct master *m, struct problem *why)
{
	int err = lay_out(m, MASTER_OUT, why) ?: lay_out(m, MASTER_IN, why);

	if (err)
		return err;
	for_each_slave(m, slave) {
		err = check_slave(m, slave, why);
		if (err)
			return fail_at(why, err, "slave %u", master_position(m, slave));
	}
	m->outputs = calloc(m->size[MASTER_OUT] + 1, 1);
	m->inputs = calloc(m->size[MASTER_IN] + 1, 1);
	m->wire = calloc(m->size[MASTER_OUT] + m->size[MASTER_IN] + 1, 1);
	if (!m->outputs || !m->inputs || !m->wire || plan_cycle(m))
		return fail_memory(why);
	return 0;
}
