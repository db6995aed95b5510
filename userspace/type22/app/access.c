// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Reads and writes the dictionary for SDO transfers. It adds Type 22's access checks to the
 * ones shared with CoE, and puts a downloaded communication parameter into effect.
 */
#include "app.h"
#include "type22/clock/clock.h"
#include "util/text.h"

static u8 rights(const struct t22_app *app)
{
	return app->state == APP_OPERATIONAL ? ESC_AL_OP : ESC_AL_PREOP;
}

static void show_diagnosis(struct t22_app *app)
{
	const struct t22_node *node = app->node;

	*app_value(app, APP_DIAGNOSIS, APP_DIAG_STATE) = app_heartbeat_state(app);
	*app_value(app, APP_DIAGNOSIS, APP_DIAG_RTFL) = node->running;
	*app_value(app, APP_DIAGNOSIS, APP_DIAG_RTFN) = t22_has_rtfn(node);
	put_unaligned_le16(min_t(u64, app->delayed, U16_MAX),
			   app_value(app, APP_DIAGNOSIS, APP_DIAG_DELAYED));
	put_unaligned_le16(min_t(u64, node->malformed, U16_MAX),
			   app_value(app, APP_DIAGNOSIS, APP_DIAG_CORRUPT));
	put_unaligned_le64(app->messages, app_value(app, APP_DIAGNOSIS, APP_DIAG_MESSAGES));
}

/* Brings up to date what is kept elsewhere. */
static u32 intercept(void *arg, u16 index, u8 subindex, bool download)
{
	struct t22_app *app = arg;

	if (index == APP_EVENT_LOG && subindex > app->emcy.logged)
		return SOFTESC_ABORT_NO_SUBINDEX;
	if (index == APP_DIAGNOSIS)
		show_diagnosis(app);
	if (index == APP_SYNC_STATE && subindex && subindex <= app_number(app, index, 0))
		*app_value(app, index, subindex) = app->timers[subindex - 1] >= 0 &&
			t22_sync_is_synchronized(app->node, app->timers[subindex - 1]);
	return 0;
}

/* Reading 57: a PDO that is running changes only by way of transmission type 0. */
static u32 check_params(struct t22_app *app, u16 index, u8 subindex, const u8 *data)
{
	struct app_params p;
	struct problem why;
	bool running;

	app_params_get(app, index, &p);
	running = p.type && app->state == APP_OPERATIONAL && index != APP_PRODUCER;
	if (running && subindex != APP_PARAM_TYPE)
		return T22_ABORT_TRANSMISSION_ACTIVE;
	if (running && *data && *data != p.type)
		return T22_ABORT_TRANSMISSION_STATE;
	app_params_set(&p, subindex, data);
	if (index != APP_PRODUCER)
		return app_pdo_check(app, index, &p, &why);
	return app_flow_check(app, index, &p, &why) ?:
	       p.type && app_pid_is_taken(app, index, &p) ? T22_ABORT_PDO_INCONSISTENT : 0;
}

static u32 check_mapping(struct t22_app *app, u16 index, u8 subindex, const u8 *data)
{
	if (app->state == APP_OPERATIONAL && app_number(app, index - OD_PDOS, APP_PARAM_TYPE))
		return T22_ABORT_TRANSMISSION_ACTIVE;
	return subindex ? 0 : app_pdo_check_map(app, index, *data);
}

static u32 check_cl(struct t22_app *app, u8 subindex, const u8 *data)
{
	char name[APP_NAME_SIZE + 1] = "";

	if (subindex == APP_CL_CYCLE)
		return app->state == APP_OPERATIONAL ? T22_ABORT_TRANSMISSION_STATE : 0;
	memcpy(name, data, APP_NAME_SIZE);
	return text_is_printable(name) ? 0 : SOFTESC_ABORT_RANGE;
}

static u32 check(void *arg, const struct od_ref *ref, const u8 *data, u32 len)
{
	u8 subindex = ref->entry->subindex;
	u16 index = ref->object->index;
	struct t22_app *app = arg;
	struct app_params p;
	struct problem why;

	if (app_is_params(index) || index == APP_PRODUCER)
		return check_params(app, index, subindex, data);
	if (od_is_mapping(index))
		return check_mapping(app, index, subindex, data);
	switch (index) {
	case APP_EVENT_LOG:
		return *data ? SOFTESC_ABORT_RANGE : 0;
	case APP_CL:
		return check_cl(app, subindex, data);
	case APP_SYNC:
		return app_sync_check(app, subindex, data);
	case APP_CONSUMERS:
		app_consumer_decode(&p, data);
		return app_flow_check(app, index, &p, &why);
	case OD_STORE:
	case OD_RESTORE:
		app->store_part = subindex;
		break;
	}
	return 0;
}

const struct od_hooks app_hooks = {
	.intercept = intercept,
	.check = check,
	.store = app_store,
	.check_item = app_pdo_check_item,
};

void app_apply_cl(struct t22_app *app)
{
	memcpy(app->name, app_value(app, APP_CL, APP_CL_NAME), APP_NAME_SIZE);
	/* Reading 8: in nanoseconds. */
	app->rtfn_cycle_ns = max_t(u64, app_number(app, APP_CL, APP_CL_CYCLE), APP_CYCLE_MIN);
}

static void take_effect(struct t22_app *app, u16 index, u8 subindex)
{
	bool new_ticks = index == APP_CL && subindex == APP_CL_CYCLE;

	app->changed = true;
	if (index == APP_CL)
		app_apply_cl(app);
	if (index == APP_EVENT_LOG)
		app->emcy.logged = 0;
	if (index == APP_SYNC && t22_app_allows(app->node, T22_APP_HEARTBEAT)) {
		app_sync_stop(app, subindex);
		app_sync_start(app, subindex);
	}
	if (index == APP_PRODUCER || new_ticks)
		app_producer_restart(app);
	for (u32 n = 1; n <= app->consumer_count; n++)
		if ((index == APP_CONSUMERS && n == subindex) || new_ticks)
			app_consumer_restart(app, n);
	app_for_each(pdo, app->pdos, app->pdo_count) {
		if (pdo->index != index || !t22_is_operational(app->node))
			continue;
		if (!app_number(app, index, APP_PARAM_TYPE))
			app_pdo_stop(app, pdo);
		else if (!pdo->map)
			app_pdo_start(app, pdo);
	}
}

/* Reading 26: the subindex is a word, and no object has one above 255. */
static u32 locate(struct t22_app *app, struct sdo_transfer *t, u16 index, u16 subindex,
		  struct od_ref *ref)
{
	u32 code = od_find(app->od, index, subindex, ref);

	sdo_end(t);
	return code ?: subindex > U8_MAX ? SOFTESC_ABORT_NO_SUBINDEX : 0;
}

u32 app_begin_upload(struct t22_app *app, struct sdo_transfer *t, u16 index, u16 subindex)
{
	struct sdo_address at = { .index = index, .subindex = subindex };
	struct app_params p;
	struct od_ref ref;
	u32 code;

	code = locate(app, t, index, subindex, &ref) ?:
	       sdo_begin_upload(t, app->od, rights(app), at);
	if (code)
		return t22_abort_of(code);
	/* A consumer wants the PID that is in use, not the 0 that stands for it. */
	if (index == APP_PRODUCER && subindex == APP_PARAM_RTFL_PID) {
		app_producer_params(app, &p);
		app_params_value(&p, subindex, t->data);
	}
	t22_value_convert(ref.entry->type, t->data, t->len, true);
	return 0;
}

u32 app_begin_download(struct t22_app *app, struct sdo_transfer *t, u16 index, u16 subindex,
		       u32 len)
{
	struct sdo_address at = { .index = index, .subindex = subindex };
	struct od_ref ref;
	u32 code = locate(app, t, index, subindex, &ref);
	bool exact;

	if (code)
		return code;
	code = sdo_begin_download(t, app->od, rights(app), at, len);
	/* CoE puts up with short numbers of many octets, and with a padded count. */
	exact = !app_is_string(ref.entry->type) || index == APP_SYNC || index == APP_CONSUMERS;
	if ((!code || code == SOFTESC_ABORT_TOO_LONG) && exact && len != od_bytes(ref.entry)) {
		sdo_end(t);
		return T22_ABORT_LENGTH;
	}
	return t22_abort_of(code);
}

u32 app_commit(struct t22_app *app, struct sdo_transfer *t)
{
	struct sdo_address at = t->at;
	struct od_ref ref;
	u32 code;

	if (!od_find(app->od, at.index, at.subindex, &ref))
		t22_value_convert(ref.entry->type, t->data, t->len, false);
	code = sdo_commit(t, app->od, rights(app));
	if (!code)
		take_effect(app, at.index, at.subindex);
	return t22_abort_of(code);
}

u32 app_download(struct t22_app *app, u16 index, u16 subindex, const u8 *data, u32 len)
{
	struct sdo_transfer t = {};

	return app_begin_download(app, &t, index, subindex, len) ?: sdo_write(&t, data, len) ?:
	       app_commit(app, &t);
}
