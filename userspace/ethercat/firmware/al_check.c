// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Checks that the master has set up the mailboxes, process data and clock as the device needs,
 * before a step up in state. A mismatch is logged, and gives an AL status code.
 */
#include "slave_priv.h"

#define SM_KIND		(ESC_SM_MODE_MASK | ESC_SM_DIR_MASK)
#define SYNC_BITS	(ESC_SYNC_CYCLIC | ESC_SYNC_ENABLE(0) | ESC_SYNC_ENABLE(1))
#define WD_TICK_NS	40ULL
/* Three accesses in a row can be late before the PDI's watchdog expires. */
#define WD_FEEDS	4

/* Both sides of a comparison are in the SII's terms. */
static void read_sms(struct slave_priv *priv, struct sii_sm sms[ESC_SMS_MAX])
{
	u8 regs[ESC_SMS_MAX][ESC_SM_SIZE];

	slave_peek(priv, ESC_REG_SM(0), regs, sizeof(regs));
	for (u32 n = 0; n < ESC_SMS_MAX; n++)
		sms[n] = (struct sii_sm){
			.start = get_unaligned_le16(regs[n] + ESC_SM_START),
			.length = get_unaligned_le16(regs[n] + ESC_SM_LENGTH),
			.control = regs[n][ESC_SM_CONTROL],
			.enable = regs[n][ESC_SM_ACTIVATE] & ESC_SM_ENABLE,
		};
}

static bool is_written(const struct sii_sm *sm)
{
	return (sm->control & ESC_SM_DIR_MASK) == ESC_SM_DIR_WRITE;
}

static bool is_buffered(const struct sii_sm *sm)
{
	return (sm->control & ESC_SM_MODE_MASK) == ESC_SM_MODE_BUFFERED;
}

static bool matches(const struct sii_sm *set, const struct sii_sm *want)
{
	if (!want->length)
		return !set->enable;
	return set->enable && set->start == want->start && set->length == want->length &&
	       !((set->control ^ want->control) & SM_KIND);
}

static void log_mismatch(struct fw_slave *slave, u32 n, const char *use, const struct sii_sm *set,
			 const struct sii_sm *want)
{
	char expected[80] = "it disabled, as it has no data";

	if (want->length)
		snprintf(expected, sizeof(expected),
			 "start 0x%04x, length %u, control 0x%02x, enabled",
			 want->start, want->length, want->control);
	slave_log(slave,
		  "SM%u (%s): expected %s; the master set start 0x%04x, length %u, control 0x%02x, %s",
		  n, use, expected, set->start, set->length, set->control,
		  set->enable ? "enabled" : "disabled");
}

static bool lists_mailbox(const struct sii_info *sii)
{
	return sii->sm_count >= 2 && sii->sms[0].length && sii->sms[1].length &&
	       sii_sm_type(sii, 0) == SII_SM_MAILBOX_OUT &&
	       sii_sm_type(sii, 1) == SII_SM_MAILBOX_IN;
}

bool esm_has_mailbox(const struct sii_info *sii)
{
	if (sii->sm_count && sii_sm_type(sii, 0) >= SII_SM_OUTPUTS)
		return false;
	return (sii->mailbox.out_size && sii->mailbox.in_size) || lists_mailbox(sii);
}

static struct sii_sm mailbox_sm(const struct sii_mailbox *box, u32 n)
{
	return (struct sii_sm){
		.start = n ? box->in_start : box->out_start,
		.length = n ? box->in_size : box->out_size,
		.control = ESC_SM_AL_EVENT | ESC_SM_MODE_MAILBOX |
			   (n ? ESC_SM_DIR_READ : ESC_SM_DIR_WRITE),
	};
}

u16 esm_check_mailbox(struct slave_priv *priv, bool boot)
{
	const struct sii_info *sii = &priv->slave.shared->sii;
	struct sii_sm set[ESC_SMS_MAX], want;

	if (boot && (!priv->mbx || !sii->boot_mailbox.out_size || !sii->boot_mailbox.in_size)) {
		slave_log(&priv->slave, "the master asked for BOOT; the SII has no mailbox for it");
		return AL_NO_BOOT;
	}
	if (!priv->mbx)
		return 0;
	read_sms(priv, set);
	/* Some masters leave a mailbox alone if it speaks no protocol. */
	if (!boot && !sii->protocols && !set[0].enable && !set[1].enable)
		return 0;
	for (u32 n = 0; n < 2; n++) {
		/* An SII gives the mailbox twice, and masters differ in which they believe. */
		if (!boot && lists_mailbox(sii) && matches(&set[n], &sii->sms[n]))
			continue;
		want = mailbox_sm(boot ? &sii->boot_mailbox : &sii->mailbox, n);
		if (!want.length)
			want = sii->sms[n];
		if (matches(&set[n], &want))
			continue;
		log_mismatch(&priv->slave, n, "mailbox", &set[n], &want);
		return boot ? AL_BAD_BOOT_MAILBOX : AL_BAD_MAILBOX;
	}
	return 0;
}

static u32 end_of(const struct sii_sm *sm, bool all_buffers)
{
	return sm->start + sm->length * (all_buffers && is_buffered(sm) ? 3 : 1);
}

/* The first other sync manager that shares memory with @n, or -1. */
static int overlap(const struct sii_sm *sms, u32 n, bool all_buffers)
{
	for (u32 i = 0; i < ESC_SMS_MAX; i++)
		if (i != n && sms[i].enable && sms[i].length &&
		    sms[i].start < end_of(&sms[n], all_buffers) &&
		    sms[n].start < end_of(&sms[i], all_buffers))
			return (int)i;
	return -1;
}

/**
 * struct layout - the sync managers of process data
 * @set: by the master
 * @want: by the SII and the mapping; of type SII_SM_UNUSED where we do not care
 * @as_shipped: they have the SII's lengths, and so the vendor's word that they fit
 * @crowded: they have outgrown the SII's addresses, so the master must choose others
 */
struct layout {
	struct sii_sm set[ESC_SMS_MAX];
	struct sii_sm want[ESC_SMS_MAX];
	bool as_shipped;
	bool crowded;
};

static bool has_data(const struct sii_sm *sm)
{
	return sm->type == SII_SM_OUTPUTS || sm->type == SII_SM_INPUTS;
}

static void plan_layout(struct slave_priv *priv, struct layout *layout)
{
	const struct sii_info *sii = &priv->slave.shared->sii;
	u32 n;

	read_sms(priv, layout->set);
	layout->as_shipped = true;
	for (n = 0; n < ESC_SMS_MAX; n++) {
		u32 bytes = min_t(u32, pdo_map_bytes(priv->slave.map, n), U16_MAX);
		struct sii_sm *want = &layout->want[n];

		*want = layout->set[n];
		if (n < sii->sm_count && sii_sm_type(sii, n) >= SII_SM_OUTPUTS) {
			*want = sii->sms[n];
			want->type = sii_sm_type(sii, n);
			layout->as_shipped &= !bytes ||
					      bytes == DIV_ROUND_UP(sii_sm_bits(sii, n), 8);
		} else if (bytes) {
			/* Only the dictionary knows of this sync manager. */
			want->type = is_written(want) ? SII_SM_OUTPUTS : SII_SM_INPUTS;
		}
		if (!has_data(want))
			continue;
		want->length = bytes;
		want->enable = (want->enable & SII_SM_VIRTUAL) | SII_SM_ENABLE;
		/* A master that goes by CoE finds no PDO for it, and rightly leaves it off. */
		if (pdo_map_is_raw(priv->slave.map, n) && !layout->set[n].enable &&
		    (sii->protocols & SII_PROTOCOL_COE))
			want->enable |= SII_SM_VIRTUAL;
	}
	layout->crowded = false;
	for (n = 0; n < ESC_SMS_MAX; n++)
		if (has_data(&layout->want[n]) && layout->want[n].length)
			layout->crowded |= overlap(layout->want, n, true) >= 0;
}

static bool is_sound(struct fw_slave *slave, const struct layout *layout, u32 n)
{
	u32 ram_end = ESC_MEM_RAM + 1024 * slave->shared->dev.profile.ram_kib;
	const struct sii_sm *set = &layout->set[n];
	struct sii_sm want = layout->want[n];
	bool all_buffers = !layout->as_shipped;
	int other;

	if (want.enable & SII_SM_VIRTUAL)
		return true;
	if (layout->crowded && set->start >= ESC_MEM_RAM)
		want.start = set->start;
	if (!matches(set, &want)) {
		log_mismatch(slave, n, want.type == SII_SM_OUTPUTS ? "outputs" : "inputs",
			     set, &want);
		return false;
	}
	if (!want.length)
		return true;
	other = overlap(layout->set, n, all_buffers);
	if (other >= 0)
		slave_log(slave,
			  "SM%u: expected memory of its own; 0x%04x-0x%04x overlaps SM%d at 0x%04x",
			  n, set->start, end_of(set, all_buffers) - 1, other,
			  layout->set[other].start);
	else if (end_of(set, all_buffers) > ram_end)
		slave_log(slave, "SM%u: expected it to end by 0x%04x; its buffers end at 0x%04x",
			  n, ram_end - 1, end_of(set, all_buffers) - 1);
	else
		return true;
	return false;
}

static void add_area(struct exchange *exchange, const struct layout *layout, u32 n)
{
	const struct sii_sm *set = &layout->set[n], *want = &layout->want[n];
	bool in_image = set->enable && set->length && is_buffered(set);
	bool outputs = want->type == SII_SM_OUTPUTS;

	if (!has_data(want) || !want->length) {
		exchange->piecewise |= in_image;
		return;
	}
	exchange->piecewise |= !in_image || set->length != want->length;
	exchange->areas[exchange->area_count++] = (struct area){
		.start = want->enable & SII_SM_VIRTUAL ? want->start : set->start,
		.len = want->length,
		.outputs = outputs,
	};
	*(outputs ? &exchange->out_bytes : &exchange->in_bytes) += want->length;
	if (!outputs && (set->control & ESC_SM_AL_EVENT))
		exchange->read_events |= ESC_AL_EVENT_SM(n);
}

u16 esm_check_data(struct slave_priv *priv)
{
	struct exchange exchange = {};
	struct fw_slave *slave = &priv->slave;
	struct layout layout;
	bool outputs;

	plan_layout(priv, &layout);
	for (u32 n = 0; n < ESC_SMS_MAX; n++) {
		outputs = layout.want[n].type == SII_SM_OUTPUTS;
		if (has_data(&layout.want[n]) && !is_sound(slave, &layout, n))
			return outputs ? AL_BAD_OUTPUTS : AL_BAD_INPUTS;
		add_area(&exchange, &layout, n);
	}
	/* The copies of the map must stay inside the images. */
	outputs = exchange.out_bytes != pdo_image_bytes(slave->map, true);
	if (outputs || exchange.in_bytes != pdo_image_bytes(slave->map, false)) {
		slave_log(slave, "expected %u bytes of %s; the master's sync managers have %u",
			  pdo_image_bytes(slave->map, outputs), outputs ? "outputs" : "inputs",
			  outputs ? exchange.out_bytes : exchange.in_bytes);
		return outputs ? AL_BAD_OUTPUTS : AL_BAD_INPUTS;
	}
	priv->exchange = exchange;
	return 0;
}

/* Which side owns the unit, in 0x0980, is of no matter to firmware. */
static bool takes_signals(const struct firmware *firmware, u8 signals)
{
	for (u32 i = 0; i < firmware->dc_mode_count; i++)
		if ((firmware->dc_modes[i] >> 8 & SYNC_BITS) == signals)
			return true;
	return !firmware->dc_mode_count;
}

u16 esm_check_dc(struct slave_priv *priv)
{
	u8 regs[ESC_REG_SYNC_CYCLE(1) - ESC_REG_SYNC_ACTIVATE], signals;
	const struct firmware *firmware = &priv->slave.shared->dev.firmware;
	char modes[FIRMWARE_DC_MODES_MAX * 8 + 1] = "";
	int len = 0;

	slave_peek(priv, ESC_REG_SYNC_ACTIVATE, regs, sizeof(regs));
	signals = regs[0] & SYNC_BITS;
	priv->sync_cycle_ns = get_unaligned_le32(regs + sizeof(regs) - 4);
	priv->dc = false;
	if (!(signals & ESC_SYNC_CYCLIC))
		return 0;
	if (!takes_signals(firmware, signals)) {
		for (u32 i = 0; i < firmware->dc_mode_count; i++)
			len += snprintf(modes + len, sizeof(modes) - len, "%s0x%02x",
					i ? ", " : "", firmware->dc_modes[i] >> 8);
		slave_log(&priv->slave,
			  "DC activation (0x0981): expected one of %s; the master set 0x%02x",
			  modes, regs[0]);
		return AL_BAD_DC;
	}
	if (!(signals & ESC_SYNC_ENABLE(0)) && !firmware->dc_mode_count) {
		slave_log(&priv->slave,
			  "DC activation (0x0981): expected SYNC0; the master set 0x%02x", regs[0]);
		return AL_BAD_DC;
	}
	priv->dc = signals & ESC_SYNC_ENABLE(0);
	return 0;
}

u64 esm_next_sync(struct slave_priv *priv)
{
	u8 regs[ESC_REG_SYNC1_NEXT - ESC_REG_SYNC_ACTIVATE], time[8];
	u64 ahead;

	/* The time comes first, so that a signal that is running cannot seem past. */
	slave_read(priv, ESC_REG_DC_SYSTEM_TIME, time, sizeof(time));
	slave_peek(priv, ESC_REG_SYNC_ACTIVATE, regs, sizeof(regs));
	if (regs[ESC_REG_SYNC_STATUS(0) - ESC_REG_SYNC_ACTIVATE] & 1)
		return 0;
	if (~regs[0] & (ESC_SYNC_CYCLIC | ESC_SYNC_ENABLE(0)))
		return NEVER;
	ahead = get_unaligned_le64(regs + sizeof(regs) - 8) - get_unaligned_le64(time);
	if (!(priv->slave.shared->dev.profile.features & ESC_FEATURE_DC_64))
		return (u32)ahead;
	return (s64)ahead < 0 ? NEVER : ahead;
}

void esm_read_watchdogs(struct slave_priv *priv)
{
	u8 regs[ESC_REG_WD_SM_TIME + 2 - ESC_REG_WD_DIVIDER];
	struct sii_sm sms[ESC_SMS_MAX];
	u64 pdi_ns;

	slave_peek(priv, ESC_REG_WD_DIVIDER, regs, sizeof(regs));
	pdi_ns = (get_unaligned_le16(regs) + 2) * WD_TICK_NS *
		 get_unaligned_le16(regs + (ESC_REG_WD_PDI_TIME - ESC_REG_WD_DIVIDER));
	priv->feed_ns = pdi_ns ? max_t(u64, pdi_ns / WD_FEEDS, POLL_NS) : NEVER;
	priv->sm_watchdog = false;
	if (!priv->slave.map || !get_unaligned_le16(regs + sizeof(regs) - 2))
		return;
	read_sms(priv, sms);
	for (u32 n = 0; n < ESC_SMS_MAX; n++)
		priv->sm_watchdog |= sms[n].enable && (sms[n].control & ESC_SM_WATCHDOG);
}
