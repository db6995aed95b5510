/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The master's process image: each slave's inputs and outputs, and a message connection for
 * each parameter channel. This is the base machine of the PDL (IEC 61158-4-8, 4.3.6.1).
 */
#ifndef _TYPE8_CORE_MASTER_IMAGE_H
#define _TYPE8_CORE_MASTER_IMAGE_H

#include "master.h"

/**
 * struct t8_slot - what the master keeps for one slave
 * @shape: from its code
 * @at: its first bit, among those of all slots
 * @pdl: NULL without a parameter channel
 * @inputs: from the last good cycle
 * @outputs: for the next
 */
struct t8_slot {
	struct t8_shape shape;
	u32 at;
	struct t8_pdl *pdl;
	u8 inputs[T8_SLOT_MAX];
	u8 outputs[T8_SLOT_MAX];
};

struct t8_image {
	struct t8_configuration configuration;
	bool part;			/* interfaces that it does not use may lead to more */
	u32 bits;
	u16 controls[T8_SLAVES_MAX];	/* that give the ring this configuration */
	struct t8_slot slots[];
};

/* Of a configuration that has passed t8_configuration_check(). NULL if memory is short. */
struct t8_image *t8_image_new(const struct t8_configuration *configuration,
			      const struct t8_pdl_conf *conf);
void t8_image_free(struct t8_image *image);
/* These two take NULL too. */
void t8_image_set(struct t8_image *image, const struct t8_pdl_conf *conf);
void t8_image_disconnect(struct t8_image *image);

/* Copies all outputs at once, so that a cycle never has half of a change. */
void t8_image_put(const struct t8_image *image, u8 *octets, u32 at);
/* Once for each t8_image_put(); with NULL if the cycle has failed. */
void t8_image_take(struct t8_image *image, const u8 *octets);

#endif /* _TYPE8_CORE_MASTER_IMAGE_H */
