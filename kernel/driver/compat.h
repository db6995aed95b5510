/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Holds every difference between the kernels that the modules build for, 6.1 and later. The
 * other files are written for the newest kernel. Distributions backport changes, so this file
 * tests for a feature, and not a version, wherever the compiler can see the feature. For some
 * that it cannot see, Kbuild searches the headers and defines a SOFTESC_HAVE_ name.
 */
#ifndef _SOFTESC_COMPAT_H
#define _SOFTESC_COMPAT_H

#include <linux/btf.h>
#include <linux/btf_ids.h>
#include <linux/device.h>
#include <linux/hrtimer.h>
#include <linux/if.h>
#include <linux/local_lock.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/netdevice.h>
#include <linux/netfilter.h>
#include <linux/version.h>
#include <linux/workqueue.h>
#include <net/genetlink.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 2, 0)
#define genl_split_ops genl_ops
#define SOFTESC_NAMESPACE_CONST
#else
#define SOFTESC_NAMESPACE_CONST const
#endif

/* Older kernels tag a class's devices with a struct net, and newer ones with its ns_common. */
#define softesc_ns_tag_t typeof(((struct class *)NULL)->namespace(NULL))

static inline softesc_ns_tag_t softesc_ns_tag(const struct net *net)
{
	if (__builtin_types_compatible_p(softesc_ns_tag_t, const void *))
		return (const void *)net;
	return &net->ns;
}

/* In older kernels an extack holds only constant text, so it cannot name the slave. */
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

/* The result is valid only during the module's init. */
static inline bool softesc_module_has_btf(void)
{
#ifdef CONFIG_DEBUG_INFO_BTF_MODULES
	return THIS_MODULE->btf_data_size;
#else
	return false;
#endif
}

/* Whether @link is attached to the tcx ingress of @dev. The caller holds RTNL. */
#ifdef CONFIG_NET_XGRESS
#include <net/tcx.h>

static inline bool softesc_is_tcx_link(struct net_device *dev, const void *link)
{
	struct bpf_mprog_entry *entry = tcx_entry_fetch(dev, true);
	struct bpf_mprog_fp *fp;
	struct bpf_mprog_cp *cp;
	struct bpf_tuple tuple;

	if (!entry || !link)
		return false;
	bpf_mprog_foreach_tuple(entry, fp, cp, tuple)
		if (tuple.link == link)
			return true;
	return false;
}
#else
static inline bool softesc_is_tcx_link(struct net_device *dev, const void *link)
{
	return false;
}
#endif

/* A kernel without netfilter's ingress hook has no fallback for the BPF programs. */
#ifdef CONFIG_NETFILTER_INGRESS
#define softesc_nf_ops			nf_hook_ops
#define softesc_nf_register		nf_register_net_hook
#define softesc_nf_unregister		nf_unregister_net_hook
#else
struct nf_hook_state;

struct softesc_nf_ops {
	unsigned int (*hook)(void *priv, struct sk_buff *skb, const struct nf_hook_state *state);
	struct net_device *dev;
	void *priv;
	int pf, hooknum, priority;
};

#define softesc_nf_register(net, ops)	0
#define softesc_nf_unregister(net, ops)	do { } while (0)
#endif

/* cfg80211 sets the flag in the modes that can send only from their own address. */
static inline bool softesc_is_wifi_station(const struct net_device *dev)
{
#if IS_ENABLED(CONFIG_CFG80211)
	return dev->ieee80211_ptr && (dev->priv_flags & IFF_DONT_BRIDGE);
#else
	return false;
#endif
}

/* In kernels without this lock, having bottom halves off guards per-CPU data on PREEMPT_RT too. */
#ifndef local_lock_nested_bh
#define local_lock_nested_bh(lock)	do { } while (0)
#define local_unlock_nested_bh(lock)	do { } while (0)
#endif

/* In kernels that have no lock for each interface, RTNL is enough. */
#ifdef SOFTESC_HAVE_NETDEV_LOCK_OPS
#include <net/netdev_lock.h>
#else
#define netdev_lock_ops(dev)		do { } while (0)
#define netdev_unlock_ops(dev)		do { } while (0)
#endif

#ifndef SOFTESC_HAVE_SYSTEM_DFL_WQ
#define system_dfl_wq system_unbound_wq
#endif

#ifndef SOFTESC_HAVE_HRTIMER_SETUP
#define hrtimer_setup(timer, fn, clock, mode)	\
	do {					\
		hrtimer_init(timer, clock, mode); \
		(timer)->function = (fn);	\
	} while (0)
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
#define EXPORT_SYMBOL_SOFTESC(symbol)	EXPORT_SYMBOL_NS_GPL(symbol, SOFTESC)
#define MODULE_IMPORT_SOFTESC()		MODULE_IMPORT_NS(SOFTESC)
#else
#define EXPORT_SYMBOL_SOFTESC(symbol)	EXPORT_SYMBOL_NS_GPL(symbol, "SOFTESC")
#define MODULE_IMPORT_SOFTESC()		MODULE_IMPORT_NS("SOFTESC")
#endif

#endif /* _SOFTESC_COMPAT_H */
