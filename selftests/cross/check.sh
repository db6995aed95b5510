#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Runs the programs that rules.mk builds under qemu-user, and then kernel32.sh.
# It prints TAP.

set -uo pipefail
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$0")/../runner/common.sh"

readonly TIMEOUT=300
export SOFTESC_ROUNDS=${SOFTESC_ROUNDS:-40}

# run NUMBER NAME COMMAND...
run()
{
	if timeout -k 5 $TIMEOUT "${@:3}" </dev/null 2>&1 | nest; then
		echo "ok $1 $2"
	else
		echo "not ok $1 $2"
	fi
}

stage()
{
	local programs sources i name

	build cross-programs "$SOFTESC_CACHE/6.12/release" >&2 || return
	read -ra programs <<<"$(make_variable CROSS_PROGS)"
	read -ra sources <<<"$(make_variable CROSS_KERNEL_SRC)"
	echo "TAP version 13"
	echo "1..$((${#programs[@]} + 1))"
	for i in "${!programs[@]}"; do
		name=${programs[i]#"$O"/cross/}
		run $((i + 1)) "$name" "qemu-${name%%-*}" "${programs[i]}"
	done
	run $((${#programs[@]} + 1)) kernel32 selftests/cross/kernel32.sh "${sources[@]}"
}

cd "$top" && stage
