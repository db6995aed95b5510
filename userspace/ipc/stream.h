/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* JSON objects over a socket, each ended by a line feed and cut into packets. */
#ifndef _IPC_STREAM_H
#define _IPC_STREAM_H

#include "util/request.h"

struct stream_buffer {
	char *bytes;
	size_t at;		/* those before it have been used */
	size_t len;
	size_t size;
};

struct stream {
	struct stream_buffer in;
	struct stream_buffer out;
	int fd;
};

void stream_close(struct stream *stream);

/* Queues @message. Returns 0 or -ENOMEM. */
int stream_put(struct stream *stream, struct json_object *message);
/* Returns 0 once all is sent, or -EAGAIN or another error. */
int stream_flush(struct stream *stream);

static inline size_t stream_queued(const struct stream *stream)
{
	return stream->out.len - stream->out.at;
}

/*
 * Gives the next object, of at most @limit bytes, for the caller to put. Waits only
 * if the socket does. Returns 0, -EAGAIN, -ECONNRESET at the end, or another error.
 */
int stream_get(struct stream *stream, size_t limit, struct json_object **message);

#endif /* _IPC_STREAM_H */
