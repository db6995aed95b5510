#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests libsoftesc-type8.so as a program outside the tree sees it: its exported names, its
# example and its manual.

# shellcheck source=selftests/lib/testlib.sh
. "${0%/*}/../lib/testlib.sh"
LIB=$(realpath "$(dirname "$(command -v softesc-ring)")/../lib")

it_exports_what_the_header_declares() {
	same "$(sed -nE 's/^(int|void) (softesc_t8_\w+)\(.*/\2/p' "$TOP/include/softesc/type8.h" |
		sort)" \
	     "$(nm -D --defined-only "$LIB/libsoftesc-type8.so" |
		sed -nE 's/.* [^A] (\w+).*/\1/p' | sort)"
}

the_example_runs_on_it() {
	cc -std=c99 -Wall -Werror -I"$TOP/include" -I"$TOP/include/uapi" -o ring \
	   "$TOP/userspace/examples/ring.c" -L"$LIB" -lsoftesc-type8 -lsoftesc
	same "1: code 0x000c, level 0
2: code 0x0101, level 1
3: code 0x02f0, level 0
valves: 1234
drive: hello" "$(LD_LIBRARY_PATH=$LIB ./ring)"
}

the_manual_has_every_call_and_key() {
	local word

	while read -r word; do
		grep -q "$word()" "$TOP/Documentation/man/libsoftesc-type8.3" || fail "no $word"
	done < <(grep -o 'softesc_t8_\w*' "$TOP/userspace/type8/api/libsoftesc-type8.map")
	while read -r word; do
		grep -qF "\\fB${word//-/\\-}\\fR" "$TOP/Documentation/man/softesc-type8.5" ||
			fail "no $word"
	done < <(grep -ohP 'KEY\("\K[^"]+' "$TOP"/userspace/type8/ring/*)
}

run_cases it_exports_what_the_header_declares the_example_runs_on_it \
	the_manual_has_every_call_and_key
