// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Encodes and decodes the mailbox header and its error reply (IEC 61158-4-12, tables 29 and 30). */

#include "mailbox_pdu.h"

#define AT_ADDRESS	2
#define AT_CHANNEL	4
#define   CHANNEL_MASK		0x3f
#define   PRIORITY_SHIFT	6
#define   PRIORITY_MAX		3
#define AT_TYPE		5
#define   TYPE_MASK		0x0f
#define   COUNTER_SHIFT		4
#define   RESERVED_BIT		0x80

#define ERROR_COMMAND	1

int sesc_mail_take(struct softesc_mail *mail, const struct softesc_mail *from, u32 len_max)
{
	int err = sesc_mail_import(mail, from);

	if (err)
		return err;
	if (mail->type > TYPE_MASK || mail->priority > PRIORITY_MAX || mail->address > U16_MAX)
		return sesc_fail(-EINVAL, "a message's type, priority or address is out of range");
	if (mail->flags || mail->reserved)
		return sesc_fail(-EINVAL, "unknown flags");
	if (mail->len && !mail->data)
		return sesc_fail(-EINVAL, "the message has a length but no data");
	if (mail->len > len_max)
		return sesc_fail(-EMSGSIZE, "the message has %u bytes, and at most %u fit",
				 mail->len, len_max);
	return 0;
}

void sesc_mail_encode(u8 *pdu, const struct softesc_mail *mail, u8 counter)
{
	put_unaligned_le16(mail->len, pdu);
	put_unaligned_le16(mail->address, pdu + AT_ADDRESS);
	pdu[AT_CHANNEL] = mail->priority << PRIORITY_SHIFT;
	pdu[AT_TYPE] = mail->type | counter << COUNTER_SHIFT;
	if (mail->len)
		memcpy(pdu + SOFTESC_MAIL_HEADER_SIZE, mail->data, mail->len);
}

int sesc_mail_decode(struct softesc_mail *mail, const u8 *pdu, u32 size)
{
	*mail = (struct softesc_mail){
		.size = sizeof(*mail),
		.data = pdu + SOFTESC_MAIL_HEADER_SIZE,
		.len = get_unaligned_le16(pdu),
		.type = pdu[AT_TYPE] & TYPE_MASK,
		.address = get_unaligned_le16(pdu + AT_ADDRESS),
		.priority = pdu[AT_CHANNEL] >> PRIORITY_SHIFT,
		.counter = (pdu[AT_TYPE] & ~RESERVED_BIT) >> COUNTER_SHIFT,
	};
	if (mail->len > size - SOFTESC_MAIL_HEADER_SIZE)
		return SOFTESC_MBXERR_INVALID_SIZE;
	if (pdu[AT_TYPE] & RESERVED_BIT)
		return SOFTESC_MBXERR_SYNTAX;
	if (pdu[AT_CHANNEL] & CHANNEL_MASK)
		return SOFTESC_MBXERR_INVALID_CHANNEL;
	return mail->len ? 0 : SOFTESC_MBXERR_SIZE_TOO_SHORT;
}

bool sesc_mail_is_served(const struct softesc_mail *mail, u32 types)
{
	return types ? types & SOFTESC_MAIL_BIT(mail->type) : mail->type != SOFTESC_MAIL_ERROR;
}

struct softesc_mail sesc_mail_refusal(const struct softesc_mail *request, u16 detail, u8 *data)
{
	put_unaligned_le16(ERROR_COMMAND, data);
	put_unaligned_le16(detail, data + 2);
	return (struct softesc_mail){
		.size = sizeof(struct softesc_mail),
		.data = data,
		.len = SESC_ERROR_REPLY_SIZE,
		.address = request ? request->address : 0,
		.session = request ? request->session : 0,
	};
}

int softesc_mail_error(const struct softesc_mail *mail)
{
	if (mail->type != SOFTESC_MAIL_ERROR || mail->len < SESC_ERROR_REPLY_SIZE)
		return sesc_fail(-ENOMSG, "the message is not an error reply");
	return get_unaligned_le16((const u8 *)mail->data + 2);
}

const char *softesc_mail_error_text(unsigned int detail)
{
	static const char *const texts[] = {
		"no error",
		[SOFTESC_MBXERR_SYNTAX] = "bad mailbox header",
		[SOFTESC_MBXERR_UNSUPPORTED_PROTOCOL] = "protocol not supported",
		[SOFTESC_MBXERR_INVALID_CHANNEL] = "invalid channel",
		[SOFTESC_MBXERR_SERVICE_NOT_SUPPORTED] = "service not supported",
		[SOFTESC_MBXERR_INVALID_HEADER] = "bad protocol header",
		[SOFTESC_MBXERR_SIZE_TOO_SHORT] = "too little data",
		[SOFTESC_MBXERR_NO_MORE_MEMORY] = "out of resources",
		[SOFTESC_MBXERR_INVALID_SIZE] = "inconsistent length",
		[SOFTESC_MBXERR_SERVICE_IN_WORK] = "service busy",
	};

	return detail < ARRAY_SIZE(texts) ? texts[detail] : "unknown error";
}
