// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Queues, sends and receives the bytes of the daemons' and the firmware's sockets. */
#include <sys/socket.h>
#include <unistd.h>

#include "buffer.h"

static bool make_room(struct stream_buffer *buf, size_t more)
{
	size_t size = max(2 * buf->size, buf->len + more);
	u8 *bytes;

	if (buf->failed || buf->size - buf->len >= more)
		return !buf->failed;
	bytes = realloc(buf->bytes, size);
	buf->failed = !bytes;
	if (bytes) {
		buf->bytes = bytes;
		buf->size = size;
	}
	return bytes;
}

static void discard_used(struct stream_buffer *buf)
{
	if (!buf->at)
		return;
	buf->len -= buf->at;
	memmove(buf->bytes, buf->bytes + buf->at, buf->len);
	buf->at = 0;
}

/* Starts a message at @out->head. That offset holds until the next message starts. */
void buffer_begin(struct stream_buffer *out)
{
	if (out->at > out->len / 2)
		discard_used(out);
	out->head = out->len;
}

void buffer_append(struct stream_buffer *out, const void *bytes, size_t len)
{
	if (!len || !make_room(out, len))
		return;
	memcpy(out->bytes + out->len, bytes, len);
	out->len += len;
}

/**
 * buffer_send() - send what is queued
 * @fd: the socket; the call waits only if the socket blocks
 * @out: the queue
 *
 * Return: 0 once all is sent, -EAGAIN, -ECONNRESET if the peer has gone, or another -errno.
 */
int buffer_send(int fd, struct stream_buffer *out)
{
	ssize_t sent;

	if (out->failed)
		return -ENOMEM;
	for (; out->at < out->len; out->at += sent) {
		size_t len = min_t(size_t, out->len - out->at, STREAM_PACKET_MAX);

		sent = TEMP_FAILURE_RETRY(send(fd, out->bytes + out->at, len, MSG_NOSIGNAL));
		if (sent < 0)
			return errno == EPIPE ? -ECONNRESET : -errno;
	}
	return 0;
}

/**
 * buffer_receive() - add one packet to the queue
 * @fd: the socket; the call waits only if the socket blocks
 * @in: the queue; its bytes may move
 *
 * Return: 0, -EAGAIN, -ECONNRESET if the peer has gone, -EMSGSIZE if only the first
 * STREAM_PACKET_MAX bytes of a longer packet were added, or another -errno.
 */
int buffer_receive(int fd, struct stream_buffer *in)
{
	ssize_t got;

	discard_used(in);
	if (!make_room(in, STREAM_PACKET_MAX))
		return -ENOMEM;
	got = TEMP_FAILURE_RETRY(recv(fd, in->bytes + in->len, STREAM_PACKET_MAX, MSG_TRUNC));
	if (got <= 0)
		return got && errno > 0 ? -errno : -ECONNRESET;
	in->len += min_t(size_t, got, STREAM_PACKET_MAX);
	return got > STREAM_PACKET_MAX ? -EMSGSIZE : 0;
}
