// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Lists the registers of IEC 61158-4-12, tables 31 to 61, with each one's rights,
 * power-on value and side effect. reg.c interprets the table.
 */
#include "regtab.h"

#include <linux/softesc_regs.h>

#define RO		(ESC_MASTER_R | ESC_PDI_R)
#define BY_MASTER	(RO | ESC_MASTER_W)
#define BY_PDI		(RO | ESC_PDI_W)
#define BY_BOTH		(BY_MASTER | BY_PDI)
#define ALL		U64_MAX

#define REG(_name, _addr, _size, _rights, ...) \
	{ .name = _name, .addr = _addr, .size = _size, .rights = _rights, __VA_ARGS__ }

/* A write to a counter clears its group, whatever is written. */
#define COUNTER(name, addr, size, part) \
	REG(name, addr, size, BY_MASTER, .effect = ESC_FX_COUNTERS, .parts = part)

#define MII(...)	REG(__VA_ARGS__, .parts = ESC_PART_MII)

#define FMMU(name, offset, size, bits)					\
	REG("fmmu-" name, ESC_REG_FMMU(0) + (offset), size, BY_MASTER,	\
	    .stride = ESC_FMMU_SIZE, .effect = ESC_FX_FMMU, .stored = bits)

#define SM(name, offset, size, rights, ...)				\
	REG("sm-" name, ESC_REG_SM(0) + (offset), size, rights,		\
	    .stride = ESC_SM_SIZE, .effect = ESC_FX_SM, __VA_ARGS__)

#define RX_TIME(name, port, rights)					\
	REG(name, ESC_REG_DC_RX_TIME(port), 4, rights,			\
	    .parts = ESC_PART_DC_RX_TIMES, .effect = ESC_FX_DC_RX_TIME)

#define CLOCK(...)	REG(__VA_ARGS__, .parts = ESC_PART_DC_CLOCK, .wide = ESC_PART_DC_64)
#define SYNC(...)	REG(__VA_ARGS__, .parts = ESC_PART_DC_SYNC, .wide = ESC_PART_DC_64)
#define LATCHING(...)	REG(__VA_ARGS__, .parts = ESC_PART_DC_LATCH, .wide = ESC_PART_DC_64)

const struct esc_reg esc_regs[] = {
	REG("type", ESC_REG_TYPE, 1, RO),
	REG("revision", ESC_REG_REVISION, 1, RO),
	REG("build", ESC_REG_BUILD, 2, RO),
	REG("fmmu-count", ESC_REG_FMMU_COUNT, 1, RO),
	REG("sm-count", ESC_REG_SM_COUNT, 1, RO),
	REG("ram-size", ESC_REG_RAM_SIZE, 1, RO),
	REG("port-descriptor", ESC_REG_PORT_DESC, 1, RO),
	REG("features", ESC_REG_FEATURES, 2, RO),
	REG("station-address", ESC_REG_STATION, 2, BY_MASTER,
	    .effect = ESC_FX_ADDRESS, .stored = ALL),
	REG("station-alias", ESC_REG_ALIAS, 2, BY_BOTH,
	    .effect = ESC_FX_ADDRESS, .stored = ALL, .parts = ESC_PART_ALIAS),

	REG("dl-control", ESC_REG_DL_CONTROL, 1, BY_MASTER, .effect = ESC_FX_DL_CONTROL,
	    .stored = ESC_DL_DESTROY | ESC_DL_TEMPORARY, .reset = ESC_DL_DESTROY),
	REG("loop-control", ESC_REG_LOOP_CONTROL, 1, BY_MASTER,
	    .effect = ESC_FX_LOOP, .stored = ALL),
	REG("fifo-size", ESC_REG_FIFO_SIZE, 1, BY_MASTER, .stored = 0x0f, .reset = 7),
	REG("alias-enable", ESC_REG_ALIAS_ENABLE, 1, BY_MASTER,
	    .effect = ESC_FX_ADDRESS, .stored = 1, .parts = ESC_PART_ALIAS),
	REG("dl-status", ESC_REG_DL_STATUS, 2, RO, .effect = ESC_FX_DL_STATUS),

	REG("al-control", ESC_REG_AL_CONTROL, 2, BY_MASTER,
	    .effect = ESC_FX_AL_CONTROL, .stored = ALL, .reset = ESC_AL_INIT),
	REG("al-status", ESC_REG_AL_STATUS, 2, BY_PDI,
	    .effect = ESC_FX_AL_STATUS, .stored = ALL, .reset = ESC_AL_INIT),
	REG("al-user", ESC_REG_AL_USER, 2, BY_PDI, .stored = ALL),
	REG("al-status-code", ESC_REG_AL_CODE, 2, BY_PDI, .stored = ALL),
	REG("pdi-control", ESC_REG_PDI_CONTROL, 1, RO),
	REG("esc-config", ESC_REG_ESC_CONFIG, 1, RO),
	REG("esc-config-ext", ESC_REG_ESC_CONFIG_EXT, 2, RO),
	REG("pdi-config", ESC_REG_PDI_CONFIG, 4, RO),

	REG("ecat-event-mask", ESC_REG_ECAT_EVENT_MASK, 2, BY_MASTER,
	    .stored = ALL, .parts = ESC_PART_ECAT_EVENT),
	REG("al-event-mask", ESC_REG_AL_EVENT_MASK, 4, BY_PDI,
	    .effect = ESC_FX_AL_MASK, .stored = ALL),
	REG("ecat-event", ESC_REG_ECAT_EVENT, 2, RO, .parts = ESC_PART_ECAT_EVENT),
	REG("al-event", ESC_REG_AL_EVENT, 4, RO, .effect = ESC_FX_AL_EVENT),

	REG("rx-errors", ESC_REG_RX_ERRORS, 8, ESC_MASTER_R | ESC_MASTER_W,
	    .effect = ESC_FX_COUNTERS),
	COUNTER("forwarded-errors", ESC_REG_FORWARDED_ERRORS, 4, ESC_PART_MORE_ERRORS),
	COUNTER("malformed-frames", ESC_REG_MALFORMED, 1, ESC_PART_MORE_ERRORS),
	COUNTER("local-errors", ESC_REG_LOCAL_ERRORS, 1, ESC_PART_MORE_ERRORS),
	COUNTER("lost-links", ESC_REG_LOST_LINKS, 4, ESC_PART_LOST_LINKS),

	REG("watchdog-divider", ESC_REG_WD_DIVIDER, 2, BY_MASTER,
	    .effect = ESC_FX_WD_TIME, .stored = ALL, .reset = 2498),
	REG("watchdog-time-pdi", ESC_REG_WD_PDI_TIME, 2, BY_MASTER,
	    .effect = ESC_FX_WD_TIME, .stored = ALL, .reset = 1000),
	REG("watchdog-time-sm", ESC_REG_WD_SM_TIME, 2, BY_MASTER,
	    .effect = ESC_FX_WD_TIME, .stored = ALL, .reset = 1000),
	REG("watchdog-status", ESC_REG_WD_SM_STATUS, 2, RO,
	    .effect = ESC_FX_WD_STATUS, .reset = ESC_WD_OK),
	COUNTER("watchdog-counters", ESC_REG_WD_SM_COUNT, 2, ESC_PART_WD_COUNTERS),

	REG("sii-config", ESC_REG_SII_CONFIG, 1, BY_MASTER, .effect = ESC_FX_SII_OWNER,
	    .stored = ESC_SII_OWNER_PDI | ESC_SII_FORCE_MASTER),
	REG("sii-pdi-access", ESC_REG_SII_PDI_ACCESS, 1, BY_PDI,
	    .effect = ESC_FX_SII_OWNER, .stored = 1),
	REG("sii-control", ESC_REG_SII_CONTROL, 2, BY_BOTH, .effect = ESC_FX_SII),
	REG("sii-address", ESC_REG_SII_ADDRESS, 4, BY_BOTH, .effect = ESC_FX_SII, .stored = ALL),
	REG("sii-data", ESC_REG_SII_DATA, 8, BY_BOTH,
	    .effect = ESC_FX_SII, .stored = ALL, .wide = ESC_PART_SII_READ_8),

	MII("mii-control", ESC_REG_MII_CONTROL, 2, BY_BOTH, .effect = ESC_FX_MII,
	    .stored = ESC_MII_WRITE_ENABLE, .reset = ESC_MII_PDI_CAPABLE),
	MII("mii-phy", ESC_REG_MII_PHY, 1, BY_BOTH, .effect = ESC_FX_MII, .stored = 0x3f),
	MII("mii-register", ESC_REG_MII_REGISTER, 1, BY_BOTH, .effect = ESC_FX_MII, .stored = 0x1f),
	MII("mii-data", ESC_REG_MII_DATA, 2, BY_BOTH, .effect = ESC_FX_MII, .stored = ALL),
	MII("mii-access", ESC_REG_MII_ACCESS, 1, BY_MASTER,
	    .effect = ESC_FX_MII_OWNER, .stored = ESC_MII_MASTER_ONLY),
	MII("mii-pdi-access", ESC_REG_MII_PDI_ACCESS, 1, BY_BOTH, .effect = ESC_FX_MII_OWNER),

	FMMU("logical", ESC_FMMU_LOGICAL, 4, ALL),
	FMMU("length", ESC_FMMU_LENGTH, 2, ALL),
	FMMU("start-bit", ESC_FMMU_START_BIT, 1, 7),
	FMMU("end-bit", ESC_FMMU_END_BIT, 1, 7),
	FMMU("physical", ESC_FMMU_PHYSICAL, 2, ALL),
	FMMU("physical-bit", ESC_FMMU_PHYSICAL_BIT, 1, 7),
	FMMU("type", ESC_FMMU_TYPE, 1, ESC_FMMU_READ | ESC_FMMU_WRITE),
	FMMU("activate", ESC_FMMU_ACTIVATE, 4, ESC_FMMU_ENABLE),

	SM("start", ESC_SM_START, 2, BY_MASTER, .stored = ALL),
	SM("length", ESC_SM_LENGTH, 2, BY_MASTER, .stored = ALL),
	SM("control", ESC_SM_CONTROL, 1, BY_MASTER, .stored = 0x7f),
	SM("status", ESC_SM_STATUS, 1, RO, .reset = ESC_SM_BUFFER_MASK),
	SM("activate", ESC_SM_ACTIVATE, 1, BY_MASTER,
	   .stored = ESC_SM_ENABLE | ESC_SM_REPEAT | ESC_SM_LATCH_MASTER | ESC_SM_LATCH_PDI),
	SM("pdi-control", ESC_SM_PDI_CONTROL, 1, BY_PDI,
	   .stored = ESC_SM_DEACTIVATE | ESC_SM_REPEAT_ACK),

	/* Table 60 makes this read-only, but hardware counts the write that latches it. */
	RX_TIME("receive-time-0", 0, BY_MASTER),
	RX_TIME("receive-time-1", 1, RO),
	RX_TIME("receive-time-2", 2, RO),
	RX_TIME("receive-time-3", 3, RO),
	CLOCK("system-time", ESC_REG_DC_SYSTEM_TIME, 8, BY_MASTER, .effect = ESC_FX_DC_TIME),
	CLOCK("receive-time-unit", ESC_REG_DC_RX_TIME_UNIT, 8, BY_MASTER),
	CLOCK("system-time-offset", ESC_REG_DC_OFFSET, 8, BY_MASTER,
	      .effect = ESC_FX_DC_OFFSET, .stored = ALL),
	CLOCK("system-time-delay", ESC_REG_DC_DELAY, 4, BY_MASTER,
	      .effect = ESC_FX_DC_OFFSET, .stored = ALL),
	/* Table 60 makes the difference writable, but hardware does not count a write to it. */
	CLOCK("system-time-difference", ESC_REG_DC_DIFFERENCE, 4, RO),
	CLOCK("speed-counter-start", ESC_REG_DC_SPEED_START, 2, BY_MASTER,
	      .effect = ESC_FX_DC_RESTART, .stored = 0x7fff, .reset = 0x1000),
	CLOCK("speed-counter-difference", ESC_REG_DC_SPEED_DIFF, 2, RO),
	CLOCK("filter-depths", ESC_REG_DC_FILTER, 2, BY_MASTER, .stored = 0x0f0f, .reset = 0x0c04),

	/* Table 61 reserves "sync-unit-control" and "sync1-next", but masters use them. */
	SYNC("sync-unit-control", ESC_REG_DC_UNIT_CONTROL, 1, BY_MASTER, .stored = 0x31),
	SYNC("sync-activate", ESC_REG_SYNC_ACTIVATE, 1, BY_MASTER,
	     .effect = ESC_FX_SYNC, .stored = ALL),
	SYNC("sync-pulse-length", ESC_REG_SYNC_PULSE, 2, RO),
	SYNC("sync-state", ESC_REG_SYNC_STATE, 2, RO, .effect = ESC_FX_SYNC),
	SYNC("sync0-status", ESC_REG_SYNC_STATUS(0), 1, RO, .effect = ESC_FX_SYNC0_STATUS),
	SYNC("sync1-status", ESC_REG_SYNC_STATUS(1), 1, RO, .effect = ESC_FX_SYNC1_STATUS),
	SYNC("sync0-start", ESC_REG_SYNC0_START, 8, BY_MASTER,
	     .effect = ESC_FX_SYNC, .stored = ALL),
	SYNC("sync1-next", ESC_REG_SYNC1_NEXT, 8, RO, .effect = ESC_FX_SYNC),
	SYNC("sync0-cycle", ESC_REG_SYNC_CYCLE(0), 4, BY_MASTER,
	     .effect = ESC_FX_SYNC, .stored = ALL),
	SYNC("sync1-cycle", ESC_REG_SYNC_CYCLE(1), 4, BY_MASTER,
	     .effect = ESC_FX_SYNC, .stored = ALL),
	LATCHING("latch-control", ESC_REG_LATCH_CONTROL(0), 2, BY_MASTER, .stored = 0x0303),
	LATCHING("latch-status", ESC_REG_LATCH_STATUS(0), 2, RO, .effect = ESC_FX_LATCH_STATUS),
	LATCHING("latch0-rise", ESC_REG_LATCH_RISE(0), 8, RO, .effect = ESC_FX_LATCH0_RISE),
	LATCHING("latch0-fall", ESC_REG_LATCH_FALL(0), 8, RO, .effect = ESC_FX_LATCH0_FALL),
	LATCHING("latch1-rise", ESC_REG_LATCH_RISE(1), 8, RO, .effect = ESC_FX_LATCH1_RISE),
	LATCHING("latch1-fall", ESC_REG_LATCH_FALL(1), 8, RO, .effect = ESC_FX_LATCH1_FALL),
};

const u32 esc_reg_count = ARRAY_SIZE(esc_regs);
