/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* What the module's kfuncs tell the BPF programs. */
#ifndef _SOFTESC_KFUNCS_H
#define _SOFTESC_KFUNCS_H

/* Anything above these is the index of the interface to send the frame on. */
#define SOFTESC_BPF_PASS	0
#define SOFTESC_BPF_DROP	(-1)
/* The frame is wanted: make it linear and private, and call again. */
#define SOFTESC_BPF_PULL	(-2)

#endif /* _SOFTESC_KFUNCS_H */
