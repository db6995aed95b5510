#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests the demo and the checks on a distribution for which there are no guest kernels. A mount
# namespace gives this machine another /etc/os-release, and the cache is empty.

# shellcheck source=selftests/lib/testlib.sh
. "${0%/*}/../lib/testlib.sh"

unshare -rm true 2>/dev/null || skip_all "cannot make a mount namespace"
command -v escctl >/dev/null || skip_all "the tools are not built"

# elsewhere COMMAND...: the tools have been built, so a make that does nothing will do.
elsewhere() {
	mkdir -p bin cache out
	echo 'ID=elsewhere' >os-release
	printf '#!/bin/sh\n' >bin/make
	chmod +x bin/make
	# shellcheck disable=SC2016 # the inner shell expands it
	PATH=$PWD/bin:$PATH SOFTESC_CACHE=$PWD/cache SOFTESC_LINUX='' O=$PWD/out \
		unshare -rm sh -c 'mount --bind os-release /etc/os-release && exec "$@"' sh "$@"
}

demos_run_on_the_user_hook_and_say_so() {
	local demo

	for demo in ethercat type22 type8; do
		refused 0 "runs on the user hook" elsewhere "$TOP/selftests/demo/run.sh" $demo
		grep -q "hook user" stdout
		grep -q "Every value was right" stdout
	done
}

guests_are_skipped_with_the_reason() {
	# With nothing but skips, the check as a whole does not pass.
	refused 1 "" elsewhere "$TOP/selftests/runner/check.sh" 6.12 latest+igb package
	same "0 passed, 0 failed, 3 skipped" "$(tail -n 1 stdout)"
	grep -q "SKIP guest kernels come only from Debian" stdout
}

vm_names_the_cause() {
	refused 1 "guest kernels come only from Debian" elsewhere "$TOP/selftests/vm.sh" true
}

run_cases demos_run_on_the_user_hook_and_say_so guests_are_skipped_with_the_reason \
	vm_names_the_cause
