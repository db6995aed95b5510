#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# check.sh [lint] [unit] [6.12] [6.1]
#
# Runs every stage, whatever became of the others. Each leaves a TAP log in
# $O/logs, and the last line counts the cases in them all.

set -uo pipefail
# shellcheck source=selftests/rig/common.sh
. "$(dirname "$0")/common.sh"

readonly UNIT_TIMEOUT=300 GUEST_TIMEOUT=900 KSFT_SKIP=4
declare -A hooks=([6.12]="xdp tc rx" [6.1]="rx user")

# unit_program NUMBER PATH
unit_program()
{
	local output=$O/logs/${2##*/}.out command=("$2") status=0

	[[ $2 != *.py ]] || command=("$python" "$2")
	PATH=$O/bin:$PATH UBSAN_OPTIONS=${UBSAN_OPTIONS-print_stacktrace=1} \
		timeout -k 5 $UNIT_TIMEOUT "${command[@]}" </dev/null >"$output" 2>&1 ||
		status=$?

	# The lock guards standard output, which the programs share.
	(
		flock 9
		nest <"$output"
		case $status in
		0) echo "ok $1 ${2##*/}" ;;
		"$KSFT_SKIP") echo "ok $1 ${2##*/} # SKIP" ;;
		124) echo "not ok $1 ${2##*/} # TIMEOUT $UNIT_TIMEOUT seconds" ;;
		*) echo "not ok $1 ${2##*/} # exit=$status" ;;
		esac
	) 9>"$O/logs/.lock"
}

stage_unit()
{
	local programs i

	build unit-programs >&2 || return
	read -ra programs <<<"$(make_variable UNIT_PROGS) $(make_variable UNIT_SCRIPTS)"
	echo "TAP version 13"
	echo "1..${#programs[@]}"
	for i in "${!programs[@]}"; do
		((i < jobs)) || wait -n
		unit_program $((i + 1)) "${programs[i]}" &
	done
	wait
}

stage_lint()
{
	"$top/selftests/lint.sh"
	# Its failures are in its output.
	return 0
}

# stage_guest KERNEL
stage_guest()
{
	export SOFTESC_HOOKS=${SOFTESC_HOOKS-${hooks[$1]}}

	build "module-$1" >&2 && SOFTESC_MODULE='' build -C selftests/softesc all >&2 || return
	"$top/selftests/vm.sh" -n -k "$1" -t "${SOFTESC_TIMEOUT:-$GUEST_TIMEOUT}" \
		make -s -C selftests/softesc -o all run_tests T="${T-}" </dev/null 2>&1
}

# stage NAME FUNCTION [ARGUMENT]
stage()
{
	{
		echo "# stage $1"
		"${@:2}" || printf '\nBail out! the stage ended with status %s\n' $?
	} | tee "$O/logs/$1.log"
}

# The guests run side by side. One is shown as it goes, the others afterwards.
guests()
{
	local kernel

	for kernel in "${@:2}"; do
		stage "$kernel" stage_guest "$kernel" >/dev/null &
	done
	stage "$1" stage_guest "$1"
	wait
	for kernel in "${@:2}"; do
		cat "$O/logs/$kernel.log"
	done
}

native=() kernels=() groups=() logs=()
for name; do
	case $name in
	lint | unit) native+=("$name") groups+=("$name") ;;
	6.12 | 6.1) kernels+=("$name") groups+=(guest kselftest) ;;
	*) die "no such stage: $name" ;;
	esac
	logs+=("$O/logs/$name.log")
done

cd "$top" && mkdir -p "$O/logs" && rm -f "${logs[@]}" || exit
if ! "$rig/packages.sh" "${groups[@]}"; then
	echo "0 passed, 1 failed, 0 skipped"
	exit 1
fi
for name in "${native[@]}"; do
	stage "$name" "stage_$name"
done
[ ${#kernels[@]} = 0 ] || guests "${kernels[@]}"
"$python" "$rig/summary.py" "${logs[@]}"
