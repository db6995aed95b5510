#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# packages.sh [--list] GROUP...
#
# Installs the Debian packages that the groups need and the machine lacks. With
# --list, or on a distribution that is not derived from Debian, it only names them.

set -eu
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$0")/common.sh"

tools="make gcc libc6-dev pkgconf clang libmnl-dev libnl-route-3-dev libbpf-dev
	libjson-c-dev libinih-dev libpcap-dev libxml2-dev"
module="make gcc libelf-dev pahole kmod xz-utils zstd"
python3="python3 python3-yaml python3-jsonschema"
declare -A groups=(
	[tools]=$tools
	[guest]="$tools $module qemu-system-x86 busybox-static iproute2 ethtool jq
		bsdextrautils"
	# Debian 12's headers name their compiler, and 6.1's have no resolve_btfids.
	[6.1]="gcc-12 bpftool"
	[arm64]="gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-system-arm"
	[demo]="$tools iproute2 util-linux procps"
	[debian13]="debootstrap git"
	[unit]="$tools $python3 xz-utils jq graphviz iproute2 util-linux procps
		python3-scapy tshark groff-base"
	[kselftest]="$python3 perl procps python3-scapy tshark tcpdump"
	[kernel]="$module libc6-dev flex bison bc zlib1g-dev perl python3"
	[deb]="$tools build-essential debhelper dh-dkms"
	[package]="git dkms systemd udev util-linux procps $python3"
	[fuzz]="$tools python3 xz-utils binutils libclang-rt-dev g++"
	[cross]="$tools $module $python3 qemu-user gcc-s390x-linux-gnu libc6-dev-s390x-cross
		gcc-arm-linux-gnueabihf libc6-dev-armhf-cross"
	[release]="$tools $python3 abigail-tools git jq iproute2 util-linux"
	[plot]=gnuplot-nox
	[lint]="$tools $module $python3 perl clang-tidy libclang-rt-dev sparse
		shellcheck pyflakes3 mypy lua-check"
)

installed()
{
	dpkg-query -W -f '${db:Status-Status} ${Package}\n' |
		sed -n 's/^installed //p'
}

run_as_root()
{
	if [ "$(id -u)" = 0 ]; then
		env "$@"
	else
		sudo env "$@"
	fi
}

apt_get()
{
	run_as_root DEBIAN_FRONTEND=noninteractive \
		apt-get -qq -o DPkg::Lock::Timeout=300 "$@" </dev/null >&2
}

install()
{
	apt_get install -y --no-install-recommends --no-remove "$@"
}

list=false
if [ "${1-}" = --list ]; then
	list=true
	shift
fi

wanted=
for group; do
	wanted+=" ${groups[$group]?no such group of packages}"
done
wanted=$(xargs -n1 <<<"$wanted" | sort -u)

if ! grep -qsE '^ID(_LIKE)?=.*debian' /etc/os-release; then
	say "this needs what Debian calls: $(xargs <<<"$wanted")"
	exit 0
fi

mapfile -t missing < <(grep -vxFf <(installed) <<<"$wanted")
[ ${#missing[@]} != 0 ] || exit 0

if $list || { [ "$(id -u)" != 0 ] && ! command -v sudo >/dev/null; }; then
	say "as root, run: apt-get install ${missing[*]}"
	$list
	exit
fi

say "installing packages: ${missing[*]}"
# The lists are absent on a new machine, and stale on an old one. A broken
# third-party source fails the update without harming Debian's own.
apt_get update || say "trying with the package lists as they are"
install "${missing[@]}" && exit
[ -z "$debian" ] || die "could not install: ${missing[*]}"
# Another distribution may lack some of Debian's. The tests that need those skip.
for package in "${missing[@]}"; do
	install "$package" || say "going on without $package"
done
