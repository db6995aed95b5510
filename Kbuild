# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause

softesc-objects = $(patsubst $(src)/%.c,%.o,$(sort $(wildcard $(1:%=$(src)/kernel/%/*.c))))

obj-m := softesc.o softesc_type22.o
softesc-y := $(call softesc-objects,esc driver)
softesc_type22-y := $(call softesc-objects,type22)

ccflags-y := -I$(src)/kernel -I$(src)/include/uapi
