# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=bash disable=SC2034,SC2154
#
# Chooses the guest's hardware: the QEMU to run, its CPUs and its network cards. vm.sh sources
# this file, with its options in $kernel, $card and $cpus, and its files in $run.

# Emulation boots in less, so a slower KVM gains nothing.
readonly KVM_BOOT_SECONDS=10
# The cards in the order of their MAC addresses. Each pair shares a cable.
readonly CARDS=(m0 p0 p1 d0)
declare -A card_devices=([igb]=igb [e1000e]=e1000e [virtio]=virtio-net-pci [vmxnet3]=vmxnet3)

# Sets "emulator" to the start of QEMU's command line.
choose_emulator()
{
	local program=qemu-system-x86_64 usr=$SOFTESC_CACHE/qemu/usr

	[ "$kernel" != arm64 ] || program=qemu-system-aarch64
	emulator=("$program")
	# A QEMU too old to have an igb also does not tell an e1000e's driver of a pulled cable.
	[[ $card =~ igb|e1000e && $($program -device help) != *'name "igb"'* ]] || return 0

	"$runner/cache.sh" qemu
	emulator=(env LD_LIBRARY_PATH="$usr/lib/x86_64-linux-gnu"
		QEMU_MODULE_DIR="$usr/lib/x86_64-linux-gnu/qemu" "$usr/bin/$program"
		-L "$usr/share/qemu" -L "$usr/share/seabios" -L /usr/share/seabios)
}

# use_kvm QEMU-OPTION...
use_kvm()
{
	if [ "$kernel" = arm64 ]; then
		return 1
	elif [ -n "${SOFTESC_ACCEL-}" ]; then
		[ "$SOFTESC_ACCEL" = kvm ]
	elif [ ! -r /dev/kvm ] || [ ! -w /dev/kvm ]; then
		return 1
	elif ! "$runner/kvm.sh" $KVM_BOOT_SECONDS "$@"; then
		say "emulating instead; SOFTESC_ACCEL=tcg saves this trial"
		return 1
	fi
}

# Sets "machine" to QEMU's options for a guest that can boot, and "console" to
# the name of its serial port.
describe_machine()
{
	# With a thread for each CPU, QEMU 7.2 may run kernel code that the other
	# CPU has just patched, as attaching a BPF program does, and the guest oopses.
	local accel=(-accel "tcg,thread=single" -cpu qemu64) kvm=(-accel kvm -cpu max)
	local board=pc image=vmlinux

	console=ttyS0
	case $kernel in
	# The older board computes its interrupt routes, for a minute under KASAN.
	debug) board=q35 image=bzImage ;;
	arm64) board=virt console=ttyAMA0 accel=(-accel "tcg,thread=single" -cpu cortex-a72) ;;
	esac
	machine=(-nodefaults -no-user-config -display none -nic none -no-reboot -machine "$board"
		-smp 2 -m 2G -kernel "$SOFTESC_CACHE/$kernel/$image" -initrd "$run/initrd")

	if [ "$cpus" = count ]; then
		accel+=(-icount shift=0)
	elif use_kvm "${machine[@]}" "${kvm[@]}"; then
		accel=("${kvm[@]}")
	elif [ "$cpus" = parallel ]; then
		accel[1]=tcg,thread=multi
	fi
	machine+=("${accel[@]}")
}

# Adds the cards to "machine". A hub with two ports is a cable, so no frame
# leaves QEMU. The cards are three slots apart and below slot 16, since an igb
# reserves addresses 16 slots higher for its virtual functions.
add_cards()
{
	local i name device

	for i in "${!CARDS[@]}"; do
		name=${CARDS[i]} device=virtio-net-pci
		[[ $name != p? ]] || device=${card_devices[$card]}
		device+=,id=$name,mac=52:54:00:00:00:0$i,addr=$(printf %x $((5 + 3 * i)))
		machine+=(-netdev "hubport,id=$name-cable,hubid=$((i / 2))"
			-device "$device,netdev=$name-cable,romfile=")
	done
	mkfifo "$run/monitor.in"
	ln -s /dev/null "$run/monitor.out"
	machine+=(-chardev "pipe,id=monitor,path=${run//,/,,}/monitor" -mon monitor)
}

# Turns the guest's lines, such as "p0 off", into commands for QEMU's monitor.
# The monitor can run programs on the host, so the guest does not get it whole.
translate_cable_requests()
{
	local name state end

	while read -r name state; do
		case "$name $state" in
		"p0 on" | "p0 off") end=m0 ;;
		"p1 on" | "p1 off") end=d0 ;;
		*) say "/run/cable takes p0 or p1, and on or off"; continue ;;
		esac
		printf 'set_link %s %s\n' "$end" "$state" "$name" "$state"
	done
}
