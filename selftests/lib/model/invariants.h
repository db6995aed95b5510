/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* A debug check of the controller's internal state, against the rules in esc/fastpath.h. */
#ifndef _INVARIANTS_H
#define _INVARIANTS_H

#include "esc/esc.h"

const char *esc_broken_invariant(const struct esc_segment *seg);

#endif /* _INVARIANTS_H */
