/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The frames (DLPDUs) of types 0x10 to 0x30, which verify, configure and reset a line (IEC
 * 61158-4-22, 5.5.1 and 5.5.6 to 5.5.8). NV stands for network verification.
 */
#ifndef _TYPE22_LINE_PDU_H
#define _TYPE22_LINE_PDU_H

#include "ident.h"
#include "type22/rtfl/wire.h"

#define T22_LINE_PDU_MAX	(4 + T22_IDENT_MAX)

/* Version 1 has no position, start or sizes of frames, and version 2 none of the last three. */
struct t22_config {
	u8 previous[ETH_ALEN];
	u8 next[ETH_ALEN];
	struct t22_line_settings line;
	u8 alternative[ETH_ALEN];
	u16 master_clock;
	struct t22_ip_settings ip;
};

/* T22_CONTROL has only a type. The others have a sequence number and a version. */
struct t22_line_pdu {
	u8 type;
	u8 version;
	u16 sequence;
	u8 root[ETH_ALEN];		/* T22_NV_PREPARE, T22_NV_ENVIRONMENT */
	u8 predecessor[ETH_ALEN];	/* T22_NV_ENVIRONMENT */
	u8 acknowledged;		/* T22_NV_ACK: a type */
	struct t22_ident ident;		/* T22_NV_INFORMATION */
	struct t22_config config;	/* T22_CONFIG */
};

/* From the type octet on. @to has room for T22_LINE_PDU_MAX. Returns the length. */
u32 t22_line_pdu_encode(const struct t22_line_pdu *pdu, u8 *to);
int t22_line_pdu_decode(struct t22_line_pdu *pdu, const u8 *from, u32 len, struct problem *why);

#endif /* _TYPE22_LINE_PDU_H */
