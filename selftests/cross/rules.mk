# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Builds the portable cores and their unit tests for other byte orders and word sizes, for "make
# check-cross".

.PHONY: cross-programs

# Debian's triplets. Each begins with the name of its qemu-user.
CROSS_TARGETS := s390x-linux-gnu arm-linux-gnueabihf

# To add a core, list it with its sources, its unit tests and their helpers.
CROSS_CORES := esc rtfl type8
CROSS_SRC_esc := $(ESC_SRC)
CROSS_TESTS_esc := $(addprefix esc/,$(call programs,unit/esc,test))
CROSS_HELPERS_esc := selftests/lib/sim.c $(call sources,selftests/lib/model)
CROSS_SRC_rtfl := $(RTFL_SRC)
CROSS_TESTS_rtfl := type22/t22_rtfl_test
CROSS_SRC_type8 := $(call sources,userspace/type8/core)
CROSS_TESTS_type8 := $(patsubst %,type8/t8_%_test,code slave tree tree_error)

CROSS_FLAGS := -std=gnu11 -D_GNU_SOURCE -O1 -Iinclude -Iinclude/uapi -Iuserspace -Ikernel \
	$(TEST_FLAGS) $(WARNINGS) -include driver/shared/abi.h
CROSS_PROGS :=

# $(call cross_target,TARGET)
define cross_target
$(O)/obj/$(1)/%.o: %.c | $(HARNESS)
	$$(call say,CC)
	$(Q)$(1)-gcc $(CROSS_FLAGS) $$(DEPFLAGS) -c $$< -o $$@
endef

# $(call cross_core,TARGET,CORE)
define cross_core
CROSS_PROGS += $(call chosen,$(CROSS_TESTS_$(2):%=$(O)/cross/$(1)/%))
$(CROSS_TESTS_$(2):%=$(O)/cross/$(1)/%): $(O)/cross/$(1)/%: \
		$(O)/obj/$(1)/selftests/unit/%.o \
		$(call objects,$(1),$(CROSS_SRC_$(2)) $(CROSS_HELPERS_$(2)))
	$$(call say,LD)
	$(Q)$(1)-gcc -static -o $$@ $$^ -lm
endef

$(foreach t,$(CROSS_TARGETS),$(eval $(call cross_target,$(t))) \
	$(foreach c,$(CROSS_CORES),$(eval $(call cross_core,$(t),$(c)))))

CROSS_KERNEL_SRC := $(call sources,kernel/esc kernel/driver kernel/type22)

cross-programs: $(CROSS_PROGS)
	@:

# Beside the 64-bit kselftests, where the compiler is for x86.
ifneq ($(filter x86_64-%,$(shell $(CC) -dumpmachine 2>/dev/null)),)
kselftest-programs: $(O)/selftests/i386

$(O)/selftests/i386: selftests/cross/i386.c kernel/driver/shared/abi.h include/uapi/linux/softesc.h
	$(call say,CC)
	$(Q)$(CC) -m32 -O1 -ffreestanding -fno-pie -fno-stack-protector -nostdlib -static \
		-Dstatic_assert=_Static_assert -Wl,-e,entry $(WARNINGS) -Iinclude/uapi -Ikernel \
		-idirafter /usr/include/$(shell $(CC) -print-multiarch) $< -o $@
endif
