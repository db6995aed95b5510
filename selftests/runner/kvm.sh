#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# kvm.sh SECONDS QEMU-OPTION...
#
# Tries whether KVM works. It succeeds if that guest boots to busybox and powers off within
# SECONDS, and otherwise says why not. Inside another virtual machine /dev/kvm may open, and yet
# run a stock kernel slower than QEMU emulates it, or stop at an instruction that it lacks.

set -uo pipefail
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$0")/common.sh"

limit=$1 status=0
said=$(timeout --foreground -k 5 "$limit" qemu-system-x86_64 "${@:2}" -serial stdio \
	-append "console=ttyS0 quiet panic=-1 rdinit=/bin/busybox -- poweroff -f" \
	</dev/null 2>&1) || status=$?

# A guest that crashes also ends QEMU with status 0.
[[ $status != 0 || $said != *"reboot: Power down"* ]] || exit 0

case $status in
0) reason="it crashed" ;;
124 | 137) reason="it was not up in $limit seconds" ;;
*) reason=${said%%$'\n'*} ;;
esac
die "KVM cannot run the guest: $reason"
