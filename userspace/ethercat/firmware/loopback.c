// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A device whose inputs follow its outputs, bit for bit, however they are mapped. */
#include "node.h"

static void loopback_cycle(struct node *node, u64 elapsed_ns)
{
	pdo_loop_back(node->map);
}

const struct model loopback_model = {
	.cycle = loopback_cycle,
};
