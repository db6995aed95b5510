// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Reads and writes state files. Each has a header that names its contents and its
 * device, and ends with a CRC. A file is replaced by renaming a new one, so a crash
 * leaves either the old or the new contents.
 */
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "store_file.h"

#define MAGIC		"softesc"
#define VERSION		1
#define FILE_MAX	(64U << 20)
#define NAME_SIZE	48
#define CRC32_REVERSED	0xedb88320

/* The start of a file. The contents follow, and then a CRC-32 of the head and the contents. */
struct head {
	char magic[8];
	__le16 version;
	__le16 content;
	u8 identity[STORE_IDENTITY_SIZE];
	__le32 len;
};

#define OVERHEAD	(sizeof(struct head) + sizeof(__le32))

/**
 * store_folder_open() - open and lock a state folder, and make it if it is missing
 * @folder: receives it; call store_folder_close() even after an error
 * @path: the folder
 * @why: receives the cause of a failure
 *
 * Return: 0, -EBUSY if another holder keeps the lock for a second, or another negative errno.
 */
int store_folder_open(struct store_folder *folder, const char *path, struct problem *why)
{
	*folder = (struct store_folder){ .path = strdup(path), .fd = -1 };
	if (!folder->path)
		return fail_memory(why);
	if (mkdir(path, 0777) && errno != EEXIST)
		return fail_errno(why, path);
	folder->fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (folder->fd < 0 || faccessat(folder->fd, ".", W_OK, AT_EACCESS))
		return fail_errno(why, path);
	/* The server of a segment that has just gone down may still be writing. */
	for (u32 tries = 0; flock(folder->fd, LOCK_EX | LOCK_NB); tries++) {
		if (errno != EWOULDBLOCK)
			return fail_errno(why, path);
		if (tries == 100)
			return fail(why, -EBUSY, "%s: another segment uses this state folder",
				    path);
		usleep(10000);
	}
	return 0;
}

/**
 * store_folder_close() - unlock and close a state folder
 * @folder: the folder
 */
void store_folder_close(struct store_folder *folder)
{
	if (folder->fd >= 0)
		close(folder->fd);
	free(folder->path);
}

/**
 * store_crc() - compute the CRC-32 that Ethernet uses
 * @data: the bytes
 * @len: how many
 *
 * Return: the CRC.
 */
u32 store_crc(const u8 *data, u32 len)
{
	u32 crc = U32_MAX;

	while (len--) {
		crc ^= *data++;
		for (u32 bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? CRC32_REVERSED : 0);
	}
	return ~crc;
}

static char *name_of(const struct store_file *file, const char *suffix, char name[NAME_SIZE])
{
	const char *content = file->content == STORE_SII ? "eeprom" : "parameters";

	if (file->owner)
		snprintf(name, NAME_SIZE, "%s.%s%s", file->owner, content, suffix);
	else
		snprintf(name, NAME_SIZE, "slave%u.%s%s", file->position, content, suffix);
	return name;
}

static int locate(const struct store_file *file, int err, struct problem *why)
{
	char name[NAME_SIZE];

	return fail_at(why, err, "%s/%s", file->folder->path, name_of(file, "", name));
}

/**
 * store_blame() - put a file's name before a cause, and what the user can do after it
 * @file: the file
 * @err: the error
 * @why: holds the cause
 *
 * Return: @err.
 */
int store_blame(const struct store_file *file, int err, struct problem *why)
{
	struct problem cause = *why;

	problem_set(why, "%s; move it away, or use another state folder", cause.text);
	return locate(file, err, why);
}

static int check(const struct store_file *file, const u8 *bytes, u32 size, struct problem *why)
{
	const u8 *ours = file->identity;
	char who[NAME_SIZE];
	struct head head;

	if (size < OVERHEAD || memcmp(bytes, MAGIC, sizeof(MAGIC)) != 0)
		return fail(why, -EBADMSG, "it is damaged, or not a state file");
	memcpy(&head, bytes, sizeof(head));
	if (le16_to_cpu(head.version) != VERSION)
		return fail(why, -EPROTO, "it has format %u, and this program knows only %u",
			    le16_to_cpu(head.version), VERSION);
	if (le32_to_cpu(head.len) != size - OVERHEAD ||
	    le16_to_cpu(head.content) != file->content ||
	    get_unaligned_le32(bytes + size - 4) != store_crc(bytes, size - 4))
		return fail(why, -EBADMSG, "it is damaged");
	if (!memcmp(head.identity, ours, STORE_IDENTITY_SIZE))
		return 0;
	snprintf(who, sizeof(who), "slave %u", file->position);
	return fail(why, -EINVAL,
		    "it is of another device, 0x%08x:0x%08x rev 0x%08x; %s is 0x%08x:0x%08x rev 0x%08x",
		    get_unaligned_le32(head.identity), get_unaligned_le32(head.identity + 4),
		    get_unaligned_le32(head.identity + 8), file->owner ? "this one" : who,
		    get_unaligned_le32(ours), get_unaligned_le32(ours + 4),
		    get_unaligned_le32(ours + 8));
}

static int read_all(int fd, u8 **bytes, u32 *size, struct problem *why)
{
	struct stat st;
	ssize_t got;

	if (fstat(fd, &st))
		return fail_errno(why, "cannot read it");
	if (!S_ISREG(st.st_mode) || st.st_size > FILE_MAX)
		return fail(why, -EBADMSG, "it is not a state file");
	*bytes = malloc(st.st_size + 1);
	if (!*bytes)
		return fail_memory(why);
	got = read(fd, *bytes, st.st_size);
	if (got < 0)
		return fail_errno(why, "cannot read it");
	*size = got;
	return 0;
}

/**
 * store_read() - read and check a state file
 * @file: the file
 * @data: receives the contents, which the caller frees; NULL if there is no such file
 * @len: receives their length
 * @why: receives the cause of a failure
 *
 * Return: 0, or a negative errno. A file of another device is an error.
 */
int store_read(const struct store_file *file, u8 **data, u32 *len, struct problem *why)
{
	char name[NAME_SIZE];
	u8 *bytes = NULL;
	u32 size = 0;
	int fd, err;

	*data = NULL;
	fd = openat(file->folder->fd, name_of(file, "", name), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0)
		return errno == ENOENT ? 0 : locate(file, fail_errno(why, "cannot open it"), why);
	err = read_all(fd, &bytes, &size, why) ?: check(file, bytes, size, why);
	close(fd);
	if (err) {
		free(bytes);
		return store_blame(file, err, why);
	}
	*len = size - OVERHEAD;
	*data = memmove(bytes, bytes + sizeof(struct head), *len);
	return 0;
}

static int write_all(int folder, const char *name, const u8 *bytes, size_t size,
		     struct problem *why)
{
	int fd, err = 0;
	ssize_t put;

	/* A temporary file that a killed process left behind was never reported as stored. */
	unlinkat(folder, name, 0);
	fd = openat(folder, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	if (fd < 0)
		return fail_errno(why, "cannot write it");
	for (; size; size -= put, bytes += put) {
		put = write(fd, bytes, size);
		if (put <= 0)
			break;
	}
	if (size || fsync(fd))
		err = fail_errno(why, "cannot write it");
	close(fd);
	return err;
}

static int replace(const struct store_file *file, const u8 *data, u32 len, struct problem *why)
{
	struct head head = {
		.magic = MAGIC,
		.version = cpu_to_le16(VERSION),
		.content = cpu_to_le16(file->content),
		.len = cpu_to_le32(len),
	};
	char name[NAME_SIZE], temporary[NAME_SIZE];
	int folder = file->folder->fd, err;
	u8 *bytes;

	if (len > FILE_MAX - OVERHEAD)
		return fail(why, -EFBIG, "it would be larger than %u MiB", FILE_MAX >> 20);
	bytes = malloc(len + OVERHEAD);
	if (!bytes)
		return fail_memory(why);
	memcpy(head.identity, file->identity, sizeof(head.identity));
	memcpy(mempcpy(bytes, &head, sizeof(head)), data, len);
	put_unaligned_le32(store_crc(bytes, sizeof(head) + len), bytes + sizeof(head) + len);
	err = write_all(folder, name_of(file, ".new", temporary), bytes, len + OVERHEAD, why);
	if (!err && renameat(folder, temporary, folder, name_of(file, "", name)))
		err = fail_errno(why, "cannot rename the new one");
	if (err)
		unlinkat(folder, temporary, 0);
	free(bytes);
	return err;
}

/**
 * store_write() - replace or remove a state file
 * @file: the file
 * @data: the new contents, or NULL to remove the file
 * @len: their length
 * @why: receives the cause of a failure
 *
 * The disk holds the old file until the new one is complete.
 *
 * Return: 0 once the change is on the disk, or a negative errno.
 */
int store_write(const struct store_file *file, const u8 *data, u32 len, struct problem *why)
{
	char name[NAME_SIZE];
	int err = 0;

	if (data)
		err = replace(file, data, len, why);
	else if (unlinkat(file->folder->fd, name_of(file, "", name), 0) && errno != ENOENT)
		err = fail_errno(why, "cannot remove it");
	if (!err && fsync(file->folder->fd))
		err = fail_errno(why, "cannot write its folder");
	return err ? locate(file, err, why) : 0;
}
