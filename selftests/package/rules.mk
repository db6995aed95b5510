# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause

.PHONY: check-package

check-package:
	@selftests/package/run.sh
