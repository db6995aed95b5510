#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# dkms.sh KERNEL [FOLDER]
#
# Has DKMS build the modules of the package in $O/deb for a cached kernel, and
# checks that they have BTF. They are left in FOLDER. This is only the build step:
# to install, DKMS wants root and runs this machine's depmod.

set -euo pipefail
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$0")/../runner/common.sh"

cached=$SOFTESC_CACHE/$1
"$runner/packages.sh" package
"$runner/cache.sh" "$1"
release=$(<"$cached/release")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
dpkg-deb -x "$O"/deb/softesc-dkms_*.deb "$work/root"
source=$(basename "$work"/root/usr/src/*)
mkdir "$work/tree"

# This is what sysfs would show, if that kernel were running.
objcopy -O binary --only-section=.BTF "$cached/vmlinux" "$work/btf"
if ! BTF_BASE=$work/btf dkms build "${source/-//}" -k "$release" \
	--kernelsourcedir "$cached/build" --sourcetree "$work/root/usr/src" \
	--dkmstree "$work/tree"; then
	find "$work/tree" -name make.log -exec tail -n 30 {} +
	exit 1
fi

modules=("$work"/tree/*/*/"$release"/*/module/*.ko*)
[ ${#modules[@]} = 2 ] || die "DKMS left ${#modules[@]} modules, not 2"
xz -dcf "$work"/tree/*/*/"$release"/*/module/softesc.ko* >"$work/softesc.ko"
[[ $(readelf -SW "$work/softesc.ko") = *" .BTF "* ]] || die "the module has no BTF"
[ $# = 1 ] || install -m 644 -Dt "$2" "${modules[@]}"
