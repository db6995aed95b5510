/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* A slave's health is its AL state, the state of its links, and its error counters. */
#ifndef _ESCCTL_HEALTH_H
#define _ESCCTL_HEALTH_H

#include "escctl.h"

#define HEALTH_COUNTERS_SIZE	(ESC_REG_LOST_LINKS + ESC_PORTS - ESC_REG_RX_ERRORS)

struct port_errors {
	u8 frame;
	u8 physical;
	u8 forwarded;
	u8 lost_links;
};

struct health {
	struct port_errors port[ESC_PORTS];
	u16 al_status;
	u16 al_code;
	u16 dl_status;
	u8 malformed;
	u8 watchdogs;		/* expiries of both */
	u8 cut;			/* a bit for each port */
	bool off;
};

int health_read(const struct selection *sel, const struct slave *slave, struct health *health,
		struct problem *why);

/* The name that `slaves` shows, as UTF-8. The caller frees it. */
int health_name(const struct selection *sel, const struct slave *slave, char **name,
		struct problem *why);

/* In JSON only: the ports that the slave has, and its other counters. */
void health_json(const struct slave *slave, const struct health *health);

/* Forwarded errors are another link's. */
static inline bool is_damaged(const struct port_errors *errors)
{
	return errors->frame || errors->physical || errors->lost_links;
}

#endif /* _ESCCTL_HEALTH_H */
