#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# run.sh check
# run.sh long SECONDS
#
# Runs the fuzz targets whose names contain T: briefly from their seeds, or for
# so many seconds each, growing the corpora in $O/fuzz. It prints TAP.

set -uo pipefail
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$0")/../runner/common.sh"

readonly here=$top/selftests/fuzz DEFAULT_RUNS=1000

# fuzz PROGRAM
fuzz()
{
	local name=${1##*/} corpus=$1.corpus runs folder folders=() options=()

	name=${name%_fuzz}
	if [ "$mode" = long ]; then
		options=(-max_total_time="$seconds")
	else
		corpus=$scratch/$name.corpus
		runs=$(make_variable "FUZZ_RUNS_$name")
		options=(-seed=1 -runs="${runs:-$DEFAULT_RUNS}" -reload=0)
	fi
	[ ! -f "$here/$name.dict" ] || options+=(-dict="$here/$name.dict")
	mkdir -p "$corpus" "$scratch/$name" || return
	for folder in "$here/seeds/$name" "$SOFTESC_CORPUS/$name"; do
		[ ! -d "$folder" ] || folders+=("$folder")
	done
	# libFuzzer writes only into the first folder.
	TMPDIR=$scratch SOFTESC_FUZZ_SEEDS=$scratch/$name \
		UBSAN_OPTIONS=${UBSAN_OPTIONS-print_stacktrace=1} \
		"$1" "${options[@]}" -max_len=40960 -timeout=60 -print_final_stats=1 \
		-print_funcs=0 -artifact_prefix="$1." "$corpus" "$scratch/$name" "${folders[@]}"
}

# one NUMBER NAME COMMAND...: prints a case in one write, since several run at once.
one()
{
	local output=$O/logs/$2.out verdict=ok notes

	if "${@:3}" </dev/null >"$output" 2>&1; then
		notes=$(grep -E '^(Done|lines)' "$output")
	else
		verdict="not ok" notes=$(tail -n 80 "$output" | cut -c-200)
	fi
	cat <<-EOF
		$(nest <<<"1..1"$'\n'"$(nest <<<"$notes")"$'\n'"$verdict 1 $2")
		$verdict $1 $2
	EOF
}

stage()
{
	local programs i coverage=0

	build fuzz-programs >&2 || return
	read -ra programs <<<"$(make_variable FUZZ_PROGS)"
	[[ $mode == long || coverage != *"${T-}"* ]] || coverage=1
	echo "TAP version 13"
	echo "1..$((${#programs[@]} + coverage))"
	for i in "${!programs[@]}"; do
		((i < jobs)) || wait -n
		one $((i + 1)) "${programs[i]##*/}" fuzz "${programs[i]}" &
	done
	wait
	((!coverage)) || one $((${#programs[@]} + 1)) coverage "$here/coverage.sh"
}

mode=${1-} seconds=${2-}
[[ $mode == check || ($mode == long && $seconds =~ ^[1-9][0-9]*$) ]] ||
	die "give 'check', or 'long' and a number of seconds"
cd "$top" && mkdir -p "$O/logs" || exit
scratch=$(mktemp -d) || exit
trap 'rm -rf "$scratch"' EXIT
stage
