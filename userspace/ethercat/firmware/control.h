/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The control socket, through which escctl reaches a firmware server. The protocol is not public,
 * but a user's program may be of another build, so each message has a version. The server greets,
 * and then answers each request with one message. A message is a head and items, cut into packets
 * of at most STREAM_PACKET_MAX bytes. A message that tells of an error has an item with the cause.
 */
#ifndef _FIRMWARE_CONTROL_H
#define _FIRMWARE_CONTROL_H

#include <sys/types.h>
#include <softesc/softesc.h>

#include "ethercat/config/device.h"
#include "ipc/buffer.h"

#define CONTROL_VERSION		1
#define CONTROL_REQUEST_MAX	(2 * OBJECT_SIZE_MAX)
#define CONTROL_REPLY_MAX	(256 << 20)
#define CONTROL_DELAY_MAX	(3600 * (u64)NSEC_PER_SEC)

/* An address is this, with the segment's serial, and then a name of the server's own. */
#define CONTROL_AT		"softesc/firmware/%llu/"
/* How that name begins for the process that `escctl up` leaves behind. */
#define CONTROL_RESIDENT	"resident-"

/* What an item is. A request is its first item; most are about the slave at @position. */
enum control_what {
	CONTROL_CAUSE,		/* @text */
	/* In the greeting */
	CONTROL_SLAVE,		/* slaves with the same @number have one description */
	CONTROL_FOLDER,		/* @text is the state folder */
	/* Requests */
	CONTROL_DESCRIBE,	/* gives a network file in @text */
	CONTROL_RELEASE,
	CONTROL_LIST,		/* gives each OBJECT and ENTRY, with values of up to 8 bytes */
	CONTROL_GET,		/* by @text, or else by address; gives an ENTRY */
	CONTROL_SET,
	CONTROL_UPLOAD,		/* gives @data, or an abort code in @number */
	CONTROL_DOWNLOAD,	/* gives an abort code in @number, or 0 */
	CONTROL_AL_ERROR,	/* code @number, in state @type */
	CONTROL_EMERGENCY,	/* code @number, error register @type, 5 bytes of @data */
	CONTROL_ABORT,		/* @count transfers, with code @number */
	CONTROL_SLOW,		/* @count replies, by @number ns */
	CONTROL_LOSE,		/* @count replies */
	CONTROL_FAULTS,		/* gives the ABORT, SLOW and LOSE that wait, of all slaves */
	CONTROL_CLEAR,		/* clears those faults, of all slaves */
	CONTROL_SAVE,		/* brings the state folder up to date */
	CONTROL_SIZES,		/* gives a u32 for each sync manager, if the mapping can work */
	CONTROL_LOG,		/* gives LINEs and LOSTs */
	/* After these two, the server sends messages as things happen. */
	CONTROL_FOLLOW,		/* as LOG */
	CONTROL_WATCH,		/* any number of these; gives an ENTRY for each, and for a change */
	/* In replies. The @number of an ENTRY or a LINE is the time. */
	CONTROL_OBJECT,		/* @type is an enum dict_code */
	CONTROL_ENTRY,
	CONTROL_LINE,
	CONTROL_LOST,		/* @number lines */
};

#define CONTROL_COMPLETE	0x1
#define CONTROL_ANY_INDEX	0x2
#define CONTROL_ANY_SUBINDEX	0x4

struct control_item {
	u64 number;
	u32 position;
	u32 count;
	u32 bits;
	u32 len;		/* of @data */
	u32 text_size;		/* set by control_put() */
	u16 what;
	u16 flags;
	u16 index;
	u16 type;
	u16 access;
	u8 subindex;
	u8 reserved;
	/* In a message, what these point to follows. NULL is sent as empty. */
	const char *text;
	const u8 *data;
};

/* The items that are yet to be read. They last until the next buffer_receive(). */
struct control_message {
	const u8 *at;
	const u8 *end;
};

/* control_message.c */

void control_begin(struct stream_buffer *out);
void control_put(struct stream_buffer *out, const struct control_item *item);
/* With @err, the cause in @why replaces the items. */
void control_end(struct stream_buffer *out, int err, const struct problem *why);

/* Returns 1 with a sound message, 0 if more must come, or the error that it tells or is. */
int control_take(struct stream_buffer *in, u32 limit, struct control_message *message,
		 struct problem *why);
bool control_next(struct control_message *message, struct control_item *item);

/* control.c */

void control_make_resident(const char *state_folder);

/* control_client.c */

struct control_link {
	struct stream_buffer in;
	char *state_folder;
	pid_t pid;		/* 0 if it is in another PID namespace */
	int fd;
	bool resident;
	bool streams;		/* it was asked to follow or to watch */
};

struct control_slave {
	struct control_link *link;	/* NULL if no server has it */
	u32 first;			/* the first position with the same description */
};

/* Every server of a segment. All zeros has none. */
struct control_links {
	struct control_link *all;
	struct control_slave *slaves;	/* by position */
	u32 count;
	u32 slave_count;
};

int control_connect(struct control_links *links, const struct softesc_info *info,
		    bool resident_only, struct problem *why);
void control_disconnect(struct control_links *links);
bool control_has_resident(u64 serial);
int control_find_resident(u64 serial, pid_t *pid);

int control_ask(struct control_link *link, const struct control_item *items, u32 count,
		struct control_message *reply, struct problem *why);
int control_call(struct control_link *link, struct control_item *item, struct problem *why);
int control_read(struct control_link *link, struct control_message *message, struct problem *why);
int control_describe(struct control_link *link, u32 position, struct device_desc *dev,
		     struct problem *why);

#endif /* _FIRMWARE_CONTROL_H */
