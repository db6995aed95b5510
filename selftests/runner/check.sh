#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# check.sh STAGE...
#
# Runs every stage, whatever became of the others. Each leaves a TAP log in
# $O/logs, and the last line counts the cases in them all. The stages are:
#
#	lint unit cross fuzz long-fuzz	natively
#	demo package			in guests of their own
#	release				natively, and in one guest
#	KERNEL, KERNEL+CARD		the kselftests, in a guest of vm.sh -k KERNEL -N CARD
#	debian13			the README's commands, in a chroot

set -uo pipefail
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$0")/common.sh"
# shellcheck source=selftests/runner/guests.sh
. "$runner/guests.sh"

readonly UNIT_TIMEOUT=300 KSFT_SKIP=4
export WERROR=${WERROR--Werror}

# unit_program NUMBER PATH
unit_program()
{
	local output=$O/logs/${2##*/}.out command=("$2") status=0 began=$SECONDS

	[[ $2 != *.py ]] || command=("$python" "$2")
	PATH=$O/bin:$PATH UBSAN_OPTIONS=${UBSAN_OPTIONS-print_stacktrace=1} \
		timeout -k 5 $UNIT_TIMEOUT "${command[@]}" </dev/null >"$output" 2>&1 ||
		status=$?

	# The lock guards standard output, which the programs share.
	(
		flock 9
		nest <"$output"
		echo "# ${2##*/} took $((SECONDS - began)) seconds"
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
	local programs=() scripts i

	if can_get source; then
		build unit-programs >&2 || return
		read -ra programs <<<"$(make_variable UNIT_PROGS)"
	else
		build tools >&2 || return
		skip_stage "the tests in C need the kernel's test harness; see SOFTESC_LINUX"
	fi
	read -ra scripts <<<"$(make_variable UNIT_SCRIPTS)"
	programs+=("${scripts[@]}")
	echo "TAP version 13"
	echo "1..${#programs[@]}"
	for i in "${!programs[@]}"; do
		((i < jobs)) || wait -n
		unit_program $((i + 1)) "${programs[i]}" &
	done
	wait
}

stage_demo()
{
	local demos=(ethercat type22 type8) i verdict

	echo "1..${#demos[@]}"
	for i in "${!demos[@]}"; do
		verdict=ok
		"$top/selftests/demo/run.sh" "${demos[i]}" </dev/null 2>&1 | nest | nest ||
			verdict="not ok"
		printf '%s\n' "# 1..1" "# $verdict 1 every value" "$verdict $((i + 1)) ${demos[i]}"
	done
}

skip_stage()
{
	printf '%s\n' "1..1" "ok 1 $name # SKIP $*"
}

run_stage()
{
	case $name in
	# A linter's complaints are in the TAP.
	lint) "$top/selftests/lint.sh" || : ;;
	unit | demo) "stage_$name" ;;
	fuzz) "$top/selftests/fuzz/run.sh" check ;;
	long-fuzz) "$top/selftests/fuzz/run.sh" long "${FUZZ_SECONDS-}" ;;
	cross) "$top/selftests/cross/check.sh" ;;
	package) "$top/selftests/package/run.sh" ;;
	release) "$top/selftests/release/check.sh" ;;
	debian13) "$runner/debian13.sh" ;;
	*) run_guest "$name" ;;
	esac
}

# Sets "needs" to the cache entry without which a stage cannot run, and adds to "groups".
requirements()
{
	needs=
	case $1 in
	lint | unit | demo) groups+=("$1") ;;
	fuzz | long-fuzz) needs=source groups+=(fuzz) ;;
	release)
		groups+=(release)
		! can_get 6.12 || groups+=(guest)
		;;
	cross) needs=6.12 groups+=(cross) ;;
	package) needs=6.12 groups+=(guest deb package 6.1) ;;
	debian13) needs=debian13 groups+=(debian13) ;;
	*)
		is_guest "$1" || die "no such stage: $1"
		needs=$(kernel_of "$1") groups+=(guest kselftest)
		[[ ! $needs =~ ^(6\.1|arm64)$ ]] || groups+=("$needs")
		[ "$needs" != debug ] || groups+=(kernel)
		;;
	esac
}

stage()
{
	local name=$1 began=$SECONDS

	requirements "$name"
	{
		echo "# stage $name"
		if [ -n "$needs" ] && ! can_get "$needs"; then
			skip_stage "$no_guests"
		else
			run_stage || printf '\nBail out! the stage ended with status %s\n' $?
		fi
		echo "# stage $name took $((SECONDS - began)) seconds"
	} | tee "$O/logs/$name.log"
}

# Guests keep one core busy each. The log of each stage is shown when it has ended.
side_by_side()
{
	local name started=0

	for name; do
		((started++ < jobs)) || wait -n
		say "starting $name, whose log is $O/logs/$name.log"
		{
			stage "$name" >/dev/null
			flock "$O/logs/.lock" cat "$O/logs/$name.log"
		} &
	done
	wait
}

alone=() together=() logs=() wanted=(tools)
for name; do
	groups=()
	requirements "$name"
	[ -n "$needs" ] && ! can_get "$needs" || wanted+=("${groups[@]}")
	case $name in
	# These use every core by themselves.
	lint | unit | release | fuzz | long-fuzz | debian13) alone+=("$name") ;;
	*) together+=("$name") ;;
	esac
	logs+=("$O/logs/$name.log")
done
[ ${#together[@]} != 1 ] || alone+=("${together[@]}") together=()

cd "$top" && mkdir -p "$O/logs" && rm -f "${logs[@]}" || exit
if ! "$runner/packages.sh" "${wanted[@]}"; then
	echo "0 passed, 1 failed, 0 skipped"
	exit 1
fi
for name in "${alone[@]}"; do
	stage "$name"
done
side_by_side "${together[@]}"
"$python" "$runner/summary.py" "${logs[@]}"
