/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A slave's medium access control (MAC; IEC 61158-4-8, 4.5.4). It is a shift register, with one
 * checksum over the bits that come in and another over the bits that go out.
 */
#ifndef _TYPE8_CORE_MAC_SLAVE_H
#define _TYPE8_CORE_MAC_SLAVE_H

#include "phy.h"

/**
 * struct t8_mac_slave - all zeros at power-on
 * @filled: @reg holds the end of a data sequence, which waits for its check sequence
 * @cycle: of that data sequence
 * @heard: its checksum as it came in
 * @sent: its checksum as it went out
 * @reg: the user loads it before a data sequence, and reads it after a good check
 */
struct t8_mac_slave {
	bool filled;
	u8 cycle;
	u16 heard;
	u16 sent;
	u8 reg[T8_SLOT_MAX];
};

enum t8_verdict {
	T8_VERDICT_GOOD,
	T8_VERDICT_CRC_ERROR,	/* on the hop that leads here */
	T8_VERDICT_BAD,		/* for any other reason */
};

/* Each turns the sequence that is heard into the one that is sent. */
void t8_mac_slave_data(struct t8_mac_slave *mac, struct t8_sequence *seq, u32 width);
enum t8_verdict t8_mac_slave_check(struct t8_mac_slave *mac, struct t8_sequence *seq);

#endif /* _TYPE8_CORE_MAC_SLAVE_H */
