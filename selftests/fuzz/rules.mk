# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Builds and runs the fuzz targets, and measures the controller's coverage. tests.mk includes
# it.

.PHONY: fuzz fuzz-programs coverage coverage-programs

FUZZ_SECONDS ?= 600
# For check-fuzz, so that each takes a few seconds. The others get 1000.
FUZZ_RUNS_captures ?= 300
FUZZ_RUNS_engine ?= 6000
FUZZ_RUNS_network ?= 4000
FUZZ_RUNS_sii ?= 300
FUZZ_RUNS_t22_app ?= 300
FUZZ_RUNS_t22_line ?= 150

FUZZ_PROGS := $(call chosen,$(addprefix $(O)/fuzz/,$(call programs,fuzz,fuzz)))
# An archive, so each target takes what it needs. Other folders may add to it.
FUZZ_SRC += $(COMMON_SRC) $(LIB_SRC) $(TEST_LIB_SRC) $(filter-out %/main.c,$(ENGINE_SRC)) \
	$(filter-out %/fuzz.c %/coverage_exit.c,$(call helpers,fuzz,fuzz))
# clang's check of pointers, unlike gcc's, refuses NULL + 0 as the end of an empty array.
FUZZ_FLAGS := -O1 -gline-tables-only -U_FORTIFY_SOURCE -U_FILE_OFFSET_BITS $(SANITIZE) \
	-fno-sanitize=pointer-overflow

$(O)/obj/fuzz/% $(O)/fuzz/%: private override CC := $(CLANG)

# The model is only the judge: what it covers must not steer the fuzzer.
FUZZ_STEER = $(if $(filter selftests/lib/%,$<),-fno-sanitize=all,-fsanitize=fuzzer-no-link)

$(O)/obj/fuzz/%.o: %.c $(FLAGS_STAMP)
	$(call compile,-Iselftests/lib $(FUZZ_FLAGS) $(FUZZ_STEER))

# Our code gets these from fuzz.c, and libFuzzer keeps the real ones.
FUZZ_CONFINED := fopen open opendir stat access clock_gettime

$(O)/obj/fuzz/all.a: $(call objects,fuzz,$(FUZZ_SRC)) $(FILES_STAMP)
	$(archive)
	$(Q)objcopy $(foreach f,$(FUZZ_CONFINED),--redefine-sym $(f)=fuzz_$(f)) $@

# A target replaces a function NAME by defining __wrap_NAME.
FUZZ_WRAPS = $$(nm -P --defined-only $< | sed -n 's/^__wrap_\([^ ]*\) .*/-Wl,--wrap=\1/p')

$(O)/fuzz/%_fuzz: $(O)/obj/fuzz/selftests/fuzz/%_fuzz.o $(O)/obj/fuzz/selftests/fuzz/fuzz.o \
		  $(O)/obj/fuzz/all.a
	$(call link,$(SANITIZE) -fsanitize=fuzzer $(FUZZ_WRAPS) $(ALL_LIBS))

fuzz-programs: $(FUZZ_PROGS)
	@:

fuzz:
	@FUZZ_SECONDS=$(FUZZ_SECONDS) selftests/runner/check.sh long-fuzz

# The unit tests that drive the controller directly, on a copy of it that counts.
COVERAGE_PROGS := $(patsubst selftests/unit/%.c,$(O)/coverage/%, \
	$(shell grep -lE 'include "(sim|model/random)\.h"' selftests/unit/*/*_test.c))

$(O)/obj/coverage/%.o: %.c $(FLAGS_STAMP)
	$(call compile,-O0 --coverage)

$(O)/obj/coverage/selftests/%.o: selftests/%.c $(FLAGS_STAMP) | $(HARNESS)
	$(call compile,$(TEST_FLAGS) -O0 -g0)

$(O)/obj/coverage/all.a: $(call objects,coverage,$(ESC_SRC) $(TEST_LIB_SRC)) $(FILES_STAMP)
	$(archive)

$(O)/coverage/%_test: $(O)/obj/coverage/selftests/unit/%_test.o \
		      $(O)/obj/coverage/selftests/fuzz/coverage_exit.o \
		      $(O)/obj/coverage/all.a $(LIB)
	$(call link,--coverage $(LEAK_CHECK) $(ALL_LIBS))

coverage-programs: $(COVERAGE_PROGS)
	@:

coverage:
	@selftests/fuzz/coverage.sh
