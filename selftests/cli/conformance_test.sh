#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Checks that every test named in Documentation/conformance.md exists.

cd "$(dirname "$0")/.." || exit 1
named=$(grep -oE '[a-z_./]+_test\.[a-z]+[a-z0-9_:, ]*' ../Documentation/conformance.md)
missing=$(echo "$named" | tr -d ':,' | while read -r named_file cases; do
	file=$(find . -path "*/$named_file")
	[ -f "$file" ] || echo "# no file '$named_file'"
	for name in $cases; do
		grep -qE "^TEST[A-Z_]*\((\w+, )?${name}[,)]" "$file" || echo "# no $name in $file"
	done
done)

printf 'TAP version 13\n1..1\n'
if [ -n "$missing" ]; then
	printf '%s\nnot ok 1 named tests exist\n' "$missing"
	exit 1
fi
echo "ok 1 named tests exist"
