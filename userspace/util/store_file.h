/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The files of a state folder. */
#ifndef _UTIL_STORE_FILE_H
#define _UTIL_STORE_FILE_H

#include "problem.h"

/* Vendor, product and revision, as they lie in an SII. */
#define STORE_IDENTITY_SIZE	12

enum store_content { STORE_SII = 1, STORE_PARAMETERS };

struct store_folder {
	char *path;
	int fd;			/* which holds its lock; or -1 */
};

struct store_file {
	const struct store_folder *folder;
	const u8 *identity;	/* of the device as it was described */
	u32 position;
	enum store_content content;
	const char *owner;	/* a short word in place of "slave" and @position, or NULL */
};

/* Makes the folder if need be. Close it even after an error. */
int store_folder_open(struct store_folder *folder, const char *path, struct problem *why);
void store_folder_close(struct store_folder *folder);

u32 store_crc(const u8 *data, u32 len);
/* Sets @data, which the caller frees, to NULL if there is no such file. */
int store_read(const struct store_file *file, u8 **data, u32 *len, struct problem *why);
/* Once this returns it is on the disk; until then the old one is. NULL @data removes it. */
int store_write(const struct store_file *file, const u8 *data, u32 len, struct problem *why);
/* Yields @err, and puts the file's name and what the user can do around the cause. */
int store_blame(const struct store_file *file, int err, struct problem *why);

#endif /* _UTIL_STORE_FILE_H */
