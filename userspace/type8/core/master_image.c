// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Builds the process image of a configuration, and copies it to and from data sequences. */
#include "master_image.h"
#include "tree.h"

/* Only an interface that leads to a slave is open. */
static void make_controls(struct t8_image *image)
{
	const struct t8_entry *slaves = image->configuration.slaves;
	u32 last[T8_LEVELS_MAX] = {}, i;

	for (i = 0; i < image->configuration.count; i++) {
		image->controls[i] = T8_CONTROL_CLOSED;
		if (i && slaves[i].level > slaves[i - 1].level)
			image->controls[i - 1] &= ~T8_CONTROL_DISABLE(T8_W1);
		else if (i)
			image->controls[last[slaves[i].level]] &= ~T8_CONTROL_DISABLE(T8_W2);
		last[slaves[i].level] = i;
	}
}

struct t8_image *t8_image_new(const struct t8_configuration *configuration,
			      const struct t8_pdl_conf *conf)
{
	u32 i = configuration->count;
	struct t8_image *image;

	image = kvzalloc(sizeof(*image) + i * sizeof(*image->slots), GFP_KERNEL);
	if (!image)
		return NULL;
	image->configuration.count = i;
	while (i--) {
		struct t8_slot *slot = &image->slots[i];

		image->configuration.slaves[i] = configuration->slaves[i];
		t8_code_shape(configuration->slaves[i].code, &slot->shape);
		slot->at = image->bits;
		image->bits += slot->shape.bits;
		if (!slot->shape.channel)
			continue;
		slot->pdl = t8_pdl_new(true, slot->shape.channel, conf);
		if (!slot->pdl) {
			t8_image_free(image);
			return NULL;
		}
	}
	make_controls(image);
	return image;
}

void t8_image_free(struct t8_image *image)
{
	u32 i;

	for (i = 0; image && i < image->configuration.count; i++)
		if (image->slots[i].pdl)
			t8_pdl_free(image->slots[i].pdl);
	kvfree(image);
}

void t8_image_set(struct t8_image *image, const struct t8_pdl_conf *conf)
{
	u32 i;

	for (i = 0; image && i < image->configuration.count; i++)
		if (image->slots[i].pdl)
			t8_pdl_set(image->slots[i].pdl, conf);
}

void t8_image_disconnect(struct t8_image *image)
{
	u32 i;

	for (i = 0; image && i < image->configuration.count; i++)
		if (image->slots[i].pdl)
			t8_pdl_reset(image->slots[i].pdl);
}

void t8_image_put(const struct t8_image *image, u8 *octets, u32 at)
{
	u32 i;

	for (i = 0; i < image->configuration.count; i++) {
		const struct t8_slot *slot = &image->slots[i];

		t8_slot_put(octets, at + slot->at, &slot->shape, slot->outputs,
			    slot->pdl ? t8_pdl_segment(slot->pdl) : NULL);
	}
}

void t8_image_take(struct t8_image *image, const u8 *octets)
{
	u8 segment[T8_SEGMENT_MAX];
	u32 i;

	for (i = 0; i < image->configuration.count; i++) {
		struct t8_slot *slot = &image->slots[i];

		if (octets)
			t8_slot_get(octets, slot->at, &slot->shape, slot->inputs, segment);
		if (slot->pdl)
			t8_pdl_cycle(slot->pdl, octets ? segment : NULL);
	}
}
