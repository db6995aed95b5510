// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Serves SDO transfers and sends emergencies by CANopen over EtherCAT (CoE). This file has the wire
 * format; canopen/ has the dictionary and its rules.
 */
#include "canopen/od_layout.h"
#include "coe.h"

/* Offsets in a message. */
#define SDO_COMMAND	2
#define SDO_INDEX	3
#define SDO_SUBINDEX	5
#define SDO_WORD	6	/* expedited data, a size or an abort code */
#define SDO_DATA	10
#define SEGMENT_DATA	3

/* In the command, below its specifier. */
#define SDO_SIZED	0x01
#define SDO_EXPEDITED	0x02
#define SDO_COMPLETE	0x10
#define SEGMENT_LAST	0x01
#define SEGMENT_TOGGLE	0x10

#define WORD_SIZE	4U
#define SEGMENT_LEAST	7U
#define EMERGENCIES_MAX	32

enum { ASK_DOWNLOAD_SEGMENT, ASK_DOWNLOAD, ASK_UPLOAD, ASK_UPLOAD_SEGMENT, ABORT };
enum { DID_UPLOAD_SEGMENT, DID_DOWNLOAD_SEGMENT, DID_UPLOAD, DID_DOWNLOAD };

struct coe {
	struct sdo_transfer transfer;
	struct coe_info info;
	u8 emergencies[EMERGENCIES_MAX][COE_LEAST];
	u32 emergency_first;
	u32 emergency_count;
};

/* A request, and its response in the making, which begins as COE_LEAST zeros. */
struct exchange {
	struct fw_slave *slave;
	struct sdo_transfer *transfer;
	struct sdo_address at;
	const u8 *request;
	u8 *response;
	u32 request_len;
	u32 response_len;
	u32 room;
	u8 command;
};

static void put_head(struct exchange *x, u8 command)
{
	x->response[SDO_COMMAND] = command;
	put_unaligned_le16(x->at.index, x->response + SDO_INDEX);
	x->response[SDO_SUBINDEX] = x->at.subindex;
}

static u32 upload(struct exchange *x)
{
	u8 command = DID_UPLOAD << 5 | SDO_SIZED | (x->command & SDO_COMPLETE);
	u32 code = sdo_begin_upload(x->transfer, x->slave->od, x->slave->state, x->at);
	u32 len = x->transfer->len;

	if (code)
		return code;
	if (len && len <= WORD_SIZE) {
		command |= SDO_EXPEDITED | (WORD_SIZE - len) << 2;
		sdo_read(x->transfer, x->response + SDO_WORD, WORD_SIZE);
	} else {
		put_unaligned_le32(len, x->response + SDO_WORD);
		x->response_len += sdo_read(x->transfer, x->response + SDO_DATA,
					    x->room - SDO_DATA);
	}
	put_head(x, command);
	return 0;
}

static u32 upload_segment(struct exchange *x)
{
	u8 toggle = x->command & SEGMENT_TOGGLE;
	u32 code = sdo_next_segment(x->transfer, false, toggle), len;

	if (code)
		return code;
	len = sdo_read(x->transfer, x->response + SEGMENT_DATA, x->room - SEGMENT_DATA);
	x->response[SDO_COMMAND] = DID_UPLOAD_SEGMENT << 5 | toggle |
				   (SEGMENT_LEAST - min(len, SEGMENT_LEAST)) << 1 |
				   (sdo_busy(x->transfer) ? 0 : SEGMENT_LAST);
	x->response_len = SEGMENT_DATA + max(len, SEGMENT_LEAST);
	return 0;
}

static u32 commit(struct exchange *x)
{
	return sdo_commit(x->transfer, x->slave->od, x->slave->state);
}

static u32 expedited_size(const struct exchange *x)
{
	struct od_ref ref;

	if (x->command & SDO_SIZED)
		return WORD_SIZE - (x->command >> 2 & 3);
	if (x->at.complete || od_find(x->slave->od, x->at.index, x->at.subindex, &ref))
		return WORD_SIZE;
	return min(od_bytes(ref.entry), WORD_SIZE);
}

static u32 download(struct exchange *x)
{
	bool expedited = x->command & SDO_EXPEDITED;
	u32 size = expedited ? expedited_size(x) : get_unaligned_le32(x->request + SDO_WORD);
	u32 at = expedited ? SDO_WORD : SDO_DATA, len = min(size, x->request_len - at);
	u32 code = sdo_begin_download(x->transfer, x->slave->od, x->slave->state, x->at, size);

	code = code ?: sdo_write(x->transfer, x->request + at, len);
	put_head(x, DID_DOWNLOAD << 5);
	return code || len < size ? code : commit(x);
}

static u32 download_segment(struct exchange *x)
{
	u8 toggle = x->command & SEGMENT_TOGGLE;
	u32 len = x->request_len - SEGMENT_DATA, code;

	if (len == SEGMENT_LEAST)
		len -= x->command >> 1 & 7;
	code = sdo_next_segment(x->transfer, true, toggle) ?:
	       sdo_write(x->transfer, x->request + SEGMENT_DATA, len);
	x->response[SDO_COMMAND] = DID_DOWNLOAD_SEGMENT << 5 | toggle;
	return code || !(x->command & SEGMENT_LAST) ? code : commit(x);
}

/* Whatever is not the next segment abandons a transfer, so none can block the mailbox. */
static void receive_sdo(struct fw_slave *slave, struct coe *coe, const u8 *request, u32 len)
{
	u8 response[COE_MOST];
	struct exchange x = {
		.slave = slave, .transfer = &coe->transfer, .command = request[SDO_COMMAND],
		.request = request, .request_len = len,
		.response = response, .response_len = COE_LEAST,
		.room = min_t(u32, slave_send_max(slave), COE_MOST),
		.at = { get_unaligned_le16(request + SDO_INDEX), request[SDO_SUBINDEX],
			request[SDO_COMMAND] & SDO_COMPLETE },
	};
	u32 code;

	memset(response, 0, COE_LEAST);
	switch (x.command >> 5) {
	case ASK_UPLOAD:
		code = upload(&x);
		break;
	case ASK_DOWNLOAD:
		code = download(&x);
		break;
	case ASK_UPLOAD_SEGMENT:
		x.at = coe->transfer.at;
		code = upload_segment(&x);
		break;
	case ASK_DOWNLOAD_SEGMENT:
		x.at = coe->transfer.at;
		code = download_segment(&x);
		break;
	case ABORT:
		sdo_end(&coe->transfer);
		return;
	default:
		sdo_end(&coe->transfer);
		code = SOFTESC_ABORT_COMMAND;
	}
	if (code) {
		put_head(&x, ABORT << 5);
		put_unaligned_le32(code, response + SDO_WORD);
	}
	/* Masters probe for objects all the time, but a refused download is news. */
	if (code && x.command >> 5 <= ASK_DOWNLOAD)
		slave_log(slave, "download to 0x%04x:%02x aborted with 0x%08x: %s", x.at.index,
			  x.at.subindex, code, sdo_abort_text(code));
	/* An abort is a request, whichever side sends it. */
	coe_send(slave, code ? COE_SDO_REQUEST : COE_SDO_RESPONSE, response, x.response_len);
}

/* Emergencies wait for the last fragment, since masters take those in one go. */
static void coe_resume(struct fw_slave *slave)
{
	struct coe *coe = slave->protocol_state[SOFTESC_MAIL_COE];

	coe_info_resume(slave, &coe->info);
	while (coe->emergency_count && !coe->info.data && slave_has_room(slave)) {
		u8 *message = coe->emergencies[coe->emergency_first];

		coe->emergency_first = (coe->emergency_first + 1) % EMERGENCIES_MAX;
		coe->emergency_count--;
		coe_send(slave, COE_EMERGENCY, message, COE_LEAST);
	}
}

static void coe_receive(struct fw_slave *slave, const struct softesc_mail *mail)
{
	struct coe *coe = slave->protocol_state[SOFTESC_MAIL_COE];
	u32 service = mail->len < COE_HEAD ? 0 : get_unaligned_le16(mail->data) >> 12;

	/* A master that asks again has given up on the fragments. */
	coe_info_end(&coe->info);
	if (mail->len < (service == COE_SDO_REQUEST ? COE_LEAST : COE_HEAD))
		slave_refuse(slave, SOFTESC_MBXERR_SIZE_TOO_SHORT);
	else if (slave_send_max(slave) < COE_LEAST)
		slave_refuse(slave, SOFTESC_MBXERR_NO_MORE_MEMORY);
	else if (service == COE_SDO_REQUEST)
		receive_sdo(slave, coe, mail->data, mail->len);
	else if (service == COE_SDO_INFO)
		coe_info_receive(slave, &coe->info, mail->data, mail->len);
	else
		slave_refuse(slave, SOFTESC_MBXERR_SERVICE_NOT_SUPPORTED);
	coe_info_resume(slave, &coe->info);
}

/**
 * coe_emergency() - queue an emergency message for the master
 * @slave: the slave
 * @code: the error code
 * @error_register: the value of object 0x1001
 * @data: the manufacturer's bytes
 *
 * Return: 0, -EOPNOTSUPP without CoE, -ENOTCONN in INIT or BOOT, or -EAGAIN if too many wait.
 */
int coe_emergency(struct fw_slave *slave, u16 code, u8 error_register, const u8 data[5])
{
	struct coe *coe = slave->protocol_state[SOFTESC_MAIL_COE];
	struct od_ref ref;
	u8 *message;

	if (!coe)
		return -EOPNOTSUPP;
	if (slave->state == ESC_AL_INIT || slave->state == ESC_AL_BOOT ||
	    slave_send_max(slave) < COE_LEAST)
		return -ENOTCONN;
	if (coe->emergency_count == EMERGENCIES_MAX)
		return -EAGAIN;
	message = coe->emergencies[(coe->emergency_first + coe->emergency_count++) %
				   EMERGENCIES_MAX];
	put_unaligned_le16(code, message + COE_HEAD);
	message[COE_HEAD + 2] = error_register;
	memcpy(message + COE_HEAD + 3, data ?: (const u8[5]) {}, 5);
	if (!od_find(slave->od, OD_ERROR_REGISTER, 0, &ref) && ref.entry->bits) {
		*ref.value = error_register;
		slave_changed(slave);
	}
	coe_resume(slave);
	return 0;
}

static int coe_open(struct fw_slave *slave, struct problem *why)
{
	slave->protocol_state[SOFTESC_MAIL_COE] = calloc(1, sizeof(struct coe));
	return slave->protocol_state[SOFTESC_MAIL_COE] ? 0 : fail_memory(why);
}

static void coe_reset(struct fw_slave *slave)
{
	struct coe *coe = slave->protocol_state[SOFTESC_MAIL_COE];

	if (!coe)
		return;
	sdo_end(&coe->transfer);
	coe_info_end(&coe->info);
	coe->emergency_count = 0;
}

static void coe_close(struct fw_slave *slave)
{
	coe_reset(slave);
	free(slave->protocol_state[SOFTESC_MAIL_COE]);
	slave->protocol_state[SOFTESC_MAIL_COE] = NULL;
}

const struct protocol coe_protocol = {
	.type = SOFTESC_MAIL_COE,
	.open = coe_open,
	.receive = coe_receive,
	.resume = coe_resume,
	.reset = coe_reset,
	.close = coe_close,
};
