// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Loads and unloads softesc_type22.ko, which runs the RTFL cycle of IEC 61158 Type 22 devices. */

#include <linux/module.h>

#include "device.h"
#include "release.h"

static int __init t22_init(void)
{
	return softesc_bus_register(&t22_bus);
}

static void __exit t22_exit(void)
{
	softesc_bus_unregister(&t22_bus);
}

module_init(t22_init);
module_exit(t22_exit);

MODULE_DESCRIPTION("Root and ordinary devices of an IEC 61158 Type 22 line");
MODULE_VERSION(SOFTESC_RELEASE);
MODULE_LICENSE("Dual BSD/GPL");
MODULE_IMPORT_SOFTESC();
MODULE_ALIAS_GENL_FAMILY(SOFTESC_T22_FAMILY_NAME);
