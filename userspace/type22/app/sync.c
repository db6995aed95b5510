// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Checks the entries of object 0x100c, and runs a sync timer (clock/sync.c) for each. An entry
 * whose cycle is 0 is unused.
 */
#include "app.h"
#include "type22/clock/clock.h"

void app_sync_stop(struct t22_app *app, u8 subindex)
{
	if (app->timers[subindex - 1] >= 0)
		t22_sync_stop(app->node, app->timers[subindex - 1]);
	app->timers[subindex - 1] = -1;
}

void app_sync_start(struct t22_app *app, u8 subindex)
{
	struct t22_sync_conf conf;
	int err;

	app_sync_decode(&conf, app_value(app, APP_SYNC, subindex));
	if (conf.cycle_ns < APP_CYCLE_MIN)
		return;
	err = t22_sync_start(app->node, &conf);
	if (err)
		t22_report(app->node, "sync", "ID %u cannot start: %s", conf.id, strerror(-err));
	else
		app->timers[subindex - 1] = conf.id;
}

static u8 find_other(const struct t22_app *app, u16 id, u8 except)
{
	struct t22_sync_conf conf;

	for (u32 n = app_number(app, APP_SYNC, 0); n; n--) {
		app_sync_decode(&conf, app_value(app, APP_SYNC, n));
		if (n != except && conf.cycle_ns && conf.id == id)
			return n;
	}
	return 0;
}

bool app_sync_exists(const struct t22_app *app, u16 id)
{
	return find_other(app, id, 0);
}

static bool goes_by(const struct t22_app *app, u16 index, u16 id)
{
	struct app_params p;

	app_params_get(app, index, &p);
	return p.type == APP_ON_SYNC && p.sync == id;
}

u32 app_sync_check(const struct t22_app *app, u8 subindex, const u8 *entry)
{
	struct t22_sync_conf old, new;

	app_sync_decode(&old, app_value(app, APP_SYNC, subindex));
	app_sync_decode(&new, entry);
	if (new.cycle_ns && new.cycle_ns < APP_CYCLE_MIN)
		return SOFTESC_ABORT_RANGE;
	if (new.cycle_ns && find_other(app, new.id, subindex))
		return T22_ABORT_SYNC_AMBIGUOUS;
	if (!old.cycle_ns || (new.cycle_ns && new.id == old.id))
		return 0;
	app_for_each(pdo, app->pdos, app->pdo_count)
		if (goes_by(app, pdo->index, old.id))
			return T22_ABORT_SYNC_IN_USE;
	return goes_by(app, APP_PRODUCER, old.id) ? T22_ABORT_SYNC_IN_USE : 0;
}
