// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Writing and reading the messages of the control socket. */
#include <sys/socket.h>

#include "control.h"

#define ITEM_SIZE	offsetof(struct control_item, text)
#define ERRNO_MAX	4095

struct head {
	u32 version;
	u32 error;
	u32 len;
};

static bool make_room(struct control_buffer *buf, size_t more)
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

static void append(struct control_buffer *out, const void *bytes, size_t len)
{
	if (!len || !make_room(out, len))
		return;
	memcpy(out->bytes + out->len, bytes, len);
	out->len += len;
}

static void discard_used(struct control_buffer *buf)
{
	if (!buf->at)
		return;
	buf->len -= buf->at;
	memmove(buf->bytes, buf->bytes + buf->at, buf->len);
	buf->at = 0;
}

void control_begin(struct control_buffer *out)
{
	struct head head = {};

	if (out->at > out->len / 2)
		discard_used(out);
	out->head = out->len;
	append(out, &head, sizeof(head));
}

void control_put(struct control_buffer *out, const struct control_item *item)
{
	struct control_item copy = *item;
	const char *text = item->text ?: "";

	copy.text_size = strlen(text) + 1;
	append(out, &copy, ITEM_SIZE);
	append(out, text, copy.text_size);
	append(out, item->data, item->len);
}

void control_end(struct control_buffer *out, int err, const struct problem *why)
{
	struct head head = { .version = CONTROL_VERSION, .error = -err };

	if (err && !out->failed) {
		struct control_item cause = { .what = CONTROL_CAUSE, .text = why->text };

		out->len = out->head + sizeof(head);
		control_put(out, &cause);
	}
	if (out->failed)
		return;
	head.len = out->len - out->head - sizeof(head);
	memcpy(out->bytes + out->head, &head, sizeof(head));
}

int control_send(int fd, struct control_buffer *out)
{
	ssize_t sent;

	if (out->failed)
		return -ENOMEM;
	for (; out->at < out->len; out->at += sent) {
		sent = send(fd, out->bytes + out->at,
			    min_t(size_t, out->len - out->at, CONTROL_PACKET_MAX),
			    MSG_DONTWAIT | MSG_NOSIGNAL);
		if (sent < 0)
			return errno == EPIPE ? -ECONNRESET : -errno;
	}
	return 0;
}

int control_receive(int fd, struct control_buffer *in)
{
	ssize_t got;

	discard_used(in);
	if (!make_room(in, CONTROL_PACKET_MAX))
		return -ENOMEM;
	got = recv(fd, in->bytes + in->len, CONTROL_PACKET_MAX, MSG_DONTWAIT | MSG_TRUNC);
	if (got <= 0)
		return got ? -errno : -ECONNRESET;
	if (got > CONTROL_PACKET_MAX)
		return -EMSGSIZE;
	in->len += got;
	return 0;
}

bool control_next(struct control_message *message, struct control_item *item)
{
	size_t left = message->end - message->at;

	if (left < ITEM_SIZE)
		return false;
	memcpy(item, message->at, ITEM_SIZE);
	item->text = (const char *)message->at + ITEM_SIZE;
	if (!item->text_size || (u64)item->text_size + item->len > left - ITEM_SIZE ||
	    item->text[item->text_size - 1])
		return false;
	item->data = message->at + ITEM_SIZE + item->text_size;
	message->at = item->data + item->len;
	return true;
}

int control_take(struct control_buffer *in, u32 limit, struct control_message *message,
		 struct problem *why)
{
	struct control_item item = { .text = "" };
	struct control_message rest;
	struct head head;

	if (in->len - in->at < sizeof(head))
		return 0;
	memcpy(&head, in->bytes + in->at, sizeof(head));
	if (head.version != CONTROL_VERSION)
		return fail(why, -EPROTONOSUPPORT, "the firmware is of another version of softesc");
	if (head.len > limit)
		return fail(why, -EMSGSIZE, "a control message has more than %u bytes", limit);
	if (in->len - in->at - sizeof(head) < head.len)
		return 0;

	message->at = in->bytes + in->at + sizeof(head);
	message->end = message->at + head.len;
	in->at += sizeof(head) + head.len;
	for (rest = *message; control_next(&rest, &item);)
		;
	if (rest.at != rest.end || head.error > ERRNO_MAX)
		return fail(why, -EBADMSG, "a control message is malformed");
	if (!head.error)
		return 1;
	return fail(why, -(int)head.error, "%s", *item.text ? item.text : strerror(head.error));
}
