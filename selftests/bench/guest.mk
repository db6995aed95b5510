# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Builds and runs the benchmarks that need the module, and so a guest. tests.mk includes it.

.PHONY: bench-guest bench-guest-programs

GUEST_SRC := selftests/bench/guest
GUEST_OUT := $(O)/bench/guest

$(GUEST_OUT)/rate: $(call objects,test,$(GUEST_SRC)/rate.c selftests/bench/timing.c) \
		   $(O)/obj/test/lib.a $(LIB)
	$(call link,$(ALL_LIBS))

$(GUEST_OUT)/load.bpf.o: $(GUEST_SRC)/load.bpf.c $(GUEST_SRC)/load.h $(FLAGS_STAMP)
	$(call say,BPF)
	$(Q)$(CLANG) $(BPF_FLAGS) -c $< -o $@

$(GUEST_OUT)/module/reflector.ko: $(GUEST_SRC)/reflector.c $(CACHE)/6.12/release
	$(call say,MODULE)
	$(Q)ln -sf $(abspath $<) $(@D) && echo 'obj-m := reflector.o' >$(@D)/Kbuild
	$(Q)$(MAKE) -s -C $(CACHE)/6.12/build M=$(abspath $(@D)) W=1 KCFLAGS=$(WERROR) modules

bench-guest-programs: $(addprefix $(GUEST_OUT)/,rate load.bpf.o module/reflector.ko) \
		      $(O)/bench/roundtrip
	@:

bench-guest:
	@$(GUEST_SRC)/run.sh
