/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Signals that ask a process to end, delivered through a descriptor so that it can tidy up. */
#ifndef _IPC_STOP_H
#define _IPC_STOP_H

#include "loop.h"
#include "util/problem.h"

int stop_open(struct problem *why);
bool stop_requested(int fd);
void stop_close(int fd);

int stop_watch(struct loop *loop, struct watch *watch, int how);

#endif /* _IPC_STOP_H */
