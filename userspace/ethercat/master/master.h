/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A small EtherCAT master: enough to list slaves and to exchange process data as
 * their SIIs lay it out. It uses no mailbox and no distributed clock.
 */
#ifndef _MASTER_MASTER_H
#define _MASTER_MASTER_H

#include "ethercat/sii/sii.h"
#include "link.h"

#define MASTER_TIMEOUT_NS	(500 * NSEC_PER_MSEC)
#define MASTER_TRIES		3

/* One datagram. A reply replaces @data, and sets @wkc. */
struct transfer {
	u8 *data;
	u32 address;		/* logical, or ADO << 16 | ADP */
	u16 len;
	u16 wkc;
	u8 command;
};

/* A slave's outputs or inputs, within the image of that direction. */
struct master_span {
	u32 first_bit;
	u32 bits;
};

enum master_direction { MASTER_OUT, MASTER_IN, MASTER_DIRECTIONS };

/**
 * struct master_slave - a slave as the master found it
 * @identity: its registers from 0x0000
 * @station: register 0x0010
 * @alias: register 0x0012, or 0 if it has none
 * @dl_status: register 0x0110
 * @al_status: register 0x0130, as last read
 * @al_code: register 0x0134, as last read
 * @image: as much of the SII as could be read, up to its end marker
 * @image_len: bytes
 * @sii: what @image says
 * @sii_problem: why @sii is incomplete, or NULL
 * @spans: its process data, by enum master_direction
 * @scratch: the data of its datagram in master_each()
 * @wkc: the working counter of that datagram
 * @selected: whether master_each() addresses this slave
 */
struct master_slave {
	u8 identity[ESC_REG_FEATURES + 2];
	u16 station;
	u16 alias;
	u16 dl_status;
	u16 al_status;
	u16 al_code;
	u8 *image;
	u32 image_len;
	struct sii_info sii;
	char *sii_problem;
	struct master_span spans[MASTER_DIRECTIONS];
	u8 scratch[16];
	u16 wkc;
	bool selected;
};

/**
 * struct master - the state of a master
 * @link: not owned
 * @timeout_ns: how long a frame may take to return
 * @slaves: in wire order
 * @slave_count: how many
 * @size: of the outputs and of the inputs, in bytes
 * @outputs: what the next cycle sends
 * @inputs: what the last good cycle brought
 * @cyclic: a cycle's datagrams
 * @expected: the right working counter for each
 * @cyclic_count: how many
 * @wire: their data: the outputs, and then the inputs
 * @frames: sent so far
 * @index: of the datagrams in the last frame
 */
struct master {
	struct master_link *link;
	u64 timeout_ns;
	struct master_slave *slaves;
	u32 slave_count;
	u32 size[MASTER_DIRECTIONS];
	u8 *outputs;
	u8 *inputs;
	struct transfer *cyclic;
	u16 *expected;
	u32 cyclic_count;
	u8 *wire;
	u64 frames;
	u8 index;
};

#define for_each_slave(m, slave) \
	for (struct master_slave *(slave) = (m)->slaves; \
	     (slave) < (m)->slaves + (m)->slave_count; (slave)++)

/**
 * master_position() - find a slave's place in wire order
 * @m: the master
 * @slave: one of its slaves
 *
 * Return: the position, from 0.
 */
static inline u32 master_position(const struct master *m,
				  const struct master_slave *slave)
{
	return slave - m->slaves;
}

/* exchange.c */

void master_init(struct master *m, struct master_link *link);
void master_free(struct master *m);

/* The most data that one datagram can carry on this link. */
u32 master_data_max(const struct master *m);

/*
 * Sends the datagrams in as few frames as hold them, one frame at a time and
 * each up to @tries times. Returns -ETIMEDOUT if one never came back.
 */
int master_exchange(struct master *m, struct transfer *transfers, u32 count,
		    u32 tries, struct problem *why);

/* Selects every slave. */
void master_select_all(struct master *m);
/* Reads @len bytes into, or writes them from, each selected slave's scratch. */
int master_each(struct master *m, u8 command, u16 reg, u16 len,
		struct problem *why);
/* The same, and it is an error if a slave does not count the access. */
int master_each_must(struct master *m, u8 command, u16 reg, u16 len,
		     struct problem *why);

/* scan.c, eeprom.c */

int master_scan(struct master *m, struct problem *why);
int master_read_siis(struct master *m, struct problem *why);

/* state.c */

int master_read_states(struct master *m, struct problem *why);
int master_set_state(struct master *m, u16 state, struct problem *why);

/* map.c */

int master_map(struct master *m, struct problem *why);

/* Fills @regs with a slave's FMMUs and returns how many there are. */
u32 master_fmmus(const struct master *m, const struct master_slave *slave,
		 u8 regs[ESC_SMS_MAX][ESC_FMMU_SIZE]);

/* cycle.c */

int master_start(struct master *m, struct problem *why);

struct master_result {
	u32 wkc;		/* summed over the cycle's datagrams */
	u32 expected;
	bool right;		/* every datagram had the expected count */
};

int master_cycle(struct master *m, struct master_result *result,
		 struct problem *why);

#endif /* _MASTER_MASTER_H */
