/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Brings up a segment from its description, for `escctl up` and libsoftesc-device. */
#ifndef _FIRMWARE_LAUNCH_H
#define _FIRMWARE_LAUNCH_H

#include <softesc/softesc.h>

#include "ethercat/config/network.h"

/* Initializers for the controller's profile from the library's, or the reverse. */
#define PROFILE_FIELDS(p)						\
	.type = (p)->type, .revision = (p)->revision, .build = (p)->build, \
	.fmmus = (p)->fmmus, .sms = (p)->sms, .ram_kib = (p)->ram_kib,	\
	.ports = (p)->ports, .features = (p)->features,			\
	.lacks = (p)->lacks, .modes = (p)->modes,			\
	.sii_read_ns = (p)->sii_read_ns, .sii_write_ns = (p)->sii_write_ns, \
	.sii_recover_ns = (p)->sii_recover_ns

/* Returns the label of a device's slaves, for the caller to free; NULL if memory is short. */
typedef char *(*launch_label_fn)(const struct device_desc *dev);

int launch(struct softesc **seg, struct softesc_conf conf, const struct network *net,
	   launch_label_fn label, struct problem *why);

#endif /* _FIRMWARE_LAUNCH_H */
