/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Defines the numbers of the Type 22 wire format (IEC 61158-4-22) that more than one layer
 * needs. Data-link fields are big-endian. rtfl.h explains the abbreviations.
 */
#ifndef _TYPE22_WIRE_H
#define _TYPE22_WIRE_H

#include "esc/env.h"

#define T22_ETHERTYPE		0x9c40
#define T22_UDP_PORT		40000
#define T22_DLPDU_MAX		1500

/* The type of a DLPDU, which is its first octet. */
enum t22_dlpdu {
	T22_MSCL_WRITE		= 0x00,
	T22_MSCL_READ		= 0x01,
	T22_CDCL_WRITE		= 0x02,
	T22_CDCL_READ		= 0x03,
	T22_NV_PREPARE		= 0x10,
	T22_NV_ENVIRONMENT	= 0x11,
	T22_NV_INFORMATION	= 0x12,
	T22_NV_ACK		= 0x13,
	T22_CONFIG		= 0x20,
	T22_CONFIG_ACK		= 0x21,
	T22_CONTROL		= 0x30,
	T22_CDCN_SUBSCRIBE	= 0x40,
	T22_CDCN_ACK		= 0x41,
	T22_CDCN_UNSUBSCRIBE	= 0x42,
	T22_CDCN_ALIVE		= 0x43,
	T22_CDCN_UNPUBLISHED	= 0x44,
	T22_CDCN_DATA		= 0x60,
	T22_MSCN		= 0x70,
	T22_SCAN_REQUEST	= 0x80,
	T22_SCAN_RESPONSE	= 0x81,
};

#define T22_MSC_AREA_MAX	1475
#define T22_CDC_AREA_MAX	1491

/* The control octet of an MSCL frame. */
#define T22_MSCL_CANCEL		0x01
#define T22_MSCL_DIAGNOSTIC	0x02
#define T22_MSCL_SYNCHRONIZED	0x04
#define T22_MSCL_STEER		0x08

/* A CDC packet has a 24-bit PID, a length octet that includes these 4 octets, and then the data. */
#define T22_PACKET_HEAD		4
#define T22_PACKET_DATA_MAX	251
#define T22_PID_MAX		0xffffff

/* The header of an MSC-MTP frame has the address type, destination, source and total length. */
#define T22_MTP_HEAD		7
#define T22_MTP_AT_DESTINATION	1
#define T22_MTP_AT_SOURCE	3
#define T22_MTP_AT_LENGTH	5
#define T22_MTP_PRIORITY_SHIFT	3
#define T22_MTP_PRIORITY_MASK	0x18
#define T22_MTP_IPV6		0x20
#define T22_MTP_MODE_SHIFT	6
#define T22_PRIORITIES		3	/* 1 is the highest */

#define T22_ADDRESS_MAX		0x200
#define T22_ADDRESS_TUNNEL	0xfffe
#define T22_ADDRESS_ALL		0xffff

/* The service of a message, which is its first octet. */
enum t22_service {
	T22_SERVICE_MANAGEMENT	= 0x01,
	T22_SERVICE_PDO		= 0x02,
	T22_SERVICE_SDO		= 0x03,
	T22_SERVICE_EMCY	= 0x04,
	T22_SERVICE_TUNNEL	= 0x20,
	T22_SERVICE_RTFL	= 0xf0,
	T22_SERVICE_COMMON	= 0xf4,
};

#endif /* _TYPE22_WIRE_H */
