/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* What the monitor shares with the fault commands. */
#ifndef _ESCCTL_FAULT_H
#define _ESCCTL_FAULT_H

#include "compat/kernel.h"

/* Its name, and its port or input if that kind has one. */
void print_fault_kind(u32 kind, u32 port);

#endif /* _ESCCTL_FAULT_H */
