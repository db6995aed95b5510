/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The built-in `io` device: plain process data, and no firmware. */
#ifndef _SII_IO_H
#define _SII_IO_H

#include "sii.h"

#define IO_DEFAULT_BYTES	4
/* The limit on inputs plus outputs. Triple buffering takes three bytes of RAM for each. */
#define IO_BYTES_MAX		(ESC_RAM_KIB_MAX * 1024 / 3)

struct io_conf {
	const char *name;	/* NULL for a name made from the sizes */
	u32 in_bits;
	u32 out_bits;
	u32 sii_size;		/* 0 for the default */
};

int io_build(const struct io_conf *conf, u8 **image, u32 *len,
	     struct problem *why);

void io_measure(const struct sii_info *info, struct io_conf *conf);

#endif /* _SII_IO_H */
