#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# build.sh COMMIT: builds a release in the cache, once, and prints the entry's path.
#
# The entry is the release's tree with its tools built. Its folder "examples" has the
# example programs, linked with the shared libraries as a user's would be. An entry
# appears whole or not at all. The exit status is 4 if this clone lacks the commit.

set -euo pipefail
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$0")/../runner/common.sh"

# A cache may be shared with a machine whose libraries differ.
name=release-$1-$(cc -dumpmachine)-$(cc -dumpversion)
entry=$SOFTESC_CACHE/$name
work=$SOFTESC_CACHE/.$name.partial

fill()
(
	git -C "$top" cat-file -e "$1^{commit}" 2>/dev/null || exit 4

	# The lock guards this entry and its work folder.
	mkdir -p "$SOFTESC_CACHE"
	exec 9>"$SOFTESC_CACHE/.$name.lock"
	flock 9
	[ ! -e "$entry" ] || exit 0

	say "filling $entry"
	trap 'rm -rf "$work"' EXIT
	rm -rf "$work"
	mkdir -p "$work/examples"
	git -C "$top" archive "$1" | tar -x -C "$work"
	cd "$work"
	# Today's flags must not reach the release, and a newer compiler may warn of more.
	unset MAKEFLAGS O CC CFLAGS CPPFLAGS LDFLAGS
	make -s -j"$jobs" tools WARNINGS= >/dev/null
	for example in userspace/examples/*.c; do
		cc -Iinclude -Iinclude/uapi "$example" -Lbuild/lib -Wl,-z,now,--as-needed \
			-lsoftesc-type8 -lsoftesc-device -lsoftesc \
			-o "examples/softesc-$(basename "$example" .c)"
	done
	rm -r build/obj
	mv -T "$work" "$entry"
)

[ -e "$entry" ] || fill "$1" >&2
echo "$entry"
