# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Runs the kselftests: "make run_tests", as root, tests the running kernel. The top Makefile
# does the compiling, since it knows how to build the library and the module.

include ../runner/paths.mk

OUTPUT := $(ABS_O)/selftests
OVERRIDE_TARGETS := 1

export SOFTESC_MODULE ?= $(ABS_O)/$(shell uname -r)/softesc.ko
export SOFTESC_CORPUS ?= $(abspath $(TOP)/../shared/corpus)
export PYTHONDONTWRITEBYTECODE := 1
# /usr/bin comes early because only the distribution's Python has its scapy.
export PATH := $(ABS_O)/bin:/usr/sbin:/usr/bin:$(PATH)
unexport SOFTESC_HOOK

# The BPF hooks need module BTF, which needs the kernel's own.
KDIR ?= /lib/modules/$(shell uname -r)/build
SOFTESC_HOOKS ?= $(if $(wildcard $(KDIR)/vmlinux /sys/kernel/btf/vmlinux),xdp tc) rx user

BINARIES := $(call chosen,$(basename $(wildcard *_test.c)))
SCRIPTS := $(call chosen,$(sort $(wildcard *_test.sh *_test.py)))
PER_HOOK := $(filter hook_%,$(BINARIES) $(SCRIPTS))

# ONLY and EXCEPT are make's patterns, for names such as hook_pdi_test.tc. One
# test needs the cards of "vm.sh -N".
wanted = $(filter-out $(EXCEPT) $(if $(SOFTESC_CARD),,hook_card_%),$(filter $(or $(ONLY),%),$(1)))

TEST_PROGS := $(call wanted,$(filter-out $(PER_HOOK),$(SCRIPTS)))
TEST_GEN_PROGS := $(call wanted,$(filter-out $(PER_HOOK),$(BINARIES)) \
	$(foreach hook,$(SOFTESC_HOOKS),$(PER_HOOK:=.$(hook))))

include $(KSELFTEST)/lib.mk

$(KSELFTEST)/lib.mk:
	@$(TOP)/selftests/runner/cache.sh source

.PHONY: programs
all: programs
programs:
	@$(MAKE) -C $(TOP) O=$(O) kselftest-programs \
		$(if $(filter file,$(origin SOFTESC_MODULE)),module KDIR=$(KDIR))

$(addprefix $(OUTPUT)/,$(BINARIES)): programs ;

# The runner passes no environment, so each hook gets a two-line variant.
variant_of = $(if $(filter $(1),$(SCRIPTS)),$(CURDIR),$(OUTPUT))/$(1)
$(filter $(OUTPUT)/hook_%,$(TEST_GEN_PROGS)): $(OUTPUT)/%: programs
	@mkdir -p $(@D)
	@printf '#!/bin/sh\ncd %s && SOFTESC_HOOK=%s exec %s "$$@"\n' $(CURDIR) \
		$(patsubst .%,%,$(suffix $*)) $(call variant_of,$(basename $*)) >$@.new
	@chmod +x $@.new && mv $@.new $@

# The runner expects to find both itself and our settings under BASE_DIR, which
# holds only inside the kernel's tree. The module is left as it was found.
define RUN_TESTS
	BASE_DIR=$(TOP)/selftests;					\
	. $(selfdir)/kselftest/runner.sh;				\
	tap_prefix() { perl $(selfdir)/kselftest/prefix.pl; };		\
	if [ -n "$$SOFTESC_MODULE" ] && [ ! -d /sys/module/softesc ]; then \
		insmod "$$SOFTESC_MODULE" || exit;			\
		trap 'rmmod softesc' EXIT;				\
	fi;								\
	run_many $(1)
endef
