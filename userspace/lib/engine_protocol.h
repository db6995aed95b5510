/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The protocol between libsoftesc and an engine. It is not public, but an engine
 * may outlast an upgrade, and a program may be linked statically or for 32 bits.
 * So numbers and layouts here never change. What is new takes a new nlmsg_type,
 * attribute or request, which an older engine refuses.
 *
 * Sockets are SOCK_SEQPACKET with abstract addresses. Those belong to the
 * network namespace and vanish with their process, so nothing is left to clean
 * up, and binding one is an atomic claim to a name.
 */
#ifndef _LIB_ENGINE_PROTOCOL_H
#define _LIB_ENGINE_PROTOCOL_H

#include <assert.h>
#include <sys/socket.h>
#include <linux/netlink.h>
#include <linux/softesc.h>

#include "compat/kernel.h"

#define ENGINE_PROGRAM		"softesc-engine"
/* The engine's connection to the process that started it, which owns the draft segment. */
#define ENGINE_PARENT_FD	3

/* An address is one of these prefixes, followed by a name or a number. */
#define ENGINE_AT_SEGMENT	"softesc/segment/"
#define ENGINE_AT_ID		"softesc/id/"
#define ENGINE_AT_PORT		"softesc/port/"
#define ENGINE_AT_MONITOR	"softesc/monitor/"

#define ENGINE_REQUEST_MAX	(136 * 1024)

/* In nlmsg_type. */
enum {
	/* A message of the softesc family. */
	ENGINE_FAMILY = NLMSG_MIN_TYPE + 1,
	/*
	 * Connect to each monitor that is listening, as at the start. A monitor
	 * then gets SEGMENT_NEW_NTF if the segment is new, or else SEGMENT_GET.
	 */
	ENGINE_FIND_MONITORS,
	/*
	 * Make this connection a PDI. The engine_answer carries two descriptors, the bell and a
	 * memfd. From then on, each engine_call gets an engine_answer.
	 */
	ENGINE_OPEN_PDI,
};

struct engine_call {
	u32 request;			/* SOFTESC_IOC_* */
	u32 nr_ops;
	u32 data_len;
	struct softesc_claim claim;
};

struct engine_answer {
	struct softesc_dev_info info;
	s32 result;
	u32 reserved;
};

/* Room for the bell and the memfd. */
union engine_fds {
	struct cmsghdr header;
	u8 bytes[CMSG_SPACE(2 * sizeof(int))];
};

/*
 * The bell is a socket that the client only polls. The engine puts a byte in
 * while a claimed slave is pending, and takes it out again itself.
 *
 * This structure is the content of the memfd. Only the pages that batches use take up memory.
 */
struct engine_batch {
	u64 farewell;		/* set before the engine hangs up, unless it dies */
	struct softesc_op ops[SOFTESC_BATCH_OPS_MAX];
	u8 data[SOFTESC_BATCH_DATA_MAX];
};

static_assert(sizeof(struct engine_call) == 36, "a fixed layout");
static_assert(sizeof(struct engine_answer) == 40, "a fixed layout");
static_assert(offsetof(struct engine_batch, data) == 8 + (8 << 20), "a fixed layout");

#endif /* _LIB_ENGINE_PROTOCOL_H */
