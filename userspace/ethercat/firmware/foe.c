// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* File access over EtherCAT (FoE): lets the master read and write the plain files of a folder. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "slave.h"

#define FOE_FILE_MAX		(64 << 20)
/* An opcode, a spare byte, and a password, a packet number or an error code. */
#define FOE_HEADER		6
#define FOE_NUMBER		2

enum foe_opcode { FOE_READ = 1, FOE_WRITE, FOE_DATA, FOE_ACK, FOE_ERROR, FOE_BUSY };

enum foe_error {
	FOE_NOT_DEFINED = 0x8000,
	FOE_NOT_FOUND,
	FOE_ACCESS_DENIED,
	FOE_DISK_FULL,
	FOE_ILLEGAL,
	FOE_PACKET_NUMBER,
};

enum foe_phase { FOE_IDLE, FOE_READING, FOE_WRITING, FOE_WRITTEN };

/**
 * struct foe - the one transfer that a slave has at a time
 * @phase: FOE_WRITTEN lets the master repeat its last packet
 * @folder: open only during a transfer, or else -1
 * @file: open only during a transfer, or else -1
 * @packet: the last one that was sent, or taken
 * @bytes: in the packets so far
 * @chunk: the data in the last packet that was sent
 * @name: of the file
 * @temporary: the name of the file that is being written, if it has one
 */
struct foe {
	enum foe_phase phase;
	int folder;
	int file;
	u32 packet;
	u32 bytes;
	u32 chunk;
	char name[NAME_MAX + 1];
	char temporary[32];
};

static void end_transfer(struct foe *foe)
{
	if (foe->temporary[0])
		unlinkat(foe->folder, foe->temporary, 0);
	if (foe->file >= 0)
		close(foe->file);
	if (foe->folder >= 0)
		close(foe->folder);
	foe->temporary[0] = 0;
	foe->file = -1;
	foe->folder = -1;
	foe->phase = FOE_IDLE;
}

/* @packet has its @len bytes of data already. */
static void send_packet(struct fw_slave *slave, u8 *packet, u8 opcode, u32 number, u32 len)
{
	put_unaligned_le16(opcode, packet);
	put_unaligned_le32(number, packet + FOE_NUMBER);
	slave_send(slave, SOFTESC_MAIL_FOE, packet, min(FOE_HEADER + len, slave_send_max(slave)));
}

static void send_ack(struct fw_slave *slave, const struct foe *foe)
{
	u8 packet[FOE_HEADER];

	send_packet(slave, packet, FOE_ACK, foe->packet, 0);
}

static void refuse(struct fw_slave *slave, struct foe *foe, u32 code, const char *text)
{
	char packet[FOE_HEADER + 80];

	slave_log(slave, "FoE: '%s': %s", foe->name, text);
	end_transfer(foe);
	strscpy(packet + FOE_HEADER, text, sizeof(packet) - FOE_HEADER);
	/* With its terminator, since some masters print it as it comes. */
	send_packet(slave, (u8 *)packet, FOE_ERROR, code, strlen(packet + FOE_HEADER) + 1);
}

static void refuse_errno(struct fw_slave *slave, struct foe *foe, int err)
{
	switch (err) {
	case -ENOENT:
		refuse(slave, foe, FOE_NOT_FOUND, strerror(-err));
		break;
	case -ELOOP:
		refuse(slave, foe, FOE_ACCESS_DENIED, "not a plain file");
		break;
	case -EACCES:
	case -EPERM:
	case -EROFS:
		refuse(slave, foe, FOE_ACCESS_DENIED, strerror(-err));
		break;
	case -EFBIG:
		refuse(slave, foe, FOE_DISK_FULL, "a file may have 64 MiB at most");
		break;
	case -ENOSPC:
	case -EDQUOT:
		refuse(slave, foe, FOE_DISK_FULL, strerror(-err));
		break;
	default:
		refuse(slave, foe, FOE_NOT_DEFINED, strerror(-err));
	}
}

/* No path, and no hidden file, which rules out ".." and our temporary files too. */
static bool take_name(struct foe *foe, const char *name, u32 len)
{
	u32 i;

	while (len && !name[len - 1])
		len--;
	snprintf(foe->name, sizeof(foe->name), "%.*s", (int)len, name);
	for (i = 0; i < len; i++)
		if (name[i] == '/' || name[i] == '\\' || (u8)name[i] < ' ' || name[i] == 0x7f)
			return false;
	return len && len <= NAME_MAX && name[0] != '.';
}

/* Looks before anything is opened, since merely opening a device can act on it. */
static int stat_plain(const struct foe *foe, struct stat *st)
{
	if (fstatat(foe->folder, foe->name, st, AT_SYMLINK_NOFOLLOW))
		return -errno;
	return S_ISREG(st->st_mode) ? 0 : -ELOOP;
}

/* Sends packet @foe->packet, which begins @foe->bytes into the file. */
static int send_data(struct fw_slave *slave, struct foe *foe)
{
	u32 room = slave_send_max(slave) - FOE_HEADER;
	u8 *packet = malloc(FOE_HEADER + room);
	ssize_t len;
	int err = 0;

	if (!packet)
		return -ENOMEM;
	len = pread(foe->file, packet + FOE_HEADER, room, foe->bytes);
	if (len < 0) {
		err = -errno;
	} else if (foe->bytes + len > FOE_FILE_MAX) {
		err = -EFBIG;
	} else {
		foe->chunk = len;
		send_packet(slave, packet, FOE_DATA, foe->packet, len);
	}
	free(packet);
	return err;
}

static int begin_read(struct fw_slave *slave, struct foe *foe)
{
	struct stat st;
	int err;

	err = stat_plain(foe, &st);
	if (err)
		return err;
	foe->file = openat(foe->folder, foe->name,
			   O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
	if (foe->file < 0 || fstat(foe->file, &st))
		return -errno;
	if (!S_ISREG(st.st_mode))
		return -ELOOP;
	if (st.st_size > FOE_FILE_MAX)
		return -EFBIG;
	foe->phase = FOE_READING;
	foe->packet = 1;
	return send_data(slave, foe);
}

/* Gives the open file a hidden name, or makes a file of such a name if none is open. */
static int name_temporary(struct foe *foe)
{
	char name[sizeof(foe->temporary)], path[32];
	u64 random;

	if (getrandom(&random, sizeof(random), GRND_INSECURE) < 0)
		return -errno;
	snprintf(name, sizeof(name), ".foe-%016llx", random);
	if (foe->file >= 0) {
		snprintf(path, sizeof(path), "/proc/self/fd/%d", foe->file);
		if (linkat(AT_FDCWD, path, foe->folder, name, AT_SYMLINK_FOLLOW))
			return -errno;
	} else {
		foe->file = openat(foe->folder, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
				   0666);
		if (foe->file < 0)
			return -errno;
	}
	strscpy(foe->temporary, name, sizeof(foe->temporary));
	return 0;
}

static int begin_write(struct fw_slave *slave, struct foe *foe)
{
	struct stat st = {};
	int err;

	err = stat_plain(foe, &st);
	if (err && err != -ENOENT)
		return err;
	if (!err && !(st.st_mode & 0222))
		return -EACCES;

	/* A file with no name leaves nothing even after a kill. Not all file systems have them. */
	foe->file = openat(foe->folder, ".", O_WRONLY | O_TMPFILE | O_CLOEXEC, 0666);
	err = foe->file < 0 ? name_temporary(foe) : 0;
	if (err)
		return err;
	if (st.st_mode && fchmod(foe->file, st.st_mode & 0777) && errno != EPERM)
		return -errno;
	foe->phase = FOE_WRITING;
	send_ack(slave, foe);
	return 0;
}

static int begin(struct fw_slave *slave, struct foe *foe, u8 opcode, const u8 *name, u32 len)
{
	const char *folder = slave->shared->dev.firmware.foe_folder;
	bool named;

	end_transfer(foe);
	foe->packet = 0;
	foe->bytes = 0;
	named = take_name(foe, (const char *)name, len);
	if (!folder) {
		refuse(slave, foe, opcode == FOE_READ ? FOE_NOT_FOUND : FOE_ACCESS_DENIED,
		       "the device has no files: give it foe=FOLDER");
		return 0;
	}
	if (!named) {
		refuse(slave, foe, FOE_ACCESS_DENIED, "not a plain file name");
		return 0;
	}
	foe->folder = open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
	if (foe->folder < 0)
		return -errno;
	return opcode == FOE_READ ? begin_read(slave, foe) : begin_write(slave, foe);
}

/* There is no fsync(), which would hold up the cycle of every slave. */
static int finish_write(struct fw_slave *slave, struct foe *foe)
{
	struct stat st;
	int err;

	err = stat_plain(foe, &st);
	if (err && err != -ENOENT)
		return err;
	err = foe->temporary[0] ? 0 : name_temporary(foe);
	if (err)
		return err;
	/* Some file systems tell of a failed write only now. */
	err = close(foe->file);
	foe->file = -1;
	if (err || renameat(foe->folder, foe->temporary, foe->folder, foe->name))
		return -errno;
	foe->temporary[0] = 0;
	end_transfer(foe);
	foe->phase = FOE_WRITTEN;
	slave_log(slave, "FoE: '%s': written, %u bytes", foe->name, foe->bytes);
	return 0;
}

static int take_data(struct fw_slave *slave, struct foe *foe, const u8 *data, u32 len)
{
	ssize_t written;
	u32 done;
	int err;

	if (foe->bytes + len > FOE_FILE_MAX)
		return -EFBIG;
	for (done = 0; done < len; done += written) {
		written = write(foe->file, data + done, len - done);
		if (written <= 0)
			return written ? -errno : -ENOSPC;
	}
	foe->bytes += len;
	foe->packet++;
	/* A packet that does not fill the mailbox is the last. */
	err = FOE_HEADER + len < slave_receive_max(slave) ? finish_write(slave, foe) : 0;
	if (!err)
		send_ack(slave, foe);
	return err;
}

static int take_ack(struct fw_slave *slave, struct foe *foe)
{
	foe->bytes += foe->chunk;
	if (FOE_HEADER + foe->chunk < slave_send_max(slave)) {
		slave_log(slave, "FoE: '%s': read, %u bytes", foe->name, foe->bytes);
		end_transfer(foe);
		return 0;
	}
	foe->packet++;
	return send_data(slave, foe);
}

/* A master that has missed a reply asks again, and gets it again. */
static int go_on(struct fw_slave *slave, struct foe *foe, u8 opcode, u32 number, const u8 *data,
		 u32 len)
{
	if (opcode == FOE_DATA && foe->phase >= FOE_WRITING) {
		if (foe->phase == FOE_WRITING && number == foe->packet + 1)
			return take_data(slave, foe, data, len);
		if (number && number == foe->packet) {
			send_ack(slave, foe);
			return 0;
		}
	} else if (opcode != FOE_DATA && foe->phase == FOE_READING) {
		if (opcode == FOE_BUSY || number == foe->packet - 1)
			return send_data(slave, foe);
		if (number == foe->packet)
			return take_ack(slave, foe);
	} else {
		refuse(slave, foe, FOE_ILLEGAL, "no such transfer is under way");
		return 0;
	}
	refuse(slave, foe, FOE_PACKET_NUMBER, "wrong packet number");
	return 0;
}

static void foe_receive(struct fw_slave *slave, const struct softesc_mail *mail)
{
	struct foe *foe = slave->protocol_state[SOFTESC_MAIL_FOE];
	const u8 *packet = mail->data;
	u32 number, len;
	int err = 0;

	/* Without room for a byte of data, no transfer would ever end. */
	if (mail->len < FOE_HEADER || slave_send_max(slave) <= FOE_HEADER) {
		slave_refuse(slave, SOFTESC_MBXERR_SIZE_TOO_SHORT);
		return;
	}
	number = get_unaligned_le32(packet + FOE_NUMBER);
	len = mail->len - FOE_HEADER;
	switch (packet[0]) {
	case FOE_READ:
	case FOE_WRITE:
		err = begin(slave, foe, packet[0], packet + FOE_HEADER, len);
		break;
	case FOE_DATA:
	case FOE_ACK:
	case FOE_BUSY:
		err = go_on(slave, foe, packet[0], number, packet + FOE_HEADER, len);
		break;
	case FOE_ERROR:
		slave_log(slave, "FoE: '%s': the master gave up with 0x%04x", foe->name, number);
		end_transfer(foe);
		break;
	default:
		refuse(slave, foe, FOE_ILLEGAL, "unknown opcode");
	}
	if (err)
		refuse_errno(slave, foe, err);
}

static int foe_open(struct fw_slave *slave, struct problem *why)
{
	const char *folder = slave->shared->dev.firmware.foe_folder;
	struct foe *foe;
	int fd;

	if (folder) {
		fd = open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
		if (fd < 0)
			return fail_errno(why, folder);
		close(fd);
	}
	foe = malloc(sizeof(*foe));
	if (!foe)
		return fail_memory(why);
	*foe = (struct foe){ .folder = -1, .file = -1 };
	slave->protocol_state[SOFTESC_MAIL_FOE] = foe;
	return 0;
}

static void foe_reset(struct fw_slave *slave)
{
	if (slave->protocol_state[SOFTESC_MAIL_FOE])
		end_transfer(slave->protocol_state[SOFTESC_MAIL_FOE]);
}

static void foe_close(struct fw_slave *slave)
{
	foe_reset(slave);
	free(slave->protocol_state[SOFTESC_MAIL_FOE]);
	slave->protocol_state[SOFTESC_MAIL_FOE] = NULL;
}

const struct protocol foe_protocol = {
	.type = SOFTESC_MAIL_FOE,
	.open = foe_open,
	.receive = foe_receive,
	.reset = foe_reset,
	.close = foe_close,
};
