// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Works out which registers each controller has. Every working counter gives a fact: so many of the
 * addressed slaves let at least one of the addressed bytes be accessed. The facts that leave no
 * choice are applied first, and each slave's description is fitted to them. Where the descriptions
 * still give a wrong count, a guess decides which slave to change.
 */
#include <search.h>

#include "analysis.h"
#include "esc/regtab.h"

#define REACHES_MAX	1024
/* Bounds on the work, counted in visits to a slave. One call of fit() counts as FIT_COST. */
#define GATHER_WORK_MAX	BIT(20)
#define WORK_MAX	BIT(24)
#define FIT_COST	256

#define READ_WRITE	(ESC_MASTER_R | ESC_MASTER_W)
#define DIGITAL_IO_SIZE	0x20
#define USER_RAM	0x0f80
#define DC_PARTS	(ESC_PART_DC_RX_TIMES | ESC_PART_DC_CLOCK | ESC_PART_DC_SYNC | \
			 ESC_PART_DC_LATCH)

_Static_assert(MARK_NO_READ == ESC_MASTER_R && MARK_NO_WRITE == ESC_MASTER_W, "marks are rights");

struct fact {
	u32 addr;
	u32 len;
	u32 right;		/* of all but the reader */
	u32 reader;
	u32 wkc;
	u32 count;
	u32 slaves[];
};

static int compare_facts(const void *left, const void *right)
{
	const struct fact *a = left, *b = right;

	if (a->addr != b->addr)
		return a->addr < b->addr ? -1 : 1;
	return memcmp(a, b, sizeof(*a)) ?: memcmp(a->slaves, b->slaves, a->count * sizeof(u32));
}

static int compare_fact_pointers(const void *a, const void *b)
{
	return compare_facts(*(struct fact *const *)a, *(struct fact *const *)b);
}

static void add_fact(struct analysis *an, const struct datagram *dg, u32 right, u32 wkc)
{
	const struct tracker *t = &an->track;
	struct fact *fact, **facts, **node;

	if (wkc > t->hit_count || an->work > GATHER_WORK_MAX)
		return;
	facts = analysis_grow(an, (void *)an->facts, an->fact_count, sizeof(struct fact *));
	if (!facts)
		return;
	an->facts = facts;
	fact = malloc(sizeof(*fact) + t->hit_count * sizeof(u32));
	if (!fact) {
		an->no_memory = true;
		return;
	}
	*fact = (struct fact){
		.addr = dg->ado, .len = min_t(u32, dg->len, ESC_MEM_RAM - dg->ado),
		.right = right, .reader = t->reader, .wkc = wkc, .count = t->hit_count,
	};
	memcpy(fact->slaves, t->hits, t->hit_count * sizeof(u32));
	node = (struct fact **)tsearch(fact, &an->fact_tree, compare_facts);
	an->no_memory |= !node;
	if (!node || *node != fact) {
		free(fact);
		return;
	}
	facts[an->fact_count++] = fact;
	an->work += fact->count;
}

/*
 * Whether a slave may have these registers although it did not count the access. Either they can be
 * locked, or every controller has them and so the slave must have been absent.
 */
static bool refusal_says_nothing(const struct datagram *dg)
{
	return datagram_meets(dg, ESC_REG_STATION, 2) ||
	       datagram_meets(dg, ESC_REG_AL_CONTROL, 2) ||
	       datagram_meets(dg, ESC_REG_SII_CONFIG, 16) ||
	       datagram_meets(dg, ESC_MEM_DIGITAL_IO, DIGITAL_IO_SIZE) ||
	       (datagram_is(dg, CMD_READ) && (datagram_meets(dg, ESC_REG_TYPE, 1) ||
					      datagram_meets(dg, ESC_REG_DL_STATUS, 2) ||
					      datagram_meets(dg, ESC_REG_AL_STATUS, 2)));
}

static void observe_count(struct analysis *an, const struct datagram *got)
{
	const struct tracker *t = &an->track;

	/* A read-write may also fail to count because of feature bit 10. */
	if (datagram_is(got, CMD_READ_WRITE)) {
		if (got->wkc == 3 * t->hit_count || (t->hit_count == 1 && got->wkc == 1))
			add_fact(an, got, ESC_MASTER_R, t->hit_count);
		if (got->wkc == 3 * t->hit_count)
			add_fact(an, got, ESC_MASTER_W, t->hit_count);
		return;
	}
	if (got->wkc == t->hit_count || !refusal_says_nothing(got))
		add_fact(an, got, datagram_is(got, CMD_READ) ? ESC_MASTER_R : ESC_MASTER_W,
			 got->wkc);
}

static void observe_values(struct evidence *e, const struct tracked *s, const struct exchange *x)
{
	u32 addr, i;

	for (i = 0; i < x->got.len && (addr = x->got.ado + i) < ESC_MEM_RAM; i++) {
		if (x->got.data[i] != x->sent.data[i])
			e->marks[addr] |= MARK_THERE;
		/* The bytes of the SII status that are kept do not take writes. */
		if (has_seen(e, addr) || (s->written[addr] && addr != ESC_REG_SII_CONTROL) ||
		    (datagram_is(&x->got, CMD_BROADCAST) && x->sent.data[i]))
			continue;
		e->first[addr] = x->got.data[i];
		e->marks[addr] |= MARK_SEEN;
	}
}

static void observe_ceiling(struct evidence *e, const struct datagram *got)
{
	u32 addr;

	for (addr = got->ado; addr < min_t(u32, got->ado + got->len, IDENTITY_SIZE); addr++) {
		e->ceiling[addr] = got->data[addr - got->ado] &
				   (e->has_ceiling[addr] ? e->ceiling[addr] : 0xff);
		e->has_ceiling[addr] = true;
	}
}

void regs_observe(struct analysis *an, const struct exchange *x)
{
	struct evidence *e = analysis_source(an, x);
	const struct datagram *got = &x->got;
	const struct tracker *t = &an->track;

	if (!t->hit_count)
		return;
	if (got->ado + got->len > ESC_MEM_RAM && got->wkc == t->hit_count)
		for_each_hit(t, hit)
			an->slaves[*hit].ram_end = max_t(u32, an->slaves[*hit].ram_end,
							 got->ado + got->len);
	if (got->ado >= ESC_MEM_RAM)
		return;
	if (got->wkc && !datagram_is(got, CMD_READ) &&
	    (datagram_meets(got, ESC_REG_STATION, 2) ||
	     datagram_meets(got, ESC_REG_SII_CONTROL, 2) ||
	     datagram_meets(got, ESC_REG_FMMU(0), ESC_FMMU_SIZE)))
		an->clone->has_setup = true;
	if (got->ado + got->len <= ESC_MEM_RAM)
		observe_count(an, got);
	if (e)
		observe_values(e, &t->slaves[t->hits[0]], x);
	else if (got->command == ECAT_BRD && got->wkc == t->hit_count)
		for_each_hit(t, hit)
			observe_ceiling(&an->slaves[*hit], got);
}

static void table_rights(const struct esc_profile *profile, u8 *rights)
{
	u32 lacks = profile->lacks | (profile->features & ESC_FEATURE_DC_64 ? 0 : ESC_PART_DC_64);
	const struct esc_reg *reg;
	u32 count, n;

	memset(rights, 0, ESC_MEM_RAM);
	memset(rights + ESC_MEM_DIGITAL_IO, READ_WRITE, DIGITAL_IO_SIZE);
	memset(rights + USER_RAM, READ_WRITE, ESC_MEM_RAM - USER_RAM);
	for (reg = esc_regs; reg < esc_regs + esc_reg_count; reg++) {
		count = !reg->stride ? 1 : reg->effect == ESC_FX_FMMU ? profile->fmmus :
									profile->sms;
		for (n = 0; n < count && !(reg->parts & lacks); n++)
			memset(rights + reg->addr + (size_t)n * reg->stride,
			       reg->rights & READ_WRITE,
			       reg->wide & lacks ? min_t(u32, reg->size, 4) : reg->size);
	}
}

/* Whether any of the bytes has @bits. */
static bool any(const u8 *bytes, u32 addr, u32 len, u32 bits)
{
	while (len--)
		if (bytes[addr++] & bits)
			return true;
	return false;
}

static bool allows(const u8 *rights, const struct reach *reach)
{
	return any(rights, reach->addr, reach->len, reach->right);
}

/* Estimates the FMMUs or sync managers of a controller whose count was never read. */
static u8 count_units(const struct evidence *e, u32 base, u32 size, u32 usual)
{
	u32 least = 0, n;

	for (n = 0; n < e->reach_count; n++)
		if (e->reaches[n].addr >= base && e->reaches[n].addr < base + ESC_SMS_MAX * size)
			least = max(least, (e->reaches[n].addr - base) / size + 1);
	usual = min_t(u32, usual, ESC_SMS_MAX);
	for (n = least; n < usual; n++)
		if (e->marks[base + n * size] & READ_WRITE)
			return n;
	return max(least, usual);
}

static u32 identity(const struct evidence *e, u32 addr, u32 otherwise)
{
	return has_seen(e, addr) ? e->first[addr] :
	       e->has_ceiling[addr] ? e->ceiling[addr] : otherwise & 0xff;
}

static u32 identity16(const struct evidence *e, u32 addr, u32 otherwise)
{
	return identity(e, addr, otherwise) | identity(e, addr + 1, otherwise >> 8) << 8;
}

static struct esc_profile read_profile(const struct evidence *e)
{
	struct esc_profile p = esc_default_profile;
	u32 ram = e->ram_end > ESC_MEM_RAM ? DIV_ROUND_UP(e->ram_end - ESC_MEM_RAM, 1024) : 0;
	u8 sii_status = e->first[ESC_REG_SII_CONTROL];

	p.type = identity(e, ESC_REG_TYPE, p.type);
	p.revision = identity(e, ESC_REG_REVISION, p.revision);
	p.build = identity16(e, ESC_REG_BUILD, p.build);
	p.ports = identity(e, ESC_REG_PORT_DESC, p.ports);
	p.features = identity16(e, ESC_REG_FEATURES, p.features);
	p.fmmus = has_seen(e, ESC_REG_FMMU_COUNT) ?
		  min_t(u32, e->first[ESC_REG_FMMU_COUNT], ESC_FMMUS_MAX) :
		  count_units(e, ESC_REG_FMMU(0), ESC_FMMU_SIZE,
			      identity(e, ESC_REG_FMMU_COUNT, p.fmmus));
	p.sms = has_seen(e, ESC_REG_SM_COUNT) ?
		min_t(u32, e->first[ESC_REG_SM_COUNT], ESC_SMS_MAX) :
		count_units(e, ESC_REG_SM(0), ESC_SM_SIZE, identity(e, ESC_REG_SM_COUNT, p.sms));
	p.ram_kib = min_t(u32, ESC_RAM_KIB_MAX,
			  identity(e, ESC_REG_RAM_SIZE, max_t(u32, ram, p.ram_kib)));
	if (has_seen(e, ESC_REG_SII_CONTROL) && !(sii_status & ESC_SII_READ_8))
		p.lacks |= ESC_PART_SII_READ_8;
	if (sii_status & ESC_SII_EMULATED)
		p.modes |= ESC_MODE_SII_EMULATED;
	return p;
}

/* Leaves out @part if it was refused, or is @unlikely, and nothing needs it. */
static void try_without(struct evidence *e, struct esc_profile *profile, u32 part, bool unlikely)
{
	struct esc_profile less = *profile;
	u8 rights[ESC_MEM_RAM], lost;
	u32 i;

	less.lacks |= part;
	table_rights(&less, rights);
	for (i = 0; i < ESC_MEM_DIGITAL_IO; i++) {
		lost = e->rights[i] & ~rights[i];
		if (lost && (e->marks[i] & MARK_THERE))
			return;
		unlikely |= !!(lost & e->marks[i]);
	}
	if (!unlikely)
		return;
	for (i = 0; i < e->reach_count; i++)
		if (allows(e->rights, &e->reaches[i]) && !allows(rights, &e->reaches[i]))
			return;
	*profile = less;
	memcpy(e->rights, rights, sizeof(rights));
}

/* Makes the profile and the rights follow from the evidence. */
static void fit(struct analysis *an, u32 position)
{
	struct esc_profile *profile = &an->clone->devices[position].profile;
	struct evidence *e = &an->slaves[position];
	const struct reach *reach;
	u32 part, i;

	if (!e->stale)
		return;
	e->stale = false;
	an->work += FIT_COST;
	*profile = read_profile(e);
	table_rights(profile, e->rights);
	for (part = 1; part & ESC_PART_ALL; part <<= 1)
		try_without(e, profile, part,
			    ((part & DC_PARTS) && !(profile->features & ESC_FEATURE_DC)) ||
			    ((part & (ESC_PART_DC_SYNC | ESC_PART_DC_LATCH)) &&
			     (profile->lacks & ESC_PART_DC_CLOCK)));

	for (i = 0; i < ESC_MEM_RAM; i++) {
		if (e->marks[i] & MARK_THERE)
			e->rights[i] |= ESC_MASTER_R;
		e->rights[i] &= e->marks[i] & MARK_NO_READ ? 0 : ~e->marks[i];
	}
	for (reach = e->reaches; reach < e->reaches + e->reach_count; reach++) {
		if (allows(e->rights, reach))
			continue;
		for (i = reach->addr; i < reach->addr + reach->len; i++)
			if (!(e->marks[i] & (reach->right | MARK_NO_READ)))
				e->rights[i] |= reach->right | ESC_MASTER_R;
	}
	for (e->accessible = 0, i = 0; i < ESC_MEM_RAM; i++)
		e->accessible += !!e->rights[i];
}

static struct reach reach_of(const struct fact *fact, u32 position)
{
	return (struct reach){ fact->addr, fact->len,
			       position == fact->reader ? ESC_MASTER_R : fact->right };
}

/* Whether an access within @reach is known to have counted. */
static bool must_count(const struct evidence *e, const struct reach *reach)
{
	const struct reach *r;

	for (r = e->reaches; r < e->reaches + e->reach_count; r++)
		if (r->right >= reach->right && r->addr >= reach->addr &&
		    r->addr + r->len <= reach->addr + reach->len)
			return true;
	return reach->right == ESC_MASTER_R && any(e->marks, reach->addr, reach->len, MARK_THERE);
}

static bool may_count(const struct evidence *e, const struct reach *reach)
{
	u32 i;

	for (i = reach->addr; i < reach->addr + reach->len; i++)
		if (!(e->marks[i] & (reach->right | MARK_NO_READ)))
			return true;
	return false;
}

/*
 * Records whether a slave counts an access. A register that has counted once is taken to exist,
 * whatever kept it from counting another time.
 */
static void record_access(struct analysis *an, const struct fact *fact, u32 position, bool counts)
{
	struct evidence *e = &an->slaves[position];
	struct reach reach = reach_of(fact, position), *reaches;
	u32 i;

	if (must_count(e, &reach))
		return;
	if (!counts) {
		e->stale |= allows(e->rights, &reach);
		for (i = 0; i < reach.len; i++)
			e->marks[reach.addr + i] |= reach.right;
	} else if (e->reach_count < REACHES_MAX) {
		reaches = analysis_grow(an, e->reaches, e->reach_count, sizeof(*reaches));
		if (!reaches)
			return;
		e->reaches = reaches;
		reaches[e->reach_count++] = reach;
		e->stale |= !allows(e->rights, &reach);
	}
}

static bool same_model(const struct evidence *a, const struct evidence *b)
{
	return !memcmp(a->first, b->first, IDENTITY_SIZE);
}

/*
 * Picks one of the @count slaves in @open to change, when @needed of them must change. Controllers
 * of one model are alike, so a model with exactly @needed slaves goes first. After that, the
 * controller with the fewest registers loses the access, and the one with the most gains it.
 */
static u32 choose(struct analysis *an, const u32 *open, u32 count, u32 needed, bool gain)
{
	s64 best_score = INT64_MIN, score;
	u32 best = 0, alike, i, j;

	for (i = 0; i < count; i++) {
		const struct evidence *e = &an->slaves[open[i]];

		for (alike = 0, j = 0; j < count && count <= FIT_COST; j++)
			alike += same_model(e, &an->slaves[open[j]]);
		score = (alike == needed ? ESC_MEM_RAM : 0) +
			(gain ? e->accessible : -(s64)e->accessible);
		if (score > best_score || (score == best_score && !gain)) {
			best_score = score;
			best = i;
		}
	}
	an->work += count / 16;
	return best;
}

static bool is_described_to_count(struct analysis *an, const struct fact *fact, u32 position)
{
	struct reach reach = reach_of(fact, position);

	fit(an, position);
	return allows(an->slaves[position].rights, &reach);
}

/* Makes the descriptions give a fact's count; without @guess, only if there is one way. */
static void reconcile(struct analysis *an, const struct fact *fact, u32 *open, bool guess)
{
	u32 given = 0, count = 0, needed, i;
	struct reach reach;
	bool gain;

	an->work += fact->count;
	for (i = 0; i < fact->count; i++)
		given += is_described_to_count(an, fact, fact->slaves[i]);
	gain = given < fact->wkc;
	needed = gain ? fact->wkc - given : given - fact->wkc;
	for (i = 0; i < fact->count; i++) {
		const struct evidence *e = &an->slaves[fact->slaves[i]];

		reach = reach_of(fact, fact->slaves[i]);
		if (allows(e->rights, &reach) != gain &&
		    (gain ? may_count(e, &reach) : !must_count(e, &reach)))
			open[count++] = fact->slaves[i];
	}
	if (needed > count || (needed < count && !guess))
		return;
	for (guess = needed < count; needed; needed--) {
		i = guess ? choose(an, open, count, needed, gain) : 0;
		record_access(an, fact, open[i], gain);
		if (guess)
			analysis_guess(an, open[i], GUESS_REGISTERS,
				       "%u of %u slaves count a %s of 0x%04x; this one is taken %s",
				       fact->wkc, fact->count,
				       fact->right == ESC_MASTER_R ? "read" : "write", fact->addr,
				       gain ? "to" : "not to");
		open[i] = open[--count];
	}
	/* So that no later guess undoes this count. */
	for (i = 0; i < fact->count; i++)
		record_access(an, fact, fact->slaves[i],
			      is_described_to_count(an, fact, fact->slaves[i]));
}

static void solve(struct analysis *an, u32 *open)
{
	const struct fact *fact;
	u32 round, i, j;

	for (round = 0; round < 4; round++) {
		for (i = 0; i < an->fact_count && an->work < WORK_MAX; i++) {
			fact = an->facts[i];
			if (round >= 2 && fact->wkc && fact->wkc < fact->count)
				reconcile(an, fact, open, round == 3);
			else if (round < 2 && fact->wkc == (round ? 0 : fact->count))
				for (j = 0; j < fact->count; j++)
					record_access(an, fact, fact->slaves[j], !round);
		}
	}
}

static void add_quirk(struct analysis *an, u32 position, struct esc_quirk quirk)
{
	struct device_overrides *overrides = &an->clone->devices[position].overrides;
	struct esc_quirk *last =
		overrides->quirk_count ? &overrides->quirks[overrides->quirk_count - 1] : NULL;
	struct problem ignored;

	if (last && last->kind == quirk.kind && last->addr + last->len == quirk.addr &&
	    (quirk.kind != ESC_QUIRK_VALUE || last->len < sizeof(last->value))) {
		if (quirk.value)
			last->value |= quirk.value << 8 * last->len;
		last->len++;
	} else if (overrides->quirk_count < ESC_QUIRKS_MAX) {
		an->no_memory |= !!overrides_add_quirk(overrides, &quirk, &ignored);
		if (overrides->quirk_count == ESC_QUIRKS_MAX)
			analysis_guess(an, position, GUESS_REGISTERS,
				       "there is no room for quirks after 0x%04x", quirk.addr);
	}
}

static void describe_quirks(struct analysis *an, u32 position)
{
	static const u8 kinds[] = {
		[0] = ESC_QUIRK_ABSENT,
		[ESC_MASTER_R] = ESC_QUIRK_READ_ONLY,
		[READ_WRITE] = ESC_QUIRK_WRITABLE,
	};
	const struct esc_profile full = {
		.fmmus = ESC_FMMUS_MAX, .sms = ESC_SMS_MAX, .features = ESC_FEATURE_DC_64,
	};
	const struct evidence *e = &an->slaves[position];
	u8 table[ESC_MEM_RAM];
	u32 i;

	table_rights(&an->clone->devices[position].profile, table);
	for (i = 0; i < ESC_MEM_RAM; i++)
		if (e->rights[i] != table[i])
			add_quirk(an, position, (struct esc_quirk){ kinds[e->rights[i]], i, 1, 0 });
	/* Of a register that the table does not have, all that is known is its value. */
	table_rights(&full, table);
	for (i = 0; i < ESC_MEM_RAM; i++)
		if (!table[i] && e->rights[i] && has_seen(e, i) && e->first[i] &&
		    (e->marks[i] & MARK_THERE))
			add_quirk(an, position,
				  (struct esc_quirk){ ESC_QUIRK_VALUE, i, 1, e->first[i] });
}

static void note_unread(struct analysis *an, u32 position)
{
	const struct evidence *e = &an->slaves[position];
	const struct esc_reg *reg;
	char names[128];
	size_t used = 0;

	for (reg = esc_regs; reg->addr < IDENTITY_SIZE && used < sizeof(names); reg++)
		if (!has_seen(e, reg->addr))
			used += snprintf(names + used, sizeof(names) - used, "%s%s",
					 used ? ", " : "", reg->name);
	if (used)
		analysis_guess(an, position, GUESS_IDENTITY, "not read: %s", names);
}

void regs_describe(struct analysis *an)
{
	u32 count = an->clone->count, *open = calloc(count, sizeof(*open)), i;
	bool all_gathered = an->work <= GATHER_WORK_MAX;

	an->no_memory |= !open;
	for (i = 0; i < count; i++)
		an->slaves[i].stale = true;
	if (open && an->fact_count) {
		qsort((void *)an->facts, an->fact_count, sizeof(struct fact *),
		      compare_fact_pointers);
		solve(an, open);
	}
	free(open);
	if (!all_gathered || an->work >= WORK_MAX)
		analysis_guess(an, NOBODY, GUESS_REGISTERS,
			       "there are too many kinds of access to weigh them all");
	for (i = 0; i < count; i++) {
		an->slaves[i].stale = true;
		fit(an, i);
		describe_quirks(an, i);
		note_unread(an, i);
	}
}

void regs_free(struct analysis *an)
{
	tdestroy(an->fact_tree, free);
	free((void *)an->facts);
}
