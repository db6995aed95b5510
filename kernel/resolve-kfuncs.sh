#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# resolve-kfuncs.sh -b BASE MODULE
#
# Stands in for the kernel's resolve_btfids, where the headers lack it. A module
# names its kfuncs to the kernel by their BTF type IDs, which exist only once it
# is linked. So the compiler leaves zeros in the section .BTF_ids, each marked
# with a symbol, and this script writes the numbers there.
#
# It does only what hook.c needs: sets of one kfunc, which need no sorting.

set -euo pipefail

base=$2 module=$3

die()
{
	echo "${0##*/}: $module: $*" >&2
	exit 1
}

# put OFFSET NUMBER: writes 32 bits into the section, in the module's byte order.
put()
{
	local shifts=(0 8 16 24) bytes='' bits

	[[ $(readelf -h "$module") != *"big endian"* ]] || shifts=(24 16 8 0)
	for bits in "${shifts[@]}"; do
		bytes+=$(printf '\\x%02x' $(($2 >> bits & 255)))
	done
	printf %b "$bytes" |
		dd of="$module" bs=1 seek=$((0x$section + 0x$1)) conv=notrunc status=none
}

export LC_ALL=C
section=$(readelf -SW "$module" | sed -n 's/.* \.BTF_ids  *[A-Z]*  *[^ ]* \([^ ]*\) .*/\1/p')
[ -n "$section" ] || exit 0
types=$(bpftool -B "$base" btf dump file "$module")
symbols=$(readelf -sW "$module")

while read -r _ offset size _ _ _ _ symbol; do
	case $symbol in
	__BTF_ID__set8__*)
		# A set is its count and flags, and then an ID and flags for each member.
		[ "$size" = 16 ] || die "$symbol does not have exactly one member"
		put "$offset" 1
		;;
	__BTF_ID__func__*)
		name=${symbol#__BTF_ID__func__} name=${name%__*}
		id=$(sed -n "s/^\[\([0-9]*\)\] FUNC '$name' .*/\1/p" <<<"$types")
		[[ $id =~ ^[0-9]+$ ]] || die "its BTF does not describe $name"
		put "$offset" "$id"
		;;
	__BTF_ID__*) die "cannot resolve $symbol" ;;
	esac
done <<<"$symbols"
