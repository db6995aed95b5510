// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Decodes captured MSC-MTP frames, and joins their segments into messages. */
#include "decode.h"
#include "type22/mtp/frame.h"

/* Twice the longest SDO. */
#define MESSAGE_MAX	0x20000

/**
 * t22_decoder_clear() - free a decoder's memory, and make it ready for another capture
 * @decoder: the decoder
 */
void t22_decoder_clear(struct t22_decoder *decoder)
{
	u32 i;

	for (i = 0; i < T22_DECODE_TRANSFERS; i++)
		free(decoder->transfers[i].data);
	memset(decoder, 0, sizeof(*decoder));
}

/* One that is new takes the place of the one that has been quiet longest, and has no size. */
static struct t22_seen_transfer *find_transfer(struct t22_decoding *d,
					       const struct t22_mtp_frame *frame)
{
	struct t22_seen_transfer *transfer = d->decoder->transfers, *oldest = transfer;
	struct t22_seen_key key = d->ends;
	u32 i;

	memcpy(key.ip, frame->ip, frame->ip_len);
	key.source = frame->source;
	key.destination = frame->destination;
	key.mode = frame->mode;
	key.handle = frame->handle;
	for (i = 0; i < T22_DECODE_TRANSFERS; i++, transfer++) {
		if (!memcmp(&transfer->key, &key, sizeof(key)))
			return transfer;
		if (transfer->frame < oldest->frame)
			oldest = transfer;
	}
	oldest->key = key;
	oldest->size = 0;
	return oldest;
}

/*
 * Returns the transfer if @frame completes it. It is kept, since on a line a segment
 * passes several times; and so is an Init_Fast, which may yet come again in segments.
 */
static const struct t22_seen_transfer *follow(struct t22_decoding *d,
					      const struct t22_mtp_frame *frame)
{
	struct t22_seen_transfer *transfer = find_transfer(d, frame);
	u32 end = frame->command == T22_MTP_INIT ? 0 : frame->count;
	u8 *data;

	transfer->frame = d->decoder->frames;
	if (frame->command == T22_MTP_INIT || frame->command == T22_MTP_INIT_FAST) {
		transfer->size = frame->count <= MESSAGE_MAX ? frame->count : 0;
		transfer->have = 0;
	}
	if (!end || end > transfer->size || end - frame->len > transfer->have)
		return NULL;
	if (end > transfer->have) {
		data = realloc(transfer->data, end);
		if (!data)
			return NULL;
		transfer->data = data;
		transfer->have = end;
	}
	memcpy(transfer->data + end - frame->len, frame->data, frame->len);
	return end == transfer->size ? transfer : NULL;
}

static void decode_data(struct t22_decoding *d, struct json_object *to,
			const struct t22_mtp_frame *frame)
{
	const struct t22_seen_transfer *whole = follow(d, frame);

	if (frame->command == T22_MTP_INIT_FAST) {
		t22_decode_message(d, js_object(to, "message"), frame->data, frame->len);
		return;
	}
	decode_say(d, "%u", frame->count);
	if (frame->command != T22_MTP_INIT)
		js_hex(to, "data", frame->data, frame->len);
	if (frame->command != T22_MTP_SEND_LAST)
		return;
	js_bool(to, "reassembled", whole);
	if (whole)
		t22_decode_message(d, js_object(to, "message"), whole->data, whole->size);
	else
		decode_say(d, "(segments are missing)");
}

static void decode_command(struct t22_decoding *d, struct json_object *to,
			   const struct t22_mtp_frame *frame)
{
	const char *reason = t22_mtp_reason_name(frame->reason) ?: "unknown reason";

	if (frame->command == T22_MTP_ABORT) {
		decode_say(d, "%s", reason);
		js_uint(to, "reason", frame->reason);
		js_string(to, "text", reason);
		js_uint(to, "last_command", frame->last_command);
		js_uint(to, "last_handle", frame->last_handle);
		return;
	}
	if (frame->command != T22_MTP_SEND && frame->command != T22_MTP_SEND_LAST)
		js_uint(to, "version", frame->version);
	js_uint(to, "count", frame->count);
	if (frame->command == T22_MTP_ACK) {
		decode_say(d, "%u", frame->count);
		js_uint(to, "mss", frame->mss);
		return;
	}
	if (frame->command == T22_MTP_INIT || frame->command == T22_MTP_INIT_FAST)
		js_bool(to, "with_ack", frame->with_ack);
	decode_data(d, to, frame);
}

/* @frame has what the parser read before it gave up. */
static int explain(struct t22_decoding *d, const struct t22_mtp_frame *frame, const u8 *bytes,
		   u32 len)
{
	const char *name = t22_mtp_command_name(frame->command);
	u32 total;

	if (len < T22_MTP_HEAD)
		return decode_refuse(d, "an MSC-MTP header is cut off after %u octets", len);
	total = get_unaligned_be16(bytes + T22_MTP_AT_LENGTH);
	if (frame->mode > T22_MTP_FROM_IP)
		return decode_refuse(d, "the addressing mode is reserved");
	if (total > len || total <= T22_MTP_HEAD + (u32)frame->ip_len)
		return decode_refuse(d, "an MSC-MTP frame's length is %u, with %u octets left",
				     total, len);
	if (!name)
		return decode_refuse(d, "unknown MSC-MTP command %u", frame->command);
	if (total < t22_mtp_overhead(frame->command, frame->ip_len))
		return decode_refuse(d, "%u octets are too few for %s", total, name);
	return decode_refuse(d, "the octet counter of %s is %u, with %u octets of data", name,
			     frame->count, frame->len);
}

int t22_decode_mtp(struct t22_decoding *d, struct json_object *to, const u8 *bytes, u32 len)
{
	struct t22_mtp_frame frame;
	int size = t22_mtp_parse(&frame, bytes, len);

	if (size < 0)
		return explain(d, &frame, bytes, len);
	decode_say(d, "| %u>%u %s #%u", frame.source, frame.destination,
		   t22_mtp_command_name(frame.command), frame.handle);
	to = js_object(to, NULL);
	js_uint(to, "source", frame.source);
	js_uint(to, "destination", frame.destination);
	if (frame.ip_len)
		t22_decode_ip(to, frame.mode == T22_MTP_TO_IP ? "destination_ip" : "source_ip",
			      frame.ip, frame.ip_len);
	js_uint(to, "priority", frame.priority);
	js_uint(to, "length", size);
	js_uint(to, "command", frame.command);
	js_string(to, "name", t22_mtp_command_name(frame.command));
	js_uint(to, "handle", frame.handle);
	decode_command(d, to, &frame);
	return size;
}
