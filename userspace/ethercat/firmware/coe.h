/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* What coe.c and coe_info.c share of CANopen over EtherCAT (CoE). */
#ifndef _FIRMWARE_COE_H
#define _FIRMWARE_COE_H

#include "slave.h"

#define COE_HEAD	2	/* the service is in its top four bits */
#define COE_LEAST	10	/* the size of an emergency, and of a short SDO */
#define COE_MOST	U16_MAX

enum coe_service {
	COE_EMERGENCY = 1,
	COE_SDO_REQUEST,
	COE_SDO_RESPONSE,
	COE_SDO_INFO = 8,
};

/* An answer of the SDO information service, and how much of it has gone out. */
struct coe_info {
	u8 *data;
	u32 len;
	u32 done;
	u8 opcode;
};

/* Fills in the first COE_HEAD of the @len bytes. */
static inline int coe_send(struct fw_slave *slave, u32 service, u8 *message, u32 len)
{
	put_unaligned_le16(service << 12, message);
	return slave_send(slave, SOFTESC_MAIL_COE, message, len);
}

/* coe_info.c */

void coe_info_receive(struct fw_slave *slave, struct coe_info *info, const u8 *message, u32 len);
/* Sends as many fragments as the queue takes. */
void coe_info_resume(struct fw_slave *slave, struct coe_info *info);
void coe_info_end(struct coe_info *info);

#endif /* _FIRMWARE_COE_H */
