/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The frames (DLPDUs) of CDCN, the cyclic data channel on RTFN (IEC 61158-4-22, 5.5.4 and
 * 5.6.2). They carry packets, or subscriptions to packet IDs (PIDs). Each begins with its type
 * octet.
 */
#ifndef _TYPE22_RTFN_FRAME_H
#define _TYPE22_RTFN_FRAME_H

#include "type22/rtfl/wire.h"

/* Reading 7: the texts give the version no value. */
#define T22_CDCN_VERSION	1
#define T22_CDCN_HEAD		4
#define T22_CDCN_ID_SIZE	8

/* @body is what t22_cdcn_next_id() or t22_cdcn_next_packet() has yet to take. */
struct t22_cdcn {
	u8 type;
	u8 version;
	const u8 *body;
	u32 len;
};

struct t22_cdcn_id {
	u32 pid;
	bool udp;
	u8 ip[4];	/* the subscriber's */
};

struct t22_cdcn_packet {
	u32 pid;
	const u8 *data;
	u32 len;
};

int t22_cdcn_parse(struct t22_cdcn *cdcn, const u8 *dlpdu, u32 len);
bool t22_cdcn_next_packet(struct t22_cdcn *cdcn, struct t22_cdcn_packet *packet);
bool t22_cdcn_next_id(struct t22_cdcn *cdcn, struct t22_cdcn_id *id);

/* Each returns the length so far. The caller sees to the room. */
u32 t22_cdcn_begin(u8 *dlpdu, u32 type);
u32 t22_cdcn_add_id(u8 *dlpdu, const struct t22_cdcn_id *id);
u32 t22_cdcn_add_packet(u8 *dlpdu, const struct t22_cdcn_packet *packet);

#endif /* _TYPE22_RTFN_FRAME_H */
