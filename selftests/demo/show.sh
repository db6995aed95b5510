# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=bash
#
# Provides the functions with which the demos show each command and check what it printed.

# Shows a command and runs it. What it printed is left in $printed.
show() {
	printf '\n$'
	printf ' %s' "$@" | sed "s/[^ ]*\*[^ ]*/'&'/g"
	echo
	printed=$("$@") || { echo "$printed"; fail "$1 failed"; }
	[ -z "$printed" ] || echo "$printed"
}

fail() {
	echo "The demo failed: $*" >&2
	exit 1
}

expect() {
	[[ $printed =~ $1 ]] || fail "expected '$1'"
}

# await PATTERN COMMAND...: repeats it quietly until it prints PATTERN, then shows it.
await() {
	local pattern=$1 end=$((SECONDS + 120))

	shift
	until printed=$("$@" 2>&1) && [[ $printed =~ $pattern ]]; do
		((SECONDS < end)) || fail "$* never printed '$pattern', but: $printed"
		sleep 0.2
	done
	printf '\n$ %s\n%s\n' "$*" "$printed"
}

explain() {
	printf '\n# %s\n' "$*"
}

finish() {
	printf '\nEvery value was right.\n'
}
