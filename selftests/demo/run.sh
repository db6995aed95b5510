#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# run.sh ethercat|type22|type8
#
# Runs a demo on the module in a guest or, where there can be no guest, on the
# user hook in a network namespace.

set -euo pipefail
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$0")/../runner/common.sh"

demo=$top/selftests/demo/$1.sh
if can_get 6.12; then
	[ "$1" != ethercat ] || exec "$top/selftests/vm.sh" -N virtio "$demo"
	exec "$top/selftests/vm.sh" "$demo"
fi

say "$no_guests"
say "so this demo runs on the user hook, in a process, and does not show the module"
"$runner/packages.sh" demo
build tools >&2
may_unshare -n || die "$no_namespaces"
SOFTESC_HOOK=user PATH=$O/bin:$PATH exec unshare "${as_root[@]}" -n "$demo"
