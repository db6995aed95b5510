// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl graph` prints the topology in Graphviz's DOT, or as nodes and links in JSON. */
#include "ethercat/config/al_names.h"
#include "health.h"

enum detail { PLAIN, WITH_COUNTERS, WITH_DELAYS };

#define HOST	U32_MAX

/* The far end is always a slave's port. */
struct edge {
	u32 from;
	u32 from_port;
	u32 to;
	u32 to_port;
};

struct graph {
	struct selection sel;
	struct health *health;
	u32 detail;
};

/* Inside quotes. DOT gives meaning to backslashes and to entities. */
static void print_escaped(const char *text)
{
	const u8 *at;

	for (at = (const u8 *)text; *at; at++) {
		if (*at < ' ' || *at == 0x7f)
			out_text("\\\\x%02x", *at);
		else if (*at == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0)
			out_text("\\\\xc2\\\\x%02x", *++at);
		else if (*at == '&')
			out_text("&amp;");
		else
			out_text("%s%c", *at == '"' || *at == '\\' ? "\\" : "", *at);
	}
}

static int print_node(const struct graph *graph, const struct slave *slave, struct problem *why)
{
	const struct health *health = &graph->health[slave->position];
	char *name;
	int err = health_name(&graph->sel, slave, &name, why);

	if (err)
		return err;
	out_object(NULL);
	out_uint("position", "\tslave%u [shape=box, label=\"", slave->position);
	out_text("%u: ", slave->position);
	out_string("name", NULL, name);
	print_escaped(name);
	out_text("\\n%s", health->off ? "no power, " : "");
	print_state(health->al_status, health->al_code);
	health_json(slave, health);
	out_text("\"%s]\n", health->off ? ", style=dashed, color=gray, fontcolor=gray" :
		 health->al_status & ESC_AL_ERROR ? ", color=red" : "");
	out_close();
	free(name);
	return 0;
}

/* In the link's own label, for which dot makes room. */
static void print_counters(const struct graph *graph, u32 position, u32 port)
{
	const struct port_errors *errors = &graph->health[position].port[port];

	if (is_damaged(errors) || graph->detail == WITH_COUNTERS)
		out_text("\\nat %u: crc %u phy %u fwd %u lost %u", position, errors->frame,
			 errors->physical, errors->forwarded, errors->lost_links);
}

static void print_edge(const struct graph *graph, const struct edge *edge)
{
	const struct health *to = &graph->health[edge->to];
	const struct health *from = edge->from == HOST ? NULL : &graph->health[edge->from];
	bool up = to->dl_status & ESC_DL_LINK(edge->to_port), cut = to->cut & BIT(edge->to_port);
	bool closed = (to->dl_status & ESC_DL_CLOSED(edge->to_port)) ||
		      (from && (from->dl_status & ESC_DL_CLOSED(edge->from_port)));
	bool damaged = is_damaged(&to->port[edge->to_port]) ||
		       (from && is_damaged(&from->port[edge->from_port]));
	u32 delay = edge->to_port ? ESC_DEFAULT_DELAY_NS : graph->sel.slaves[edge->to].delay_ns;
	const char *state = cut ? "cut" : !up ? "down" : closed ? "closed" : "up";

	out_object(NULL);
	if (from)
		out_uint("from", "\tslave%u", edge->from);
	else
		out_uint("host_port", "\tport%u", edge->to_port);
	out_uint("to", " -- slave%u [label=\"", edge->to);
	if (from)
		out_json_uint("from_port", edge->from_port);
	out_json_uint("to_port", edge->to_port);
	out_string("state", up && !closed ? NULL : "", state);
	out_json_bool("damaged", damaged);
	out_json_uint("delay_ns", delay);
	if (graph->detail == WITH_DELAYS)
		out_text(" %u ns", delay);
	if (from)
		print_counters(graph, edge->from, edge->from_port);
	print_counters(graph, edge->to, edge->to_port);
	out_text("\", headlabel=%u", edge->to_port);
	if (from)
		out_text(", taillabel=%u", edge->from_port);
	out_text("%s%s]\n", up && !closed ? "" : ", style=dashed",
		 damaged || !up ? ", color=red" : "");
	out_close();
}

static void print_host(u32 port, const struct softesc_iface *iface)
{
	out_text("\tport%u [label=\"", port);
	out_string(port ? "port1" : "port0", NULL, iface->name);
	print_escaped(iface->name);
	out_text("\"]\n");
}

static int print_graph(const struct graph *graph, struct problem *why)
{
	const struct softesc_info *info;
	int err = from_library(softesc_info(graph->sel.seg, &info), why);
	u32 line_end = 0;

	if (err)
		return err;
	out_object(NULL);
	out_text("graph bus {\n\trankdir=LR\n");
	print_host(0, info->port0);
	if (info->port1)
		print_host(1, info->port1);
	out_array("slaves");
	for_each_chosen(&graph->sel, slave)
		err = err ?: print_node(graph, slave, why);
	if (err)
		return err;
	out_close();

	out_array("links");
	for_each_chosen(&graph->sel, slave) {
		print_edge(graph, &(struct edge){
			.from = slave->position ? slave->parent : HOST,
			.from_port = slave->parent_port,
			.to = slave->position,
		});
		if (slave->position && slave->parent == line_end && slave->parent_port == 1)
			line_end = slave->position;
	}
	if (info->port1)
		print_edge(graph, &(struct edge){ .from = HOST, .to = line_end, .to_port = 1 });
	out_close();
	out_text("}\n");
	out_close();
	return 0;
}

int cmd_graph(const struct cli_args *args, struct problem *why)
{
	static const struct word details[] = {
		{ "CRC", WITH_COUNTERS }, { "DC", WITH_DELAYS }, {}
	};
	struct graph graph = {};
	int err;

	if (args->count && parse_word(args->operands[0], details, &graph.detail, why))
		return CLI_USAGE;
	err = select_slaves(&graph.sel, args, SELECT_ALL, why);
	graph.health = err ? NULL : calloc(graph.sel.count, sizeof(*graph.health));
	if (graph.health) {
		for_each_chosen(&graph.sel, slave)
			err = err ?: health_read(&graph.sel, slave, &graph.health[slave->position],
						 why);
		err = err ?: print_graph(&graph, why);
	} else if (!err) {
		err = fail_memory(why);
	}
	free(graph.health);
	selection_free(&graph.sel);
	return err;
}
