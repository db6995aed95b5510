#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Prints how many lines of kernel/esc its unit tests execute, and fails if that
# is too few.

set -euo pipefail
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$0")/../runner/common.sh"

readonly LEAST_PERCENT=90
# Fewer random rounds than in "make unit", which can only lower the figure.
export SOFTESC_ROUNDS=${SOFTESC_ROUNDS:-100}
objects=$O/obj/coverage/kernel/esc

cd "$top"
"$runner/packages.sh" tools
build coverage-programs
rm -f "$objects"/*.gcda
for program in $(make_variable COVERAGE_PROGS); do
	"$program" </dev/null >"$program.out" 2>&1 || die "${program##*/} failed: see $program.out"
done

# A line of a header counts once, and is covered if any file executes it.
"${GCOV:-gcov}" --stdout --object-directory "$objects" kernel/esc/*.c |
	awk -F: -v least=$LEAST_PERCENT '
	$3 == "Source" && $2 == 0 { file = $4 }
	file ~ /^kernel\/esc\// && $2 > 0 && $1 ~ /[0-9#]/ { runs[file ":" $2 + 0] += $1 }
	END {
		for (line in runs) {
			all++
			if (runs[line])
				covered++
			else
				print "not executed: " line | "sort -V"
		}
		close("sort -V")
		percent = all ? 100 * covered / all : 0
		printf "lines of kernel/esc executed: %d of %d, %.1f%%; the least is %d%%\n",
			covered, all, percent, least
		exit percent < least
	}'
