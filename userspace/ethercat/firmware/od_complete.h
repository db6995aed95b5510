/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Makes the whole object dictionary of an EtherCAT device from its description. */
#ifndef _FIRMWARE_OD_COMPLETE_H
#define _FIRMWARE_OD_COMPLETE_H

#include "canopen/od.h"
#include "ethercat/config/device.h"

/*
 * Completes @dev's dictionary from its SII and its cloned values, so that even a
 * device with no CoE has objects for its process data. @dev may then be freed.
 */
int od_layout_new(struct od_layout **layout, const struct device_desc *dev, struct problem *why);

/* od_clone.c. Returns false only if memory is short. */
bool od_put_clones(struct dictionary *dict, const struct device_overrides *overrides);

#endif /* _FIRMWARE_OD_COMPLETE_H */
