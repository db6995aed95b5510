# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Builds and runs the benchmarks of whole programs on the user hook. tests.mk includes it.

.PHONY: bench-engine

$(O)/bench/roundtrip: $(call objects,user,selftests/bench/roundtrip.c \
		      selftests/bench/timing.c) $(COMMON) $(LIB)
	$(call link,$(ALL_LIBS))

bench-engine: tools $(O)/bench/roundtrip
	@PATH=$(ABS_O)/bin:$(ABS_O)/bench:$$PATH selftests/bench/engine.py
