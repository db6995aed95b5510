# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=bash
#
# Sourced by the rig's scripts. The defaults match paths.mk.

top=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
rig=$top/selftests/rig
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
export rig python jobs

say()
{
	echo "${0##*/}: $*" >&2
}

die()
{
	say "$@"
	exit 1
}

# Runs the top Makefile. The lock guards the build folder, which several guests
# may share. A calling make's variables still arrive, through the environment.
build()
{
	mkdir -p "$O" &&
		MAKEFLAGS='' flock "$O/.lock" make -s -j"$jobs" -C "$top" O="$O" "$@"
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
