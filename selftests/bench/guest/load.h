/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Defines the data that the frame rate benchmark shares with its BPF programs. */
#ifndef _BENCH_LOAD_H
#define _BENCH_LOAD_H

#include <linux/types.h>

#define LOAD_HEADERS	26	/* Ethernet, EtherCAT and the one datagram's */

/* An LRW for one slave. Only the slave and the working counter care for byte order. */
struct load_frame {
	__u8 headers[LOAD_HEADERS];
	__u32 outputs;
	__u32 inputs;
	__le16 wkc;
} __attribute__((packed));

/**
 * struct load - one run
 * @request: what is sent, but for the outputs, which count the frames
 * @inputs: what each reply must bring
 * @wkc: likewise
 * @sent: frames so far
 * @right: replies that were as expected, and in order
 */
struct load {
	struct load_frame request;
	__u32 inputs;
	__le16 wkc;
	__u32 sent;
	__u32 right;
};

#endif /* _BENCH_LOAD_H */
