// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Encodes and decodes the application layer's messages, and names their commands and codes. */
#include "canopen/od.h"
#include "pdu.h"

#define HEARTBEAT_SIZE	5

const struct word t22_management_names[] = {
	{ "init", T22_MANAGE_INIT },
	{ "reset-node", T22_MANAGE_RESET_NODE },
	{ "reset-communication", T22_MANAGE_RESET_COMMUNICATION },
	{ "stop", T22_MANAGE_STOP },
	{ "start", T22_MANAGE_START },
	{ "pre-operational", T22_MANAGE_PRE_OPERATIONAL },
	{}
};

const struct word t22_heartbeat_names[] = {
	{ "boot-up", T22_HEARTBEAT_BOOT_UP },
	{ "stopped", T22_HEARTBEAT_STOPPED },
	{ "operational", T22_HEARTBEAT_OPERATIONAL },
	{ "pre-operational", T22_HEARTBEAT_PRE_OPERATIONAL },
	{ "system-error", T22_HEARTBEAT_SYSTEM_ERROR },
	{}
};

const struct word t22_sdo_names[] = {
	{ "expedited-download", T22_SDO_EXPEDITED_DOWNLOAD },
	{ "expedited-download-done", T22_SDO_EXPEDITED_DOWNLOAD_DONE },
	{ "download", T22_SDO_DOWNLOAD },
	{ "download-ready", T22_SDO_DOWNLOAD_READY },
	{ "download-segment", T22_SDO_DOWNLOAD_SEGMENT },
	{ "download-segment-done", T22_SDO_DOWNLOAD_SEGMENT_DONE },
	{ "upload", T22_SDO_UPLOAD },
	{ "upload-expedited", T22_SDO_UPLOAD_EXPEDITED },
	{ "upload-ready", T22_SDO_UPLOAD_READY },
	{ "upload-segment", T22_SDO_UPLOAD_SEGMENT },
	{ "upload-segment-data", T22_SDO_UPLOAD_SEGMENT_DATA },
	{ "client-abort", T22_SDO_CLIENT_ABORT },
	{ "server-abort", T22_SDO_SERVER_ABORT },
	{}
};

static const struct word aborts[] = {
	{ "a protocol error", T22_ABORT_PROTOCOL },
	{ "this kind of access is not possible", T22_ABORT_ACCESS },
	{ "the data type is not supported", T22_ABORT_TYPE },
	{ "the length does not fit the type", T22_ABORT_LENGTH },
	{ "the data is too long", T22_ABORT_TOO_LONG },
	{ "the application refuses the access", T22_ABORT_DENIED },
	{ "this communication parameter cannot be changed", T22_ABORT_PARAMETER_FIXED },
	{ "the data cannot be read or stored", T22_ABORT_IO },
	{ "another entry has this sync ID", T22_ABORT_SYNC_AMBIGUOUS },
	{ "the sync ID is in use", T22_ABORT_SYNC_IN_USE },
	{ "no such sync ID", T22_ABORT_SYNC_UNKNOWN },
	{ "the object contradicts itself", T22_ABORT_INCONSISTENT },
	{ "the transmission type must be 0 first", T22_ABORT_TRANSMISSION_ACTIVE },
	{ "the timing cannot change in the present state", T22_ABORT_TRANSMISSION_STATE },
	{ "subindex 0 of the mapping must be 0 first", T22_ABORT_MAPPING_ACTIVE },
	{ "the PDO maps nothing", T22_ABORT_NOTHING_MAPPED },
	{ "the device has no PDOs in messages", T22_ABORT_NO_PDO_OVER_MSC },
	{ "the PDO's parameters do not go together", T22_ABORT_PDO_INCONSISTENT },
	{ "the device has no extended mapping", T22_ABORT_NO_EXTENDED_MAPPING },
	{ "the PDO would be too long", T22_ABORT_PDO_LENGTH },
	{ "a received PDO may not write the object", T22_ABORT_RX_NOT_WRITABLE },
	{ "a transmitted PDO may not read the object", T22_ABORT_TX_NOT_READABLE },
	{ "the mapped length is not the object's", T22_ABORT_MAPPING_LENGTH },
	{ "it could not be activated", T22_ABORT_ACTIVATION },
	{ "an internal error", T22_ABORT_INTERNAL },
	{ "the buffer is too small for the value", T22_ABORT_BUFFER },
	{ "the state changed during the transfer", T22_ABORT_STATE_CHANGED },
	{ "too many transfers at once", T22_ABORT_QUEUE_FULL },
	{}
};

static const struct word emergencies[] = {
	{ "no error", 0x0000 },
	{ "generic error", 0x1000 },
	{ "current", 0x2000 },
	{ "input current", 0x2100 },
	{ "internal current", 0x2200 },
	{ "output current", 0x2300 },
	{ "voltage", 0x3000 },
	{ "mains voltage", 0x3100 },
	{ "internal voltage", 0x3200 },
	{ "temperature", 0x4000 },
	{ "ambient temperature", 0x4100 },
	{ "device temperature", 0x4200 },
	{ "hardware", 0x5000 },
	{ "software", 0x6000 },
	{ "internal software", 0x6100 },
	{ "user software", 0x6200 },
	{ "data set", 0x6300 },
	{ "additional modules", 0x7000 },
	{ "monitoring", 0x8000 },
	{ "communication", 0x8100 },
	{ "protocol error", 0x8200 },
	{ "PDO too short", 0x8210 },
	{ "PDO too long", 0x8220 },
	{ "external error", 0x9000 },
	{ "additional functions", 0xf000 },
	{ "device specific", 0xff00 },
	{}
};

/**
 * t22_abort_text() - explain an SDO abort code
 * @code: the code
 *
 * Return: a phrase, never NULL.
 */
const char *t22_abort_text(u32 code)
{
	return word_name(aborts, code) ?: sdo_abort_text(code);
}

/**
 * t22_emcy_text() - explain an emergency code
 * @code: the code
 *
 * Return: a phrase for the code or else for its class, never NULL.
 */
const char *t22_emcy_text(u16 code)
{
	return word_name(emergencies, code) ?: word_name(emergencies, code & 0xff00) ?:
	       "unknown error";
}

u32 t22_abort_of(u32 code)
{
	switch (code) {
	case SOFTESC_ABORT_UNSUPPORTED:
		return T22_ABORT_ACCESS;
	case SOFTESC_ABORT_COUNT_NOT_0:
		return T22_ABORT_MAPPING_ACTIVE;
	case SOFTESC_ABORT_LENGTH:
	case SOFTESC_ABORT_TOO_SHORT:
		return T22_ABORT_LENGTH;
	case SOFTESC_ABORT_TOO_LONG:
		return T22_ABORT_TOO_LONG;
	case SOFTESC_ABORT_TOO_HIGH:
	case SOFTESC_ABORT_TOO_LOW:
		return SOFTESC_ABORT_RANGE;
	case SOFTESC_ABORT_NOT_STORED:
		return T22_ABORT_IO;
	case SOFTESC_ABORT_STATE:
		return T22_ABORT_DENIED;
	default:
		return code;
	}
}

void t22_reverse(u8 *octets, u32 len)
{
	for (u32 i = 0; i < len / 2; i++)
		swap(octets[i], octets[len - 1 - i]);
}

/**
 * t22_value_convert() - convert a value in place between the dictionary's form and the wire's
 * @type: its data type
 * @value: the octets, which are little-endian in the dictionary
 * @len: the number of octets
 * @to_wire: the direction
 *
 * Reading 25: reals and times are big-endian, as their own clauses draw them.
 */
void t22_value_convert(u16 type, u8 *value, u32 len, bool to_wire)
{
	if (type == SOFTESC_BOOL && len == 1 && *value) {
		*value = to_wire ? 0xff : 1;
	} else if (type == SOFTESC_FLOAT || type == SOFTESC_DOUBLE) {
		t22_reverse(value, len);
	} else if ((type == T22_TIME_OF_DAY || type == T22_TIME_DIFFERENCE) && len >= 4) {
		t22_reverse(value, 4);
		t22_reverse(value + 4, len - 4);
	}
}

/**
 * t22_sdo_fields() - tell which fields an SDO command has
 * @command: an enum t22_sdo_command
 *
 * Return: a set of T22_SDO_HAS_*, which may be empty.
 */
u32 t22_sdo_fields(u8 command)
{
	switch (command) {
	case T22_SDO_EXPEDITED_DOWNLOAD:
		return T22_SDO_HAS_ADDRESS | T22_SDO_HAS_DATA;
	case T22_SDO_DOWNLOAD:
		return T22_SDO_HAS_ADDRESS | T22_SDO_HAS_SIZE;
	case T22_SDO_UPLOAD:
		return T22_SDO_HAS_ADDRESS;
	case T22_SDO_UPLOAD_READY:
		return T22_SDO_HAS_SIZE;
	case T22_SDO_DOWNLOAD_SEGMENT:
	case T22_SDO_UPLOAD_EXPEDITED:
	case T22_SDO_UPLOAD_SEGMENT_DATA:
		return T22_SDO_HAS_DATA;
	case T22_SDO_CLIENT_ABORT:
	case T22_SDO_SERVER_ABORT:
		return T22_SDO_HAS_CODE;
	default:
		return 0;
	}
}

bool t22_sdo_is_from_client(u8 command)
{
	return command == T22_SDO_CLIENT_ABORT || (command & 1 && command != T22_SDO_SERVER_ABORT);
}

/* Reading 26: a subindex takes two octets, although a dictionary has only 256. */
static u32 sdo_head_size(u32 fields)
{
	return T22_SDO_HEAD + (fields & T22_SDO_HAS_ADDRESS ? 4 : 0) +
	       (fields & T22_SDO_HAS_SIZE ? 2 : 0) + (fields & T22_SDO_HAS_CODE ? 4 : 0);
}

/**
 * t22_sdo_decode() - decode an SDO message
 * @sdo: receives the fields; its data point into @message
 * @message: the message, from its service type on
 * @len: the number of octets
 *
 * Return: 0, -EBADMSG for a wrong length, or -EOPNOTSUPP for an unknown command. Even after an
 * error the command and the job are set, if @len reaches T22_SDO_HEAD.
 */
int t22_sdo_decode(struct t22_sdo *sdo, const u8 *message, u32 len)
{
	u32 fields, head;

	*sdo = (struct t22_sdo){};
	if (len < T22_SDO_HEAD)
		return -EBADMSG;
	sdo->command = message[1];
	sdo->job = message[2];
	if (!word_name(t22_sdo_names, sdo->command))
		return -EOPNOTSUPP;
	fields = t22_sdo_fields(sdo->command);
	head = sdo_head_size(fields);
	if (len < head || (len > head && !(fields & T22_SDO_HAS_DATA)))
		return -EBADMSG;
	if (fields & T22_SDO_HAS_ADDRESS) {
		sdo->index = get_unaligned_le16(message + T22_SDO_HEAD);
		sdo->subindex = get_unaligned_le16(message + T22_SDO_HEAD + 2);
	}
	if (fields & T22_SDO_HAS_SIZE)
		sdo->size = get_unaligned_le16(message + head - 2);
	if (fields & T22_SDO_HAS_CODE)
		sdo->code = get_unaligned_le32(message + T22_SDO_HEAD);
	sdo->data = message + head;
	sdo->len = len - head;
	return 0;
}

u32 t22_sdo_encode(const struct t22_sdo *sdo, u8 *message)
{
	u32 fields = t22_sdo_fields(sdo->command), head = sdo_head_size(fields);

	message[0] = T22_SERVICE_SDO;
	message[1] = sdo->command;
	message[2] = sdo->job;
	if (fields & T22_SDO_HAS_ADDRESS) {
		put_unaligned_le16(sdo->index, message + T22_SDO_HEAD);
		put_unaligned_le16(sdo->subindex, message + T22_SDO_HEAD + 2);
	}
	if (fields & T22_SDO_HAS_SIZE)
		put_unaligned_le16(sdo->size, message + head - 2);
	if (fields & T22_SDO_HAS_CODE)
		put_unaligned_le32(sdo->code, message + T22_SDO_HEAD);
	if (!(fields & T22_SDO_HAS_DATA) || !sdo->len)
		return head;
	memcpy(message + head, sdo->data, sdo->len);
	return head + sdo->len;
}

/**
 * t22_emcy_decode() - decode an emergency message
 * @emcy: receives the fields; its extra octets point into @message
 * @message: the message, from its service type on
 * @len: the number of octets
 *
 * Reading 33: the time and the length come together or not at all; the time is table 15's.
 *
 * Return: 0, or -EBADMSG for a wrong length.
 */
int t22_emcy_decode(struct t22_emcy *emcy, const u8 *message, u32 len)
{
	*emcy = (struct t22_emcy){ .extended = len >= T22_EMCY_EXTENDED_SIZE };
	if (len != (emcy->extended ? T22_EMCY_EXTENDED_SIZE + (u32)message[15] : T22_EMCY_SIZE))
		return -EBADMSG;
	emcy->code = get_unaligned_le16(message + 1);
	emcy->error_register = message[3];
	memcpy(emcy->vendor, message + 4, sizeof(emcy->vendor));
	if (emcy->extended) {
		emcy->seconds = get_unaligned_le32(message + 9);
		emcy->fraction = get_unaligned_le16(message + 13);
		emcy->extra_len = message[15];
		emcy->extra = message + T22_EMCY_EXTENDED_SIZE;
	}
	return 0;
}

u32 t22_emcy_encode(const struct t22_emcy *emcy, u8 *message)
{
	message[0] = T22_SERVICE_EMCY;
	put_unaligned_le16(emcy->code, message + 1);
	message[3] = emcy->error_register;
	memcpy(message + 4, emcy->vendor, sizeof(emcy->vendor));
	if (!emcy->extended)
		return T22_EMCY_SIZE;
	put_unaligned_le32(emcy->seconds, message + 9);
	put_unaligned_le16(emcy->fraction, message + 13);
	message[15] = emcy->extra_len;
	if (emcy->extra_len)
		memcpy(message + T22_EMCY_EXTENDED_SIZE, emcy->extra, emcy->extra_len);
	return T22_EMCY_EXTENDED_SIZE + emcy->extra_len;
}

/**
 * t22_pdo_decode() - decode a PDO or a heartbeat that came as a message
 * @pdo: receives the fields; its data point into @message
 * @message: the message, from its service type on
 * @len: the number of octets
 *
 * Reading 28: a heartbeat in a message has no length octet, and is told by its size, since no
 * PDO is empty. The PID is big-endian, as in any packet.
 *
 * Return: 0, or -EBADMSG for a wrong length.
 */
int t22_pdo_decode(struct t22_pdo *pdo, const u8 *message, u32 len)
{
	*pdo = (struct t22_pdo){ .heartbeat = len == HEARTBEAT_SIZE };
	if (len < HEARTBEAT_SIZE || (!pdo->heartbeat && message[4] != len - 1))
		return -EBADMSG;
	pdo->pid = get_unaligned_be24(message + 1);
	pdo->data = message + T22_PACKET_HEAD + !pdo->heartbeat;
	pdo->len = message + len - pdo->data;
	return 0;
}

u32 t22_pdo_encode(const struct t22_pdo *pdo, u8 *message)
{
	u32 head = T22_PACKET_HEAD + !pdo->heartbeat;

	message[0] = T22_SERVICE_PDO;
	put_unaligned_be24(pdo->pid, message + 1);
	message[4] = T22_PACKET_HEAD + pdo->len;
	memcpy(message + head, pdo->data, pdo->len);
	return head + pdo->len;
}
