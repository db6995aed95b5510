/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The queue of bytes at one end of a SOCK_SEQPACKET socket, for messages of any length.
 * The bytes are cut into packets without regard to where a message ends.
 */
#ifndef _IPC_BUFFER_H
#define _IPC_BUFFER_H

#include "compat/kernel.h"

#define STREAM_PACKET_MAX	32768

/* A zeroed buffer is empty. Its owner frees @bytes. */
struct stream_buffer {
	u8 *bytes;
	size_t at;		/* the bytes before this offset have been sent or read */
	size_t len;
	size_t size;
	size_t head;		/* the offset of the message that is being written */
	bool failed;		/* memory ran out; buffer_send() reports that */
};

void buffer_begin(struct stream_buffer *out);
void buffer_append(struct stream_buffer *out, const void *bytes, size_t len);
int buffer_send(int fd, struct stream_buffer *out);
int buffer_receive(int fd, struct stream_buffer *in);

#endif /* _IPC_BUFFER_H */
