/* SPDX-License-Identifier: (GPL-2.0-only WITH Linux-syscall-note) OR BSD-2-Clause */
/*
 * Defines the registers and memory of an EtherCAT slave controller (IEC 61158-4-12, clause 6),
 * and softesc's optional parts, modes, quirks and faults. Every register is little endian.
 * Indented names are the bits or values of the register above them.
 */
#ifndef _UAPI_LINUX_SOFTESC_REGS_H
#define _UAPI_LINUX_SOFTESC_REGS_H

#define ESC_PORTS			4
#define ESC_FMMUS_MAX			16
#define ESC_SMS_MAX			16
#define ESC_RAM_KIB_MAX			60

#define ESC_REG_TYPE			0x0000
#define ESC_REG_REVISION		0x0001
#define ESC_REG_BUILD			0x0002
#define ESC_REG_FMMU_COUNT		0x0004
#define ESC_REG_SM_COUNT		0x0005
#define ESC_REG_RAM_SIZE		0x0006
#define ESC_REG_PORT_DESC		0x0007	/* two bits a port */
#define   ESC_PORT_ABSENT		0
#define   ESC_PORT_UNCONFIGURED		1
#define   ESC_PORT_EBUS			2
#define   ESC_PORT_MII			3
#define ESC_REG_FEATURES		0x0008
#define   ESC_FEATURE_NO_BIT_FMMU	0x0001
#define   ESC_FEATURE_DC		0x0004
#define   ESC_FEATURE_DC_64		0x0008
#define   ESC_FEATURE_FCS_SEPARATE	0x0080
#define   ESC_FEATURE_SYNC_ENHANCED	0x0100
#define   ESC_FEATURE_NO_LRW		0x0200
#define   ESC_FEATURE_NO_RW		0x0400
#define ESC_REG_STATION			0x0010
#define ESC_REG_ALIAS			0x0012

#define ESC_REG_DL_CONTROL		0x0100
#define   ESC_DL_DESTROY		0x01
#define   ESC_DL_TEMPORARY		0x02
#define ESC_REG_LOOP_CONTROL		0x0101	/* two bits a port */
#define   ESC_LOOP_AUTO			0
#define   ESC_LOOP_AUTO_CLOSE		1
#define   ESC_LOOP_OPEN			2
#define   ESC_LOOP_CLOSED		3
#define ESC_REG_FIFO_SIZE		0x0102
#define ESC_REG_ALIAS_ENABLE		0x0103
#define ESC_REG_DL_STATUS		0x0110
#define   ESC_DL_PDI_OPERATIONAL	0x0001
#define   ESC_DL_PDI_WD_OK		0x0002
#define   ESC_DL_ENHANCED_LINK		0x0004
#define   ESC_DL_LINK(port)		(0x0010 << (port))
#define   ESC_DL_CLOSED(port)		(0x0100 << 2 * (port))
#define   ESC_DL_SIGNAL(port)		(0x0200 << 2 * (port))

#define ESC_REG_AL_CONTROL		0x0120
#define ESC_REG_AL_STATUS		0x0130
#define   ESC_AL_INIT			0x01
#define   ESC_AL_PREOP			0x02
#define   ESC_AL_BOOT			0x03
#define   ESC_AL_SAFEOP			0x04
#define   ESC_AL_OP			0x08
#define   ESC_AL_STATE_MASK		0x0f
#define   ESC_AL_ERROR			0x10	/* in AL control: acknowledge */
#define ESC_REG_AL_USER			0x0132
#define ESC_REG_AL_CODE			0x0134
#define ESC_REG_PDI_CONTROL		0x0140
#define ESC_REG_ESC_CONFIG		0x0141
#define   ESC_CONFIG_AL_COPY		0x01
#define   ESC_CONFIG_ENHANCED_LINK	0x02
#define ESC_REG_ESC_CONFIG_EXT		0x0142
#define ESC_REG_PDI_CONFIG		0x0150

#define ESC_REG_ECAT_EVENT_MASK		0x0200
#define ESC_REG_AL_EVENT_MASK		0x0204
#define ESC_REG_ECAT_EVENT		0x0210
#define   ESC_ECAT_EVENT_LATCH		0x0001
#define   ESC_ECAT_EVENT_DL_STATUS	0x0004
#define   ESC_ECAT_EVENT_AL_STATUS	0x0008
#define   ESC_ECAT_EVENT_SM(n)		(0x0010 << (n))	/* 0 to 7 */
#define ESC_REG_AL_EVENT		0x0220
#define   ESC_AL_EVENT_CONTROL		0x00000001
#define   ESC_AL_EVENT_LATCH		0x00000002
#define   ESC_AL_EVENT_SYNC0		0x00000004
#define   ESC_AL_EVENT_SYNC1		0x00000008
#define   ESC_AL_EVENT_SM_CHANGE	0x00000010
#define   ESC_AL_EVENT_SII		0x00000020
#define   ESC_AL_EVENT_WATCHDOG		0x00000040
#define   ESC_AL_EVENT_RESET		0x00000080	/* raised only if it is in the mask */
#define   ESC_AL_EVENT_SM(n)		(0x00000100 << (n))

#define ESC_REG_RX_ERRORS		0x0300	/* per port: frame errors, physical errors */
#define ESC_REG_FORWARDED_ERRORS	0x0308	/* each port */
#define ESC_REG_MALFORMED		0x030c
#define ESC_REG_LOCAL_ERRORS		0x030d
#define ESC_REG_LOST_LINKS		0x0310	/* each port */

#define ESC_REG_WD_DIVIDER		0x0400
#define ESC_REG_WD_PDI_TIME		0x0410
#define ESC_REG_WD_SM_TIME		0x0420
#define ESC_REG_WD_SM_STATUS		0x0440
#define   ESC_WD_OK			0x01
#define ESC_REG_WD_SM_COUNT		0x0442
#define ESC_REG_WD_PDI_COUNT		0x0443

#define ESC_REG_SII_CONFIG		0x0500
#define   ESC_SII_OWNER_PDI		0x01
#define   ESC_SII_FORCE_MASTER		0x02
#define ESC_REG_SII_PDI_ACCESS		0x0501
#define ESC_REG_SII_CONTROL		0x0502
#define   ESC_SII_WRITE_ENABLE		0x0001
#define   ESC_SII_EMULATED		0x0020
#define   ESC_SII_READ_8		0x0040
#define   ESC_SII_LONG_ADDRESS		0x0080
#define   ESC_SII_CMD_READ		0x0100
#define   ESC_SII_CMD_WRITE		0x0200
#define   ESC_SII_CMD_RELOAD		0x0400
#define   ESC_SII_CMD_MASK		0x0700
#define   ESC_SII_ERR_CHECKSUM		0x0800
#define   ESC_SII_ERR_DEVICE_INFO	0x1000
#define   ESC_SII_ERR_COMMAND		0x2000
#define   ESC_SII_ERR_WRITE		0x4000
#define   ESC_SII_BUSY			0x8000
#define ESC_REG_SII_ADDRESS		0x0504
#define ESC_REG_SII_DATA		0x0508

#define ESC_REG_MII_CONTROL		0x0510
#define   ESC_MII_WRITE_ENABLE		0x0001
#define   ESC_MII_PDI_CAPABLE		0x0002
#define   ESC_MII_CMD_READ		0x0100
#define   ESC_MII_CMD_WRITE		0x0200
#define   ESC_MII_CMD_MASK		0x0300
#define   ESC_MII_ERR_READ		0x2000
#define   ESC_MII_ERR_WRITE		0x4000
#define   ESC_MII_BUSY			0x8000
#define ESC_REG_MII_PHY			0x0512
#define ESC_REG_MII_REGISTER		0x0513
#define ESC_REG_MII_DATA		0x0514
#define ESC_REG_MII_ACCESS		0x0516
#define   ESC_MII_MASTER_ONLY		0x01
#define ESC_REG_MII_PDI_ACCESS		0x0517
#define   ESC_MII_OWNER_PDI		0x01
#define   ESC_MII_FORCE_MASTER		0x02

#define ESC_FMMU_SIZE			16
#define ESC_REG_FMMU(n)			(0x0600 + ESC_FMMU_SIZE * (n))
#define ESC_FMMU_LOGICAL		0x0
#define ESC_FMMU_LENGTH			0x4
#define ESC_FMMU_START_BIT		0x6
#define ESC_FMMU_END_BIT		0x7
#define ESC_FMMU_PHYSICAL		0x8
#define ESC_FMMU_PHYSICAL_BIT		0xa
#define ESC_FMMU_TYPE			0xb
#define   ESC_FMMU_READ			0x01
#define   ESC_FMMU_WRITE		0x02
#define ESC_FMMU_ACTIVATE		0xc
#define   ESC_FMMU_ENABLE		0x01

#define ESC_SM_SIZE			8
#define ESC_REG_SM(n)			(0x0800 + ESC_SM_SIZE * (n))
#define ESC_SM_START			0x0
#define ESC_SM_LENGTH			0x2
#define ESC_SM_CONTROL			0x4
#define   ESC_SM_MODE_MASK		0x03
#define   ESC_SM_MODE_BUFFERED		0x00
#define   ESC_SM_MODE_MAILBOX		0x02
#define   ESC_SM_DIR_MASK		0x0c
#define   ESC_SM_DIR_READ		0x00	/* the master reads */
#define   ESC_SM_DIR_WRITE		0x04
#define   ESC_SM_ECAT_EVENT		0x10
#define   ESC_SM_AL_EVENT		0x20
#define   ESC_SM_WATCHDOG		0x40
#define ESC_SM_STATUS			0x5
#define   ESC_SM_WRITTEN		0x01
#define   ESC_SM_WAS_READ		0x02
#define   ESC_SM_FULL			0x08
#define   ESC_SM_BUFFER_MASK		0x30
#define   ESC_SM_BUFFER_SHIFT		4
#define   ESC_SM_READ_OPEN		0x40
#define   ESC_SM_WRITE_OPEN		0x80
#define ESC_SM_ACTIVATE			0x6
#define   ESC_SM_ENABLE			0x01
#define   ESC_SM_REPEAT			0x02
#define   ESC_SM_LATCH_MASTER		0x40
#define   ESC_SM_LATCH_PDI		0x80
#define ESC_SM_PDI_CONTROL		0x7
#define   ESC_SM_DEACTIVATE		0x01
#define   ESC_SM_REPEAT_ACK		0x02

#define ESC_REG_DC_RX_TIME(port)	(0x0900 + 4 * (port))
#define ESC_REG_DC_SYSTEM_TIME		0x0910
#define ESC_REG_DC_RX_TIME_UNIT		0x0918
#define ESC_REG_DC_OFFSET		0x0920
#define ESC_REG_DC_DELAY		0x0928
#define ESC_REG_DC_DIFFERENCE		0x092c
#define ESC_REG_DC_SPEED_START		0x0930
#define ESC_REG_DC_SPEED_DIFF		0x0932
#define ESC_REG_DC_FILTER		0x0934
#define ESC_REG_DC_UNIT_CONTROL		0x0980
#define ESC_REG_SYNC_ACTIVATE		0x0981
#define   ESC_SYNC_CYCLIC		0x01
#define   ESC_SYNC_ENABLE(n)		(0x02 << (n))
#define ESC_REG_SYNC_PULSE		0x0982
#define ESC_REG_SYNC_STATE		0x0984
#define ESC_REG_SYNC_STATUS(n)		(0x098e + (n))
#define ESC_REG_SYNC0_START		0x0990
#define ESC_REG_SYNC1_NEXT		0x0998
#define ESC_REG_SYNC_CYCLE(n)		(0x09a0 + 4 * (n))
#define ESC_REG_LATCH_CONTROL(n)	(0x09a8 + (n))
#define ESC_REG_LATCH_STATUS(n)		(0x09ae + (n))
#define   ESC_LATCH_RISE		0x01	/* in control: latch only the first edge */
#define   ESC_LATCH_FALL		0x02
#define   ESC_LATCH_LEVEL		0x04
#define ESC_REG_LATCH_RISE(n)		(0x09b0 + 16 * (n))
#define ESC_REG_LATCH_FALL(n)		(0x09b8 + 16 * (n))

/* Addresses from here on are plain memory. Only sync managers give them side effects. */
#define ESC_MEM_DIGITAL_IO		0x0f00
#define ESC_MEM_RAM			0x1000

/*
 * The optional parts of a controller. A profile lists the parts that the controller lacks, so
 * that a part added to softesc later is present in every profile written before.
 */
#define ESC_PART_ALIAS			0x00000001	/* 0x0012, 0x0103 */
#define ESC_PART_ECAT_EVENT		0x00000002	/* 0x0200, 0x0210 */
#define ESC_PART_MORE_ERRORS		0x00000004	/* 0x0308 to 0x030d */
#define ESC_PART_LOST_LINKS		0x00000008	/* 0x0310 */
#define ESC_PART_WD_COUNTERS		0x00000010	/* 0x0442 */
#define ESC_PART_SII_READ_8		0x00000020	/* else 4 bytes a read */
#define ESC_PART_MII			0x00000040	/* 0x0510 to 0x0517 */
#define ESC_PART_DC_RX_TIMES		0x00000080	/* 0x0900 to 0x090f */
#define ESC_PART_DC_CLOCK		0x00000100	/* 0x0910 to 0x0935 */
#define ESC_PART_DC_SYNC		0x00000200	/* 0x0980 to 0x09a7 */
#define ESC_PART_DC_LATCH		0x00000400	/* 0x09a8 to 0x09cf */
#define ESC_PART_ALL			0x000007ff

/* Ways in which a controller departs from the default. */
#define ESC_MODE_AL_COPY		0x00000001	/* AL status always copies AL control */
#define ESC_MODE_SII_EMULATED		0x00000002	/* the PDI may emulate the EEPROM */
#define ESC_MODE_UNPLUGGED		0x00000004	/* starts as after ESC_FAULT_UNPLUG */
#define ESC_MODE_ALL			0x00000007

/* How a range of bytes below ESC_MEM_RAM differs from the standard register table. */
enum esc_quirk_kind {
	ESC_QUIRK_ABSENT = 1,	/* the bytes do not exist */
	ESC_QUIRK_READ_ONLY,	/* the bytes exist, and refuse writes */
	ESC_QUIRK_WRITABLE,	/* plain memory, wherever there is no writable register */
	ESC_QUIRK_VALUE,	/* up to four bytes have the quirk's value at power-on */
};

#define ESC_QUIRKS_MAX			128

/* Faults that can be injected into a running segment. Each names a slave, and some a port. */
enum esc_fault_kind {
	ESC_FAULT_CUT = 1,	/* break the link at the port */
	ESC_FAULT_HEAL,
	ESC_FAULT_POWER_OFF,
	ESC_FAULT_POWER_ON,
	ESC_FAULT_POWER_CYCLE,
	ESC_FAULT_UNPLUG,	/* disconnect and power off the slave and all behind it */
	ESC_FAULT_PLUG,
	ESC_FAULT_DROP,		/* frames that come in at the port vanish */
	ESC_FAULT_CORRUPT,	/* frames get a bad checksum; with value 1, a bad symbol too */
	ESC_FAULT_DRIFT,	/* the oscillator is off by value, in parts per 10^9 */
	ESC_FAULT_CLOCK,	/* local time becomes value, in nanoseconds */
	ESC_FAULT_LATCH,	/* latch input "port", 0 or 1, goes to level value */
	ESC_FAULT_CLEAR,	/* cancel all waiting and active faults; names no slave */
};

#define ESC_FAULTS_MAX			64
#define ESC_DRIFT_MAX			1000000

#endif /* _UAPI_LINUX_SOFTESC_REGS_H */
