/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The description of a device: its controller, SII and firmware. Built-in devices, ESI files, SII
 * images and clones all become a struct device_desc, from which slaves are created.
 */
#ifndef _CONFIG_DEVICE_H
#define _CONFIG_DEVICE_H

#include "ethercat/sii/sii.h"
#include "firmware.h"
#include "options.h"

/* The value of `device` for an image that is given in sii.OFFSET keys. */
#define DEVICE_INLINE	"sii"
#define DEVICE_IO	"io"
#define DEVICE_LOOPBACK	"loopback"
#define DEVICE_CIA402	"cia402"

/**
 * struct device_desc - a run of slaves in a line, equal but for their aliases
 * @profile: the controller
 * @overrides: its quirks, and the values that its mailbox serves
 * @firmware: what runs on it
 * @sii: the first @sii_len bytes of the first slave's EEPROM; the rest is 0xff
 * @sii_len: at least ESC_SII_MIN
 * @sii_size: the size of the EEPROM
 * @name: shown in place of the name in the SII, or NULL
 * @count: how many slaves
 * @delay_ns: of the link into each slave's port 0
 * @parent: the position of the slave that the first slave is plugged into
 * @parent_port: the port of @parent, or 0 for port 1 of the slave before
 * @alias_counts: each slave's alias is one more than the one before
 */
struct device_desc {
	struct esc_profile profile;
	struct device_overrides overrides;
	struct firmware firmware;
	u8 *sii;
	u32 sii_len;
	u32 sii_size;
	char *name;
	u32 count;
	u32 delay_ns;
	u16 parent;
	u8 parent_port;
	bool alias_counts;
};

int device_from_options(struct device_desc *dev, const struct device_options *opts,
			const char *origin, struct problem *why);
int device_to_options(const struct device_desc *dev, struct device_options *opts,
		      struct problem *why);
void device_free(struct device_desc *dev);
/* What the options in, in-bits, out and out-bits come to. */
int device_io_sizes(const struct device_options *opts, u32 *in_bits, u32 *out_bits,
		    struct problem *why);
int device_copy(struct device_desc *to, const struct device_desc *from, struct problem *why);

u32 device_default_model(const struct device_desc *dev);

/* The first slave of the run, as the controller takes it. It points into @dev. */
struct esc_slave_conf device_conf(const struct device_desc *dev);

/**
 * profile_has_port() - test whether a controller has a port
 * @profile: the controller; one that lists no ports has them all
 * @port: the number of the port
 *
 * Return: true if a slave can be plugged in there.
 */
static inline bool profile_has_port(const struct esc_profile *profile, u32 port)
{
	return !profile->ports || (profile->ports >> 2 * port & 3) >= ESC_PORT_EBUS;
}

void device_sii(const struct device_desc *dev, u32 index, u8 *image);

int device_set_sii(struct device_desc *dev, const u8 *eeprom, u32 size,
		   struct problem *why);

/* If @next is one slave that continues the run @dev, counts it in. */
bool device_absorb(struct device_desc *dev, const struct device_desc *next);

#endif /* _CONFIG_DEVICE_H */
