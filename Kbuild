# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause

softesc-sources := $(wildcard $(src)/kernel/esc/*.c $(src)/kernel/driver/*.c)

obj-m := softesc.o
softesc-y := $(patsubst $(src)/%.c,%.o,$(sort $(softesc-sources)))

ccflags-y := -I$(src)/kernel -I$(src)/include/uapi
