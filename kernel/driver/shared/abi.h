/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Asserts at build time the size and layout of each UAPI structure. The layouts are the same
 * on every target, so ioctls from 32-bit programs need no translation.
 */
#ifndef _SOFTESC_ABI_H
#define _SOFTESC_ABI_H

#ifdef __KERNEL__
#include <linux/build_bug.h>
#elif __STDC_HOSTED__
#include <assert.h>
#endif
#include <linux/softesc.h>
#include <linux/softesc_frame.h>

#define ABI_STRUCT(name, bytes, alignment)					\
	static_assert(sizeof(struct name) == (bytes) &&				\
		      __alignof__(struct name) == (alignment), #name)
#define ABI_FIELD(name, member, at, bytes)					\
	static_assert(__builtin_offsetof(struct name, member) == (at) &&	\
		      sizeof(((struct name *)0)->member) == (bytes), #name "." #member)

ABI_STRUCT(softesc_dev_info, 32, 8);
ABI_FIELD(softesc_dev_info, serial, 0, 8);
ABI_FIELD(softesc_dev_info, id, 8, 4);
ABI_FIELD(softesc_dev_info, slaves, 12, 4);
ABI_FIELD(softesc_dev_info, reserved, 16, 16);

ABI_STRUCT(softesc_claim, 24, 4);
ABI_FIELD(softesc_claim, first, 0, 4);
ABI_FIELD(softesc_claim, count, 4, 4);
ABI_FIELD(softesc_claim, event_mask, 8, 4);
ABI_FIELD(softesc_claim, flags, 12, 4);
ABI_FIELD(softesc_claim, reserved, 16, 8);

ABI_STRUCT(softesc_op, 32, 4);
ABI_FIELD(softesc_op, position, 0, 2);
ABI_FIELD(softesc_op, address, 2, 2);
ABI_FIELD(softesc_op, code, 4, 1);
ABI_FIELD(softesc_op, status, 5, 1);
ABI_FIELD(softesc_op, al_status, 6, 2);
ABI_FIELD(softesc_op, reserved, 8, 4);
ABI_FIELD(softesc_op, offset, 12, 4);
ABI_FIELD(softesc_op, len, 16, 4);
ABI_FIELD(softesc_op, result, 20, 4);
ABI_FIELD(softesc_op, events, 24, 4);
ABI_FIELD(softesc_op, size, 28, 4);

ABI_STRUCT(softesc_batch, 32, 8);
ABI_FIELD(softesc_batch, ops, 0, 8);
ABI_FIELD(softesc_batch, data, 8, 8);
ABI_FIELD(softesc_batch, nr_ops, 16, 4);
ABI_FIELD(softesc_batch, data_len, 20, 4);
ABI_FIELD(softesc_batch, flags, 24, 4);
ABI_FIELD(softesc_batch, reserved, 28, 4);

ABI_STRUCT(ecat_datagram, 10, 1);
ABI_FIELD(ecat_datagram, command, 0, 1);
ABI_FIELD(ecat_datagram, index, 1, 1);
ABI_FIELD(ecat_datagram, adp, 2, 2);
ABI_FIELD(ecat_datagram, ado, 4, 2);
ABI_FIELD(ecat_datagram, logical, 2, 4);
ABI_FIELD(ecat_datagram, length, 6, 2);
ABI_FIELD(ecat_datagram, irq, 8, 2);

#endif /* _SOFTESC_ABI_H */
