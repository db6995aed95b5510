# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=bash
#
# Holds the settings and functions that the build, lint and test scripts source. The defaults
# match those of paths.mk.

top=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
runner=$top/selftests/runner
O=$(cd "$top" && realpath -ms "${O:-build}")
SOFTESC_CACHE=$(realpath -ms "${SOFTESC_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/softesc}")
SOFTESC_CORPUS=$(realpath -ms "${SOFTESC_CORPUS:-$top/../shared/corpus}")
export O SOFTESC_CACHE SOFTESC_CORPUS PYTHONDONTWRITEBYTECODE=1

# Debian leaves modprobe and ethtool off an ordinary user's PATH.
PATH=$PATH:/usr/sbin:/sbin

# The distribution's packages serve its own Python, not one earlier on PATH.
python=/usr/bin/python3
[ -x "$python" ] || python=python3
jobs=$(nproc)

# Debian's name for this machine's release, if it is one whose kernels the guests run.
debian=$(sed -n 's/^VERSION_CODENAME=\(bookworm\|trixie\)$/\1/p' /etc/os-release 2>/dev/null || :)
grep -qsx ID=debian /etc/os-release || debian=
no_guests="guest kernels come only from Debian 12 or 13, on x86-64"

# The options with which unshare lets an ordinary user act as root.
as_root=(-r)
[ $EUID != 0 ] || as_root=()
no_namespaces="cannot make a namespace: be root, or allow user namespaces"
export runner python jobs no_guests no_namespaces

say()
{
	echo "${0##*/}: $*" >&2
}

die()
{
	say "$@"
	exit 1
}

# can_get ENTRY: whether the cache has it, or can be given it.
can_get()
{
	[ -e "$SOFTESC_CACHE/$1/release" ] || case $1 in
	source) [ -n "$debian${SOFTESC_LINUX-}" ] ;;
	*) [[ $debian && $(uname -m) = x86_64 ]] ;;
	esac
}

# may_unshare OPTION...
may_unshare()
{
	unshare "${as_root[@]}" "$@" true 2>/dev/null
}

# Runs the top Makefile. The lock guards the build folder, which several guests
# may share. A calling make's variables still arrive, through the environment.
build()
{
	mkdir -p "$O" &&
		MAKEFLAGS='' flock "$O/.lock" make -s -j"$jobs" -C "$top" O="$O" "$@"
}

# The folder in which the programs for a guest's kernel are built.
folder_for()
{
	if [ "$1" = arm64 ]; then echo "$O/arm64"; else echo "$O"; fi
}

# build_for KERNEL MAKE-ARGUMENT...: builds programs that run in that kernel's guest.
build_for()
{
	local cross=()

	[ "$1" != arm64 ] || cross=(CROSS_COMPILE=aarch64-linux-gnu- SYSROOT="$SOFTESC_CACHE/arm64")
	O=$(folder_for "$1") build "${cross[@]}" "${@:2}"
}

# install_for_guest KERNEL [GROUP...]: the packages that building for it and booting it need.
install_for_guest()
{
	case $1 in
	6.1 | arm64) "$runner/packages.sh" guest "$@" ;;
	*) "$runner/packages.sh" guest "${@:2}" ;;
	esac
}

# Prints a variable of the top Makefile.
make_variable()
{
	MAKEFLAGS='' make -s -C "$top" O="$O" "print-$1"
}

# Nests a program's output as the kselftest runner does. awk ends a last line
# that a crash cut short.
nest()
{
	awk '{ print "# " $0 }'
}
