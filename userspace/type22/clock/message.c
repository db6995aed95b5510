// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Encodes and decodes the clock and sync timer messages (IEC 61158-4-22, tables 47 to 51). */
#include "clock.h"
#include "type22/line/walk.h"

/* Returns false for an unknown command. */
static bool walk_message(struct t22_walk *walk, struct t22_time_message *message)
{
	walk_number(walk, message->command);
	walk_number(walk, message->handle);
	switch (message->command) {
	case T22_DELAY_START:
		message->value = walk_value(walk, message->value, sizeof(u8));
		return true;
	case T22_DELAY_READ:
	case T22_CLOCK_CONFIG:
		walk_number(walk, message->value);
		return true;
	case T22_SYNC_REQUEST:
	case T22_SYNC_RESPONSE:
		message->value = walk_value(walk, message->value, sizeof(u16));
		if (message->command == T22_SYNC_RESPONSE)
			walk_number(walk, message->start);
		return true;
	default:
		return false;
	}
}

u32 t22_time_encode(const struct t22_time_message *message, u8 *to)
{
	struct t22_walk walk = { .to = to, .len = T22_TIME_MESSAGE_MAX };
	struct t22_time_message copy = *message;

	walk_message(&walk, &copy);
	return walk.at;
}

/**
 * t22_time_decode() - decode a clock or sync timer message
 * @message: receives the fields
 * @from: the message, from its service type on
 * @len: the number of octets
 * @why: receives the reason for an error
 *
 * Return: the length, or -EBADMSG.
 */
int t22_time_decode(struct t22_time_message *message, const u8 *from, u32 len, struct problem *why)
{
	struct t22_walk walk = { .from = from, .len = len };

	*message = (struct t22_time_message){};
	if (!walk_message(&walk, message) && len >= sizeof(message->command))
		return fail(why, -EBADMSG, "unknown command 0x%02x of service 0x%02x", from[1],
			    from[0]);
	if (walk.at < len)
		return fail(why, -EBADMSG, "the time message has %u octets, not %u", len, walk.at);
	return walk_end(&walk, "the time message", why);
}
