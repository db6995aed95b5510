// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Random controllers, in lines and trees. */
#include "random.h"

struct draft {
	struct esc_slave_conf confs[MODEL_SLAVES_MAX];
	u8 siis[MODEL_SLAVES_MAX][ESC_SII_MIN];
	struct esc_quirk quirks[MODEL_SLAVES_MAX][MODEL_QUIRKS_MAX];
	u32 count;
};

static void draw_profile(struct random_pair *p, struct esc_profile *profile)
{
	*profile = esc_default_profile;
	if (random_one_in(p, 2))
		return;
	profile->type = random_below(p, 256);
	profile->revision = random_below(p, 256);
	profile->build = random_below(p, 0x10000);
	profile->fmmus = random_pick(p, 0, 1, 2, 3, 4, 8, 8, 16);
	profile->sms = random_pick(p, 0, 2, 4, 4, 5, 8, 16, 16);
	profile->ram_kib = random_pick(p, 0, 1, 1, 2, 4, 8, 8, 60);
	profile->features = random_below(p, 0x200) & ~ESC_FEATURE_NO_BIT_FMMU;
	profile->features |= random_pick(p, 0, 0, 0, 0, ESC_FEATURE_NO_BIT_FMMU,
					 ESC_FEATURE_NO_LRW, ESC_FEATURE_NO_RW);
	profile->ports = random_pick(p, 0, 0x0f, 0x3b, 0x4a, 0x1f, 0xff);
	if (random_one_in(p, 2))
		profile->lacks = random_below(p, ESC_PART_ALL + 1);
	profile->modes = random_below(p, ESC_MODE_ALL + 1);
	if (!random_one_in(p, 8))
		profile->modes &= ~ESC_MODE_UNPLUGGED;
	profile->sii_read_ns = random_pick(p, 0, 1000, 700000);
	profile->sii_write_ns = random_pick(p, 0, 1000, 3000000);
	profile->sii_recover_ns = random_pick(p, 0, 3000000, 100000000);
}

/* Where the traffic goes: registers, gaps, and what FMMUs map. */
static void draw_quirk(struct random_pair *p, struct esc_quirk *quirk)
{
	quirk->kind = random_from(p, ESC_QUIRK_ABSENT, ESC_QUIRK_VALUE);
	if (quirk->kind == ESC_QUIRK_VALUE) {
		quirk->addr = random_pick(p, 0x0000, 0x000a, 0x0200, 0x0300, 0x0410, 0x0420, 0x0900,
					  0x09fe, 0x0f00, 0x0ffe);
		quirk->len = random_from(p, 1, 2);
		quirk->value = random_below(p, 1 << 8 * quirk->len);
		return;
	}
	quirk->addr = random_pick(p, 0x0006, 0x0110, 0x0120, 0x0130, 0x0130, 0x0220, 0x030c, 0x0440,
				  0x0502, 0x0680, 0x0805, 0x080d, 0x080d, 0x0910, 0x092c, 0x09fc,
				  0x0efc, 0x0f00, 0x0f00, 0x0f1c, 0x0f7c) + random_pick(p, 0, 0, 1);
	quirk->len = random_pick(p, 1, 1, 2, 4, 12);
}

static void draw_slave(struct random_pair *p, struct esc_slave_conf *conf, u8 *sii)
{
	draw_profile(p, &conf->profile);
	conf->delay_ns = random_pick(p, ESC_DEFAULT_DELAY_NS, 0, 1, 5000);
	conf->sii = sii;
	conf->sii_len = random_pick(p, 16, 16, 17, ESC_SII_MIN, ESC_SII_MIN, ESC_SII_MIN, 0);
	conf->sii_size = random_pick(p, ESC_SII_MIN, ESC_SII_MIN + 2, 2048, 2050);
	random_fill(p, sii, ESC_SII_MIN);
	if (random_one_in(p, 4))
		sii[0] = 0;
	/* Aliases that meet each other, and station addresses. */
	put_unaligned_le16(RANDOM_STATION + random_below(p, 12), sii + 8);
	sii[14] = esc_sii_checksum(sii) + random_one_in(p, 8);
}

/* Adds a slave and at most @limit - 1 behind it, in wire order. */
static void grow(struct random_pair *p, struct draft *d, u32 limit, bool tree)
{
	static const u8 ports[] = { 3, 1, 2 };
	u32 i, pos = d->count++, end = pos + limit;
	struct esc_slave_conf *conf = &d->confs[pos];

	draw_slave(p, conf, d->siis[pos]);
	conf->quirks = d->quirks[pos];
	conf->quirk_count = random_one_in(p, 6) ? random_from(p, 1, MODEL_QUIRKS_MAX) : 0;
	for (i = 0; i < conf->quirk_count; i++)
		draw_quirk(p, &d->quirks[pos][i]);
	for (i = 0; i < ARRAY_SIZE(ports) && d->count < end; i++) {
		u32 share = end - d->count;

		if (!model_has_port(&conf->profile, ports[i]) || (!tree && ports[i] != 1))
			continue;
		if (tree) {
			share = random_below(p, share + 1);
			if (!share)
				continue;
			d->confs[d->count].parent = pos;
			d->confs[d->count].parent_port = ports[i];
		}
		grow(p, d, share, tree);
	}
	/* The end of a line may have no port for the host. */
	if (d->count == pos + 1 && random_one_in(p, 12))
		conf->profile.ports = ESC_PORT_MII;
}

void random_segment(struct random_pair *p)
{
	u32 limit = random_pick(p, 1, 2, 2, 3, 3, 4, 4, 5, 6, 8, 12);
	struct draft d = {};

	/* More than fit a word of the controller's bitmaps. */
	if (random_one_in(p, 100))
		limit = MODEL_SLAVES_MAX;
	/* Times on either side of 32 bits, and far beyond. */
	p->now = random_next(&p->state);
	p->now >>= random_pick(p, 4, 32, 63);
	grow(p, &d, limit, random_one_in(p, 3));
	random_pair_create(p, d.confs, d.count);
	p->model->exclusive = !p->failed && random_one_in(p, 3);
	if (p->model->exclusive)
		esc_make_exclusive(p->seg);
}
