/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The messages of the application layer (IEC 61158-6-22, 5.3 and 5.5): management, service data
 * (SDO), emergencies (EMCY), process data (PDO) and heartbeats. A message begins with its
 * service type, and its fields are little-endian. Nothing here has state.
 */
#ifndef _TYPE22_APP_PDU_H
#define _TYPE22_APP_PDU_H

#include "type22/rtfl/wire.h"
#include "util/parse.h"

enum t22_management {
	T22_MANAGE_INIT			= 0x01,
	T22_MANAGE_RESET_NODE		= 0x02,
	T22_MANAGE_RESET_COMMUNICATION	= 0x03,
	T22_MANAGE_STOP			= 0x04,
	T22_MANAGE_START		= 0x05,
	T22_MANAGE_PRE_OPERATIONAL	= 0x7f,
};

#define T22_MANAGEMENT_SIZE	2

/* What a heartbeat says. */
enum t22_heartbeat {
	T22_HEARTBEAT_BOOT_UP		= 0x00,
	T22_HEARTBEAT_STOPPED		= 0x04,
	T22_HEARTBEAT_OPERATIONAL	= 0x05,
	T22_HEARTBEAT_PRE_OPERATIONAL	= 0x7f,
	T22_HEARTBEAT_SYSTEM_ERROR	= 0xfa,
};

enum t22_sdo_command {
	T22_SDO_EXPEDITED_DOWNLOAD	= 0x01,
	T22_SDO_EXPEDITED_DOWNLOAD_DONE	= 0x02,
	T22_SDO_DOWNLOAD		= 0x03,
	T22_SDO_DOWNLOAD_READY		= 0x04,
	T22_SDO_DOWNLOAD_SEGMENT	= 0x05,
	T22_SDO_DOWNLOAD_SEGMENT_DONE	= 0x06,
	T22_SDO_UPLOAD			= 0x07,
	T22_SDO_UPLOAD_EXPEDITED	= 0x08,
	T22_SDO_UPLOAD_READY		= 0x0a,
	T22_SDO_UPLOAD_SEGMENT		= 0x0b,
	T22_SDO_UPLOAD_SEGMENT_DATA	= 0x0c,
	T22_SDO_CLIENT_ABORT		= 0xfe,
	T22_SDO_SERVER_ABORT		= 0xff,
};

/* Those of table 68 that are not a SOFTESC_ABORT_* as well. */
#define T22_ABORT_PROTOCOL		0x08000001
#define T22_ABORT_ACCESS		0x08000002
#define T22_ABORT_TYPE			0x0a000000
#define T22_ABORT_LENGTH		0x0a010000
#define T22_ABORT_TOO_LONG		0x0a010001
#define T22_ABORT_DENIED		0x0a010003
#define T22_ABORT_PARAMETER_FIXED	0x0a010004
#define T22_ABORT_IO			0x0a010005
#define T22_ABORT_SYNC_AMBIGUOUS	0x0a010006
#define T22_ABORT_SYNC_IN_USE		0x0a010007
#define T22_ABORT_SYNC_UNKNOWN		0x0a010008
#define T22_ABORT_INCONSISTENT		0x0a010009
#define T22_ABORT_TRANSMISSION_ACTIVE	0x0a01000a
#define T22_ABORT_TRANSMISSION_STATE	0x0a01000b
#define T22_ABORT_MAPPING_ACTIVE	0x0a01000c
#define T22_ABORT_NOTHING_MAPPED	0x0a01000d
#define T22_ABORT_NO_PDO_OVER_MSC	0x0a01000e
#define T22_ABORT_PDO_INCONSISTENT	0x0a01000f
#define T22_ABORT_NO_EXTENDED_MAPPING	0x0a010010
#define T22_ABORT_PDO_LENGTH		0x0a010011
#define T22_ABORT_RX_NOT_WRITABLE	0x0a010012
#define T22_ABORT_TX_NOT_READABLE	0x0a010013
#define T22_ABORT_MAPPING_LENGTH	0x0a010014
#define T22_ABORT_ACTIVATION		0x0a010015
#define T22_ABORT_INTERNAL		0x0a010016
#define T22_ABORT_BUFFER		0x0a010017
#define T22_ABORT_STATE_CHANGED		0x0a010018
#define T22_ABORT_QUEUE_FULL		0x0a010019

/* The service type, the command and the job. */
#define T22_SDO_HEAD		3
#define T22_SDO_HEAD_MAX	9

/* Which members of a struct t22_sdo a command has. They lie in this order. */
#define T22_SDO_HAS_ADDRESS	0x01
#define T22_SDO_HAS_SIZE	0x02
#define T22_SDO_HAS_CODE	0x04
#define T22_SDO_HAS_DATA	0x08

struct t22_sdo {
	u8 command;
	u8 job;
	u16 index;
	u16 subindex;
	u16 size;
	u32 code;
	const u8 *data;
	u32 len;
};

u32 t22_sdo_fields(u8 command);
bool t22_sdo_is_from_client(u8 command);
int t22_sdo_decode(struct t22_sdo *sdo, const u8 *message, u32 len);
/* Takes at most T22_SDO_HEAD_MAX octets and the data. Returns how many. */
u32 t22_sdo_encode(const struct t22_sdo *sdo, u8 *message);

#define T22_EMCY_VENDOR_SIZE	5
#define T22_EMCY_SIZE		9
#define T22_EMCY_EXTENDED_SIZE	16
#define T22_EMCY_SIZE_MAX	(T22_EMCY_EXTENDED_SIZE + U8_MAX)

/* The members after @extended count only with it. @fraction is in 1/65536 s. */
struct t22_emcy {
	u16 code;
	u8 error_register;
	u8 vendor[T22_EMCY_VENDOR_SIZE];
	bool extended;
	u32 seconds;
	u16 fraction;
	u8 extra_len;
	const u8 *extra;
};

int t22_emcy_decode(struct t22_emcy *emcy, const u8 *message, u32 len);
u32 t22_emcy_encode(const struct t22_emcy *emcy, u8 *message);

/* A message of T22_SERVICE_PDO. A heartbeat's data is its one octet of state. */
struct t22_pdo {
	u32 pid;
	bool heartbeat;
	const u8 *data;
	u32 len;
};

#define T22_PDO_SIZE_MAX	(1 + T22_PACKET_HEAD + T22_PACKET_DATA_MAX)

int t22_pdo_decode(struct t22_pdo *pdo, const u8 *message, u32 len);
u32 t22_pdo_encode(const struct t22_pdo *pdo, u8 *message);

/* The types of table 8 that are not an enum softesc_type as well. */
#define T22_TIME_OF_DAY		0x0c
#define T22_TIME_DIFFERENCE	0x0d
#define T22_UINT128		0x1c
#define T22_UINT256		0x1d

void t22_value_convert(u16 type, u8 *value, u32 len, bool to_wire);
/* The code of table 68 for a SOFTESC_ABORT_*. Its own codes, and 0, stay as they are. */
u32 t22_abort_of(u32 code);
void t22_reverse(u8 *octets, u32 len);

/* For word_name(), which gives NULL for what the standard does not have. */
extern const struct word t22_management_names[], t22_heartbeat_names[], t22_sdo_names[];
const char *t22_abort_text(u32 code);
const char *t22_emcy_text(u16 code);

#endif /* _TYPE22_APP_PDU_H */
