/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* What the files of `escctl fault` share with each other and with `escctl monitor`. */
#ifndef _ESCCTL_FAULT_H
#define _ESCCTL_FAULT_H

#include "escctl.h"

/* fault.c */

/* Prints a fault's name, and its port or input if it has one. */
void print_fault_kind(u32 kind, u32 port);
/* 0 is all. */
void print_fault_count(u32 count);

/* fault_firmware.c */

command_t cmd_al_error, cmd_emergency, cmd_abort, cmd_mailbox_fault;

/* Adds to the open array. */
int show_firmware_faults(struct selection *sel, struct problem *why);
int clear_firmware_faults(struct selection *sel, struct problem *why);

#endif /* _ESCCTL_FAULT_H */
