/* SPDX-License-Identifier: (GPL-2.0-only WITH Linux-syscall-note) OR BSD-2-Clause */
/* Defines the layout of EtherCAT frames and their datagrams (IEC 61158-4-12, clause 5). */
#ifndef _UAPI_LINUX_SOFTESC_FRAME_H
#define _UAPI_LINUX_SOFTESC_FRAME_H

#include <linux/types.h>

#define ECAT_ETHERTYPE		0x88a4
#define ECAT_UDP_PORT		0x88a4

/* The frame header is one __le16, which holds the length and the type. */
#define ECAT_HEADER_SIZE	2
#define ECAT_LENGTH_MASK	0x07ff
#define ECAT_TYPE_SHIFT		12
#define ECAT_TYPE_DATAGRAMS	1
#define ECAT_TYPE_VARIABLES	4
#define ECAT_TYPE_MAILBOX	5

enum ecat_command {
	ECAT_NOP,
	ECAT_APRD,
	ECAT_APWR,
	ECAT_APRW,
	ECAT_FPRD,
	ECAT_FPWR,
	ECAT_FPRW,
	ECAT_BRD,
	ECAT_BWR,
	ECAT_BRW,
	ECAT_LRD,
	ECAT_LWR,
	ECAT_LRW,
	ECAT_ARMW,
	ECAT_FRMW,
};

/* A datagram's header. The data follow it, and then the working counter, a __le16. */
struct ecat_datagram {
	__u8 command;
	__u8 index;
	union {
		struct {
			__le16 adp;
			__le16 ado;
		};
		__le32 logical;
	};
	__le16 length;		/* ECAT_LENGTH_MASK and the two flags below */
	__le16 irq;
} __attribute__((packed));

#define ECAT_CIRCULATED		0x4000
#define ECAT_MORE		0x8000
#define ECAT_WKC_SIZE		2
/* The most data that a single datagram can carry in a 1500-byte Ethernet payload. */
#define ECAT_DATA_MAX		1486

#endif /* _UAPI_LINUX_SOFTESC_FRAME_H */
