#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# check.sh: holds today's tree to each release in rules.mk, and prints TAP.
# check.sh --record COMMIT NAME...: rewrites transcripts with what that release prints.

set -uo pipefail
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$0")/../runner/common.sh"

readonly KSFT_SKIP=4
here=$top/selftests/release
export PYTHONPATH=$top/selftests/lib
no_commit="this clone lacks the release's commit: git fetch --unshallow"

# in_namespaces TRANSCRIPT [OPTION]. The shell is process 1, and so reaps the daemons.
in_namespaces()
{
	HOOK=user PATH=$release/examples:$bin:$PATH LD_LIBRARY_PATH=$lib \
		unshare "${as_root[@]}" -npf --kill-child \
		bash -c '"$@"; exit' - "$python" "$here/transcript.py" "${@:2}" "$1"
}

# guest_command TRANSCRIPT [OPTION]: prints how a guest runs it, with the release's commands.
guest_command()
{
	echo "HOOK=rx PATH=${release@Q}/examples:${release@Q}/build/bin:\$PATH" \
		"${python@Q} -S ${here@Q}/transcript.py ${2-} ${1@Q}"
}

# result NUMBER NAME STATUS: a line of TAP.
result()
{
	if [ "$3" = 0 ]; then echo "ok $1 $2"; else echo "not ok $1 $2"; fi
}

skip_all()
{
	echo "1..0 # SKIP $*"
}

part_interfaces()
{
	[ -n "$release" ] || { skip_all "$no_commit"; return; }
	"$python" "$here/interfaces.py" "$release" "$top" "$O"
}

part_engine()
{
	local files file number=0

	may_unshare -npf || { skip_all "$no_namespaces"; return; }
	mapfile -t files < <(printf '%s\n' "$here/$commit"/*.txt | grep -v '/module\.txt$')
	echo "1..${#files[@]}"
	for file in "${files[@]}"; do
		if [[ -z $release && $file = */examples.txt ]]; then
			echo "ok $((++number)) ${file##*/} # SKIP $no_commit"
			continue
		fi
		in_namespaces "$file" 2>&1 | nest
		result $((++number)) "${file##*/}" $?
	done
}

# Both transcripts share one boot.
part_module()
{
	local script file number=0

	can_get 6.12 || { skip_all "$no_guests"; return; }
	script="echo 1..2; set -o pipefail; $(declare -f nest result)"
	for file in module.txt examples.txt; do
		number=$((number + 1))
		if [[ -z $release && $file = examples.txt ]]; then
			script+=$'\n'"echo 'ok $number $file # SKIP' ${no_commit@Q}"
		else
			script+=$'\n'"$(guest_command "$here/$commit/$file") 2>&1 | nest"
			script+=$'\n'"result $number $file \$?"
		fi
	done
	"$top/selftests/vm.sh" -t 300 bash -c "$script"
}

# Sets "release" to the release's built tree, or to nothing if the commit is missing.
find_release()
{
	release=$("$here/build.sh" "$commit") || [ $? = $KSFT_SKIP ] || die "cannot build $commit"
}

check()
{
	local parts=(module interfaces engine) commits commit part number=0
	local -A pid

	read -ra commits <<<"$(make_variable RELEASES)"
	build tools >&2 || exit
	bin=$O/bin lib=$O/lib
	work=$(mktemp -d)
	trap 'rm -rf "$work"' EXIT

	echo "1..$((${#commits[@]} * ${#parts[@]} + 1))"
	"$python" "$here/compare_test.py" 2>&1 | nest
	result $((++number)) "the comparisons can fail" $?
	for commit in "${commits[@]}"; do
		find_release
		for part in "${parts[@]}"; do
			"part_$part" </dev/null >"$work/$part" 2>&1 &
			pid[$part]=$!
		done
		for part in "${parts[@]}"; do
			wait "${pid[$part]}"
			set -- $?
			nest <"$work/$part"
			result $((++number)) "$commit: $part" "$1"
		done
	done
}

record()
{
	local commit=$1 file text module

	find_release
	[ -n "$release" ] || die "$no_commit"
	bin=$release/build/bin lib=$release/build/lib
	for file in "${@:2}"; do
		file=$here/$commit/$file
		if [[ $file = */module.txt ]]; then
			module=$release/build/$(<"$SOFTESC_CACHE/6.12/release")/softesc.ko
			env -u O make -s -C "$release" module-6.12 >&2 || exit
			text=$(SOFTESC_MODULE=$module "$top/selftests/vm.sh" -n \
				bash -c "$(guest_command "$file" --record)") || exit
		else
			text=$(in_namespaces "$file" --record) || exit
		fi
		echo "$text" >"$file"
	done
}

if [ "${1-}" = --record ]; then record "${@:2}"; else check; fi
