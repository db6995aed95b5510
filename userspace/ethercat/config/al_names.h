/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The names of the application layer (AL) states, and the texts of its status codes. */
#ifndef _CONFIG_AL_NAMES_H
#define _CONFIG_AL_NAMES_H

#include "util/parse.h"

extern const struct word al_states[];

const char *al_state_name(u16 status);
const char *al_code_text(u16 code);

#endif /* _CONFIG_AL_NAMES_H */
