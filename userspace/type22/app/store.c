// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Stores and restores the values that a reset brings back (objects 0x1010 and 0x1011). */
#include "app.h"

#define PART_COMMUNICATION	2
#define PART_APPLICATION	3

static struct store_file file_of(const struct t22_app *app, u8 *identity)
{
	put_unaligned_le32(app->node->identity.vendor, identity);
	put_unaligned_le32(app->node->identity.product, identity + 4);
	put_unaligned_le32(app->node->identity.revision, identity + 8);
	return (struct store_file){ &app->folder, identity, 0, STORE_PARAMETERS, "device" };
}

int app_store_open(struct t22_app *app, struct problem *why)
{
	u8 identity[STORE_IDENTITY_SIZE], *saved = NULL;
	struct store_file file = file_of(app, identity);
	u32 len;
	int err;

	if (!app->conf.state)
		return 0;
	err = store_folder_open(&app->folder, app->conf.state, why) ?:
	      store_read(&file, &saved, &len, why);
	if (err || !saved)
		return err;
	err = od_restore(app->stored, saved, len, why);
	free(saved);
	return err ? store_blame(&file, err, why) : 0;
}

/* Without a folder they still outlast a reset. */
static int keep(struct t22_app *app, struct od *wanted, struct problem *why)
{
	u8 identity[STORE_IDENTITY_SIZE], *saved;
	struct store_file file = file_of(app, identity);
	u32 len;
	int err;

	if (od_save(wanted, &saved, &len))
		return fail_memory(why);
	err = app->conf.state ? store_write(&file, saved, len, why) : 0;
	if (!err) {
		od_reset(app->stored);
		err = od_restore(app->stored, saved, len, why);
	}
	free(saved);
	return err;
}

u32 app_store(void *arg, bool save)
{
	struct t22_app *app = arg;
	struct od *wanted = od_new(app->layout, NULL, NULL);
	struct problem why;
	int err;

	if (!wanted)
		return SOFTESC_ABORT_MEMORY;
	od_copy(wanted, app->stored, 0, U16_MAX);
	od_copy(wanted, save ? app->od : NULL, app->store_part == PART_APPLICATION ? OD_VENDOR : 0,
		app->store_part == PART_COMMUNICATION ? OD_VENDOR - 1 : U16_MAX);
	/* Its count can be written, and yet is no parameter. */
	od_copy(wanted, NULL, APP_EVENT_LOG, APP_EVENT_LOG);
	err = keep(app, wanted, &why);
	od_free(wanted);
	if (err)
		t22_report(app->node, "store", "%s", why.text);
	return err ? SOFTESC_ABORT_NOT_STORED : 0;
}
