// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reports which maps are valid and why others are not, as JSON and as a line for each change. */
#include <stdarg.h>
#include <stdio.h>

#include "ethercat/config/al_names.h"
#include "internal.h"
#include "util/json_builder.h"

static const struct {
	const char *word;
	const char *text;
} causes[] = {
	[CAUSE_NO_SEGMENT] = { "no-segment", "the slave is not there" },
	[CAUSE_STATE] = { "state", "the slave is in" },
	[CAUSE_OUTSIDE] = { "outside", NULL },
	[CAUSE_WATCHDOG] = { "watchdog", "the slave's watchdog has expired" },
	[CAUSE_NO_OUTPUTS] = { "no-outputs", "no outputs come from the master" },
	[CAUSE_BUS_DOWN] = { "bus-down", "the bus is not operational" },
	[CAUSE_NO_DATA] = { "no-data", "no data come from the bus" },
	[CAUSE_SHORT] = { "short", NULL },
	[CAUSE_REFUSED] = { "refused", "the bus refuses the data:" },
	[CAUSE_OTHER_MAP] = { "other-map", "another map of the same data on the bus is invalid" },
	[CAUSE_STOPPED] = { "stopped", "the gateway has stopped" },
};

static void explain_outside(const struct gateway *gw, const struct map *map, struct problem *why)
{
	u32 inputs = DIV_ROUND_UP(map_end(map, GATEWAY_TO_ETHERCAT), 8);
	u32 outputs = DIV_ROUND_UP(map_end(map, GATEWAY_FROM_ETHERCAT), 8);

	if (inputs > gw->inputs.size)
		problem_set(why, "%s:%u: it needs %u bytes of inputs, and the slave has %u",
			    gw->path, map->line, inputs, gw->inputs.size);
	else if (outputs > gw->outputs.size)
		problem_set(why, "%s:%u: it needs %u bytes of outputs, and the slave has %u",
			    gw->path, map->line, outputs, gw->outputs.size);
	else
		problem_set(why, "%s:%u: the counter lies outside the slave's %u bytes of inputs",
			    gw->path, gw->line, gw->inputs.size);
}

static void explain(const struct gateway *gw, const struct map *map, struct problem *why)
{
	const struct place *place = &gw->places[map->place];
	const char *text = causes[map->cause].text;

	switch (map->cause) {
	case CAUSE_STATE:
		problem_set(why, "%s %s", text, al_state_name(gw->state));
		break;
	case CAUSE_OUTSIDE:
		explain_outside(gw, map, why);
		break;
	case CAUSE_SHORT:
		problem_set(why, "%s:%u: it needs %u bits from the bus, and %u have come", gw->path,
			    map->line, map->bus_offset + map->length, place->came_bits);
		break;
	case CAUSE_REFUSED:
		problem_set(why, "%s %s", text, strerror(-place->refusal));
		break;
	default:
		problem_set(why, "%s", text);
	}
}

void gateway_report(struct gateway *gw, const char *fmt, ...)
{
	struct problem line;
	va_list args;

	va_start(args, fmt);
	vsnprintf(line.text, sizeof(line.text), fmt, args);
	va_end(args);
	gw->bus->report(gw->arg, line.text);
}

void gateway_report_changes(struct gateway *gw)
{
	struct problem why;

	for_each_map(gw, map) {
		if (map->cause == map->reported)
			continue;
		map->reported = map->cause;
		if (!map->cause) {
			gateway_report(gw, "map %s is valid", map->name);
			continue;
		}
		explain(gw, map, &why);
		gateway_report(gw, "map %s is invalid: %s", map->name, why.text);
	}
}

/**
 * gateway_status() - add the member "ethercat" to a status, if the gateway has maps
 * @gw: the gateway
 * @status: a JSON object
 */
void gateway_status(const struct gateway *gw, struct json_object *status)
{
	struct json_object *maps, *item;
	struct problem why;

	if (!gw->map_count)
		return;
	status = js_object(status, "ethercat");
	js_string(status, "segment", gw->conf.segment);
	js_uint(status, "position", gw->conf.position);
	js_bool(status, "attached", gw->pdi);
	if (gw->pdi)
		js_string(status, "state", al_state_name(gw->state));
	else
		js_string(status, "error", gw->trouble.text);

	maps = js_array(status, "maps");
	for_each_map(gw, map) {
		item = js_object(maps, NULL);
		js_string(item, "name", map->name);
		js_string(item, "direction", word_name(gateway_directions, map->direction));
		js_bool(item, "valid", !map->cause);
		if (!map->cause)
			continue;
		explain(gw, map, &why);
		js_string(item, "cause", causes[map->cause].word);
		js_string(item, "error", why.text);
	}
}
