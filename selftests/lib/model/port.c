// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The model's ports, loops and links (6.1.3, 6.1.4). */
#include "model.h"

static const u32 port_after[ESC_PORTS] = { [0] = 3, [3] = 1, [1] = 2, [2] = 0 };

bool model_has_port(const struct esc_profile *profile, u32 port)
{
	return !profile->ports || (profile->ports >> 2 * port & 3) >= ESC_PORT_EBUS;
}

void model_dl_status(struct model_slave *s)
{
	u32 port, status = 0;

	if (!(model_get(s, ESC_REG_SII_CONTROL, 2) & ESC_SII_ERR_CHECKSUM))
		status |= ESC_DL_PDI_OPERATIONAL;
	if (!s->dogs[MODEL_PDI_DOG].expired)
		status |= ESC_DL_PDI_WD_OK;
	if (s->mem[ESC_REG_ESC_CONFIG] & ESC_CONFIG_ENHANCED_LINK)
		status |= ESC_DL_ENHANCED_LINK;
	for (port = 0; port < ESC_PORTS; port++) {
		if (s->ports[port].link)
			status |= ESC_DL_LINK(port) | ESC_DL_SIGNAL(port);
		if (!s->ports[port].open)
			status |= ESC_DL_CLOSED(port);
	}
	if (status != model_get(s, ESC_REG_DL_STATUS, 2))
		model_ecat_event(s, ESC_ECAT_EVENT_DL_STATUS, true);
	model_put(s, ESC_REG_DL_STATUS, 2, status);
}

static u32 loop_mode(const struct model_slave *s, u32 port)
{
	if (!model_has_port(&s->conf.profile, port))
		return ESC_LOOP_CLOSED;
	return s->mem[ESC_REG_LOOP_CONTROL] >> 2 * port & 3;
}

static void set_loops(struct model_slave *s, bool loop_written)
{
	u32 port;

	for (port = 0; port < ESC_PORTS; port++) {
		struct model_port *p = &s->ports[port];
		u32 mode = loop_mode(s, port);

		if (mode == ESC_LOOP_AUTO)
			p->open = p->link;
		else if (mode == ESC_LOOP_AUTO_CLOSE)
			p->open = p->link && (p->open || loop_written);
		else
			p->open = mode == ESC_LOOP_OPEN;
	}
	model_dl_status(s);
}

void model_ports_written(struct model_slave *s)
{
	s->loops_until = ESC_NEVER;
	if (s->mem[ESC_REG_DL_CONTROL] & ESC_DL_TEMPORARY)
		s->loops_until = s->model->now + NSEC_PER_SEC;
	else
		s->lasting_loops = s->mem[ESC_REG_LOOP_CONTROL];
	set_loops(s, true);
}

void model_ports_tick(struct model_slave *s)
{
	if (s->loops_until > s->model->now)
		return;
	s->loops_until = ESC_NEVER;
	s->mem[ESC_REG_LOOP_CONTROL] = s->lasting_loops;
	set_loops(s, true);
}

void model_ports_lose_frame(struct model_slave *s, u32 port)
{
	if (loop_mode(s, port) == ESC_LOOP_AUTO_CLOSE && s->ports[port].link)
		s->ports[port].open = true;
	model_dl_status(s);
}

static void plug(struct model_slave *s, u32 port, struct model_slave *peer, u32 peer_port,
		 u32 delay)
{
	s->ports[port] = (struct model_port){
		.peer = peer, .peer_port = peer_port, .delay = delay,
	};
}

/* Host port n is at port n of this slave. */
static struct model_slave *host_slave(struct model *m, u32 port)
{
	struct model_slave *s = m->slaves;

	while (port && s->ports[1].peer)
		s = s->ports[1].peer;
	return s;
}

void model_ports_init(struct model *m)
{
	struct model_slave *s;

	plug(m->slaves, 0, NULL, 0, m->slaves->conf.delay_ns);
	for (s = m->slaves + 1; s < m->slaves + m->count; s++) {
		struct model_slave *parent = s - 1;
		u32 port = 1;

		if (s->conf.parent_port) {
			parent = &m->slaves[s->conf.parent];
			port = s->conf.parent_port;
		}
		plug(s, 0, parent, port, s->conf.delay_ns);
		plug(parent, port, s, 0, s->conf.delay_ns);
	}
	m->slaves->ports[0].to_host = true;
	m->slaves->ports[0].carrier = true;
	s = host_slave(m, 1);
	s->ports[1].to_host = model_has_port(&s->conf.profile, 1);
	s->ports[1].delay = ESC_DEFAULT_DELAY_NS;
}

void model_ports_reset(struct model_slave *s)
{
	s->loops_until = ESC_NEVER;
	s->lasting_loops = 0;
	set_loops(s, false);
}

/* 0x0c00 is the PHY's power down and isolate. */
static bool is_alive(const struct model_slave *s, u32 port)
{
	return !s->off && !s->ports[port].cut && !(s->ports[port].phy.control & 0x0c00);
}

void model_ports_relink(struct model *m)
{
	struct model_slave *s;
	u32 port;

	model_for_each(s, m) {
		for (port = 0; port < ESC_PORTS; port++) {
			struct model_port *p = &s->ports[port];
			bool up = is_alive(s, port) &&
				  (p->peer ? is_alive(p->peer, p->peer_port) : p->carrier);

			if (p->link == up)
				continue;
			if (!up) {
				model_count(s, ESC_REG_LOST_LINKS + port);
				p->phy.lost = true;
			}
			p->link = up;
			set_loops(s, false);
		}
	}
}

void model_host_link(struct model *m, u32 port, bool up)
{
	struct model_port *p = &host_slave(m, port)->ports[port];

	p->carrier = up && p->to_host;
	model_ports_relink(m);
}

void model_ports_walk(struct model *m, u32 host_port, struct model_way *way)
{
	struct model_slave *s;
	u64 time = 0;
	u32 port;

	model_for_each(s, m)
		for (port = 0; port < ESC_PORTS; port++)
			s->ports[port].arrived = false;

	*way = (struct model_way){ .verdict = ESC_DROP };
	s = host_slave(m, host_port);
	port = host_port;
	while (s->ports[port].link) {
		struct model_port *p = &s->ports[port];

		if (!p->open) {
			way->lost_at = s;
			way->lost_at_port = port;
			return;
		}
		time += p->delay;
		p->arrived = true;
		p->arrival = time;
		way->hops[way->hop_count++] = (struct model_hop){ s, port, way->count };
		do {
			if (port == 0) {
				if (!s->ports[0].open)
					way->turned = s;
				way->units[way->count++] = s;
				model_clock_show(s, time);
			}
			port = port_after[port];
			p = &s->ports[port];
		} while (!p->open);

		if (!p->link)
			return;
		if (!p->peer) {
			way->verdict = port;
			return;
		}
		s = p->peer;
		port = p->peer_port;
	}
}
