#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# cache.sh 6.12|6.1|rt|debug|source...
#
# Unpacks Debian's kernel packages into the cache; installing them would change
# what the machine boots. An entry appears whole or not at all, and holds:
#
#	release		the version
#	vmlinux		the kernel, uncompressed	(kernels only; bzImage for debug)
#	lib/modules/	its modules			(kernels only)
#	build/		its headers, for KDIR		(kernels only)
#
# The debug kernel is compiled from Debian's source, and again whenever the
# options in debug.config change. SOFTESC_DEBUG_TREE names a folder in which to
# keep its tree, for those who try out options.

set -euo pipefail
shopt -s inherit_errexit
# shellcheck source=selftests/rig/common.sh
. "$(dirname "$0")/common.sh"

source_parts=(
	scripts/checkpatch.pl scripts/spelling.txt scripts/const_structs.checkpatch
	'tools/testing/selftests/kselftest*' tools/testing/selftests/lib.mk
	tools/net/ynl Documentation/netlink
)
# No guest has this hardware, and depmod would have to read it all.
unused_modules=(
	sound drivers/{gpu,media,staging,scsi,infiniband,iio,usb,hid,input,comedi}
	drivers/net/wireless fs/{xfs,btrfs,bcachefs,ocfs2,smb}
)
apt_options=()

depends()
{
	apt-cache "${apt_options[@]}" depends --important "$1" |
		sed -n "s/^ *Depends: \($2.*\)/\1/p" | grep .
}

# Versions move, so the meta packages are asked for today's.
download()
{
	local flavour=$1-amd64 image headers rest

	if [ "$1" = source ] || [ "$1" = debug ]; then
		rest=linux-source-6.12
	else
		[ "$1" != 6.1 ] || flavour=amd64
		[ "$1" != rt ] || flavour=6.12-rt-amd64
		image=$(depends "linux-image-$flavour" "linux-image-${1/rt/6.12}\.") &&
			headers=$(depends "linux-headers-$flavour" linux-headers-) &&
			rest=$(depends "$headers" 'linux-\(headers\|kbuild\)-') ||
			return
	fi
	# shellcheck disable=SC2086 # lists of package names
	apt-get "${apt_options[@]}" -qq -o APT::Sandbox::User="$(id -un)" \
		download ${image-} ${headers-} $rest
}

# Package lists of our own need no root, and leave the machine's alone.
download_afresh()
{
	mkdir -p apt/lists/partial
	apt_options=(-o "Dir::State::Lists=$PWD/apt/lists" -o "Dir::Cache=$PWD/apt")
	rm -f ./*.deb
	apt-get "${apt_options[@]}" -qq -o APT::Sandbox::User="$(id -un)" update || :
	download "$1"
}

# field FILE OFFSET BYTES, of the x86 boot protocol's header
field()
{
	od -An -j$(($2)) -N"$3" -tu"$3" "$1"
}

# Left to the guest, decompression takes seconds of every emulated boot.
uncompress_kernel()
{
	local start=$((($(field "$1" 0x1f1 1) + 1) * 512 + $(field "$1" 0x248 4)))
	local size=$(($(field "$1" 0x24c 4) - 4))

	dd if="$1" of=payload iflag=skip_bytes,count_bytes skip=$start count=$size \
		bs=1M status=none
	xz -dc payload 2>/dev/null || zstd -dc payload
}

unpack_kernel()
{
	local deb release

	for deb in *.deb; do
		dpkg-deb --fsys-tarfile "$deb" |
			tar -x -C entry --no-same-owner \
			    "${unused_modules[@]/#/--exclude=lib/modules/*/kernel/}"
	done
	release=$(ls entry/lib/modules)
	uncompress_kernel "entry/boot/vmlinuz-$release" >entry/vmlinux
	depmod -b entry "$release"

	ln -s "usr/src/linux-headers-$release" entry/build
	# shellcheck disable=SC2016 # make expands it
	sed -i 's|/usr/src/|$(dir $(realpath $(lastword $(MAKEFILE_LIST))))../|' \
		entry/build/Makefile
	echo "$release" >entry/release
}

unpack_source()
{
	dpkg-deb -x ./*.deb deb
	tar -xf deb/usr/src/linux-source-6.12.tar.xz -C entry --no-same-owner \
		--strip-components=1 --wildcards "${source_parts[@]/#/linux-source-6.12/}"
	dpkg-deb -f ./*.deb Version >entry/release
}

debug_options()
{
	grep -E '^(# )?CONFIG_' "$rig/debug.config"
}

# UBSAN is left to the modules: the kernel's own arithmetic is not under test.
kernel_make()
{
	env -i PATH="$PATH" make -s -j"$jobs" -C "$tree" CC=gcc-12 HOSTCC=gcc-12 \
		KBUILD_BUILD_USER=softesc KBUILD_BUILD_HOST=debug UBSAN_SANITIZE=n "$@"
}

build_debug()
{
	local tree=${SOFTESC_DEBUG_TREE:-$PWD/tree} entry=$PWD/entry release

	if [ ! -e "$tree/.config" ]; then
		mkdir -p "$tree"
		dpkg-deb -x ./*.deb deb
		xz -T0 -dc deb/usr/src/linux-source-6.12.tar.xz |
			tar -x -C "$tree" --no-same-owner --strip-components=1
	fi
	debug_options >entry/options
	kernel_make KCONFIG_ALLCONFIG="$entry/options" allnoconfig
	! grep -vxFf "$tree/.config" entry/options || die "these options did not take"
	say "compiling the debug kernel, which takes some 25 minutes of CPU time"
	kernel_make bzImage modules
	kernel_make INSTALL_MOD_PATH="$entry" modules_install
	release=$(<"$tree/include/config/kernel.release")
	rm -f "entry/lib/modules/$release/build"

	(cd "$tree" && srctree=. SRCARCH=x86 CC=gcc-12 HOSTCC=gcc-12 MAKE=make \
		KCONFIG_CONFIG=.config scripts/package/install-extmod-build "$entry/build")
	cp "$tree/.config" entry/build
	echo "CC = gcc-12" >entry/build/.kernelvariables
	# A module's BTF builds on the kernel's.
	objcopy --strip-debug "$tree/vmlinux" entry/build/vmlinux
	# The direct way into a vmlinux runs code that needs KASAN before it is set up.
	cp "$tree/arch/x86/boot/bzImage" entry
	echo "$release" >entry/release
}

is_cached()
{
	[ -e "$SOFTESC_CACHE/$1/release" ] &&
		{ [ "$1" != debug ] || debug_options | cmp -s - "$SOFTESC_CACHE/debug/options"; }
}

fill()
(
	entry=$SOFTESC_CACHE/$1
	work=$SOFTESC_CACHE/.$1.partial

	command -v apt-get >/dev/null ||
		die "$entry is made from Debian 12's packages; copy it from such a machine"
	[ "$1" = source ] || [ "$(uname -m)" = x86_64 ] ||
		die "the guest kernels need an x86-64 machine"

	# The lock guards this entry and its work folder.
	mkdir -p "$SOFTESC_CACHE"
	exec 9>"$SOFTESC_CACHE/.$1.lock"
	flock 9
	! is_cached "$1" || exit 0

	[ "$1" != debug ] || "$rig/packages.sh" kernel
	say "unpacking Debian's Linux $1 into $entry"
	trap 'rm -rf "$work"' EXIT
	rm -rf "$work" "$entry"
	mkdir -p "$work/entry"
	cd "$work"
	download "$1" 2>/dev/null || download_afresh "$1" ||
		die "cannot download Linux $1; apt needs bookworm and bookworm-security"
	case $1 in
	source) unpack_source ;;
	debug) build_debug ;;
	*) unpack_kernel ;;
	esac
	mv -T entry "$entry"
)

for name; do
	case $name in
	6.12 | 6.1 | rt | debug | source) is_cached "$name" || fill "$name" >&2 ;;
	*) die "no such kernel: $name (there are 6.12, 6.1, rt and debug)" ;;
	esac
done
