// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The model's faults. fault_test.c has the refusals of bad numbers. */
#include "model.h"

static void set_cut(struct model_slave *s, u32 port, bool cut)
{
	struct model_port *p = &s->ports[port];

	p->cut = cut;
	if (p->peer)
		p->peer->ports[p->peer_port].cut = cut;
	model_ports_relink(s->model);
}

static void set_power(struct model_slave *s, bool on)
{
	u32 mask = model_get(s, ESC_REG_AL_EVENT_MASK, 4);

	if (s->off == !on)
		return;
	s->off = true;
	model_ports_relink(s->model);
	model_reset(s);
	model_put(s, ESC_REG_AL_EVENT_MASK, 4, mask);
	model_flag(s, ESC_REG_AL_EVENT, mask & ESC_AL_EVENT_RESET, true);
	s->off = !on;
	model_ports_relink(s->model);
}

static void power_branch(struct model_slave *s, bool on)
{
	u32 port;

	set_power(s, on);
	for (port = 1; port < ESC_PORTS; port++) {
		struct model_slave *child = s->ports[port].peer;

		if (child && !(on && child->unplugged))
			power_branch(child, on);
	}
}

void model_plug(struct model_slave *s, bool plugged)
{
	s->unplugged = !plugged;
	set_cut(s, 0, !plugged);
	power_branch(s, plugged);
}

static void apply(struct model *m, const struct esc_fault *f)
{
	struct model_slave *s = &m->slaves[f->position];
	u32 kind = f->kind;

	if (kind == ESC_FAULT_CUT || kind == ESC_FAULT_HEAL)
		set_cut(s, f->port, kind == ESC_FAULT_CUT);
	if (kind == ESC_FAULT_POWER_OFF || kind == ESC_FAULT_POWER_CYCLE)
		set_power(s, false);
	if (kind == ESC_FAULT_POWER_ON || kind == ESC_FAULT_POWER_CYCLE)
		set_power(s, true);
	if (kind == ESC_FAULT_UNPLUG || kind == ESC_FAULT_PLUG)
		model_plug(s, kind == ESC_FAULT_PLUG);
	if (kind == ESC_FAULT_DRIFT) {
		model_clock_rebase(s);
		s->drift_ppb = f->value;
	}
	if (kind == ESC_FAULT_CLOCK) {
		model_clock_stop_slewing(s);
		s->clock.base = f->value;
		model_sync_tick(s);
	}
	if (kind == ESC_FAULT_LATCH)
		model_latch_input(s, f->port, f->value);
	if (kind == ESC_FAULT_CLEAR)
		m->armed_count = 0;
}

static bool lasts(const struct esc_fault *f)
{
	return f->kind == ESC_FAULT_DROP || f->kind == ESC_FAULT_CORRUPT;
}

static bool is_possible(struct model *m, const struct esc_fault *f)
{
	const struct model_slave *s = &m->slaves[f->position];

	if (f->kind == ESC_FAULT_CUT || f->kind == ESC_FAULT_HEAL || lasts(f))
		return model_has_port(&s->conf.profile, f->port) &&
		       (s->ports[f->port].peer || s->ports[f->port].to_host);
	if (f->kind == ESC_FAULT_DRIFT || f->kind == ESC_FAULT_CLOCK)
		return model_reg_exists(s, 0x0900) || model_reg_exists(s, 0x0910);
	return f->kind != ESC_FAULT_LATCH || model_reg_exists(s, 0x09a8);
}

int model_inject(struct model *m, const struct esc_fault *fault)
{
	if (!is_possible(m, fault))
		return -EINVAL;
	if (!fault->after && !lasts(fault))
		apply(m, fault);
	else if (m->armed_count < ESC_FAULTS_MAX)
		m->armed[m->armed_count++] = (struct model_armed_fault){ .fault = *fault };
	else
		return -ENOSPC;
	return 0;
}

static void forget(struct model *m, u32 i)
{
	for (m->armed_count--; i < m->armed_count; i++)
		m->armed[i] = m->armed[i + 1];
}

void model_count_frame(struct model *m)
{
	u32 i;

	for (i = 0; i < m->armed_count; i++) {
		struct esc_fault *f = &m->armed[i].fault, due = *f;

		if (!f->after || --f->after || lasts(f))
			continue;
		forget(m, i--);
		apply(m, &due);
	}
}

static bool waits_at(const struct esc_fault *f, const struct model_hop *hop)
{
	return lasts(f) && !f->after && &hop->slave->model->slaves[f->position] == hop->slave &&
	       f->port == hop->port;
}

static void corrupt(const struct model_way *way, const struct model_hop *hop, bool symbol)
{
	u32 i;

	model_count(hop->slave, ESC_REG_RX_ERRORS + 2 * hop->port);
	if (symbol)
		model_count(hop->slave, ESC_REG_RX_ERRORS + 2 * hop->port + 1);
	for (i = hop->passed; i < way->count; i++)
		model_count(way->units[i], ESC_REG_MALFORMED);
	while (++hop < way->hops + way->hop_count) {
		if (hop->slave->conf.profile.features & ESC_FEATURE_FCS_SEPARATE)
			model_count(hop->slave, ESC_REG_FORWARDED_ERRORS + hop->port);
		else
			model_count(hop->slave, ESC_REG_RX_ERRORS + 2 * hop->port);
	}
}

/* Whether a fault takes the frame. If so, it gets to at most @reach units. */
bool model_catch(struct model *m, const struct model_way *way, u32 *reach)
{
	const struct model_hop *hop;
	u32 i;

	for (hop = way->hops; hop < way->hops + way->hop_count; hop++) {
		for (i = 0; i < m->armed_count; i++) {
			struct model_armed_fault *t = &m->armed[i];

			if (!waits_at(&t->fault, hop) || t->seen + 1 < t->fault.every)
				continue;
			if (t->fault.kind == ESC_FAULT_CORRUPT)
				corrupt(way, hop, t->fault.value);
			t->seen = 0;
			if (t->fault.count && !--t->fault.count)
				forget(m, i);
			*reach = min(*reach, hop->passed);
			return true;
		}
		for (i = 0; i < m->armed_count; i++)
			m->armed[i].seen += waits_at(&m->armed[i].fault, hop);
	}
	return false;
}
