/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The words for faults, on both sides of the daemon's socket. */
#ifndef _T8CTL_FAULT_H
#define _T8CTL_FAULT_H

#include "describe/parse.h"

extern const struct word fault_kinds[], fault_sequences[], fault_cycles[];

/* In place of a position. */
#define FAULT_RETURN	"return"

#endif /* _T8CTL_FAULT_H */
