// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Names the AL states, and gives a text for each AL status code. */
#include <linux/softesc_regs.h>

#include "al_names.h"

const struct word al_states[] = {
	{ "INIT", ESC_AL_INIT },
	{ "PREOP", ESC_AL_PREOP },
	{ "BOOT", ESC_AL_BOOT },
	{ "SAFEOP", ESC_AL_SAFEOP },
	{ "OP", ESC_AL_OP },
	{}
};

static const struct word codes[] = {
	{ "no error", 0x0000 },
	{ "cause not given", 0x0001 },
	{ "out of memory", 0x0002 },
	{ "that change of state is not allowed", 0x0011 },
	{ "no such state", 0x0012 },
	{ "BOOT is not supported", 0x0013 },
	{ "the firmware is not valid", 0x0014 },
	{ "wrong mailbox settings for BOOT", 0x0015 },
	{ "wrong mailbox settings", 0x0016 },
	{ "wrong sync manager settings", 0x0017 },
	{ "no valid inputs", 0x0018 },
	{ "no valid outputs", 0x0019 },
	{ "not synchronized", 0x001a },
	{ "the sync manager watchdog expired", 0x001b },
	{ "wrong types of sync manager", 0x001c },
	{ "wrong settings for outputs", 0x001d },
	{ "wrong settings for inputs", 0x001e },
	{ "wrong watchdog settings", 0x001f },
	{ "needs a cold start", 0x0020 },
	{ "needs INIT", 0x0021 },
	{ "needs PREOP", 0x0022 },
	{ "needs SAFEOP", 0x0023 },
	{ "wrong input mapping", 0x0024 },
	{ "wrong output mapping", 0x0025 },
	{ "the settings disagree", 0x0026 },
	{ "cannot run free", 0x0027 },
	{ "cannot run synchronized", 0x0028 },
	{ "the sync signal was lost", 0x002c },
	{ "no sync signal", 0x002d },
	{ "wrong DC sync settings", 0x0030 },
	{ "wrong DC latch settings", 0x0031 },
	{ "the PLL is not locked", 0x0032 },
	{ "wrong sync cycle time", 0x0035 },
	{ "no access to the EEPROM", 0x0050 },
	{ "EEPROM fault", 0x0051 },
	{}
};

/**
 * al_state_name() - name an AL state
 * @status: an AL status or control word
 *
 * Return: a name such as "PREOP", or "???".
 */
const char *al_state_name(u16 status)
{
	return word_name(al_states, status & ESC_AL_STATE_MASK) ?: "???";
}

/**
 * al_code_text() - explain an AL status code
 * @code: the value of register 0x0134
 *
 * Return: a short text, for unknown codes too.
 */
const char *al_code_text(u16 code)
{
	return word_name(codes, code) ?:
	       code >= 0x8000 ? "the vendor's own code" : "unknown code";
}
