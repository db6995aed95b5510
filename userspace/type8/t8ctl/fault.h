/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The keywords for faults, which the command and the daemon share. */
#ifndef _TYPE8_T8CTL_FAULT_H
#define _TYPE8_T8CTL_FAULT_H

#include "util/parse.h"

extern const struct word fault_kinds[], fault_sequences[], fault_cycles[];

/* In place of a position. */
#define FAULT_RETURN	"return"

#endif /* _TYPE8_T8CTL_FAULT_H */
