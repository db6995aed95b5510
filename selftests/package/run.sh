#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# make check-package: builds what a user would install, then tries it in a guest.
# It prints TAP. Nothing is installed on this machine but Debian's own packages.

set -uo pipefail
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$0")/../runner/common.sh"

readonly KERNEL=6.12

build_part()
{
	"$top/selftests/package/build.sh"
}

guest_part()
{
	cp "$top"/selftests/{demo/{ethercat,show},package/guest,lib/testlib}.sh "$SOFTESC_WORK" &&
		cd "$SOFTESC_WORK" &&
		SOFTESC_MODULE='' "$top/selftests/vm.sh" -n -k $KERNEL ./guest.sh "$top" "$O"
}

stage()
{
	local part number=0

	printf '%s\n' "TAP version 13" 1..2
	for part in build guest; do
		number=$((number + 1))
		if "${part}_part" </dev/null 2>&1 | nest; then
			echo "ok $number $part"
		else
			echo "not ok $number $part"
		fi
	done
}

"$runner/cache.sh" $KERNEL 6.1 || exit

# Outside the checkout, which the guest hides, and open to its unprivileged users.
SOFTESC_WORK=$(mktemp -d /tmp/softesc-package.XXXXXX) || exit
trap 'rm -rf "$SOFTESC_WORK"' EXIT
chmod 755 "$SOFTESC_WORK"
export SOFTESC_WORK SOFTESC_KERNEL=$SOFTESC_CACHE/$KERNEL

stage
