/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The part of a node's state that only node.c and node_file.c use. */
#ifndef _TYPE22_NODE_PRIV_H
#define _TYPE22_NODE_PRIV_H

#include "node.h"

#define T22_UNITS	9

extern const struct t22_unit *const t22_units[T22_UNITS];

/**
 * struct t22_host - what belongs to the node itself
 * @node: of which it is part
 * @link: what the file asks for
 * @ports: their names
 * @created: the number of units that have been created, from the start of the table
 * @started: the number of units that have been started
 * @link_watch: wakes the loop when the link has work
 * @link_ready: the last step of the loop chose @link_watch
 * @ended: the link has gone
 * @stirred: one unit has called on others, which may have more to do
 * @report: the listener, or NULL
 * @arg: for it
 */
struct t22_host {
	struct t22_node node;
	struct t22_link_conf link;
	char *ports[T22_PORTS];
	u32 created;
	u32 started;
	struct watch link_watch;
	bool link_ready;
	bool ended;
	bool stirred;
	t22_report_fn report;
	void *arg;
};

/* node_file.c */

extern const struct word t22_roles[];

int t22_node_read(struct t22_node *node, const struct inifile *ini, struct problem *why);

#endif /* _TYPE22_NODE_PRIV_H */
