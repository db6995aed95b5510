#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Builds the guest's benchmarks, and runs each in the kind of guest that suits it.

set -eu
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$(realpath "$0")")/../../runner/common.sh"

"$runner/packages.sh" guest
build tools module-6.12 bench-guest-programs >&2

vm=("$top/selftests/vm.sh" -n)
status=0
echo "In an emulated guest, where each instruction takes 1 ns."
"${vm[@]}" -c count "$O/bench/guest/rate" "$O/bench/guest" </dev/null || status=1
echo
# A peer that polls needs a CPU of its own, which counting does not give it.
"${vm[@]}" -c parallel "$top/selftests/bench/guest/trip.sh" </dev/null || status=1
exit $status
