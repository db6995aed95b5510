#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# toolchain.sh KERNEL COMMAND...
#
# Runs a command with the compiler that a cached kernel's headers need. If that
# is newer than this machine's, the cache has it with its libraries, and the
# command gets a mount namespace in which they are /usr.

set -euo pipefail
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$0")/common.sh"

usr=$SOFTESC_CACHE/$1/usr
shift
[ -e "$usr/bin/gcc" ] || exec "$@"

for folder in "$top" "$O" "$SOFTESC_CACHE"; do
	[[ $folder != /usr/* ]] || die "$folder would be hidden: move it out of /usr"
done
may_unshare -m || die "$no_namespaces"
# shellcheck disable=SC2016 # the inner shell expands these
exec unshare "${as_root[@]}" -m sh -c \
	'mount --bind "$0" /usr && PATH=/usr/bin:/usr/sbin LC_ALL=C exec "$@"' "$usr" "$@"
