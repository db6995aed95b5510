# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Lists what single unit tests need beyond the rules of tests.mk, which includes this file.

# The C tests that start an engine.
$(O)/unit/lib/sizes_test $(O)/unit/gateway/gateway_test: | $(O)/bin/softesc-engine
