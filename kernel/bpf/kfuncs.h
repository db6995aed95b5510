/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Defines the values that the module's kfuncs (driver/hook.c) return to the BPF programs. */
#ifndef _SOFTESC_KFUNCS_H
#define _SOFTESC_KFUNCS_H

/* A positive value is the ifindex of the interface to send the frame on. */
#define SOFTESC_BPF_PASS	0
#define SOFTESC_BPF_DROP	(-1)
/* The module wants the frame but cannot write to it. Make it linear and private, and call again. */
#define SOFTESC_BPF_PULL	(-2)

#endif /* _SOFTESC_KFUNCS_H */
