// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <sys/socket.h>
#include <unistd.h>

#include "stream.h"

#define PACKET_MAX	((size_t)32768)

void stream_close(struct stream *stream)
{
	if (stream->fd >= 0)
		close(stream->fd);
	free(stream->in.bytes);
	free(stream->out.bytes);
	*stream = (struct stream){ .fd = -1 };
}

static int make_room(struct stream_buffer *buffer, size_t room)
{
	size_t kept = buffer->len - buffer->at;
	char *bytes;

	if (buffer->bytes && buffer->size - buffer->len >= room)
		return 0;
	bytes = malloc(2 * kept + room);
	if (!bytes)
		return -ENOMEM;
	if (buffer->bytes)
		memcpy(bytes, buffer->bytes + buffer->at, kept);
	free(buffer->bytes);
	*buffer = (struct stream_buffer){ .bytes = bytes, .len = kept, .size = 2 * kept + room };
	return 0;
}

int stream_put(struct stream *stream, struct json_object *message)
{
	struct stream_buffer *out = &stream->out;
	const char *text;
	size_t len;

	text = json_object_to_json_string_length(message, JSON_C_TO_STRING_PLAIN, &len);
	if (!text || make_room(out, len + 1))
		return -ENOMEM;
	memcpy(out->bytes + out->len, text, len);
	out->len += len;
	out->bytes[out->len++] = '\n';
	return 0;
}

int stream_flush(struct stream *stream)
{
	struct stream_buffer *out = &stream->out;
	ssize_t sent;

	while (stream_queued(stream)) {
		sent = TEMP_FAILURE_RETRY(send(stream->fd, out->bytes + out->at,
					       min(stream_queued(stream), PACKET_MAX),
					       MSG_NOSIGNAL));
		if (sent < 0)
			return errno == EPIPE ? -ECONNRESET : -errno;
		out->at += sent;
	}
	return 0;
}

static char *line_end(const struct stream_buffer *in)
{
	return in->bytes ? memchr(in->bytes + in->at, '\n', in->len - in->at) : NULL;
}

int stream_get(struct stream *stream, size_t limit, struct json_object **message)
{
	struct stream_buffer *in = &stream->in;
	ssize_t got;
	char *end;

	while (!(end = line_end(in))) {
		if (in->len - in->at > limit)
			return -EMSGSIZE;
		if (make_room(in, PACKET_MAX))
			return -ENOMEM;
		got = TEMP_FAILURE_RETRY(recv(stream->fd, in->bytes + in->len, PACKET_MAX, 0));
		if (got <= 0)
			return got && errno > 0 ? -errno : -ECONNRESET;
		in->len += got;
	}
	*end = 0;
	*message = json_tokener_parse(in->bytes + in->at);
	in->at = end + 1 - in->bytes;
	if (json_object_is_type(*message, json_type_object))
		return 0;
	json_object_put(*message);
	return -EBADMSG;
}
