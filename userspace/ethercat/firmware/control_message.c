// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Encodes and decodes the messages of the control socket, for both the server and the client. */
#include "control.h"

#define ITEM_SIZE	offsetof(struct control_item, text)
#define ERRNO_MAX	4095

struct head {
	u32 version;
	u32 error;
	u32 len;
};

void control_begin(struct stream_buffer *out)
{
	struct head head = {};

	buffer_begin(out);
	buffer_append(out, &head, sizeof(head));
}

void control_put(struct stream_buffer *out, const struct control_item *item)
{
	struct control_item copy = *item;
	const char *text = item->text ?: "";

	copy.text_size = strlen(text) + 1;
	buffer_append(out, &copy, ITEM_SIZE);
	buffer_append(out, text, copy.text_size);
	buffer_append(out, item->data, item->len);
}

void control_end(struct stream_buffer *out, int err, const struct problem *why)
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

/**
 * control_next() - step through the items of a message
 * @message: the items that are yet to be read
 * @item: receives the next, which points into the message
 *
 * Return: false after the last item, or at a malformed one.
 */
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

int control_take(struct stream_buffer *in, u32 limit, struct control_message *message,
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
