// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Rebuilds each slave's SII from the words that the master read. The gaps are filled from equal
 * slaves, from registers and from what the master set up, so that the image is valid.
 */
#include "analysis.h"

#define USUAL_SIZE	2048	/* also the most that a one-byte address reaches */
#define PDI_CONTROL	0
#define ESC_CONFIG	1
#define PDI_DIGITAL_IO	0x04
#define PDI_SPI		0x05
#define PROTOCOL_COE	0x04

/* The bytes of the configuration area that registers show. */
static const struct {
	u8 offset;
	u16 addr;
} loaded[] = {
	{ 0, ESC_REG_PDI_CONTROL }, { 2, ESC_REG_PDI_CONFIG }, { 4, ESC_REG_SYNC_PULSE },
	{ 6, ESC_REG_PDI_CONFIG + 2 }, { SII_ALIAS, ESC_REG_ALIAS },
	{ 10, ESC_REG_ESC_CONFIG_EXT },
};

static bool make_room(struct analysis *an, struct evidence *e, u32 len)
{
	u8 *sii, *marks;

	if (len <= e->sii_len)
		return true;
	len = roundup_pow_of_two(len);
	sii = realloc(e->sii, len);
	e->sii = sii ?: e->sii;
	marks = realloc(e->sii_marks, len);
	e->sii_marks = marks ?: e->sii_marks;
	if (!sii || !marks) {
		an->no_memory = true;
		return false;
	}
	memset(sii + e->sii_len, 0, len - e->sii_len);
	memset(marks + e->sii_len, 0, len - e->sii_len);
	e->sii_len = len;
	return true;
}

static bool is_known(const struct evidence *e, u32 offset)
{
	return offset < e->sii_len && (e->sii_marks[offset] & SII_KNOWN);
}

static void learn(struct evidence *e, u32 offset, u8 value)
{
	e->sii[offset] = value;
	e->sii_marks[offset] |= SII_KNOWN;
}

static u32 command_offset(const struct tracked *s)
{
	return 2 * get_unaligned_le16(s->regs + ESC_REG_SII_ADDRESS);
}

/* The last read wins, in case an earlier one came before the data were there. */
static void observe_data(struct analysis *an, struct evidence *e, const struct tracked *s,
			 const struct datagram *got)
{
	u32 size = e->first[ESC_REG_SII_CONTROL] & ESC_SII_READ_8 ? 8 : 4;
	u32 offset = command_offset(s), i;

	if (!datagram_meets(got, ESC_REG_SII_DATA, size) || s->sii_command != ESC_SII_CMD_READ ||
	    s->sii_busy || s->sii_failed || !s->written[ESC_REG_SII_ADDRESS] ||
	    !make_room(an, e, min_t(u32, offset + size, ESC_SII_MAX)))
		return;
	for (i = 0; i < size && offset + i < ESC_SII_MAX; i++)
		if (datagram_meets(got, ESC_REG_SII_DATA + i, 1) &&
		    !(e->sii_marks[offset + i] & SII_OVERWRITTEN))
			learn(e, offset + i, got->data[ESC_REG_SII_DATA + i - got->ado]);
}

static void observe_al(struct evidence *e, const struct tracked *s, const struct datagram *got)
{
	u8 status;

	if (!datagram_meets(got, ESC_REG_AL_STATUS, 1) || !s->written[ESC_REG_AL_CONTROL])
		return;
	status = got->data[ESC_REG_AL_STATUS - got->ado];
	if (status != s->regs[ESC_REG_AL_CONTROL])
		e->departs = true;
	else if (status & ESC_AL_ERROR)
		e->mirrors = true;
}

/* Keeps what a master set up, which stands in for categories that it never read. */
static void observe_units(struct evidence *e, const struct datagram *dg)
{
	const u8 *unit;
	u32 n;

	for (n = 0; n < ESC_SMS_MAX; n++) {
		if (dg->ado <= ESC_REG_SM(n) &&
		    datagram_meets(dg, ESC_REG_SM(n) + ESC_SM_ACTIVATE, 1)) {
			unit = dg->data + (ESC_REG_SM(n) - dg->ado);
			if (sm_area(unit).len)
				memcpy(e->sms[n], unit, ESC_SM_ACTIVATE + 1);
		}
		if (dg->ado <= ESC_REG_FMMU(n) &&
		    datagram_meets(dg, ESC_REG_FMMU(n) + ESC_FMMU_ACTIVATE, 1)) {
			unit = dg->data + (ESC_REG_FMMU(n) - dg->ado);
			if (!(unit[ESC_FMMU_ACTIVATE] & ESC_FMMU_ENABLE))
				continue;
			e->fmmu_types[n] = unit[ESC_FMMU_TYPE] & ESC_FMMU_WRITE ? SII_FMMU_OUTPUTS :
					   get_unaligned_le16(unit + ESC_FMMU_PHYSICAL) <
					   ESC_MEM_DIGITAL_IO ? SII_FMMU_MAILBOX_STATE :
								SII_FMMU_INPUTS;
		}
	}
}

void sii_observe(struct analysis *an, const struct exchange *x)
{
	bool read = analysis_reads_one(an, x);

	for_each_hit(&an->track, hit) {
		const struct tracked *s = &an->track.slaves[*hit];
		struct evidence *e = &an->slaves[*hit];

		if (s->sii_command == ESC_SII_CMD_WRITE &&
		    make_room(an, e, command_offset(s) + 2)) {
			e->sii_marks[command_offset(s)] |= SII_OVERWRITTEN;
			e->sii_marks[command_offset(s) + 1] |= SII_OVERWRITTEN;
		}
		if (read) {
			observe_data(an, e, s, &x->got);
			observe_al(e, s, &x->got);
		} else if (datagram_is(&x->got, CMD_WRITE) && x->got.wkc) {
			observe_units(e, &x->sent);
		}
	}
}

static bool knows_all(const struct evidence *e, u32 offset, u32 len)
{
	while (len--)
		if (!is_known(e, offset++))
			return false;
	return true;
}

/* Masters read the categories of only one of several equal devices. */
static void borrow(struct analysis *an, u32 position)
{
	const u32 identity = SII_SERIAL - SII_VENDOR;
	struct evidence *e = &an->slaves[position], *twin;
	u32 taken = 0, other, i;

	if (!knows_all(e, SII_VENDOR, identity))
		return;
	for (other = 0; other < an->clone->count && !taken; other++) {
		twin = &an->slaves[other];
		if (!knows_all(twin, SII_VENDOR, identity) ||
		    memcmp(twin->sii + SII_VENDOR, e->sii + SII_VENDOR, identity) != 0 ||
		    !make_room(an, e, twin->sii_len))
			continue;
		for (i = SII_SERIAL + 4; i < twin->sii_len; i++) {
			if (is_known(twin, i) && !is_known(e, i)) {
				learn(e, i, twin->sii[i]);
				taken++;
			}
		}
		if (taken)
			analysis_guess(an, position, GUESS_SII,
				       "%u bytes are from slave %u, which has the same identity",
				       taken, other);
		if (knows_all(e, SII_VENDOR, e->sii_len - SII_VENDOR))
			break;
	}
}

static bool has_mailbox(const struct evidence *e)
{
	return e->mailbox || get_unaligned_le16(e->sii + SII_MAILBOX + 2) ||
	       sm_is_mailbox(e->sms[0]);
}

/* Guesses word 0 of the SII, if neither the word nor the registers that it loads were read. */
static void guess_pdi(struct analysis *an, u32 position)
{
	struct evidence *e = &an->slaves[position];
	bool copies = !e->departs && (e->mirrors || !has_mailbox(e));
	u8 status = has_seen(e, ESC_REG_DL_STATUS) ? e->first[ESC_REG_DL_STATUS] :
						     ESC_DL_PDI_WD_OK;

	if (!is_known(e, PDI_CONTROL) && (status & ESC_DL_PDI_WD_OK))
		e->sii[PDI_CONTROL] = copies ? PDI_DIGITAL_IO : PDI_SPI;
	if (is_known(e, ESC_CONFIG))
		return;
	e->sii[ESC_CONFIG] = (copies ? ESC_CONFIG_AL_COPY : 0) |
			     (status & ESC_DL_ENHANCED_LINK ? ESC_CONFIG_ENHANCED_LINK : 0);
	if (!e->departs && !e->mirrors)
		analysis_guess(an, position, GUESS_FIRMWARE, "%s",
			       copies ? "none, since it shows no mailbox" :
					"it has some, since it has a mailbox");
}

/* Adds a quirk for a register whose recorded value differs from what the image would load. */
static void keep_register(struct analysis *an, u32 position, u32 addr, u8 value)
{
	struct esc_quirk quirk = { ESC_QUIRK_VALUE, addr, 1, value };
	struct device_desc *dev = &an->clone->devices[position];
	struct esc_slave_conf trial = {
		.profile = dev->profile, .sii_size = ESC_SII_MIN,
		.quirks = &quirk, .quirk_count = 1,
	};
	struct problem ignored;

	if (!esc_check_slave(&trial))
		an->no_memory |= overrides_add_quirk(&dev->overrides, &quirk, &ignored) == -ENOMEM;
}

static void complete_config(struct analysis *an, u32 position)
{
	struct evidence *e = &an->slaves[position];
	u32 spare = SII_CHECKSUM, offset, addr, i;

	for (i = 0; i < 2 * ARRAY_SIZE(loaded); i++) {
		offset = loaded[i / 2].offset + i % 2;
		addr = loaded[i / 2].addr + i % 2;
		if (!has_seen(e, addr) || !e->rights[addr])
			continue;
		if (!is_known(e, offset))
			learn(e, offset, e->first[addr]);
		else if (e->sii[offset] != e->first[addr] && loaded[i / 2].addr != ESC_REG_ALIAS &&
			 addr != ESC_REG_ESC_CONFIG)
			keep_register(an, position, addr, e->first[addr]);
	}
	guess_pdi(an, position);
	if ((e->first[ESC_REG_ESC_CONFIG] & ~e->sii[ESC_CONFIG]) & ESC_CONFIG_AL_COPY ||
	    (e->mirrors && !e->departs && !(e->sii[ESC_CONFIG] & ESC_CONFIG_AL_COPY)))
		an->clone->devices[position].profile.modes |= ESC_MODE_AL_COPY;

	for (i = ESC_CONFIG + 1; i < SII_CHECKSUM; i++)
		if (!is_known(e, i))
			spare = i;
	if (spare < SII_CHECKSUM)
		analysis_guess(an, position, GUESS_SII,
			       "the configuration area is completed from registers, and with zeros");
	/* Any one byte can make the area fit a checksum that was read. */
	if (!is_known(e, SII_CHECKSUM))
		e->sii[SII_CHECKSUM] = sii_checksum(e->sii);
	while (spare < SII_CHECKSUM && !sii_checksum_ok(e->sii))
		e->sii[spare]++;
}

static void complete_mailbox(struct analysis *an, u32 position)
{
	struct evidence *e = &an->slaves[position];
	u32 i;

	for (i = 0; i < 8; i++)
		if (!is_known(e, SII_MAILBOX + i) && sm_is_mailbox(e->sms[i / 4]))
			e->sii[SII_MAILBOX + i] = e->sms[i / 4][i % 4];
	if (!is_known(e, SII_PROTOCOLS) && an->clone->devices[position].overrides.object_count)
		e->sii[SII_PROTOCOLS] = PROTOCOL_COE;
}

static u8 *put_head(u8 *at, u16 type, u32 len)
{
	put_unaligned_le16(type, at);
	put_unaligned_le16(len / 2, at + 2);
	return at + SII_CATEGORY_HEAD;
}

/* Categories for the FMMUs and sync managers that the master set up. Returns their end. */
static u32 invent_categories(struct analysis *an, u32 position)
{
	struct evidence *e = &an->slaves[position];
	u8 *at = e->sii + SII_CATEGORIES;
	u32 fmmus = 0, sms = 0, n;

	for (n = 0; n < ESC_SMS_MAX; n++) {
		fmmus = e->fmmu_types[n] ? ALIGN(n + 1, 2) : fmmus;
		sms = sm_area(e->sms[n]).len ? n + 1 : sms;
	}
	if (fmmus)
		at = mempcpy(put_head(at, SII_CAT_FMMU, fmmus), e->fmmu_types, fmmus);
	if (sms)
		at = put_head(at, SII_CAT_SM, sms * SII_RECORD_SIZE);
	for (n = 0; n < sms; n++, at += SII_RECORD_SIZE) {
		const u8 *sm = e->sms[n];

		memcpy(at, sm, ESC_SM_STATUS);
		if (!sm_area(sm).len)
			continue;
		at[6] = sm[ESC_SM_ACTIVATE] & ESC_SM_ENABLE ? SII_SM_ENABLE : SII_SM_VIRTUAL;
		at[7] = (sm_is_mailbox(sm) ? SII_SM_MAILBOX_OUT : SII_SM_OUTPUTS) + sm_is_read(sm);
	}
	if (fmmus || sms)
		analysis_guess(an, position, GUESS_SII,
			       "its FMMU and sync manager categories are what the master set up");
	return at - e->sii;
}

/* Where the chain of categories ends, as far as their heads were read. */
static u32 chain_end(const struct evidence *e)
{
	u32 at = SII_CATEGORIES, next;

	while (knows_all(e, at, SII_CATEGORY_HEAD) &&
	       get_unaligned_le16(e->sii + at) != SII_CAT_END) {
		next = at + SII_CATEGORY_HEAD + 2 * get_unaligned_le16(e->sii + at + 2);
		if (next + 2 > ESC_SII_MAX)
			break;
		at = next;
	}
	return at;
}

static u32 choose_size(struct evidence *e, u32 used)
{
	u32 size = (get_unaligned_le16(e->sii + SII_SIZE) + 1) * SII_SIZE_UNIT;
	bool declared_large = size > USUAL_SIZE;
	bool is_large = e->first[ESC_REG_SII_CONTROL] & ESC_SII_LONG_ADDRESS;

	if (!knows_all(e, SII_SIZE, 2) || size > ESC_SII_MAX ||
	    (has_seen(e, ESC_REG_SII_CONTROL) && is_large != declared_large))
		size = is_large ? 2 * USUAL_SIZE : USUAL_SIZE;
	if (size < used)
		size = roundup_pow_of_two(used);
	if (!is_known(e, SII_SIZE) && !is_known(e, SII_SIZE + 1))
		put_unaligned_le16(size / SII_SIZE_UNIT - 1, e->sii + SII_SIZE);
	if (!is_known(e, SII_VERSION))
		e->sii[SII_VERSION] = 1;
	return size;
}

void sii_describe(struct analysis *an, u32 position)
{
	struct evidence *e = &an->slaves[position];
	u32 read = 0, used = 0, end, size, i;
	struct problem ignored;

	if (!make_room(an, e, USUAL_SIZE))
		return;
	for (i = 0; i < e->sii_len; i++)
		read += is_known(e, i);
	borrow(an, position);
	for (i = 0; i < e->sii_len; i++)
		used = is_known(e, i) ? i + 1 : used;
	end = used > SII_CATEGORIES ? chain_end(e) : invent_categories(an, position);
	if (!knows_all(e, SII_VENDOR, end + 2 - SII_VENDOR))
		analysis_guess(an, position, GUESS_SII,
			       "%u bytes were read; gaps are zeros, and the categories end at 0x%04x",
			       read, end);
	complete_mailbox(an, position);
	complete_config(an, position);

	size = choose_size(e, max(used, end + 2));
	if (!make_room(an, e, size))
		return;
	for (i = end; i < size; i++)
		if (!is_known(e, i))
			e->sii[i] = 0xff;
	an->no_memory |= !!device_set_sii(&an->clone->devices[position], e->sii, size, &ignored);
}
