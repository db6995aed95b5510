/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Sends and receives JSON objects on a socket. A line feed ends each object. */
#ifndef _IPC_STREAM_H
#define _IPC_STREAM_H

#include "buffer.h"
#include "util/json_builder.h"

struct stream {
	struct stream_buffer in;
	struct stream_buffer out;
	int fd;
};

void stream_close(struct stream *stream);
int stream_put(struct stream *stream, struct json_object *message);
int stream_get(struct stream *stream, size_t limit, struct json_object **message);

static inline int stream_flush(struct stream *stream)
{
	return buffer_send(stream->fd, &stream->out);
}

static inline size_t stream_queued(const struct stream *stream)
{
	return stream->out.len - stream->out.at;
}

#endif /* _IPC_STREAM_H */
