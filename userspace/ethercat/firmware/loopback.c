// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The model of `loopback`: its inputs follow its outputs bit for bit, however they are mapped. */
#include "slave.h"

static void loopback_cycle(struct fw_slave *slave, u64 elapsed_ns)
{
	pdo_loop_back(slave->map);
}

const struct model loopback_model = {
	.cycle = loopback_cycle,
};
