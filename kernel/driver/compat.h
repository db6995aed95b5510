/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The driver is written for Linux 6.12. This makes 6.1 look like it. */
#ifndef _SOFTESC_COMPAT_H
#define _SOFTESC_COMPAT_H

#include <linux/btf.h>
#include <linux/btf_ids.h>
#include <linux/hrtimer.h>
#include <linux/if.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/version.h>
#include <net/genetlink.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 2, 0)
#define genl_split_ops genl_ops
#define SOFTESC_NAMESPACE_CONST
#else
#define SOFTESC_NAMESPACE_CONST const
#endif

/* An extack used to have room for constant text only. */
#ifdef NL_SET_ERR_MSG_FMT
#define softesc_blame_slave(extack, position, reason) \
	NL_SET_ERR_MSG_FMT(extack, "slave %u: %.66s", position, reason)
#else
#define softesc_blame_slave(extack, position, reason) \
	softesc_refuse(extack, NULL, 0, reason)
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 3, 0)
#define SOFTESC_DEVNODE_CONST

static inline void vm_flags_mod(struct vm_area_struct *vma, vm_flags_t set,
				vm_flags_t clear)
{
	vma->vm_flags = (vma->vm_flags | set) & ~clear;
}
#else
#define SOFTESC_DEVNODE_CONST const
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 6, 0)
#define genl_info_dump genl_dumpit_info
#endif

#ifndef __bpf_kfunc
#define __bpf_kfunc noinline
#endif

#ifndef BTF_KFUNCS_START
#define BTF_KFUNCS_START BTF_SET8_START
#define BTF_KFUNCS_END BTF_SET8_END
#endif

/* Meaningful only during the module's init. */
static inline bool softesc_module_has_btf(void)
{
#ifdef CONFIG_DEBUG_INFO_BTF_MODULES
	return THIS_MODULE->btf_data_size;
#else
	return false;
#endif
}

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
#define hrtimer_setup(timer, fn, clock, mode)	\
	do {					\
		hrtimer_init(timer, clock, mode); \
		(timer)->function = (fn);	\
	} while (0)
#define EXPORT_SYMBOL_SOFTESC(symbol)	EXPORT_SYMBOL_NS_GPL(symbol, SOFTESC)
#define MODULE_IMPORT_SOFTESC()		MODULE_IMPORT_NS(SOFTESC)
#else
#define EXPORT_SYMBOL_SOFTESC(symbol)	EXPORT_SYMBOL_NS_GPL(symbol, "SOFTESC")
#define MODULE_IMPORT_SOFTESC()		MODULE_IMPORT_NS("SOFTESC")
#endif

#endif /* _SOFTESC_COMPAT_H */
