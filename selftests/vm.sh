#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Runs a command in a QEMU guest, with the module loaded and the tools on PATH.

set -euo pipefail
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$(realpath "$0")")/runner/common.sh"
# shellcheck source=selftests/runner/qemu.sh
. "$runner/qemu.sh"

readonly EXIT_TIMEOUT=124 EXIT_GUEST=125
# Machine check, bad page, oops, warning and soft lockup.
readonly BAD_TAINTS=$((1 << 4 | 1 << 5 | 1 << 7 | 1 << 9 | 1 << 14))
BAD_MESSAGES='WARNING:|BUG:|Oops|Kernel panic|UBSAN:|Call Trace:|unregister_netdevice:'
readonly BAD_MESSAGES+='|INFO: (task|rcu)|unreferenced object'

usage()
{
	cat <<-EOF
	Usage: $0 [-k KERNEL] [-N CARD] [-t SECONDS] [-c count|parallel] [-nuv] COMMAND...
	  -k  the guest's kernel: 6.12 (the default), 6.1, rt, latest, arm64 or debug
	  -N  network cards: m0 is cabled to p0, and p1 to d0. p0 and p1 are igb,
	      e1000e, virtio or vmxnet3. "echo p0 off >/run/cable" pulls a cable
	  -t  time limit (600, or SOFTESC_TIMEOUT; 0 for none)
	  -c  for benchmarks. count: emulate, and let each instruction take 1 ns.
	      parallel: the CPUs run at once and never halt; the second starts offline
	  -n  build nothing
	  -u  fail if the command leaves a module of ours in use
	  -v  show the kernel's log afterwards
	O names the build folder. SOFTESC_MODULE names another module to load, or
	none if it is empty. SOFTESC_ACCEL is kvm or tcg; without it, KVM is used if
	it can boot the guest. The exit status is the command's, $EXIT_TIMEOUT at the time
	limit, or $EXIT_GUEST if the kernel warned or leaked, or the guest died.
	EOF
}

prepare()
{
	can_get "$kernel" || die "$no_guests"
	install_for_guest "$kernel"
	"$runner/cache.sh" "$kernel"
	choose_emulator
	if ! $no_build; then
		[ -v SOFTESC_MODULE ] || build "module-$kernel" >&2
		build_for "$kernel" tools >&2
	fi

	release=$(<"$cached/release")
	[ -v SOFTESC_MODULE ] || SOFTESC_MODULE=$O/$release/softesc.ko
	O=$(folder_for "$kernel")
	if [ -n "$SOFTESC_MODULE" ]; then
		SOFTESC_MODULE=$(realpath -e "$SOFTESC_MODULE")
	fi
	export SOFTESC_MODULE SOFTESC_CARD=$card
}

write_job()
{
	local name

	for name in O "${!SOFTESC_@}"; do
		echo "export $name=${!name@Q}"
	done
	echo "export PATH=${O@Q}/bin:/usr/sbin:/usr/bin:/sbin:/bin:/usr/local/bin"
	echo "export LD_LIBRARY_PATH=${O@Q}/lib HOME=/run/home LANG=C.UTF-8"
	echo "export PYTHONDONTWRITEBYTECODE=1"
	echo "cd $(printf %q "$(pwd -P)") && exec -- ${*@Q}"
}

write_settings()
{
	local modules

	modules=$(realpath "$cached/lib/modules/$release")
	echo "release=${release@Q} modules=${modules@Q} module=${SOFTESC_MODULE@Q}"
	# One stream keeps the order of lines that end up in one place anyway.
	echo "merge_output=$merge_output must_unload=$must_unload"
	[ "$kernel" != arm64 ] || echo "userland=$(printf %q "$(realpath "$cached/usr")")"
	[ -z "$card" ] || echo "cards='${CARDS[*]}' driver=${card/virtio/virtio_net}"
}

write_initramfs()
{
	local root=$run/initramfs n=10 file busybox

	busybox=$(command -v busybox)
	[ "$kernel" != arm64 ] || busybox=$cached/bin/busybox
	mkdir -p "$root/bin" "$root/modules"
	cp "$busybox" "$root/bin"
	cp "$runner/init.sh" "$root/init"
	write_job "$@" >"$root/job"
	write_settings >"$root/settings"
	modprobe -C /dev/null -d "$cached" -S "$release" --show-depends -a \
		virtio_pci virtio_console 9pnet_virtio 9p overlay |
		sed -n 's/^insmod \(.*[^ ]\) *$/\1/p' | awk '!seen[$0]++' |
		while read -r file; do
			n=$((n + 1))
			xz -dcf "$file" >"$root/modules/$n.ko"
		done
	(cd "$root" && find . | busybox cpio -o -H newc 2>/dev/null) >"$run/initrd"
}

start_guest()
{
	local share=local,id=host,path=/,readonly=on,security_model=none,multidevs=remap
	local machine console options ports=() name

	describe_machine
	[ -z "$card" ] || add_cards
	options="console=$console loglevel=5 panic=-1 oops=panic mitigations=off"
	options+=" no_timer_check tsc=reliable cryptomgr.notests init_on_alloc=0"
	[ "$kernel" != debug ] || options+=" kasan_multi_shot"
	[ "$cpus" != parallel ] || options+=" maxcpus=1 idle=poll"
	! $verbose || options+=" loglevel=7"

	# QEMU drops what a full pipe has not taken when the guest powers off, so
	# output goes to files, and without ioeventfd is there once it is written.
	for name in stdout stderr status cable; do
		: >"$run/$name"
		ports+=(-chardev "file,id=$name,path=${run//,/,,}/$name,append=on"
			-device "virtserialport,chardev=$name,name=$name")
	done
	timeout --foreground -k 5 "$limit" "${emulator[@]}" "${machine[@]}" \
		-serial "file:$run/console" -append "$options" \
		-fsdev "$share" -device virtio-9p-pci,fsdev=host,mount_tag=host \
		-device virtio-serial-pci,ioeventfd=off "${ports[@]}" \
		-chardev stdio,id=stdin,signal=off \
		-device virtserialport,chardev=stdin,name=stdin \
		<"$run/stdin" >/dev/null 2>"$run/qemu" &
	qemu=$!
}

# Reading the terminal from the background would stop us.
can_read_stdin()
{
	local stat

	[ -t 0 ] || return 0
	read -ra stat < <(sed 's/.*) //' /proc/$$/stat)
	[ "${stat[2]}" = "${stat[5]}" ]
}

relay()
{
	if can_read_stdin; then
		cat <&0 >"$run/stdin" 2>/dev/null &
	else
		: >"$run/stdin" &
	fi
	# If our reader goes away, so does the guest.
	{ tail -c +1 -s 0.05 -f --pid=$qemu "$run/stdout" || kill $qemu 2>/dev/null; } &
	relays=($!)
	tail -c +1 -s 0.05 -f --pid=$qemu "$run/stderr" >&2 &
	relays+=($!)
	[ -z "$card" ] || tail -c +1 -s 0.01 -f --pid=$qemu "$run/cable" |
		translate_cable_requests 1<>"$run/monitor.in" &
	# When KVM gives up, QEMU pauses the guest and waits for ever.
	{
		grep -q '^KVM\(:\| internal error\)\|^error: kvm run failed' \
			< <(tail -c +1 -s 0.05 -F --pid=$qemu "$run/qemu") && kill $qemu
	} 2>/dev/null &
}

show_log()
{
	cat "$run/qemu" "$run/console" 2>/dev/null | tr -d '\r' | tail -n "$1" >&2 || :
}

# IgH's master calls a late frame a WARNING. The kernel's module loader shows its
# stack when an allocation fails, as alloc_test makes them.
unexcused_log()
{
	awk '/] EtherCAT WARNING:/ { next }
	     /] alloc_test: (vmalloc error|page allocation failure):/ { injected = 1 }
	     injected && /Call Trace:/ { injected = 0; next }
	     { print }' "$run/console"
}

fail()
{
	$verbose || show_log 150
	say "$2"
	exit "$1"
}

kernel=6.12 limit=${SOFTESC_TIMEOUT:-600} cpus='' no_build=false verbose=false
must_unload=false card=
while getopts k:N:t:c:nuvh option; do
	case $option in
	k) kernel=$OPTARG ;;
	N) card=$OPTARG ;;
	t) limit=$OPTARG ;;
	c) cpus=$OPTARG ;;
	n) no_build=true ;;
	u) must_unload=true ;;
	v) verbose=true ;;
	h) usage; exit 0 ;;
	*) usage >&2; exit 2 ;;
	esac
done
shift $((OPTIND - 1))
if [ $# = 0 ] || [[ ! $limit =~ ^[0-9]+$ || ! $kernel =~ ^(6\.12?|rt|latest|arm64|debug)$ ||
		      ! $card =~ ^(igb|e1000e|virtio|vmxnet3)?$ ||
		      ! $cpus =~ ^(count|parallel)?$ ]]; then
	usage >&2
	exit 2
fi
if [[ ! ${SOFTESC_ACCEL-} =~ ^(kvm|tcg)?$ ]]; then
	say "SOFTESC_ACCEL must be kvm or tcg, not '$SOFTESC_ACCEL'"
	exit 2
fi

cached=$SOFTESC_CACHE/$kernel
merge_output=
[ ! /dev/fd/1 -ef /dev/fd/2 ] || merge_output=yes
prepare </dev/null

run=$(mktemp -d -t softesc-vm.XXXXXX)
trap 'kill $(jobs -p) 2>/dev/null || :; rm -rf "$run"' EXIT
write_initramfs "$@"
mkfifo "$run/stdin"
start_guest
relay
ended=0
wait $qemu || ended=$?
wait "${relays[@]}" || :

! $verbose || show_log +1
[ $ended != 124 ] || fail $EXIT_TIMEOUT "the guest was stopped after $limit seconds"
read -r status taints <"$run/status" || fail $EXIT_GUEST "the guest died"
first=$(unexcused_log | grep -aEm1 "$BAD_MESSAGES" || :)
if ((taints & BAD_TAINTS)) || [ -n "$first" ]; then
	# Later reports often follow from the first, and would crowd it out.
	$verbose || grep -aF -m1 -B5 -A200 -- "$first" "$run/console" | tr -d '\r' >&2 || :
	say "the guest's kernel warned"
	exit $EXIT_GUEST
fi
exit "$status"
