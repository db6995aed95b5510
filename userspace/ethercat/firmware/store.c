// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Saves the slaves' EEPROMs and stored parameters in the state folder, and loads them again when
 * the segment next comes up.
 */

#include "slave_priv.h"
#include "util/store_file.h"

/* Enough to gather a burst of words into one write of the file. */
#define NOTICES_A_TURN	4096

struct eeprom {
	u8 identity[STORE_IDENTITY_SIZE];
	u32 size;
	u32 crc;		/* of what a restart would give it */
	bool written;
};

struct store {
	struct server *server;
	struct store_folder folder;
	struct softesc_monitor *monitor;
	struct watch watch;
	struct eeprom *eeproms;	/* by position; NULL if they are another's to keep */
};

static struct store_file parameter_file(const struct store *store, const struct fw_slave *slave)
{
	return (struct store_file){
		&store->folder, slave->shared->dev.sii + SII_VENDOR, slave->position,
		STORE_PARAMETERS, NULL,
	};
}

static struct store_file eeprom_file(const struct store *store, u32 position)
{
	return (struct store_file){
		&store->folder, store->eeproms[position].identity, position, STORE_SII, NULL,
	};
}

/* Without a folder they still outlast a power cycle. */
u32 store_parameters(struct slave_priv *priv, bool save)
{
	struct store *store = priv->slave.server->store;
	struct store_file file;
	struct problem why;
	u8 *saved = NULL;
	u32 len = 0;

	if (save && od_save(priv->slave.od, &saved, &len))
		return SOFTESC_ABORT_MEMORY;
	if (store) {
		file = parameter_file(store, &priv->slave);
		if (store_write(&file, saved, len, &why)) {
			slave_log(&priv->slave, "parameters not stored: %s", why.text);
			free(saved);
			return SOFTESC_ABORT_HARDWARE;
		}
	}
	free(priv->saved);
	priv->saved = saved;
	priv->saved_len = len;
	return 0;
}

static int load_parameters(struct store *store, struct slave_priv *priv, struct problem *why)
{
	struct store_file file = parameter_file(store, &priv->slave);
	int err = store_read(&file, &priv->saved, &priv->saved_len, why);

	if (err || !priv->saved)
		return err;
	err = od_restore(priv->slave.od, priv->saved, priv->saved_len, why);
	return err ? store_blame(&file, err, why) : 0;
}

/* Of the image less the erased bytes at its end, which descriptions leave out. */
static u32 image_crc(const u8 *image, u32 len)
{
	while (len && image[len - 1] == 0xff)
		len--;
	return store_crc(image, len);
}

static int save_eeprom(struct store *store, u32 position, struct problem *why)
{
	struct store_file file = eeprom_file(store, position);
	struct eeprom *eeprom = &store->eeproms[position];
	u8 *image = malloc(eeprom->size);
	u32 crc = eeprom->crc;
	int err;

	if (!image)
		return fail_memory(why);
	err = fail_library(why, softesc_sii_read(store->server->seg, position, 0, image,
						 eeprom->size));
	if (!err)
		crc = image_crc(image, eeprom->size);
	if (crc != eeprom->crc)
		err = store_write(&file, image, eeprom->size, why);
	if (!err)
		eeprom->crc = crc;
	free(image);
	return err;
}

static void note(struct store *store, const struct softesc_event *event)
{
	bool ours = event->type == SOFTESC_EVENT_SLAVE && !strcmp(event->name, store->server->name);
	u32 slaves = store->server->slave_count;

	if (event->type == SOFTESC_EVENT_OVERRUN || (ours && event->notice == SOFTESC_NOTICE_LOST))
		for (u32 i = 0; i < slaves; i++)
			store->eeproms[i].written = true;
	else if (ours && event->notice == SOFTESC_NOTICE_SII && event->position < slaves)
		store->eeproms[event->position].written = true;
}

static void save_written(struct store *store)
{
	struct problem why;

	for (u32 i = 0; i < store->server->slave_count; i++) {
		if (!store->eeproms[i].written)
			continue;
		store->eeproms[i].written = false;
		if (save_eeprom(store, i, &why)) {
			problem_locate(&why, "EEPROM not saved");
			control_log(store->server->control, i, why.text);
		}
	}
}

static void hear(struct watch *watch)
{
	struct store *store = container_of(watch, struct store, watch);
	const struct softesc_event *event;
	int ret = 1;

	for (u32 i = 0; i < NOTICES_A_TURN && ret > 0; i++) {
		ret = softesc_monitor_next(store->monitor, &event, 0);
		if (ret > 0)
			note(store, event);
	}
	if (ret != -EINTR)
		server_check(store->server, ret);
	save_written(store);
}

void server_save(struct server *server)
{
	struct store *store = server->store;

	if (!store || !store->watch.events)
		return;
	/* A notice may still be on its way. */
	for (u32 i = 0; i < server->slave_count; i++)
		store->eeproms[i].written = true;
	save_written(store);
}

static int load_eeprom(struct store *store, const struct device_desc *dev, u32 index, u32 position,
		       struct problem *why)
{
	struct store_file file = eeprom_file(store, position);
	struct eeprom *eeprom = &store->eeproms[position];
	u32 len = dev->sii_len;
	u8 *image;
	int err;

	memcpy(eeprom->identity, dev->sii + SII_VENDOR, sizeof(eeprom->identity));
	eeprom->size = dev->sii_size;
	err = store_read(&file, &image, &len, why);
	if (err)
		return err;
	if (!image) {
		image = malloc(len);
		if (!image)
			return fail_memory(why);
		device_sii(dev, index, image);
	} else if (len != eeprom->size) {
		problem_set(why, "it is of an EEPROM of %u bytes; slave %u has %u",
			    len, position, eeprom->size);
		err = store_blame(&file, -EINVAL, why);
	} else {
		err = softesc_sii_write(store->server->seg, position, 0, image, len,
					SOFTESC_SII_RELOAD);
		/* A wrong checksum that was written is still there when power returns. */
		err = err == -EBADMSG ? 0 : fail_library(why, err);
	}
	eeprom->crc = image_crc(image, len);
	free(image);
	return err;
}

static int keep_eeproms(struct store *store, const struct network *net, struct problem *why)
{
	struct server *server = store->server;
	u32 position = 0;
	int err;

	if (net->slave_count != server->slave_count)
		return fail(why, -EINVAL, "%s has %u slaves, and its description %u",
			    server->name, server->slave_count, net->slave_count);
	store->eeproms = calloc(server->slave_count, sizeof(*store->eeproms));
	if (!store->eeproms)
		return fail_memory(why);
	err = fail_library(why, softesc_monitor_open(&store->monitor));
	for (u32 i = 0; i < net->device_count; i++)
		for (u32 n = 0; n < net->devices[i].count && !err; n++)
			err = load_eeprom(store, &net->devices[i], n, position++, why);
	if (err)
		return err;
	store->watch.ready = hear;
	store->watch.fd = softesc_monitor_fd(store->monitor);
	return loop_watch(&server->loop, &store->watch, EPOLLIN) ? fail_errno(why, "epoll") : 0;
}

/**
 * store_open() - open the state folder, and apply what is saved in it
 * @server: a server whose slaves are added but not yet started
 * @folder: the state folder
 * @net: the whole segment's description, or NULL to keep parameters but not EEPROMs
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int store_open(struct server *server, const char *folder, const struct network *net,
	       struct problem *why)
{
	struct store *store = calloc(1, sizeof(*store));
	int err;

	if (!store)
		return fail_memory(why);
	server->store = store;
	store->server = server;
	err = store_folder_open(&store->folder, folder, why);
	for (u32 i = 0; i < server->slave_count && !err; i++)
		if (server->slaves[i])
			err = load_parameters(store, server->slaves[i], why);
	return err || !net ? err : keep_eeproms(store, net, why);
}

void store_close(struct store *store)
{
	if (!store)
		return;
	if (!store->server->err)
		server_save(store->server);
	loop_watch(&store->server->loop, &store->watch, 0);
	softesc_monitor_close(store->monitor);
	store_folder_close(&store->folder);
	free(store->eeproms);
	free(store);
}
