/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Reads EtherCAT slave information (ESI) files, the XML in which vendors describe their devices.
 * The result is an SII image, an object dictionary and the properties of the controller.
 */
#ifndef _ESI_ESI_H
#define _ESI_ESI_H

#include "canopen/dictionary.h"
#include "ethercat/sii/sii.h"

#define ESI_DC_MODES_MAX	16

/* One device in the list of a file. Its strings last until esi_forget(). */
struct esi_item {
	const char *type;
	const char *name;
	u32 vendor;
	u32 product;
	u32 revision;
};

/**
 * struct esi_choice - which device of a file the user wants; NULL members do not restrict it
 * @type: the text of its Type element, in either case
 * @product: its product code
 * @rev: its revision, which a device must have
 * @revision: its revision, which is ignored if the choice is clear without it
 * @modules: what to put into its slots, as the option "modules" has it
 */
struct esi_choice {
	const char *type;
	const u32 *product;
	const u32 *rev;
	const u32 *revision;
	const char *modules;
};

/**
 * struct esi_device - what a file says of one device
 * @profile: its controller; a member that the file does not give is 0
 * @dictionary: its objects
 * @sii: its EEPROM image
 * @sii_len: the size of @sii in bytes
 * @dc_modes: the values of registers 0x0980 and 0x0981 that the device accepts
 * @dc_mode_count: how many there are, or 0 if the device accepts any
 */
struct esi_device {
	struct esc_profile profile;
	struct dictionary dictionary;
	u8 *sii;
	u32 sii_len;
	u16 dc_modes[ESI_DC_MODES_MAX];
	u32 dc_mode_count;
};

bool esi_is_file(const char *path);

int esi_list(const char *path, struct esi_item **items, u32 *count, struct problem *why);

int esi_load(struct esi_device *dev, const char *path, const struct esi_choice *choice,
	     struct problem *why);

void esi_forget(void);

#endif /* _ESI_ESI_H */
