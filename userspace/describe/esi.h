/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Vendors' descriptions of their devices: EtherCAT slave information (ESI) files. */
#ifndef _DESCRIBE_ESI_H
#define _DESCRIBE_ESI_H

#include "device.h"

/* Its strings last until esi_forget(). */
struct esi_item {
	const char *type;
	const char *name;
	u32 vendor;
	u32 product;
	u32 revision;
};

/* Whether a file looks like XML, by its name or by its start. */
bool esi_is_file(const char *path);

/* The devices of a file, in its order. The caller frees @items. */
int esi_list(const char *path, struct esi_item **items, u32 *count, struct problem *why);

/*
 * Gives @dev the SII and the firmware of the device that @spec chooses, and in
 * its profile whatever the file says of the controller.
 */
int esi_load(struct device *dev, const char *path, const struct spec *spec, struct problem *why);

/* Files are parsed once and kept, for the calling thread, until this. */
void esi_forget(void);

#endif /* _DESCRIBE_ESI_H */
