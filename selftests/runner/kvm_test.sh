#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests kvm.sh's trial boot, with scripts that stand in for QEMU.

# shellcheck source=selftests/lib/testlib.sh
. "${0%/*}/../lib/testlib.sh"

KVM=$TOP/selftests/runner/kvm.sh

# qemu_does COMMANDS
qemu_does() {
	printf '#!/bin/sh\n%s\n' "$1" >qemu-system-x86_64
	chmod +x qemu-system-x86_64
	PATH=$PWD:$PATH
}

a_guest_that_powers_off_passes() {
	qemu_does 'echo "$@" >options; printf "[    0.4] reboot: Power down\r\n"'
	refused 0 "" "$KVM" 20 -accel kvm
	grep -q '^-accel kvm ' options
}

a_guest_that_hangs_fails() {
	qemu_does 'exec sleep 60'
	refused 1 "not up in 1 seconds" "$KVM" 1
}

a_guest_that_crashes_fails() {
	qemu_does 'echo "Kernel panic - not syncing"'
	refused 1 "it crashed" "$KVM" 20
}

a_refusal_is_passed_on() {
	qemu_does 'echo "failed to initialize kvm" >&2; exit 1'
	refused 1 "failed to initialize kvm" "$KVM" 20
}

a_wrong_accelerator_is_named() {
	SOFTESC_ACCEL=xen refused 2 "SOFTESC_ACCEL must be kvm or tcg, not 'xen'" \
		"$TOP/selftests/vm.sh" true
}

run_cases a_guest_that_powers_off_passes a_guest_that_hangs_fails \
	a_guest_that_crashes_fails a_refusal_is_passed_on a_wrong_accelerator_is_named
