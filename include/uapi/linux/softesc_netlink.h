/* SPDX-License-Identifier: (GPL-2.0-only WITH Linux-syscall-note) OR BSD-2-Clause */
/*
 * Defines the generic netlink family of softesc. Documentation/netlink/specs/softesc.yaml says
 * which attributes each command takes and returns.
 *
 * A segment belongs to a network namespace, and is built in three steps. SEGMENT_NEW creates a
 * draft, which only the sending socket can see and which vanishes with that socket. SLAVE_NEW
 * appends slaves to the draft. SEGMENT_START starts the segment, or fails and leaves the draft
 * as it was.
 *
 * Requests name a segment by ID or NAME. Ids and names are reused, so a request may add the
 * SERIAL that it expects, which is unique. ENODEV means that there is no such segment, and
 * ENXIO no such slave. Attributes are u32 unless marked.
 */
#ifndef _UAPI_LINUX_SOFTESC_NETLINK_H
#define _UAPI_LINUX_SOFTESC_NETLINK_H

#define SOFTESC_FAMILY_NAME	"softesc"
#define SOFTESC_FAMILY_VERSION	1

/* Lengths exclude the terminating NUL. */
#define SOFTESC_NAME_MAX	31
#define SOFTESC_LABEL_MAX	1023
/* The most bytes in one DATA or SII attribute: the largest process RAM. */
#define SOFTESC_DATA_MAX	61440

enum softesc_hook {
	SOFTESC_HOOK_XDP = 1,
	SOFTESC_HOOK_TC,
	SOFTESC_HOOK_RX,
	SOFTESC_HOOK_USER,		/* served by a process, the engine; the module refuses it */
};

/* Why native XDP cannot answer on an interface at present. */
enum softesc_xdp_obstacle {
	SOFTESC_XDP_OBSTACLE_NONE,
	SOFTESC_XDP_OBSTACLE_VLAN_STRIPPING,	/* the card strips VLAN tags */
	SOFTESC_XDP_OBSTACLE_PEER_GRO,		/* a veth's other end has GRO off */
	SOFTESC_XDP_OBSTACLE_PEER_VLAN,		/* a veth's other end offloads VLAN tags */
};

/* What a SLAVE_NTF is about, and so what its VALUE holds. */
enum softesc_notice {
	SOFTESC_NOTICE_LOST,		/* how many notices were lost */
	SOFTESC_NOTICE_STATE,		/* AL status, with the AL status code in the high 16 bits */
	SOFTESC_NOTICE_PORTS,		/* DL status */
	SOFTESC_NOTICE_SII,		/* the first word that was written */
	SOFTESC_NOTICE_WATCHDOG,	/* which expired: 0 the sync managers', 1 the PDI's */
	SOFTESC_NOTICE_FAULT,		/* enum esc_fault_kind, and the port in the high 16 bits */
};

/* Attributes of a host interface, in SOFTESC_A_PORT0 and SOFTESC_A_PORT1. */
enum {
	SOFTESC_A_IFACE_IFINDEX = 1,
	SOFTESC_A_IFACE_IFNAME,		/* string */
	SOFTESC_A_IFACE_CARRIER,	/* flag */
	SOFTESC_A_IFACE_LINK_FD,	/* an XDP or tcx bpf_link, for the segment to hold */
	SOFTESC_A_IFACE_XDP_GENERIC,	/* flag: XDP runs in the stack, not in the driver */
	SOFTESC_A_IFACE_VETH,		/* string: the peer of a veth made for the segment */
	SOFTESC_A_IFACE_OWN_QDISC,	/* flag: the clsact qdisc was made for the segment */
	SOFTESC_A_IFACE_TCX,		/* flag: the tc hook is a tcx link, not a filter */
	SOFTESC_A_IFACE_XDP_OBSTACLE,	/* enum softesc_xdp_obstacle, if there is one */

	__SOFTESC_A_IFACE_MAX,
	SOFTESC_A_IFACE_MAX = (__SOFTESC_A_IFACE_MAX - 1)
};

/* A segment's counters, in SOFTESC_A_STATS. All are u64. */
enum {
	SOFTESC_A_STATS_PAD = 1,
	SOFTESC_A_STATS_FRAMES,
	SOFTESC_A_STATS_DATAGRAMS,
	SOFTESC_A_STATS_MALFORMED,
	SOFTESC_A_STATS_DROPPED,
	SOFTESC_A_STATS_HOST_ERRORS,
	SOFTESC_A_STATS_OVERRUNS,
	SOFTESC_A_STATS_BYPASSED,

	__SOFTESC_A_STATS_MAX,
	SOFTESC_A_STATS_MAX = (__SOFTESC_A_STATS_MAX - 1)
};

/* A model of controller, in SOFTESC_A_PROFILE. Omitted attributes come from the default model. */
enum {
	SOFTESC_A_PROFILE_TYPE = 1,
	SOFTESC_A_PROFILE_REVISION,
	SOFTESC_A_PROFILE_BUILD,
	SOFTESC_A_PROFILE_FMMUS,
	SOFTESC_A_PROFILE_SMS,
	SOFTESC_A_PROFILE_RAM_KIB,
	SOFTESC_A_PROFILE_PORTS,
	SOFTESC_A_PROFILE_FEATURES,
	SOFTESC_A_PROFILE_LACKS,
	SOFTESC_A_PROFILE_MODES,
	SOFTESC_A_PROFILE_SII_READ_NS,
	SOFTESC_A_PROFILE_SII_WRITE_NS,
	SOFTESC_A_PROFILE_SII_RECOVER_NS,

	__SOFTESC_A_PROFILE_MAX,
	SOFTESC_A_PROFILE_MAX = (__SOFTESC_A_PROFILE_MAX - 1)
};

/* The registers of an FMMU, in SOFTESC_A_FMMU. */
enum {
	SOFTESC_A_FMMU_LOGICAL = 1,
	SOFTESC_A_FMMU_LENGTH,
	SOFTESC_A_FMMU_START_BIT,
	SOFTESC_A_FMMU_END_BIT,
	SOFTESC_A_FMMU_PHYSICAL,
	SOFTESC_A_FMMU_PHYSICAL_BIT,
	SOFTESC_A_FMMU_READ,
	SOFTESC_A_FMMU_WRITE,
	SOFTESC_A_FMMU_ENABLE,

	__SOFTESC_A_FMMU_MAX,
	SOFTESC_A_FMMU_MAX = (__SOFTESC_A_FMMU_MAX - 1)
};

/*
 * The registers of a sync manager, in SOFTESC_A_SM. MODE to WATCHDOG are the bit fields of
 * CONTROL. STATUS and the attributes after it are read-only.
 */
enum {
	SOFTESC_A_SM_START = 1,
	SOFTESC_A_SM_LENGTH,
	SOFTESC_A_SM_CONTROL,
	SOFTESC_A_SM_MODE,
	SOFTESC_A_SM_DIRECTION,
	SOFTESC_A_SM_ECAT_EVENT,
	SOFTESC_A_SM_AL_EVENT,
	SOFTESC_A_SM_WATCHDOG,
	SOFTESC_A_SM_ENABLE,
	SOFTESC_A_SM_STATUS,
	SOFTESC_A_SM_ACTIVATE,
	SOFTESC_A_SM_PDI_CONTROL,

	__SOFTESC_A_SM_MAX,
	SOFTESC_A_SM_MAX = (__SOFTESC_A_SM_MAX - 1)
};

/* A port of a slave, in SOFTESC_A_PORT. All attributes but LOOP are read-only. */
enum {
	SOFTESC_A_PORT_LOOP = 1,
	SOFTESC_A_PORT_TYPE,
	SOFTESC_A_PORT_LINK,
	SOFTESC_A_PORT_CLOSED,
	SOFTESC_A_PORT_SIGNAL,
	SOFTESC_A_PORT_FRAME_ERRORS,
	SOFTESC_A_PORT_PHYSICAL_ERRORS,
	SOFTESC_A_PORT_FORWARDED_ERRORS,
	SOFTESC_A_PORT_LOST_LINKS,

	__SOFTESC_A_PORT_MAX,
	SOFTESC_A_PORT_MAX = (__SOFTESC_A_PORT_MAX - 1)
};

/* A quirk, in SOFTESC_A_QUIRK. Omitted attributes are 0. */
enum {
	SOFTESC_A_QUIRK_KIND = 1,	/* enum esc_quirk_kind */
	SOFTESC_A_QUIRK_ADDRESS,
	SOFTESC_A_QUIRK_LENGTH,
	SOFTESC_A_QUIRK_VALUE,

	__SOFTESC_A_QUIRK_MAX,
	SOFTESC_A_QUIRK_MAX = (__SOFTESC_A_QUIRK_MAX - 1)
};

/* A fault, in SOFTESC_A_FAULT. Omitted attributes are 0. */
enum {
	SOFTESC_A_FAULT_PAD = 1,
	SOFTESC_A_FAULT_KIND,		/* enum esc_fault_kind */
	SOFTESC_A_FAULT_PORT,
	SOFTESC_A_FAULT_AFTER,		/* frames to wait for */
	SOFTESC_A_FAULT_COUNT,		/* frames to drop or corrupt; 0 means all */
	SOFTESC_A_FAULT_EVERY,
	SOFTESC_A_FAULT_VALUE,		/* s64 */

	__SOFTESC_A_FAULT_MAX,
	SOFTESC_A_FAULT_MAX = (__SOFTESC_A_FAULT_MAX - 1)
};

/* The top-level attributes of a message. */
enum {
	SOFTESC_A_PAD = 1,
	SOFTESC_A_ID,
	SOFTESC_A_SERIAL,		/* u64 */
	SOFTESC_A_NAME,			/* string */
	SOFTESC_A_HOOK,			/* enum softesc_hook */
	SOFTESC_A_PORT0,		/* nest of SOFTESC_A_IFACE_* */
	SOFTESC_A_SLAVES,
	SOFTESC_A_STATS,		/* nest */
	SOFTESC_A_POSITION,
	SOFTESC_A_COUNT,
	SOFTESC_A_PROFILE,		/* nest */
	SOFTESC_A_SII,			/* binary; several are joined in order */
	SOFTESC_A_SII_SIZE,
	SOFTESC_A_DELAY_NS,
	SOFTESC_A_PARENT,
	SOFTESC_A_PARENT_PORT,
	SOFTESC_A_LABEL,		/* string */
	SOFTESC_A_AL_STATUS,
	SOFTESC_A_AL_CODE,
	SOFTESC_A_STATION,
	SOFTESC_A_ALIAS,
	SOFTESC_A_DL_STATUS,
	SOFTESC_A_CLAIMED,		/* flag */
	SOFTESC_A_ADDRESS,		/* in bytes, also for the SII */
	SOFTESC_A_LENGTH,
	SOFTESC_A_DATA,			/* binary */
	SOFTESC_A_AS_PDI,		/* flag */
	SOFTESC_A_RELOAD,		/* flag */
	SOFTESC_A_INDEX,		/* of an FMMU, a sync manager or a port */
	SOFTESC_A_FMMU,			/* nest */
	SOFTESC_A_SM,			/* nest */
	SOFTESC_A_PORT,			/* nest */
	SOFTESC_A_NOTICE,		/* enum softesc_notice */
	SOFTESC_A_VALUE,
	SOFTESC_A_TIME_NS,		/* u64, CLOCK_MONOTONIC */
	SOFTESC_A_BUSY_POLL,		/* flag: the engine never sleeps */
	SOFTESC_A_PID,			/* of the engine, in its own namespace */
	SOFTESC_A_PORT1,		/* nest of SOFTESC_A_IFACE_* */
	SOFTESC_A_EXCLUSIVE,		/* flag: no frame is passed to the host's stack */
	SOFTESC_A_QUIRK,		/* nest; repeated for each quirk, in order */
	SOFTESC_A_OFF,			/* flag: the slave has no power */
	SOFTESC_A_CUT,			/* a bit for each port whose link is cut */
	SOFTESC_A_DRIFT_PPB,		/* s32 */
	SOFTESC_A_FAULT,		/* nest */

	__SOFTESC_A_MAX,
	SOFTESC_A_MAX = (__SOFTESC_A_MAX - 1)
};

enum {
	SOFTESC_CMD_SEGMENT_NEW = 1,
	SOFTESC_CMD_SEGMENT_START,
	SOFTESC_CMD_SEGMENT_DEL,
	SOFTESC_CMD_SEGMENT_GET,
	SOFTESC_CMD_SEGMENT_NEW_NTF,
	SOFTESC_CMD_SEGMENT_DEL_NTF,
	SOFTESC_CMD_SLAVE_NEW,
	SOFTESC_CMD_SLAVE_GET,
	SOFTESC_CMD_SLAVE_NTF,
	SOFTESC_CMD_MEM_GET,
	SOFTESC_CMD_MEM_SET,
	SOFTESC_CMD_SII_GET,
	SOFTESC_CMD_SII_SET,
	SOFTESC_CMD_FMMU_GET,
	SOFTESC_CMD_FMMU_SET,
	SOFTESC_CMD_SM_GET,
	SOFTESC_CMD_SM_SET,
	SOFTESC_CMD_PORT_GET,
	SOFTESC_CMD_PORT_SET,
	SOFTESC_CMD_FAULT_GET,
	SOFTESC_CMD_FAULT_SET,

	__SOFTESC_CMD_MAX,
	SOFTESC_CMD_MAX = (__SOFTESC_CMD_MAX - 1)
};

#define SOFTESC_MCGRP_MONITOR	"monitor"

#endif /* _UAPI_LINUX_SOFTESC_NETLINK_H */
