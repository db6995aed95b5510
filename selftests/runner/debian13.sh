#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# debian13.sh [COMMAND...]
#
# Tries the README's commands in a clone of the last commit, on a new, minimal
# Debian 13, and prints TAP. With a command, it runs that there instead. It needs
# root. The system is made anew each time, and only its kernel cache is kept.

set -uo pipefail
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$0")/common.sh"
# shellcheck source=selftests/runner/apt.sh
. "$runner/apt.sh"

home=$SOFTESC_CACHE/debian13
root=$home/root

create()
{
	rm -rf --one-file-system "$root"
	mkdir -p "$root" "$home/cache" &&
		debootstrap --variant=minbase --include=make,git trixie "$root" "$(mirror)" >&2 ||
		return
	# The mirror must be reached from inside as it is from here.
	apt-config dump | grep -E '^Acquire::(https?::|Check-)' >"$root/etc/apt/apt.conf.d/host"
	cp /etc/hosts "$root/etc"
	printf '#!/bin/sh\nexit 101\n' | install -m 755 /dev/stdin "$root/usr/sbin/policy-rc.d"
	mkdir -p "$root/src/shared/corpus" "$root/root/.cache/softesc" &&
		git clone -q "$top" "$root/src/softesc"
}

# A process that is merely chrooted cannot make user namespaces, as some tests do.
enter()
{
	mount --bind "$root" "$root" && cd "$root" && mount -t proc proc proc &&
		mount --rbind /sys sys && mount --rbind /dev dev &&
		mount --bind "$home/cache" root/.cache/softesc || exit
	[ ! -d "$SOFTESC_CORPUS" ] || mount --bind "$SOFTESC_CORPUS" src/shared/corpus || exit
	pivot_root . mnt && umount -l /mnt && cd /src/softesc &&
		exec env -i HOME=/root PATH=/usr/local/bin:/usr/sbin:/usr/bin LANG=C.UTF-8 \
			SOFTESC_ACCEL="${SOFTESC_ACCEL-}" "$@"
}

inside()
{
	unshare -m "$0" --enter "$@" </dev/null 2>&1
}

# step NAME COMMAND
step()
{
	local verdict=ok

	inside sh -ec "$2" | nest | nest || verdict="not ok"
	printf '%s\n' "# 1..1" "# $verdict 1 $1" "$verdict $((++number)) $1"
}

[ "${1-}" != --enter ] || enter "${@:2}"
if [ $EUID != 0 ] || [ ! -e "$top/.git" ]; then
	echo "1..0 # SKIP it needs root, and a git checkout"
	exit 0
fi
if [ $# != 0 ]; then
	[ -d "$root" ] || create || exit
	inside "$@"
	exit
fi

create || exit
number=0
# shellcheck disable=SC2016 # the shell inside expands it
kdir='KDIR=$HOME/.cache/softesc/6.12/build'
echo "1..5"
step "make demo" "make demo"
step "make and make install" "make -j$jobs $kdir; make install $kdir; escctl --version
	make uninstall $kdir"
step "make deb" "selftests/runner/packages.sh deb; make deb"
step "DKMS builds for Debian's newest kernel" "selftests/package/dkms.sh latest"
step "make check" "make check >check.log || { tail -n 100 check.log; exit 1; }; tail -n 1 check.log"
