# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests, benchmarks and the demo. Included by the top Makefile.

.PHONY: demo demo-type22 demo-type8 check lint unit kselftest \
	bench bench-native bench-engine bench-guest bench-plot \
	check-all check-ci check-debug check-rt check-latest check-arm64 check-cards \
	check-debian13 check-package check-cross check-fuzz check-release \
	unit-programs kselftest-programs $(ALL_KERNELS:%=module-%) print-%

HARNESS := $(CACHE)/source/release
TEST_FLAGS := -isystem $(KSELFTEST) -Iselftests/lib
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all \
	-fno-omit-frame-pointer
LEAK_CHECK := -Wl,--wrap=_exit
# The kernel cannot use vector registers, so the timed controller does not.
KERNEL_LIKE = $(shell $(CC) -Werror -mgeneral-regs-only -E -xc /dev/null \
	>/dev/null 2>&1 && echo -mgeneral-regs-only)

# $(call programs,FOLDER,KIND) is what each NAME_KIND.c in or below a folder is built as.
programs = $(patsubst selftests/$(1)/%.c,%,$(call below,selftests/$(1),*_$(2).c))
# $(call helpers,FOLDER,KIND) is the other C files of the folder itself.
helpers = $(filter-out %_$(2).c,$(wildcard selftests/$(1)/*.c))

TEST_LIB_SRC := $(call sources,selftests/lib)
UNIT_PROGS := $(call chosen,$(addprefix $(O)/unit/,$(call programs,unit,test)))
UNIT_SCRIPTS := $(call chosen,$(filter %.sh %.py, \
	$(call below,selftests/cli selftests/runner,*_test.*)))
BENCH_HELPERS := $(filter-out selftests/bench/roundtrip.c selftests/bench/engine%, \
	$(call helpers,bench,bench))
BENCH_PROGS := $(call chosen,$(addprefix $(O)/bench/, \
	$(filter-out engine%,$(call programs,bench,bench))))
KSELFTEST_PROGS := $(call chosen,$(addprefix $(O)/selftests/,$(call programs,softesc,test)))

$(O)/obj/asan/%.o: %.c $(FLAGS_STAMP) | $(HARNESS)
	$(call compile,$(TEST_FLAGS) $(SANITIZE))

$(O)/obj/test/%.o: %.c $(FLAGS_STAMP) | $(HARNESS)
	$(call compile,$(TEST_FLAGS))

$(O)/obj/kernel/%.o: %.c $(FLAGS_STAMP)
	$(call compile,$(KERNEL_LIKE))

$(O)/obj/asan/all.a: $(call objects,asan,$(COMMON_SRC) $(LIB_SRC) $(TEST_LIB_SRC)) $(FILES_STAMP)
	$(archive)

$(O)/unit/%_test: $(O)/obj/asan/selftests/unit/%_test.o \
		  $(O)/obj/asan/selftests/runner/leak_check.o $(O)/obj/asan/all.a
	$(call link,$(SANITIZE) $(LEAK_CHECK) $(ALL_LIBS))

$(O)/obj/test/lib.a: $(call objects,test,$(TEST_LIB_SRC)) $(FILES_STAMP)
	$(archive)

$(O)/obj/test/bench.a: $(call objects,test,$(BENCH_HELPERS) $(TEST_LIB_SRC)) \
		       $(call objects,kernel,$(ESC_SRC) $(RTFL_SRC)) \
		       $(call objects,user,$(call sources,userspace/type8/core)) $(FILES_STAMP)
	$(archive)

$(O)/bench/%_bench: $(O)/obj/test/selftests/bench/%_bench.o $(O)/obj/test/bench.a
	$(call link,$(ALL_LIBS))

$(O)/selftests/%_test: $(O)/obj/test/selftests/softesc/%_test.o $(O)/obj/test/lib.a \
		       $(COMMON) $(LIB)
	$(call link,$(ALL_LIBS))

unit-programs: $(UNIT_PROGS) $(if $(UNIT_SCRIPTS),tools)
	@:

kselftest-programs: $(KSELFTEST_PROGS) tools

# One after the other, even under -j, and a missed target does not stop the rest.
bench:
	@status=0; for part in native engine guest; do \
		$(MAKE) bench-$$part || status=1; done; exit $$status

-include selftests/bench/engine.mk
-include selftests/bench/guest.mk

BENCH_DATA := $(O)/bench/slaves.dat

bench-native: export SOFTESC_BENCH_DATA = $(BENCH_DATA)
bench-native: $(BENCH_PROGS)
	@[ -n "$^" ] || { echo "There is no benchmark to run." >&2; exit 1; }
	@status=0; for bench in $^; do $$bench || status=1; done; exit $$status

bench-plot:
	@[ -s $(BENCH_DATA) ] || { echo "Run 'make bench-native' first." >&2; exit 1; }
	@selftests/runner/packages.sh plot
	gnuplot -c selftests/bench/plot.gp $(BENCH_DATA) Documentation/performance.svg svg

demo:
	@selftests/demo/run.sh ethercat

demo-type22 demo-type8: demo-%:
	@selftests/demo/run.sh $*

# The stages of selftests/runner/check.sh. Guests start in this order, so the slowest come first.
CARDS := latest+igb 6.12+e1000e 6.1+virtio 6.12+vmxnet3
check: STAGES = lint unit release $(KERNELS)
kselftest: STAGES = $(KERNELS)
lint unit: STAGES = $@
check-rt check-latest check-arm64 check-debian13 check-package check-cross check-fuzz \
check-release: STAGES = $(@:check-%=%)
check-debug: STAGES = debug debug-2
check-cards: STAGES = $(CARDS)
check-ci: STAGES = latest+igb package demo
check-all: STAGES = lint unit release fuzz debug debug-2 $(KERNELS) rt latest arm64 $(CARDS) \
	package 6.12-2 cross demo debian13

check kselftest lint unit check-all check-ci check-debug check-rt check-latest check-arm64 \
check-cards check-debian13 check-package check-cross check-fuzz check-release:
	@selftests/runner/check.sh $(STAGES)

# cache.sh knows whether its options have changed.
$(CACHE)/debug/release: FORCE

# For the scripts, which take flags and lists from here.
print-%:
	@: $(info $($*))

-include $(wildcard selftests/*/rules.mk)
