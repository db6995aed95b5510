/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The coding of a mailbox message (IEC 61158-4-12, 5.6), which is the same in a sync manager
 * and in a frame.
 */
#ifndef _LIB_MAILBOX_PDU_H
#define _LIB_MAILBOX_PDU_H

#include <softesc/mailbox.h>

#include "internal.h"

#define SESC_ERROR_REPLY_SIZE	4

static inline u8 sesc_next_counter(u8 counter)
{
	return counter % 7 + 1;
}

static inline int sesc_mail_import(struct softesc_mail *mail, const struct softesc_mail *from)
{
	return sesc_import(mail, softesc_mail, type, from);
}

/* Imports and checks what a caller wants to send, in at most @len_max bytes of data. */
int sesc_mail_take(struct softesc_mail *mail, const struct softesc_mail *from, u32 len_max);
void sesc_mail_encode(u8 *pdu, const struct softesc_mail *mail, u8 counter);
/* @size covers at least a header. Returns 0, or the SOFTESC_MBXERR_* to reply with. */
int sesc_mail_decode(struct softesc_mail *mail, const u8 *pdu, u32 size);
bool sesc_mail_is_served(const struct softesc_mail *mail, u32 types);
/* An error reply, with its SESC_ERROR_REPLY_SIZE bytes in @data. @request may be NULL. */
struct softesc_mail sesc_mail_refusal(const struct softesc_mail *request, u16 detail, u8 *data);

#endif /* _LIB_MAILBOX_PDU_H */
