// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Turns JSON objects into lines and back, for the daemons' sockets. */
#include <unistd.h>

#include "stream.h"

void stream_close(struct stream *stream)
{
	if (stream->fd >= 0)
		close(stream->fd);
	free(stream->in.bytes);
	free(stream->out.bytes);
	*stream = (struct stream){ .fd = -1 };
}

/* Queues @message for stream_flush(). Returns 0 or -ENOMEM. */
int stream_put(struct stream *stream, struct json_object *message)
{
	struct stream_buffer *out = &stream->out;
	const char *text;
	size_t len;

	text = json_object_to_json_string_length(message, JSON_C_TO_STRING_PLAIN, &len);
	if (!text)
		return -ENOMEM;
	buffer_begin(out);
	buffer_append(out, text, len);
	buffer_append(out, "\n", 1);
	return out->failed ? -ENOMEM : 0;
}

static u8 *line_end(const struct stream_buffer *in)
{
	return in->bytes ? memchr(in->bytes + in->at, '\n', in->len - in->at) : NULL;
}

/**
 * stream_get() - take the next object
 * @stream: the stream; the call waits only if its socket blocks
 * @limit: the most bytes to queue while the object's end has not come
 * @message: gets the object, which the caller puts
 *
 * Return: 0, -EAGAIN, -ECONNRESET if the peer has gone, or another -errno.
 */
int stream_get(struct stream *stream, size_t limit, struct json_object **message)
{
	struct stream_buffer *in = &stream->in;
	u8 *end;
	int err;

	while (!(end = line_end(in))) {
		if (in->len - in->at > limit)
			return -EMSGSIZE;
		err = buffer_receive(stream->fd, in);
		if (err && err != -EMSGSIZE)
			return err;
	}
	*end = 0;
	*message = json_tokener_parse((char *)in->bytes + in->at);
	in->at = end + 1 - in->bytes;
	if (json_object_is_type(*message, json_type_object))
		return 0;
	json_object_put(*message);
	return -EBADMSG;
}
