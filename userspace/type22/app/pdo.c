// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Checks PDO mappings, and copies process data between the dictionary and each PDO's flow. */
#include "app.h"

u32 app_pdo_check_item(void *arg, u16 list, u32 item)
{
	bool rx = od_is_rxpdo(list);
	struct t22_app *app = arg;
	struct od_ref ref;
	u32 code;

	if (od_item_is_gap(item))
		return (u8)item % 8 ? T22_ABORT_MAPPING_LENGTH : 0;
	code = od_find(app->od, item >> 16, item >> 8, &ref);
	if (code)
		return code;
	if (!(ref.entry->access & (SOFTESC_RXPDO | SOFTESC_TXPDO)))
		return SOFTESC_ABORT_NOT_MAPPABLE;
	if (!(ref.entry->access & (rx ? SOFTESC_RXPDO : SOFTESC_TXPDO)))
		return rx ? T22_ABORT_RX_NOT_WRITABLE : T22_ABORT_TX_NOT_READABLE;
	return (u8)item == ref.entry->bits ? 0 : T22_ABORT_MAPPING_LENGTH;
}

u32 app_pdo_check_map(struct t22_app *app, u16 list, u32 count)
{
	u32 bits = 0, code, item;

	if (count > od_highest(dict_find(od_dictionary(app->od), list)))
		return SOFTESC_ABORT_RANGE;
	for (; count; count--) {
		item = app_number(app, list, count);
		code = (u8)item ? app_pdo_check_item(app, list, item) : T22_ABORT_INCONSISTENT;
		if (code)
			return code;
		bits += (u8)item;
	}
	return bits / 8 > T22_PACKET_DATA_MAX ? T22_ABORT_PDO_LENGTH : 0;
}

static bool shares_pid(const struct app_params *a, const struct app_params *b)
{
	return b->type && ((a->pid[T22_RTFL] && a->pid[T22_RTFL] == b->pid[T22_RTFL]) ||
			   (a->pid[T22_RTFN] && a->pid[T22_RTFN] == b->pid[T22_RTFN]));
}

bool app_pid_is_taken(const struct t22_app *app, u16 index, const struct app_params *p)
{
	struct app_params other;

	app_for_each(pdo, app->pdos, app->pdo_count) {
		if (pdo->flow.receives || pdo->index == index)
			continue;
		app_params_get(app, pdo->index, &other);
		if (shares_pid(p, &other))
			return true;
	}
	app_producer_params(app, &other);
	return index != APP_PRODUCER && shares_pid(p, &other);
}

u32 app_pdo_check(struct t22_app *app, u16 index, const struct app_params *p, struct problem *why)
{
	u32 count = app_number(app, index + OD_PDOS, 0), code = app_flow_check(app, index, p, why);

	if (code || !p->type)
		return code;
	if (index >= APP_TX_PARAMS && app_pid_is_taken(app, index, p))
		return fail(why, T22_ABORT_PDO_INCONSISTENT, "the device sends that PID twice");
	code = count ? app_pdo_check_map(app, index + OD_PDOS, count) : T22_ABORT_NOTHING_MAPPED;
	return code ? fail(why, code, "%s", t22_abort_text(code)) : 0;
}

void app_pdo_start(struct t22_app *app, struct app_pdo *pdo)
{
	struct app_params p;
	struct problem why;

	app_params_get(app, pdo->index, &p);
	if (!p.type)
		return;
	if (app_pdo_check(app, pdo->index, &p, &why) ||
	    pdo_map_one(&pdo->map, app->od, pdo->index + OD_PDOS, &why)) {
		t22_report(app->node, "pdo", "0x%04x stays off: %s", pdo->index, why.text);
		return;
	}
	app_flow_start(app, &pdo->flow, &p);
	app->changed = true;
}

static void make_safe(struct t22_app *app, struct app_pdo *pdo)
{
	pdo_make_safe(pdo->map);
	pdo->latched = false;
	app->changed = true;
}

void app_pdo_stop(struct t22_app *app, struct app_pdo *pdo)
{
	if (!pdo->map)
		return;
	app_flow_stop(app, &pdo->flow);
	make_safe(app, pdo);
	pdo_map_free(pdo->map);
	pdo->map = NULL;
}

static void to_wire(void *image, const struct od_ref *ref, u32 at)
{
	t22_value_convert(ref->entry->type, (u8 *)image + at / 8, od_bytes(ref->entry), true);
}

static void from_wire(void *image, const struct od_ref *ref, u32 at)
{
	t22_value_convert(ref->entry->type, (u8 *)image + at / 8, od_bytes(ref->entry), false);
}

static void unpack(struct t22_app *app, struct app_pdo *pdo)
{
	u8 image[T22_PACKET_DATA_MAX];

	memcpy(image, pdo->flow.data, pdo->flow.len);
	pdo_for_each(pdo->map, true, from_wire, image);
	pdo_take_outputs(pdo->map, image);
	pdo->latched = false;
	app->changed = true;
}

static void pack(struct app_pdo *pdo)
{
	u8 image[T22_PACKET_DATA_MAX];

	pdo_give_inputs(pdo->map, image);
	pdo_for_each(pdo->map, false, to_wire, image);
	app_flow_set(&pdo->flow, image, pdo_image_bytes(pdo->map, false));
}

static void take(struct t22_app *app, struct app_pdo *pdo, u32 channel, const struct t22_pdo *in)
{
	u32 size = pdo_image_bytes(pdo->map, true);
	struct app_flow *flow = &pdo->flow;

	if (in->len != size) {
		app->node->malformed++;
		flow->heard_channel = channel;
		app_flow_fault(app, flow, in->len < size ? APP_EMCY_PDO_SHORT : APP_EMCY_PDO_LONG);
		make_safe(app, pdo);
		return;
	}
	app_flow_heard(app, flow, channel);
	app_flow_set(flow, in->data, in->len);
	pdo->latched = true;
	if (flow->p.type != APP_ON_SYNC)
		unpack(app, pdo);
}

void app_pdo_take(struct t22_app *app, u32 channel, const struct t22_pdo *in,
		  const struct t22_address *from)
{
	app_for_each(pdo, app->pdos, app->pdo_count)
		if (app_flow_wants(&pdo->flow, channel, in->pid, from))
			take(app, pdo, channel, in);
}

/* Reading 24: the tolerance is how many timeouts in a row may pass with no error. */
static void watch(struct t22_app *app, struct app_pdo *pdo, u64 *due)
{
	u64 limit = pdo->flow.p.timeout * (app_number(app, APP_PDO_TOLERANCE, 0) + 1ULL);
	struct app_flow *flow = &pdo->flow;

	if (app_flow_ticks(app, flow, due) && pdo->latched)
		unpack(app, pdo);
	if (flow->fault || !app_flow_is_late(app, flow, limit, due))
		return;
	t22_report(app->node, "pdo", "PID 0x%06x has timed out", flow->p.pid[flow->heard_channel]);
	app_flow_fault(app, flow, APP_EMCY_COMMUNICATION);
	make_safe(app, pdo);
}

/* Those that are received come first, so that a value can pass through in one step. */
void app_pdo_advance(struct t22_app *app, u64 *due)
{
	app_for_each(pdo, app->pdos, app->pdo_count) {
		if (!pdo->map)
			continue;
		if (pdo->flow.receives) {
			watch(app, pdo, due);
			continue;
		}
		if (app->changed)
			pack(pdo);
		app_flow_send(app, &pdo->flow, due);
	}
	app->changed = false;
}

static const char *condition(const struct app_pdo *pdo)
{
	const struct app_flow *flow = &pdo->flow;

	if (!flow->active)
		return "inactive";
	if (flow->failed)
		return "failed";
	if (flow->fault)
		return flow->fault == APP_EMCY_COMMUNICATION ? "timed-out" : "wrong-length";
	return flow->receives && !flow->heard ? "waiting" : "valid";
}

static void put_pdo(struct t22_app *app, const struct app_pdo *pdo, const struct app_params *p,
		    struct json_object *to)
{
	u16 list = pdo->index + OD_PDOS;
	struct json_object *objects;
	struct od_ref ref, item;
	u32 n, number;

	js_uint(to, "index", pdo->index);
	js_string(to, "name", dict_find(od_dictionary(app->od), pdo->index)->name);
	js_string(to, "direction", pdo->flow.receives ? "receive" : "transmit");
	js_string(to, "type", word_name(app_transmissions, p->type));
	app_flow_json(p, to);
	js_string(to, "condition", condition(pdo));
	js_bool(to, "valid", !strcmp(condition(pdo), "valid"));
	js_hex(to, "data", pdo->flow.data, pdo->flow.active ? pdo->flow.len : 0);
	if (pdo->flow.receives)
		js_uint(to, "received", pdo->flow.count);
	objects = js_array(to, "objects");
	for (n = 1; n <= app_number(app, list, 0) && !od_find(app->od, list, n, &item); n++) {
		number = get_unaligned_le32(item.value);
		if (!od_find(app->od, number >> 16, number >> 8, &ref) &&
		    ref.entry->bits <= U8_MAX)
			app_entry_json(&ref, true, js_object(objects, NULL));
	}
}

int app_request_data(struct t22_node *node, struct request *request, struct problem *why)
{
	struct json_object *list = js_array(request->reply, "pdos");
	struct t22_app *app = node->app;
	struct app_params p;

	app_for_each(pdo, app->pdos, app->pdo_count) {
		app_params_get(app, pdo->index, &p);
		if (p.type || p.pid[T22_RTFL] || p.pid[T22_RTFN])
			put_pdo(app, pdo, &p, js_object(list, NULL));
	}
	return 0;
}
