#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Builds and checks the packages and an installed clone. This is the half of run.sh that needs
# no guest, and it leaves these in SOFTESC_WORK for the other half:
#
#	debs/			the packages
#	{deb,clone}/root/	their files, and a module that modprobe -d finds
#	{deb,clone}/bin/	the examples, built against those files

# shellcheck source=selftests/lib/testlib.sh
. "$(dirname "$0")/../lib/testlib.sh"

unset MAKEFLAGS MAKELEVEL
work=$SOFTESC_WORK
headers=$SOFTESC_KERNEL/build
release=$(<"$SOFTESC_KERNEL/release")
multiarch=$(cc -print-multiarch)

# installed_pkg_config ROOT LIBDIR ARGUMENT...
installed_pkg_config()
{
	PKG_CONFIG_SYSROOT_DIR=$1 PKG_CONFIG_LIBDIR=$1$2/pkgconfig pkg-config "${@:3}"
}

# build_examples NAME LIBDIR DOCDIR
build_examples()
{
	local root=$work/$1/root pair flags

	mkdir "$work/$1/bin"
	for pair in gateway:softesc oven:softesc-device ring:softesc-type8; do
		read -ra flags < <(installed_pkg_config "$root" "$2" --cflags --libs "${pair#*:}")
		cc -Wall -Werror -o "$work/$1/bin/softesc-${pair%:*}" \
		   "$root$3/examples/${pair%:*}.c" "${flags[@]}"
	done
}

make_deb()
{
	local deb

	make -C "$TOP" deb
	mkdir -p "$work/debs" "$work/deb"
	cp "$O"/deb/*.deb "$work/debs"
	for deb in "$work"/debs/*.deb; do
		dpkg-deb -x "$deb" "$work/deb/root"
		same "root/root" "$(dpkg-deb -c "$deb" | awk '{ print $2 }' | sort -u)"
	done
}

dkms_builds_the_module()
{
	"$TOP/selftests/package/dkms.sh" 6.12 "$work/deb/root/lib/modules/$release/updates"
	depmod -b "$work/deb/root" "$release"
}

# These headers have neither a vmlinux nor resolve_btfids.
dkms_adds_btf_on_6_1()
{
	"$TOP/selftests/package/dkms.sh" 6.1
}

versions_agree()
{
	local root=$work/deb/root libdir=/usr/lib/$multiarch version file

	version=$("$root/usr/bin/escctl" -j --version | jq -r .version)
	[[ $version =~ ^[0-9]+\.[0-9]+\.[0-9]+$ ]]
	for file in "$work"/debs/*.deb; do
		same "$version" "$(dpkg-deb -f "$file" Version)"
	done
	for file in "$root/lib/modules/$release"/updates/*.ko; do
		same "$version" "$(modinfo -F version "$file")"
	done
	for file in "$root$libdir"/pkgconfig/*.pc; do
		file=$(basename "$file" .pc)
		same "$version" "$(installed_pkg_config "$root" "$libdir" --modversion "$file")"
		same "lib$file.so.$version" "$(readlink "$root$libdir/lib$file.so.0")"
		[[ $(readelf -d "$root$libdir/lib$file.so") = *"soname: [lib$file.so.0]"* ]]
	done
}

examples_build_from_packages()
{
	build_examples deb "/usr/lib/$multiarch" /usr/share/doc/softesc-tools
}

# A second copy would have a second lock around libbpf's one log.
device_library_shares_libsoftesc()
{
	local library=$work/deb/root/usr/lib/$multiarch/libsoftesc-device.so

	[[ $(nm -Du "$library") = *softesc_up@SOFTESC_1* ]]
	[[ $(readelf -d "$library") != *libbpf* ]]
}

# Of the last commit. The packages have shown that it builds optimized.
clone_installs_and_uninstalls()
{
	local root=$work/clone/root prefix=/opt/softesc
	local make=(env -u O make -s -j"$(nproc)" -C clone CFLAGS=-O0 KDIR="$headers")

	[ -e "$TOP/.git" ] || skip "this is not a git checkout"
	git clone -q --depth 1 "file://$TOP" clone
	refused 2 "absolute path" "${make[@]}" uninstall-tools PREFIX=relative DESTDIR="$PWD/"

	"${make[@]}" install PREFIX=$prefix DESTDIR="$PWD/staged root"
	mkdir "$work/clone"
	cp -a "staged root" "$root"
	same "" "$(grep -rlI '@[A-Z]*DIR@' "$root" || :)"
	ls "$root$prefix"/share/{man/man8/escctl.8,bash-completion/completions/escctl}
	depmod -b "$root" "$release"
	build_examples clone $prefix/lib $prefix/share/doc/softesc

	touch "staged root$prefix/include/softesc/not-ours.h"
	"${make[@]}" uninstall PREFIX=$prefix DESTDIR="$PWD/staged root"
	same not-ours.h "$(find "staged root" ! -type d -printf '%f\n')"
}

run_cases make_deb dkms_builds_the_module dkms_adds_btf_on_6_1 versions_agree \
	examples_build_from_packages device_library_shares_libsoftesc \
	clone_installs_and_uninstalls
