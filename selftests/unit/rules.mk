# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause

# The C tests that start an engine.
$(O)/unit/lib/sizes_test $(O)/unit/gateway/gateway_test: | $(O)/bin/softesc-engine
