/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The two lists that a device may have: register quirks and mailbox values. */
#ifndef _CONFIG_TRAITS_H
#define _CONFIG_TRAITS_H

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
struct traits {
	struct esc_quirk *quirks;
	struct object_value *objects;
	u32 quirk_count;
	u32 object_count;
};

void traits_free(struct traits *traits);
/* Appends all of @from. After an error @to may hold a part of it. */
int traits_copy(struct traits *to, const struct traits *from, struct problem *why);
bool traits_equal(const struct traits *a, const struct traits *b);

int traits_add_quirk(struct traits *traits, const struct esc_quirk *quirk,
		     struct problem *why);
/* Copies the bytes. Returns -EEXIST if the object has a value already. */
int traits_add_object(struct traits *traits, const struct object_value *object,
		      struct problem *why);

/* Returns -ENOENT, with no cause, if @key is not one of theirs. */
int traits_set(struct traits *traits, const char *key, const char *value,
	       struct problem *why);

void traits_for_each(const struct traits *traits, spec_visit_t *visit, void *data);

#endif /* _CONFIG_TRAITS_H */
