# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause

# The one C test that starts an engine.
$(O)/unit/sizes_test: | $(O)/bin/softesc-engine
