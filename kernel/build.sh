#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# build.sh KDIR FOLDER [MAKE-ARGUMENT...]
#
# Runs Kbuild on the modules in FOLDER, for the Makefile and for DKMS.
#
# The xdp and tc hooks need the module to have BTF (type information for BPF).
# Kbuild generates a module's BTF only if the kernel headers come with the kernel's
# own BTF, in a file named vmlinux. Ubuntu's headers and Debian's for 6.1 lack that
# file, but a running kernel shows its BTF in sysfs. This script then gives Kbuild
# a folder of links to the headers, with a copy of the sysfs file added as vmlinux.
# Set BTF_BASE to take the kernel's BTF from another file, or to "" to add none.

set -euo pipefail

kdir=$(realpath "$1") folder=$(realpath "$2") here=$(dirname "$(realpath "$0")")
shift 2
arguments=("$@")
PATH=$PATH:/usr/sbin:/sbin

# Prints why BTF cannot be added, or nothing.
obstacle()
{
	if [ ! -r "$BTF_BASE" ]; then
		echo "its headers have no vmlinux, and it is not running or has no BTF"
	elif ! command -v pahole >/dev/null; then
		echo "pahole is not installed"
	elif [ ! -x "$resolver" ] && ! command -v bpftool >/dev/null; then
		echo "bpftool is not installed"
	fi
}

add_btf()
{
	local links=$folder/.headers

	# Kbuild would consider modules that it linked without BTF to be up to date.
	[ -d "$links" ] || rm -f "$folder"/*.ko
	rm -rf "$links"
	mkdir "$links"
	find "$kdir" -mindepth 1 -maxdepth 1 -exec ln -st "$links" {} +
	cp "$BTF_BASE" "$links/vmlinux"
	# An old timestamp keeps the fresh copy from relinking the modules in every build.
	touch -r "$kdir/Module.symvers" "$links/vmlinux"
	[ -x "$resolver" ] || arguments+=("RESOLVE_BTFIDS=$here/resolve-kfuncs.sh")
	kdir=$links
}

if [ ! -e "$kdir/vmlinux" ] &&
	grep -qsx CONFIG_DEBUG_INFO_BTF_MODULES=y "$kdir/include/config/auto.conf"; then
	release=$(sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' "$kdir/include/generated/utsrelease.h")
	resolver=$kdir/tools/bpf/resolve_btfids/resolve_btfids
	if [[ ! -v BTF_BASE && $release = "$(uname -r)" ]]; then
		BTF_BASE=/sys/kernel/btf/vmlinux
	elif [[ -n ${BTF_BASE:=} && ! -r $BTF_BASE ]]; then
		echo "BTF_BASE: cannot read $BTF_BASE" >&2
		exit 1
	fi
	why=$(obstacle)
	if [ -n "$why" ]; then
		echo "The module for $release will lack the xdp and tc hooks: $why."
	else
		add_btf
	fi
fi
exec "${MAKE:-make}" -C "$kdir" M="$folder" "${arguments[@]}" modules
