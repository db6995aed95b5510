# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause

# $(call softesc-objects,FOLDERS) lists an object for each source in them, at any depth.
softesc-objects = $(patsubst $(src)/%.c,%.o,$(sort \
	$(shell find $(1:%=$(src)/kernel/%) -name '*.c')))

obj-m := softesc.o softesc_type22.o
softesc-y := $(call softesc-objects,esc driver)
softesc_type22-y := $(call softesc-objects,type22)

ccflags-y := -I$(src)/kernel -I$(src)/include/uapi

# For compat.h. $(call softesc-has,HEADER,NAME,MACRO) defines MACRO if HEADER mentions NAME.
softesc-has = $(shell grep -qsw $(2) $(srctree)/include/$(1) && echo -DSOFTESC_HAVE_$(3))
ccflags-y += $(call softesc-has,linux/workqueue.h,system_dfl_wq,SYSTEM_DFL_WQ)
ccflags-y += $(call softesc-has,linux/hrtimer.h,hrtimer_setup,HRTIMER_SETUP)
ccflags-y += $(call softesc-has,net/netdev_lock.h,netdev_lock_ops,NETDEV_LOCK_OPS)
