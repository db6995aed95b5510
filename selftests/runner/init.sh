#!/bin/busybox sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=dash
#
# This is the guest's first process. It stays in the initramfs, where busybox is quick, and runs
# the job that vm.sh wrote inside the host's tree. Its own output goes to the console. Powering
# off without a status tells vm.sh that it failed.

set -eu
/bin/busybox --install -s /bin
export PATH=/bin
trap 'poweroff -f' EXIT

# The modules are the kernel's own folder of them; the module is ours.
release='' modules='' module='' merge_output='' must_unload=false
userland='' cards='' driver=''
# shellcheck source=/dev/null
. /settings

mount_kernel_filesystems()
{
	mkdir -p "$1/proc" "$1/sys" "$1/dev"
	mount -t proc proc "$1/proc"
	mount -t sysfs sysfs "$1/sys"
	mount -t devtmpfs devtmpfs "$1/dev"
}

# overlay_options NAME FOLDER: for a copy of a host's folder that can be written.
overlay_options()
{
	mkdir "/memory/$1" "/memory/$1.work"
	echo "lowerdir=/host$2,upperdir=/memory/$1,workdir=/memory/$1.work"
}

# An overlay gives room for mount points that the host lacks, and a /tmp that
# is writable yet still shows the host's files.
mount_root()
{
	local dir

	mkdir /host /memory /guest
	mount -t 9p -o ro,trans=virtio,version=9p2000.L,cache=loose,msize=512000 \
		host /host
	mount -t tmpfs tmpfs /memory
	mount -t overlay -o "$(overlay_options root /)" overlay /guest
	# A guest of another architecture cannot run the host's programs.
	[ -z "$userland" ] || mount -t overlay -o "$(overlay_options usr "$userland")" \
		overlay /guest/usr

	mount_kernel_filesystems /guest
	mount -t bpf bpf /guest/sys/fs/bpf
	mount -t cgroup2 cgroup2 /guest/sys/fs/cgroup
	mount -t debugfs debugfs /guest/sys/kernel/debug
	[ ! -d /sys/kernel/tracing ] || mount -t tracefs tracefs /guest/sys/kernel/tracing
	mkdir -p /dev/pts /dev/shm "/guest/lib/modules/$release"
	mount -t devpts devpts /guest/dev/pts
	mount -t tmpfs tmpfs /guest/dev/shm
	ln -s /proc/self/fd /dev/fd
	ln -s fd/0 /dev/stdin
	ln -s fd/1 /dev/stdout
	ln -s fd/2 /dev/stderr

	mount -o bind "/host$modules" "/guest/lib/modules/$release"
	for dir in /tmp /var/tmp; do
		mount -o bind "/guest$dir" "/guest$dir"
	done
	# The host's blacklists and options are meant for another kernel.
	for dir in /run /etc/modprobe.d; do
		[ ! -d "/guest$dir" ] || mount -t tmpfs tmpfs "/guest$dir"
	done
	mkdir /guest/run/lock /guest/run/home
	mount -o remount,bind,ro /guest
}

# The kernel looks for modprobe in our root, not the job's.
load_modules_on_demand()
{
	mkdir -p /sbin
	printf '#!/bin/sh\nexec /bin/chroot /guest /sbin/modprobe "$@"\n' >/sbin/modprobe
	chmod +x /sbin/modprobe
}

port()
{
	local name

	until name=$(grep -lsx "$1" /sys/class/virtio-ports/*/name); do
		sleep 0.05
	done
	name=${name%/name}
	echo "/dev/${name##*/}"
}

# The last digit of a card's address is its place in the list. The cards at the
# far ends are set up to take any frame. The others are left as on a new box.
name_cards()
{
	local name found number=0

	chroot /guest /sbin/modprobe -a virtio_net "$driver"
	for name in $cards; do
		found=$(grep -lx "52:54:00:00:00:0$number" /sys/class/net/*/address)
		found=${found%/address}
		ip link set "${found##*/}" name "$name"
		# Router solicitations would get into the tests' captures.
		[ ! -d /proc/sys/net/ipv6 ] || echo 1 >"/proc/sys/net/ipv6/conf/$name/disable_ipv6"
		case $name in m0 | d0) ip link set "$name" promisc on up ;; esac
		number=$((number + 1))
	done
	ln -s "$(port cable)" /guest/run/cable
}

# A port can be opened only once, which would break /dev/stdout: hence pipes.
# The cgroup finds what the job left running, and so holding them open.
run_job()
{
	local group=/guest/sys/fs/cgroup/job out err

	mkfifo /in /out /err
	cat "$(port stdin)" >/in &
	cat /out >"$(port stdout)" &
	out=$!
	cat /err >"$(port stderr)" &
	err=$!

	mkdir $group
	cp /job /guest/run/job
	status=0
	(
		echo 0 >$group/cgroup.procs
		exec </in >/out 2>/err
		[ -z "$merge_output" ] || exec 2>&1
		# A process that is merely chrooted cannot make a user namespace.
		cd /guest
		exec unshare -m sh -c 'mount -o move . / &&
			exec env -i /bin/chroot . /bin/bash /run/job'
	) || status=$?
	echo 1 >$group/cgroup.kill
	wait $out $err
}

# Those from outside the kernel's tree, the latest first.
our_modules()
{
	sed -n 's/ .*([A-Z]*O[A-Z]*)$//p' /proc/modules
}

# Unloading is under test too, unless the job left a module in use. A dying
# namespace or BPF program lets go of it a moment after the job's end.
unload_modules()
{
	local name tries

	for name in $(our_modules); do
		tries=300
		while $must_unload && ! grep -qx 0 "/sys/module/$name/refcnt" &&
			[ $((tries -= 1)) != 0 ]; do
			sleep 0.1
		done
		if grep -qx 0 "/sys/module/$name/refcnt"; then
			rmmod "$name"
		elif $must_unload; then
			echo "WARNING: module $name is still in use"
		fi
	done
}

# kmemleak reports what is 5 seconds old, and unchanged between two scans.
report_leaks()
{
	local control=/guest/sys/kernel/debug/kmemleak

	[ -e $control ] || return 0
	echo scan >$control
	sleep 5
	echo scan >$control
	# The console needs a moment to pass them on.
	! head -n 300 $control | grep . || sleep 1
}

mount_kernel_filesystems ""
for file in /modules/*; do
	[ ! -e "$file" ] || insmod "$file"
done
mount_root
load_modules_on_demand
hostname guest
ip link set lo up
[ -z "$cards" ] || name_cards

[ -z "$module" ] || chroot /guest /sbin/insmod "$module"
run_job
unload_modules
report_leaks
echo "$status $(cat /proc/sys/kernel/tainted)" >"$(port status)"
