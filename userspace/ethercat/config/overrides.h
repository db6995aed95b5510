/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Overrides make a device answer as a particular real one does. Quirks change single registers of
 * the controller, and object values give the replies to CoE uploads.
 */
#ifndef _CONFIG_OVERRIDES_H
#define _CONFIG_OVERRIDES_H

#include "esc/esc.h"
#include "canopen/dictionary.h"

#define OBJECTS_MAX		16384

/* What a CoE upload gives; with @complete, one by complete access. */
struct object_value {
	u8 *bytes;
	u32 len;
	u16 index;
	u8 subindex;
	bool complete;
};

/* All zeros is empty. */
struct device_overrides {
	struct esc_quirk *quirks;
	struct object_value *objects;
	u32 quirk_count;
	u32 object_count;
};

void overrides_free(struct device_overrides *overrides);
int overrides_copy(struct device_overrides *to, const struct device_overrides *from,
		   struct problem *why);
bool overrides_equal(const struct device_overrides *a, const struct device_overrides *b);

int overrides_add_quirk(struct device_overrides *overrides, const struct esc_quirk *quirk,
			struct problem *why);
int overrides_add_object(struct device_overrides *overrides, const struct object_value *object,
			 struct problem *why);

/* Sets a quirk or a value. Returns -ENOENT, and leaves @why alone, if @key names neither. */
int overrides_set(struct device_overrides *overrides, const char *key, const char *value,
		  struct problem *why);

void overrides_for_each(const struct device_overrides *overrides, setting_visit_t *visit,
			void *data);

#endif /* _CONFIG_OVERRIDES_H */
