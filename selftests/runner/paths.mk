# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Defines the paths and settings on which the top Makefile and the kselftests' Makefile must
# agree. The shell scripts have the same defaults in common.sh.

TOP := $(abspath $(dir $(lastword $(MAKEFILE_LIST)))../..)
ifneq ($(words $(CURDIR)),1)
$(error Kbuild cannot work in a path with spaces: $(CURDIR))
endif

# A relative O starts at the top of the checkout, wherever make was started.
override O := $(patsubst %/,%,$(or $(O),build))
ABS_O := $(abspath $(if $(filter /%,$(O)),,$(TOP)/)$(O))
ifeq ($(ABS_O),$(TOP))
$(error O must not be the checkout itself)
endif
export O
# Kbuild has an O= of its own, and ignores ours only if it is in the environment.
MAKEOVERRIDES := $(filter-out O=%,$(MAKEOVERRIDES))

CACHE := $(abspath $(or $(SOFTESC_CACHE),$(or $(XDG_CACHE_HOME),$(HOME)/.cache)/softesc))
export SOFTESC_CACHE := $(CACHE)
KSELFTEST := $(CACHE)/source/tools/testing/selftests
KERNELS := 6.12 6.1
ALL_KERNELS := 6.12 6.1 rt latest arm64 debug

# $(call release,KDIR) is what "uname -r" prints under that kernel.
release = $(shell sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' \
	$(1)/include/generated/utsrelease.h 2>/dev/null)

# $(call chosen,PROGRAMS) keeps those whose file name contains T.
chosen = $(if $(T),$(foreach p,$(1),$(if $(findstring $(T),$(notdir $(p))),$(p))),$(1))
