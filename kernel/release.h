/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Defines the version that the modules, tools, libraries and packages share. Make reads it too. */
#ifndef _SOFTESC_RELEASE_H
#define _SOFTESC_RELEASE_H

#define SOFTESC_RELEASE "0.1.0"

#endif /* _SOFTESC_RELEASE_H */
