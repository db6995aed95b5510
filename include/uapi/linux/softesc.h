/* SPDX-License-Identifier: (GPL-2.0-only WITH Linux-syscall-note) OR BSD-2-Clause */
/*
 * /dev/softescN gives access to the memory of segment N's slaves, and to their
 * process data interface (PDI), which is the firmware's side of a slave
 * controller. A program claims slaves for one open file, and is then their
 * firmware. A claimed slave is pending while it has something that the claim
 * asked to be told of.
 *
 * The file offset is SOFTESC_OFFSET(position, address), and the file ends after
 * the last slave. One read() or write() stops at the end of a slave.
 *
 * read()	has no side effects, unless this open file has claimed the
 *		slave: then it is a PDI access, with the errors listed below.
 * write()	is a PDI access; EPERM unless this open file claimed the slave.
 * mmap()	is read-only and has no side effects. It is current after every
 *		frame and every access, but takes no lock: a value of several
 *		bytes may be seen half written.
 * poll()	gives POLLIN while a claimed slave is pending, and POLLHUP with
 *		POLLERR once the segment is gone.
 *
 * Nothing but poll() waits. Once the segment is gone every call fails with
 * ENODEV, and mappings keep their last contents.
 *
 * A PDI access succeeds if it moved any byte, and otherwise fails with:
 *
 * ENODATA	the mailbox is empty
 * EBUSY	the mailbox is full, or the register is locked
 * EPROTO	the access to a sync manager's buffer did not begin at its first byte
 * EACCES	the memory is absent, or closed to the PDI
 * ERANGE	the access runs past address 0xffff
 *
 * All structures have the same layout for 32-bit and 64-bit programs. Reserved
 * fields and unknown flags must be zero. No structure will change its size: a new
 * feature takes a reserved field, a flag, an operation code or another ioctl.
 */
#ifndef _UAPI_LINUX_SOFTESC_H
#define _UAPI_LINUX_SOFTESC_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define SOFTESC_SLAVE_SHIFT	16
#define SOFTESC_SLAVE_SPAN	(1U << SOFTESC_SLAVE_SHIFT)
#define SOFTESC_OFFSET(position, address) \
	((__u64)(position) << SOFTESC_SLAVE_SHIFT | (address))

/**
 * struct softesc_dev_info - the segment behind an open file
 * @serial: tells apart the segments that have had the same @id
 * @id: the N of /dev/softescN
 * @slaves: the number of slaves
 * @reserved: zero
 */
struct softesc_dev_info {
	__aligned_u64 serial;
	__u32 id;
	__u32 slaves;
	__u32 reserved[4];
};

/* New outputs make the slave pending, whichever events the master enabled. */
#define SOFTESC_CLAIM_OUTPUTS	0x1
/* When the claim ends, even by the program's death, the slave's inputs become zeros. */
#define SOFTESC_CLAIM_CLEAR	0x2
/* When the PDI's watchdog expires, as it does if the program hangs, the inputs become zeros. */
#define SOFTESC_CLAIM_WATCHDOG	0x4

/**
 * struct softesc_claim - a range of slaves to claim or release
 * @first: position of the first slave
 * @count: the number of slaves, at least 1
 * @event_mask: the ESC_AL_EVENT_* that make a slave pending (register 0x0204)
 * @flags: SOFTESC_CLAIM_*
 * @reserved: zero
 *
 * A claim needs a file that is open for writing (EBADF). It takes all of the
 * range or nothing: EBUSY if another open file has any of it, ERANGE if it runs
 * past the last slave. Claiming a slave again replaces its mask and flags.
 *
 * A release has @event_mask and @flags zero, and skips slaves that this file
 * does not hold. Closing the file releases everything.
 */
struct softesc_claim {
	__u32 first;
	__u32 count;
	__u32 event_mask;
	__u32 flags;
	__u32 reserved[2];
};

/*
 * A slave's outputs (or inputs) are the contents of its running three-buffer sync managers of
 * that direction, joined in the order of their numbers. OUTPUTS and INPUTS move the first @len
 * bytes, and complete the access to every buffer that those bytes reach.
 */
enum softesc_op_code {
	SOFTESC_OP_OUTPUTS = 1,	/* fetch what the master wrote last */
	SOFTESC_OP_INPUTS,	/* supply what the master reads next */
	SOFTESC_OP_READ,	/* PDI read at @address */
	SOFTESC_OP_WRITE,	/* PDI write at @address */
	SOFTESC_OP_PEEK,	/* no side effects, no claim; @len may be 0 */
};

/*
 * OUTPUTS: the master has written since the last fetch. INPUTS: it has read since the last supply.
 */
#define SOFTESC_STATUS_FRESH	0x01
/* OUTPUTS and INPUTS: the sync managers' watchdog has expired. */
#define SOFTESC_STATUS_WATCHDOG	0x02
/* The slave is still pending after this operation. */
#define SOFTESC_STATUS_PENDING	0x04

/**
 * struct softesc_op - one operation of a batch
 * @position: the slave
 * @address: in the slave's memory; 0 for OUTPUTS and INPUTS
 * @code: enum softesc_op_code
 * @status: returns SOFTESC_STATUS_*
 * @al_status: returns register 0x0130
 * @reserved: zero
 * @offset: where the operation's bytes lie in the batch's data buffer
 * @len: the number of bytes, at most SOFTESC_SLAVE_SPAN
 * @result: returns the number of bytes moved, or a negative errno: one of a PDI
 *	access, -EPERM for a slave not claimed, -ENXIO for one that is not there
 * @events: returns register 0x0220, as it is after the operation
 * @size: OUTPUTS and INPUTS return the size of all the slave's outputs or inputs
 *
 * Fields that return something are ignored on entry, so an array can be reused.
 */
struct softesc_op {
	__u16 position;
	__u16 address;
	__u8 code;
	__u8 status;
	__u16 al_status;
	__u32 reserved;
	__u32 offset;
	__u32 len;
	__s32 result;
	__u32 events;
	__u32 size;
};

#define SOFTESC_BATCH_OPS_MAX	(1U << 18)
#define SOFTESC_BATCH_DATA_MAX	(1U << 27)

/**
 * struct softesc_batch - operations that run in order
 * @ops: address of an array of struct softesc_op
 * @data: address of the data buffer
 * @nr_ops: at most SOFTESC_BATCH_OPS_MAX
 * @data_len: at most SOFTESC_BATCH_DATA_MAX
 * @flags: none yet
 * @reserved: zero
 *
 * If any operation is malformed the call fails with EINVAL and none has run.
 * Otherwise each has its own result. An operation is atomic. Frames may be
 * executed between two operations, with one exception: no frame comes between the
 * first 16 operations until they have moved 1024 bytes. In @data, only the bytes
 * that operations fetched are changed.
 */
struct softesc_batch {
	__aligned_u64 ops;
	__aligned_u64 data;
	__u32 nr_ops;
	__u32 data_len;
	__u32 flags;
	__u32 reserved;
};

#define SOFTESC_IOC_MAGIC	0xec
#define SOFTESC_IOC_INFO	_IOR(SOFTESC_IOC_MAGIC, 0xa0, struct softesc_dev_info)
#define SOFTESC_IOC_CLAIM	_IOW(SOFTESC_IOC_MAGIC, 0xa1, struct softesc_claim)
#define SOFTESC_IOC_RELEASE	_IOW(SOFTESC_IOC_MAGIC, 0xa2, struct softesc_claim)
#define SOFTESC_IOC_BATCH	_IOW(SOFTESC_IOC_MAGIC, 0xa3, struct softesc_batch)

#endif /* _UAPI_LINUX_SOFTESC_H */
