// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Gives the text of each SDO abort code. */
#include "od.h"

static const struct {
	u32 code;
	const char *text;
} aborts[] = {
	{ SOFTESC_ABORT_TOGGLE, "the toggle bit did not alternate" },
	{ SOFTESC_ABORT_TIMEOUT, "the transfer timed out" },
	{ SOFTESC_ABORT_COMMAND, "the command is unknown or out of turn" },
	{ SOFTESC_ABORT_MEMORY, "out of memory" },
	{ SOFTESC_ABORT_UNSUPPORTED, "this kind of access is not supported" },
	{ SOFTESC_ABORT_WRITE_ONLY, "the object is write-only" },
	{ SOFTESC_ABORT_READ_ONLY, "the object is read-only" },
	{ SOFTESC_ABORT_COUNT_NOT_0, "subindex 0 must be 0 first" },
	{ SOFTESC_ABORT_NO_COMPLETE, "the object has no complete access" },
	{ SOFTESC_ABORT_MAILBOX_SIZE, "the object is larger than the mailbox" },
	{ SOFTESC_ABORT_IS_MAPPED, "the object is mapped as an output" },
	{ SOFTESC_ABORT_NO_OBJECT, "no such object" },
	{ SOFTESC_ABORT_NOT_MAPPABLE, "the object cannot be mapped like that" },
	{ SOFTESC_ABORT_PDO_LENGTH, "the PDO would be too long" },
	{ SOFTESC_ABORT_INCOMPATIBLE, "the parameters do not go together" },
	{ SOFTESC_ABORT_HARDWARE, "a hardware fault" },
	{ SOFTESC_ABORT_LENGTH, "the length does not fit the type" },
	{ SOFTESC_ABORT_TOO_LONG, "the data is too long" },
	{ SOFTESC_ABORT_TOO_SHORT, "the data is too short" },
	{ SOFTESC_ABORT_NO_SUBINDEX, "no such subindex" },
	{ SOFTESC_ABORT_RANGE, "the value is not allowed" },
	{ SOFTESC_ABORT_TOO_HIGH, "the value is too high" },
	{ SOFTESC_ABORT_TOO_LOW, "the value is too low" },
	{ SOFTESC_ABORT_GENERAL, "a general error" },
	{ SOFTESC_ABORT_NOT_STORED, "the data cannot be passed on or stored" },
	{ SOFTESC_ABORT_STATE, "not in the present state" },
};

/**
 * sdo_abort_text() - describe an SDO abort code
 * @code: the code
 *
 * Return: a constant string, even for an unknown code.
 */
const char *sdo_abort_text(u32 code)
{
	u32 i;

	for (i = 0; i < ARRAY_SIZE(aborts); i++)
		if (aborts[i].code == code)
			return aborts[i].text;
	return "an unknown abort code";
}
