/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The private structures of libsoftesc-device, the library behind <softesc/device.h>. */
#ifndef _FIRMWARE_API_API_H
#define _FIRMWARE_API_API_H

#include <softesc/device.h>

#include "ethercat/firmware/slave_priv.h"

struct softesc_entry {
	struct softesc_device *dev;
	struct od_ref ref;
};

struct softesc_device {
	struct softesc_device_conf conf;	/* only its callbacks stay valid */
	struct softesc *own;	/* the segment, if it was made for this */
	struct server *server;
	struct fw_slave *slave;
	struct watch stopper;
	void *entries;		/* a tree of those that were found */
	bool running;		/* since the first step */
	bool stopped;
};

/* api.c */

/* What softesc_device_error() returns. */
struct problem *api_problem(void);

/* entry.c */

/* Returns NULL if memory is short. */
struct softesc_entry *api_entry(struct softesc_device *dev, const struct od_ref *ref);
/* As a DOUBLE if @wide, and else as a FLOAT. */
u64 api_real_bits(double value, bool wide);

/* table.c. An error leaves @dev fit for device_free(). */

/* Copies the caller's rows, of whatever size, for the calls below. Free them after an error too. */
int api_import_table(struct softesc_object **rows, const struct softesc_device_conf *conf,
		     struct problem *why);
int api_check_table(const struct softesc_device_conf *conf, struct problem *why);
/* These two take a table that has been checked. */
int api_add_table(struct dictionary *dict, const struct softesc_device_conf *conf,
		  struct problem *why);
int api_table_device(struct device_desc *dev, const struct softesc_device_conf *conf,
		     struct problem *why);

#endif /* _FIRMWARE_API_API_H */
