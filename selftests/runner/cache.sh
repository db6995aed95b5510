#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# cache.sh 6.12|6.1|rt|latest|arm64|debug|source|qemu...
#
# Unpacks Debian's packages into the cache; installing them would change what
# the machine boots. An entry appears whole or not at all. Each has a file
# "release" with its version, and a kernel's entry also has:
#
#	vmlinux		the kernel, uncompressed (for debug, bzImage)
#	lib/modules/	its modules
#	build/		its headers, for KDIR
#	usr/		for latest, its compiler if this machine's is older;
#			for arm64, the guest's programs and the libraries to link with
#
# "source" has the parts of the kernel's tree that the tests use, and "qemu" a
# QEMU that is new enough for the igb and e1000e cards.
#
# The debug kernel is compiled from Debian's source, and again whenever the
# options in debug.config change. SOFTESC_DEBUG_TREE names a folder in which to
# keep its tree, for those who try out options.

set -euo pipefail
shopt -s inherit_errexit
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$0")/common.sh"
# shellcheck source=selftests/runner/apt.sh
. "$runner/apt.sh"

source_parts=(
	scripts/checkpatch.pl scripts/spelling.txt scripts/const_structs.checkpatch
	'tools/testing/selftests/kselftest*' tools/testing/selftests/lib.mk
	tools/net/ynl Documentation/netlink
)
# No guest has this hardware, and depmod would have to read it all.
unused_modules=(
	sound drivers/{gpu,media,staging,scsi,infiniband,iio,usb,hid,input,comedi}
	drivers/net/wireless/{ath,broadcom,intel,marvell,mediatek,ralink,realtek,ti}
	fs/{xfs,btrfs,bcachefs,ocfs2,smb}
)
# What Kbuild runs.
toolchain=(bash binutils coreutils dash diffutils findutils gcc grep libc6-dev libelf1t64
	libssl3t64 make mawk pahole sed sparse)
# What the demo and the kselftests in C and shell run, and what the tools link with.
arm64_userland=(bash bsdextrautils busybox-static coreutils dash diffutils ethtool findutils grep
	iproute2 jq kmod make mawk mount perl-base procps sed util-linux libc6-dev libbpf-dev
	libinih-dev libjson-c-dev libmnl-dev libnl-route-3-dev libpcap0.8-dev libxml2-dev)

# download_kernel FLAVOUR [SUFFIX]. Versions move, so the meta packages are asked
# for today's. The suffix picks the architecture of Kbuild's own programs.
download_kernel()
{
	local image headers rest

	image=$(depends "linux-image-$1" 'linux-image-[0-9]*\.[0-9]*\.')
	headers=$(depends "linux-headers-$1" 'linux-headers-[0-9]')
	[[ $image && $headers ]] || die "apt does not offer linux-image-$1 and its headers"
	# Newer kernels come in several parts.
	rest=$(depends "$image" 'linux-\(base\|binary\|modules\)-[0-9]'
		depends "$headers" 'linux-headers-[0-9]'
		depends "$headers" linux-kbuild- | sed "s/\(:.*\)\?$/${2-}/")
	# shellcheck disable=SC2086 # lists of package names
	private_apt download "$image" "$headers" $rest
}

download()
{
	# Debian 12 began with 6.1, and so names its 6.12 packages by their version.
	local v6_12=

	[ "$debian" != bookworm ] || v6_12=6.12-
	case $1 in
	6.12) use_suites amd64 "$debian" && download_kernel "${v6_12}amd64" ;;
	rt) use_suites amd64 "$debian" && download_kernel "${v6_12}rt-amd64" ;;
	6.1) use_suites amd64 bookworm && download_kernel amd64 ;;
	source | debug) use_suites amd64 "$debian" && private_apt download linux-source-6.12 ;;
	latest)
		use_suites amd64 trixie trixie-backports
		[ "$debian" = trixie ] || download_with_dependencies "${toolchain[@]}"
		apt_options+=(-t trixie-backports)
		download_kernel amd64
		;;
	arm64)
		use_suites arm64,amd64 "$debian"
		download_with_dependencies "${arm64_userland[@]}"
		download_kernel "${v6_12}arm64" :amd64
		;;
	qemu)
		use_suites amd64 "$debian" "$debian-backports"
		# Only the libraries that this machine lacks.
		download_with_dependencies -o Dir::State::Status=/var/lib/dpkg/status \
			-t "$debian-backports" qemu-system-{x86,arm}
		;;
	esac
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
	local release image

	unpack_all entry "${unused_modules[@]/#/--exclude=lib/modules/*/kernel/}"
	release=$(ls entry/lib/modules)
	image=entry/boot/vmlinuz-$release
	[ -f "$image" ] || image=entry/lib/modules/$release/vmlinuz
	if [ "$1" = arm64 ]; then
		cp "$image" entry/vmlinux
		make_links_relative "$PWD/entry/usr/lib"
	else
		uncompress_kernel "$image" >entry/vmlinux
	fi
	depmod -b entry "$release"

	ln -s "usr/src/linux-headers-$release" entry/build
	# The headers expect to be in /usr/src.
	# shellcheck disable=SC2016 # make expands it
	sed -i -e '1i here := $(dir $(realpath $(lastword $(MAKEFILE_LIST))))' \
		-e 's|/usr/src/|$(here)../|' entry/build/Makefile
	echo "$release" >entry/release
}

unpack_source()
{
	dpkg-deb -x ./*.deb deb
	xz -T0 -dc deb/usr/src/linux-source-6.12.tar.xz |
		tar -x -C entry --no-same-owner --strip-components=1 \
		    --wildcards "${source_parts[@]/#/linux-source-6.12/}"
	dpkg-deb -f ./*.deb Version >entry/release
}

copy_source()
{
	local entry=$PWD/entry

	# shellcheck disable=SC2068 # one of them is a pattern
	(cd "$SOFTESC_LINUX" && cp -r --parents ${source_parts[@]} "$entry") ||
		die "SOFTESC_LINUX does not name the source tree of Linux 6.12"
	echo 6.12 >entry/release
}

unpack_qemu()
{
	local version

	version=$(dpkg-deb -f qemu-system-x86_*.deb Version)
	unpack_all entry
	echo "$version" >entry/release
}

debug_options()
{
	grep -E '^(# )?CONFIG_' "$runner/debug.config"
}

# UBSAN is left to the modules: the kernel's own arithmetic is not under test.
kernel_make()
{
	env -i PATH="$PATH" make -s -j"$jobs" -C "$tree" CC=gcc HOSTCC=gcc \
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
	say "compiling the debug kernel, which takes 10 to 25 minutes of CPU time"
	kernel_make bzImage modules
	kernel_make INSTALL_MOD_PATH="$entry" modules_install
	release=$(<"$tree/include/config/kernel.release")
	rm -f "entry/lib/modules/$release/build"

	(cd "$tree" && srctree=. SRCARCH=x86 CC=gcc HOSTCC=gcc MAKE=make \
		KCONFIG_CONFIG=.config scripts/package/install-extmod-build "$entry/build")
	cp "$tree/.config" entry/build
	echo "CC = gcc" >entry/build/.kernelvariables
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

	can_get "$1" || die "$no_guests; copy $entry from such a machine"

	# The lock guards this entry and its work folder.
	mkdir -p "$SOFTESC_CACHE"
	exec 9>"$SOFTESC_CACHE/.$1.lock"
	flock 9
	! is_cached "$1" || exit 0

	[ "$1" != debug ] || "$runner/packages.sh" kernel
	say "filling $entry"
	trap 'rm -rf "$work"' EXIT
	rm -rf "$work" "$entry"
	mkdir -p "$work/entry"
	cd "$work"
	if [[ $1 = source && -n ${SOFTESC_LINUX-} ]]; then
		copy_source
	else
		download "$1"
		case $1 in
		source) unpack_source ;;
		debug) build_debug ;;
		qemu) unpack_qemu ;;
		*) unpack_kernel "$1" ;;
		esac
	fi
	mv -T entry "$entry"
)

for name; do
	case $name in
	6.12 | 6.1 | rt | latest | arm64 | debug | source | qemu)
		is_cached "$name" || fill "$name" >&2
		;;
	*) die "no such kernel: $name (there are 6.12, 6.1, rt, latest, arm64 and debug)" ;;
	esac
done
