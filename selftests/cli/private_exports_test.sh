#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Checks that libsoftesc.so exports only those private names that libsoftesc-device.so or
# libsoftesc-type8.so imports.

# shellcheck source=selftests/lib/testlib.sh
. "${0%/*}/../lib/testlib.sh"
LIB=$(realpath "$(dirname "$(command -v escctl)")/../lib")

# Takes the arguments of nm, and prints each name that is private by its prefix or its version.
private_names() {
	nm -D "$@" | awk '$NF ~ /^sesc_|@SOFTESC_PRIVATE$/ && $(NF - 1) != "A" { print $NF }' |
		sed 's/@.*//' | sort -u
}

each_private_export_is_imported() {
	local imported

	imported=$(private_names --undefined-only "$LIB"/libsoftesc-{device,type8}.so)
	[ -n "$imported" ] || fail "nm found no private import"
	same "$imported" "$(private_names --defined-only "$LIB/libsoftesc.so")"
}

run_cases each_private_export_is_imported
