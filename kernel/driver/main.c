// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Loads and unloads softesc.ko, which runs EtherCAT slave controllers in software, and defines
 * its parameters port0 and max_slaves.
 */

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/module.h>

#include "driver.h"
#include "release.h"

static char *port0;
module_param(port0, charp, 0444);
MODULE_PARM_DESC(port0, "Make one slave on this interface, with the rx hook");

unsigned int softesc_max_slaves = 4096;

static int set_max_slaves(const char *text, const struct kernel_param *param)
{
	return param_set_uint_minmax(text, param, 1, ESC_SLAVES_MAX);
}

static const struct kernel_param_ops max_slaves_ops = {
	.set = set_max_slaves,
	.get = param_get_uint,
};

module_param_cb(max_slaves, &max_slaves_ops, &softesc_max_slaves, 0644);
MODULE_PARM_DESC(max_slaves, "Most slaves in a segment, 1 to 65535 (default 4096)");

static int __init softesc_init(void)
{
	struct netlink_ext_ack extack = {};
	int err;

	err = softesc_kfuncs_init();
	if (err)
		pr_warn("no xdp and tc hooks: cannot register kfuncs (%d)\n", err);

	err = softesc_mmap_init();
	if (err)
		return err;
	err = softesc_bindings_init();
	if (err)
		goto err_bindings;
	err = softesc_bus_register(&softesc_ethercat);
	if (err)
		goto err_bus;

	err = port0 ? softesc_builtin_up(port0, &extack) : 0;
	if (err) {
		pr_err("port0=%s: %s\n", port0, extack._msg);
		goto err_builtin;
	}
	return 0;

err_builtin:
	softesc_bus_unregister(&softesc_ethercat);
err_bus:
	softesc_bindings_exit();
err_bindings:
	softesc_mmap_exit();
	return err;
}

static void __exit softesc_exit(void)
{
	softesc_bus_unregister(&softesc_ethercat);
	softesc_bindings_exit();
	softesc_mmap_exit();
}

module_init(softesc_init);
module_exit(softesc_exit);

MODULE_DESCRIPTION("EtherCAT slave controllers in software");
MODULE_VERSION(SOFTESC_RELEASE);
MODULE_LICENSE("Dual BSD/GPL");
MODULE_ALIAS_GENL_FAMILY(SOFTESC_FAMILY_NAME);
