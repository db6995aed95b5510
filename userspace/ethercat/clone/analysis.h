/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The evidence about each slave that the clone_*.c files gather from a capture. Each file has
 * observers, which see every datagram, and a step that then turns the evidence into a description.
 */
#ifndef _CLONE_ANALYSIS_H
#define _CLONE_ANALYSIS_H

#include "clone.h"

#define IDENTITY_SIZE	(ESC_REG_FEATURES + 2)

/* Marks on a register's byte. The first two are also ESC_MASTER_R and ESC_MASTER_W. */
#define MARK_NO_READ	0x01
#define MARK_NO_WRITE	0x02
#define MARK_SEEN	0x04	/* its value from before any write is known */
#define MARK_THERE	0x08	/* a read changed it in the frame */

/* Marks on a byte of the SII. */
#define SII_KNOWN	0x01
#define SII_OVERWRITTEN	0x02

/* At least one byte in this range is readable (or writable, as @right says) on a slave. */
struct reach {
	u16 addr;
	u16 len;
	u8 right;
};

/* The mailbox message that the master is reading, and the SDO upload that it is a part of. */
struct mailbox_analysis {
	u8 message[ESC_FRAME_MAX];
	u32 start;
	u32 have;
	struct object_value upload;
	u32 upload_size;
	bool toggle;
	bool asked_complete;
	u8 downloaded[(U16_MAX + 1) / 8];
};

/**
 * struct evidence - what a capture shows of one slave
 * @first: registers, as read before any write
 * @marks: MARK_* for each register byte
 * @rights: the master's access to each register byte, in the description so far
 * @ceiling: the bits that may be set in each identity byte, going by broadcast reads
 * @has_ceiling: whether a broadcast read covered that byte
 * @reaches: the accesses that raised a working counter
 * @reach_count: how many
 * @accessible: how many bytes have rights
 * @stale: @rights, @accessible and the profile do not follow from the marks yet
 * @ram_end: of the highest access to process RAM
 * @sii: the EEPROM, as read before any write
 * @sii_marks: SII_* for each byte
 * @sii_len: the size of @sii and of @sii_marks
 * @linked: the ports that had a link at some time
 * @open: the ports that were open too, while frames reached every slave
 * @has_linked: whether @linked was read
 * @has_open: whether @open was read
 * @rx_time: the receive time at each port
 * @rx_latch: the latch that each is from, counted from 1; or 0
 * @latches: how often the master has latched the receive times
 * @mirrors: AL status has shown the acknowledge bit of AL control
 * @departs: AL status has differed from AL control, or a request was refused
 * @sms: the last enabled set-up of each sync manager
 * @fmmu_types: the type of each FMMU when it was last enabled
 * @mailbox: NULL until one is used
 */
struct evidence {
	u8 first[ESC_MEM_RAM];
	u8 marks[ESC_MEM_RAM];
	u8 rights[ESC_MEM_RAM];
	u8 ceiling[IDENTITY_SIZE];
	bool has_ceiling[IDENTITY_SIZE];
	struct reach *reaches;
	u32 reach_count;
	u32 accessible;
	bool stale;
	u32 ram_end;
	u8 *sii;
	u8 *sii_marks;
	u32 sii_len;
	u8 linked;
	u8 open;
	bool has_linked;
	bool has_open;
	u32 rx_time[ESC_PORTS];
	u32 rx_latch[ESC_PORTS];
	u32 latches;
	bool mirrors;
	bool departs;
	u8 sms[ESC_SMS_MAX][ESC_SM_SIZE];
	u8 fmmu_types[ESC_FMMUS_MAX];
	struct mailbox_analysis *mailbox;
};

/**
 * struct analysis - a clone in the making
 * @clone: the result
 * @cap: the source
 * @slaves: in wire order
 * @track: the state of the pass under way
 * @facts: the working counters of register accesses, without duplicates
 * @fact_tree: the same, for tsearch()
 * @fact_count: how many
 * @work: the effort spent on @facts so far, which is bounded
 * @no_memory: an allocation failed somewhere
 */
struct analysis {
	struct clone *clone;
	const struct capture *cap;
	struct evidence *slaves;
	struct tracker track;
	struct fact **facts;
	void *fact_tree;
	u32 fact_count;
	u64 work;
	bool no_memory;
};

typedef void observer_t(struct analysis *an, const struct exchange *x);

/* clone.c */

/* Shows @observe every datagram whose slaves are known. */
void analysis_pass(struct analysis *an, observer_t *observe);
__printf(4, 5) void analysis_guess(struct analysis *an, u32 position, enum clone_topic topic,
				   const char *fmt, ...);
/* As array_grow(), and notes a failure. */
void *analysis_grow(struct analysis *an, void *array, size_t count, size_t size);

static inline bool analysis_reads_one(const struct analysis *an, const struct exchange *x)
{
	return datagram_is(&x->got, CMD_READ | CMD_READ_WRITE) && (x->got.wkc & 1) &&
	       an->track.hit_count == 1;
}

/* The one slave that a datagram read, or NULL. */
static inline struct evidence *analysis_source(struct analysis *an, const struct exchange *x)
{
	return analysis_reads_one(an, x) ? &an->slaves[an->track.hits[0]] : NULL;
}

static inline bool has_seen(const struct evidence *e, u32 addr)
{
	return e->marks[addr] & MARK_SEEN;
}

/* clone_wire.c */

u32 wire_count(struct analysis *an);
void wire_find_stations(struct analysis *an);
void wire_find_tree(struct analysis *an);
observer_t wire_observe_times;
void wire_describe(struct analysis *an);

/* clone_regs.c */

observer_t regs_observe;
void regs_describe(struct analysis *an);
void regs_free(struct analysis *an);

/* clone_sii.c */

observer_t sii_observe;
void sii_describe(struct analysis *an, u32 position);

/* clone_mailbox.c */

observer_t mailbox_observe;

#endif /* _CLONE_ANALYSIS_H */
