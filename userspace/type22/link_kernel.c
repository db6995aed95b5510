// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "link_priv.h"

int t22_link_open_kernel(struct t22_link **link, const struct t22_link_conf *conf,
			 struct problem *why)
{
	return fail(why, -EOPNOTSUPP, "no module");
}
