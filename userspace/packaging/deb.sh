#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# deb.sh VERSION FOLDER
#
# Builds the Debian packages into FOLDER, from a copy of the sources there:
# Debian's tools want debian/ at the top, and write beside it.

set -euo pipefail

version=$1 out=$2
copy=$out/softesc-$version
cd "$(dirname "$0")/../.."

if ! command -v dpkg-buildpackage >/dev/null; then
	selftests/runner/packages.sh --list deb
	exit 1
fi
changed=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}

umask 022
rm -rf "$copy" "$out"/*softesc*_*
mkdir -p "$copy"
cp -r COPYING Documentation Kbuild Makefile README.md include kernel selftests userspace \
	userspace/packaging/debian "$copy"
cd "$copy"
# Debian has the GPL's text in one place for all packages.
{
	sed '/^GNU General Public License/,$d; /^The text of both/,+1d' COPYING
	echo "The GNU General Public License is in /usr/share/common-licenses/GPL-2."
} >debian/copyright
cat >debian/changelog <<EOF
softesc ($version) unstable; urgency=medium

  * Version $version.

 -- $(sed -n 's/^Maintainer: //p' debian/control)  $(date -uRd "@$changed")
EOF

# What was said to the calling make is not meant for this one.
env -u MAKEFLAGS -u MAKELEVEL -u O -u DESTDIR dpkg-buildpackage --build=binary --no-sign
rm -rf "$copy"
ls "$out"/*.deb
