/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The one description of a device, whatever it was read from. */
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
 * @parent: with @parent_port, where the first slave hangs
 * @parent_port: 0 for port 1 of the slave before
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

/*
 * A file that @opts names is found from the folder of @origin, the file that
 * @opts came from, or from the working folder if that is NULL or "".
 * The latter is for text from memory, whose folders need not exist. An error
 * leaves nothing to free. The parent is left to network_add_options().
 */
int device_from_options(struct device_desc *dev, const struct device_options *opts,
			const char *origin, struct problem *why);
/* The shortest options that make @dev again, and that need no file. */
int device_to_options(const struct device_desc *dev, struct device_options *opts,
		      struct problem *why);
void device_free(struct device_desc *dev);
/* What the options in, in-bits, out and out-bits come to. */
int device_io_sizes(const struct device_options *opts, u32 *in_bits, u32 *out_bits,
		    struct problem *why);
/* An error leaves nothing to free. */
int device_copy(struct device_desc *to, const struct device_desc *from, struct problem *why);

/* The enum firmware_model of an image: plain if it is sound and expects firmware. */
u32 device_default_model(const struct device_desc *dev);

/* The first slave of the run, as the controller takes it. It points into @dev. */
struct esc_slave_conf device_conf(const struct device_desc *dev);

static inline bool profile_has_port(const struct esc_profile *profile, u32 port)
{
	return !profile->ports || (profile->ports >> 2 * port & 3) >= ESC_PORT_EBUS;
}

/* Copies the @dev->sii_len bytes of slave @index of the run to @image. */
void device_sii(const struct device_desc *dev, u32 index, u8 *image);

/* Takes a copy of a whole EEPROM, less the erased bytes at its end. */
int device_set_sii(struct device_desc *dev, const u8 *eeprom, u32 size,
		   struct problem *why);

/* If @next is one slave that continues the run @dev, counts it in. */
bool device_absorb(struct device_desc *dev, const struct device_desc *next);

#endif /* _CONFIG_DEVICE_H */
