/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* What the two files of the control socket's server side share. */
#ifndef _FIRMWARE_CONTROL_REQUEST_H
#define _FIRMWARE_CONTROL_REQUEST_H

#include "control.h"
#include "slave.h"

/* Carries out a request that leaves nothing with the connection, and puts the reply's items. */
int control_answer(struct server *server, const struct control_item *request,
		   struct stream_buffer *out, struct problem *why);

int control_slave(struct server *server, u32 position, struct fw_slave **slave,
		  struct problem *why);
int control_find(struct fw_slave *slave, const struct control_item *request, struct od_ref *ref,
		 struct problem *why);
/* The value is left out if it has more than @most bytes. */
void control_put_entry(struct stream_buffer *out, u32 position, const struct od_ref *ref,
		       u32 most);

static inline u32 control_value_size(const struct od_ref *ref)
{
	return DIV_ROUND_UP(ref->entry->bits, 8);
}

#endif /* _FIRMWARE_CONTROL_REQUEST_H */
