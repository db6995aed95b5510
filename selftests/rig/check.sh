#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# check.sh [lint] [unit] [6.12] [6.1] [rt] [debug]
#
# Runs every stage, whatever became of the others. Each leaves a TAP log in
# $O/logs, and the last line counts the cases in them all.

set -uo pipefail
# shellcheck source=selftests/rig/common.sh
. "$(dirname "$0")/common.sh"

readonly UNIT_TIMEOUT=300 GUEST_TIMEOUT=900 KSFT_SKIP=4
# Seconds for a whole guest and for one program, under the debug kernel.
readonly DEBUG_TIMEOUT=2400 DEBUG_PROGRAM_TIMEOUT=1200

# What each guest runs; a guest's kernel is its name up to the dash. The debug
# kernel is slow, so two guests share its tests, and new ones go to the first.
# Programs that spend their time in Python or another master run on one hook.
second_half='alloc_% t22_message_% hook_%.rx hook_%.tc'
declare -A hooks=([6.12]="xdp tc rx" [6.1]="rx user" [rt]="xdp tc rx"
	[debug]=xdp [debug-2]="tc rx")
declare -A only=([debug-2]=$second_half)
declare -A except=([6.12]=alloc_% [6.1]=alloc_%
	[rt]='alloc_% igh_% soem_% %.py.tc %.py.rx %.sh.tc %.sh.rx'
	[debug]="$second_half cost_% igh_% soem_%"
	[debug-2]='%.py.tc %.py.rx %.sh.tc %.sh.rx')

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

# stage_guest NAME
stage_guest()
{
	local kernel=${1%-*} limit=$GUEST_TIMEOUT options=() variables=()

	if [ "$kernel" = debug ]; then
		limit=$DEBUG_TIMEOUT options=(-u)
		variables=(kselftest_override_timeout="$DEBUG_PROGRAM_TIMEOUT")
		export SOFTESC_T22_MESSAGES=${SOFTESC_T22_MESSAGES-10000}
	fi
	export SOFTESC_HOOKS=${SOFTESC_HOOKS-${hooks[$1]}}

	"$rig/cache.sh" "$kernel" && build "module-$kernel" >&2 &&
		SOFTESC_MODULE='' build -C selftests/softesc all >&2 || return
	"$top/selftests/vm.sh" -n -k "$kernel" -t "${SOFTESC_TIMEOUT:-$limit}" "${options[@]}" \
		make -s -C selftests/softesc -o all run_tests T="${T-}" ONLY="${only[$1]-}" \
		EXCEPT="${except[$1]}" "${variables[@]}" </dev/null 2>&1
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
	6.12 | 6.1 | rt) kernels+=("$name") groups+=(guest kselftest) ;;
	debug)
		kernels+=(debug debug-2) groups+=(guest kselftest)
		logs+=("$O/logs/debug-2.log")
		;;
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
