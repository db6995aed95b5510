/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Reads and writes the files of a state folder, in which devices keep their EEPROMs and
 * stored parameters between runs.
 */
#ifndef _UTIL_STORE_FILE_H
#define _UTIL_STORE_FILE_H

#include "problem.h"

/* Vendor, product and revision, as they lie in an SII. */
#define STORE_IDENTITY_SIZE	12

enum store_content { STORE_SII = 1, STORE_PARAMETERS };

struct store_folder {
	char *path;
	int fd;			/* holds the lock on the folder; -1 if it is not open */
};

struct store_file {
	const struct store_folder *folder;
	const u8 *identity;	/* the device's identity, as its description gave it */
	u32 position;
	enum store_content content;
	const char *owner;	/* if set, names the file in place of "slave" and @position */
};

int store_folder_open(struct store_folder *folder, const char *path, struct problem *why);
void store_folder_close(struct store_folder *folder);

u32 store_crc(const u8 *data, u32 len);
int store_read(const struct store_file *file, u8 **data, u32 *len, struct problem *why);
int store_write(const struct store_file *file, const u8 *data, u32 len, struct problem *why);
int store_blame(const struct store_file *file, int err, struct problem *why);

#endif /* _UTIL_STORE_FILE_H */
