# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# make check-release: today's tree keeps the promises of Documentation/abi.md.

# The commit of each release. Each has a folder here, and README.md says how to make one.
RELEASES := 66d95d1
