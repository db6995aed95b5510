// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Ethernet over EtherCAT (EoE): passes frames between a slave's mailbox and a TAP interface. */
#include <net/if.h>
#include <stdio.h>
#include <unistd.h>

#include "slave.h"
#include "util/tap.h"

/* Two words: the type and flags, and a result or else the place of a fragment. */
#define EOE_HEADER		4
#define EOE_TYPE		0x000f
#define EOE_PORT		0x00f0
#define EOE_LAST		0x0100
#define EOE_TIME_APPENDED	0x0200
#define EOE_TIME_SIZE		4
#define EOE_FRAGMENT(place)	((place) & 0x3f)
#define EOE_BLOCKS(place)	((place) >> 6 & 0x3f)	/* the offset; in fragment 0 the size */
#define EOE_FRAME(place)	((place) >> 12)
#define EOE_BLOCK		32
#define EOE_FRAME_MAX		(0x3f * EOE_BLOCK)

/* The type of each response is one more than that of its request. */
enum eoe_type {
	EOE_DATA = 0,
	EOE_SET_IP = 2,
	EOE_SET_FILTER = 4,
	EOE_GET_IP = 6,
	EOE_GET_FILTER = 8,
};

enum eoe_result { EOE_SUCCESS, EOE_UNSPECIFIED };

/* IP parameters: a flag for each of these, and then the fields. */
enum ip_field { IP_MAC, IP_ADDRESS, IP_MASK, IP_GATEWAY, IP_DNS, IP_NAME, IP_FIELDS };

#define IP_FLAGS_SIZE		4
#define IP_NAME_SIZE		32
#define IP_SIZE			(IP_FLAGS_SIZE + ETH_ALEN + 4 * 4 + IP_NAME_SIZE)

static const u8 ip_field_size[IP_FIELDS] = { ETH_ALEN, 4, 4, 4, 4, IP_NAME_SIZE };

struct ip_parameters {
	u8 given;
	u8 field[IP_FIELDS][IP_NAME_SIZE];
};

/* An address filter: a word of counts and flags, addresses, and masks for the first of them. */
#define FILTER_HEAD		2
#define FILTER_ADDRESSES(f)	((f)[0] & 0x0fU)
#define FILTER_MASKS(f)		((f)[0] >> 4 & 0x03U)
#define FILTER_NO_BROADCAST	0x80
#define FILTER_MAX		(FILTER_HEAD + (15 + 3) * ETH_ALEN)

/* A frame on its way, of which @done bytes have crossed the mailbox. @size 0 is none. */
struct crossing {
	u32 size;
	u32 done;
	u8 fragment;
	u8 number;
	u8 data[EOE_FRAME_MAX + 1];	/* one more, to tell a frame that is too long */
};

struct eoe {
	struct watch tap;
	struct fw_slave *slave;
	struct ip_parameters ip;
	u8 filter[FILTER_MAX];
	struct crossing in;
	struct crossing out;
};

/* @message has its @len bytes of data already. */
static int send_message(struct fw_slave *slave, u8 *message, u16 head, u16 second, u32 len)
{
	put_unaligned_le16(head, message);
	put_unaligned_le16(second, message + 2);
	return slave_send(slave, SOFTESC_MAIL_EOE, message, EOE_HEADER + len);
}

static void close_tap(struct eoe *eoe)
{
	if (eoe->tap.fd < 0)
		return;
	loop_watch(server_loop(eoe->slave->server), &eoe->tap, 0);
	close(eoe->tap.fd);
	eoe->tap.fd = -1;
}

static bool filter_passes(const u8 *filter, const u8 *to)
{
	const u8 *address = filter + FILTER_HEAD;
	const u8 *mask = address + FILTER_ADDRESSES(filter) * ETH_ALEN;
	u32 i, j;
	u8 differ;

	if (!memcmp(to, "\xff\xff\xff\xff\xff\xff", ETH_ALEN))
		return !(filter[0] & FILTER_NO_BROADCAST);
	for (i = 0; i < FILTER_ADDRESSES(filter); i++) {
		differ = 0;
		for (j = i * ETH_ALEN; j < (i + 1) * ETH_ALEN; j++)
			differ |= (to[j % ETH_ALEN] ^ address[j]) &
				  (i < FILTER_MASKS(filter) ? mask[j] : 0xff);
		if (!differ)
			return true;
	}
	return !FILTER_ADDRESSES(filter);
}

/* Returns false if the TAP has no more. A frame that cannot go now is dropped, not kept stale. */
static bool read_frame(struct eoe *eoe)
{
	struct crossing *out = &eoe->out;
	int len = tap_read(eoe->tap.fd, out->data, sizeof(out->data));

	if (len < 0) {
		slave_log(eoe->slave, "EoE: the TAP interface is gone: %s", strerror(-len));
		close_tap(eoe);
	}
	if (len <= 0)
		return false;
	if (len >= ETH_HLEN && len <= EOE_FRAME_MAX && eoe->slave->state != ESC_AL_BOOT &&
	    slave_send_max(eoe->slave) >= EOE_HEADER + EOE_BLOCK &&
	    filter_passes(eoe->filter, out->data)) {
		out->size = len;
		out->done = 0;
		out->fragment = 0;
		out->number = (out->number + 1) % 16;
	}
	return true;
}

static void send_fragment(struct fw_slave *slave, struct crossing *out)
{
	u32 room = slave_send_max(slave) - EOE_HEADER, len = out->size - out->done;
	u32 blocks = DIV_ROUND_UP(out->fragment ? out->done : out->size, EOE_BLOCK);
	u8 message[EOE_HEADER + EOE_FRAME_MAX];
	bool last = len <= room;

	if (!last)
		len = room - room % EOE_BLOCK;
	memcpy(message + EOE_HEADER, out->data + out->done, len);
	if (send_message(slave, message, EOE_DATA | (last ? EOE_LAST : 0),
			 out->fragment | blocks << 6 | out->number << 12, len) || last)
		out->size = 0;
	out->done += len;
	out->fragment++;
}

/* While a frame waits for room in the mailbox, the others wait in the TAP's queue. */
static void pump(struct eoe *eoe, u32 budget)
{
	struct fw_slave *slave = eoe->slave;

	do {
		while (eoe->out.size && slave_has_room(slave))
			send_fragment(slave, &eoe->out);
	} while (!eoe->out.size && budget-- && read_frame(eoe));
	if (eoe->tap.fd >= 0 && eoe->tap.events != (eoe->out.size ? 0 : EPOLLIN))
		loop_watch(server_loop(slave->server), &eoe->tap, eoe->out.size ? 0 : EPOLLIN);
}

static void tap_ready(struct watch *watch)
{
	pump(container_of(watch, struct eoe, tap), TAP_BUDGET);
}

/* There is no reply to a fragment, so one that is out of place just costs its frame. */
static void take_fragment(struct eoe *eoe, u16 head, u16 place, const u8 *data, u32 len)
{
	u32 offset = EOE_BLOCKS(place) * EOE_BLOCK;
	struct crossing *in = &eoe->in;
	int err;

	if (!EOE_FRAGMENT(place)) {
		in->size = offset;
		in->done = 0;
		in->fragment = 0;
		in->number = EOE_FRAME(place);
		offset = 0;
	}
	if (!in->size)
		return;
	if ((head & EOE_LAST) && (head & EOE_TIME_APPENDED))
		len -= min_t(u32, len, EOE_TIME_SIZE);
	if (EOE_FRAGMENT(place) != in->fragment || EOE_FRAME(place) != in->number ||
	    offset != in->done || len > in->size - in->done) {
		slave_log(eoe->slave,
			  "EoE: frame dropped: expected fragment %u of frame %u at %u with at most %u bytes, got %u of %u at %u with %u",
			  in->fragment, in->number, in->done, in->size - in->done,
			  EOE_FRAGMENT(place), EOE_FRAME(place), offset, len);
		in->size = 0;
		return;
	}
	memcpy(in->data + in->done, data, len);
	in->done += len;
	in->fragment++;
	if (!(head & EOE_LAST))
		return;
	in->size = 0;
	err = eoe->tap.fd >= 0 ? tap_write(eoe->tap.fd, in->data, in->done) : 0;
	if (err)
		slave_log(eoe->slave, "EoE: frame of %u bytes dropped: %s", in->done,
			  strerror(-err));
}

/*
 * Some masters leave room for the fields that they do not give, and some do not.
 * The values are only kept: the wire does not get to change the host's addresses.
 */
static u16 set_ip(struct eoe *eoe, const u8 *data, u32 len)
{
	struct ip_parameters ip = eoe->ip;
	u32 at = IP_FLAGS_SIZE, size, i;
	const u8 *address;

	if (len < IP_FLAGS_SIZE)
		return EOE_UNSPECIFIED;
	for (i = 0; i < IP_FIELDS; i++) {
		size = i == IP_NAME ? min_t(u32, IP_NAME_SIZE, len - at) : ip_field_size[i];
		if (data[0] & BIT(i)) {
			if (size > len - at)
				return EOE_UNSPECIFIED;
			memset(ip.field[i], 0, sizeof(ip.field[i]));
			memcpy(ip.field[i], data + at, size);
			ip.given |= BIT(i);
		}
		if (data[0] & BIT(i) || len >= IP_SIZE)
			at += size;
	}
	eoe->ip = ip;
	address = ip.field[IP_ADDRESS];
	if (data[0] & BIT(IP_ADDRESS))
		slave_log(eoe->slave, "EoE: the master assigns the address %u.%u.%u.%u/%d",
			  address[3], address[2], address[1], address[0],
			  __builtin_popcount(get_unaligned_le32(ip.field[IP_MASK])));
	return EOE_SUCCESS;
}

static u32 get_ip(const struct ip_parameters *ip, u8 *data)
{
	u32 len = IP_FLAGS_SIZE, i;

	put_unaligned_le32(ip->given, data);
	for (i = 0; i < IP_FIELDS; i++) {
		if (ip->given & BIT(i)) {
			memcpy(data + len, ip->field[i], ip_field_size[i]);
			len += ip_field_size[i];
		}
	}
	return len;
}

static u32 filter_size(const u8 *filter)
{
	return FILTER_HEAD + (FILTER_ADDRESSES(filter) + FILTER_MASKS(filter)) * ETH_ALEN;
}

static u16 set_filter(struct eoe *eoe, const u8 *data, u32 len)
{
	if (len < FILTER_HEAD || len < filter_size(data))
		return EOE_UNSPECIFIED;
	memcpy(eoe->filter, data, filter_size(data));
	return EOE_SUCCESS;
}

static void eoe_receive(struct fw_slave *slave, const struct softesc_mail *mail)
{
	struct eoe *eoe = slave->protocol_state[SOFTESC_MAIL_EOE];
	u8 reply[EOE_HEADER + FILTER_MAX];
	u16 head, result = EOE_SUCCESS;
	const u8 *data = mail->data;
	u32 len, reply_len = 0;

	if (mail->len < EOE_HEADER) {
		slave_refuse(slave, SOFTESC_MBXERR_SIZE_TOO_SHORT);
		return;
	}
	head = get_unaligned_le16(data);
	len = mail->len - EOE_HEADER;
	switch (head & EOE_TYPE) {
	case EOE_DATA:
		take_fragment(eoe, head, get_unaligned_le16(data + 2), data + EOE_HEADER, len);
		return;
	case EOE_SET_IP:
		result = set_ip(eoe, data + EOE_HEADER, len);
		break;
	case EOE_SET_FILTER:
		result = set_filter(eoe, data + EOE_HEADER, len);
		break;
	case EOE_GET_IP:
		reply_len = get_ip(&eoe->ip, reply + EOE_HEADER);
		break;
	case EOE_GET_FILTER:
		reply_len = filter_size(eoe->filter);
		memcpy(reply + EOE_HEADER, eoe->filter, reply_len);
		break;
	default:
		slave_refuse(slave, SOFTESC_MBXERR_SERVICE_NOT_SUPPORTED);
		return;
	}
	head = ((head & EOE_TYPE) + 1) | (head & EOE_PORT) | EOE_LAST;
	if (send_message(slave, reply, head, result, reply_len) == -EMSGSIZE)
		slave_refuse(slave, SOFTESC_MBXERR_NO_MORE_MEMORY);
}

static int open_tap(struct eoe *eoe, const char *pattern, struct problem *why)
{
	const char *mark = strstr(pattern, "%d");
	char name[IFNAMSIZ];
	int len, err;

	len = mark ? snprintf(name, IFNAMSIZ, "%.*s%u%s", (int)(mark - pattern), pattern,
			      eoe->slave->position, mark + 2) :
		     snprintf(name, IFNAMSIZ, "%s", pattern);
	if (!len || len >= IFNAMSIZ || strchr(name, '%'))
		return fail(why, -EINVAL,
			    "tap=%s: a name has 1 to %d characters, and one %%d at most",
			    pattern, IFNAMSIZ - 1);

	eoe->tap.fd = tap_open(name, why);
	if (eoe->tap.fd < 0)
		return eoe->tap.fd;
	err = loop_watch(server_loop(eoe->slave->server), &eoe->tap, EPOLLIN);
	return err ? fail(why, err, "cannot watch %s: %s", name, strerror(-err)) : 0;
}

static void eoe_close(struct fw_slave *slave)
{
	struct eoe *eoe = slave->protocol_state[SOFTESC_MAIL_EOE];

	if (eoe)
		close_tap(eoe);
	free(eoe);
	slave->protocol_state[SOFTESC_MAIL_EOE] = NULL;
}

static int eoe_open(struct fw_slave *slave, struct problem *why)
{
	const char *tap = slave->shared->dev.firmware.tap;
	struct eoe *eoe = calloc(1, sizeof(*eoe));
	int err;

	if (!eoe)
		return fail_memory(why);
	eoe->slave = slave;
	eoe->tap = (struct watch){ .ready = tap_ready, .fd = -1 };
	slave->protocol_state[SOFTESC_MAIL_EOE] = eoe;
	err = tap ? open_tap(eoe, tap, why) : 0;
	if (err)
		eoe_close(slave);
	return err;
}

static void eoe_resume(struct fw_slave *slave)
{
	pump(slave->protocol_state[SOFTESC_MAIL_EOE], 0);
}

static void eoe_reset(struct fw_slave *slave)
{
	struct eoe *eoe = slave->protocol_state[SOFTESC_MAIL_EOE];

	eoe->in.size = 0;
	eoe->out.size = 0;
	/* Masters give these anew on each way up from INIT. */
	memset(&eoe->ip, 0, sizeof(eoe->ip));
	memset(eoe->filter, 0, sizeof(eoe->filter));
	pump(eoe, 0);
}

const struct protocol eoe_protocol = {
	.type = SOFTESC_MAIL_EOE,
	.open = eoe_open,
	.receive = eoe_receive,
	.resume = eoe_resume,
	.reset = eoe_reset,
	.close = eoe_close,
};
