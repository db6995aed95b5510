#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# guest.sh FOLDER...
#
# Installs and tries what build.sh made. This is the half of run.sh that runs in a guest. It
# first hides the FOLDERs, so that nothing is taken from the source or build tree. What it
# writes to the root file system stays in the guest's memory. The cases run in order.

# shellcheck source=selftests/lib/testlib.sh
. ./testlib.sh

[[ $HOSTNAME = guest && -e /run/job ]] || skip_all "it is only for vm.sh's guest"

work=$SOFTESC_WORK
unset LD_LIBRARY_PATH O
PATH=/usr/sbin:/usr/bin:/sbin:/bin
# The first process has another root, which udevadm and systemctl take for a chroot.
export SYSTEMD_IGNORE_CHROOT=1
unit=softesc@line.service

# This machine's own database would take minutes to read.
private_dpkg()
{
	dpkg --admindir="$work/dpkg" --force-depends "$@"
}

# use NAME: its examples, and its module when the kernel asks for one. The
# kernel runs modprobe in the initramfs, which has our root at /guest.
use()
{
	PATH=$work/$1/bin:$PATH
	[ ! -e /sys/module/softesc ] || eventually rmmod softesc
	cat >/run/modprobe <<-EOF
	#!/bin/sh
	chroot /guest /sbin/modprobe -d $work/$1/root "\$@" || /sbin/modprobe "\$@"
	EOF
	chmod +x /run/modprobe
	echo /guest/run/modprobe >/proc/sys/kernel/modprobe
}

demo()
{
	local said

	said=$("$work/ethercat.sh") || fail "$said"
	[[ $said = *"Every value was right." ]]
}

demo_from_clone()
{
	[ -d "$work/clone" ] || skip "no clone was installed"
	use clone
	mount --bind "$work/clone/root/opt" /opt
	PATH=/opt/softesc/bin:$PATH LD_LIBRARY_PATH=/opt/softesc/lib demo
	umount /opt
}

demo_from_packages()
{
	use deb
	mkdir "$work/dpkg"
	# The fourth would have DKMS compile in here.
	private_dpkg -i "$work"/debs/{libsoftesc0,libsoftesc-dev,softesc-tools}_*.deb
	same /usr/bin/escctl "$(command -v escctl)"
	demo
}

has_slave()
{
	[[ $(escctl slaves 2>&1) = *$1* ]]
}

# With no module, the library has to find the installed engine.
device_example_without_module()
{
	use deb
	echo /sbin/modprobe >/proc/sys/kernel/modprobe
	softesc-oven ecat0 &
	eventually has_slave Oven
	holds '.[0][0].hook == "user"' escctl -j list
	eventually escctl object get -p 0 Limit
	holds '.[0][0].value == 200' escctl -j object get -p 0 Limit
	kill $!
	wait $!
	holds '. == [[]]' escctl -j list
}

# as_nobody GROUPS COMMAND...
as_nobody()
{
	setpriv --reuid=nobody --regid=nogroup --groups="$1" "${@:2}"
}

udev_opens_node_to_group()
{
	local node

	use deb
	/lib/systemd/systemd-udevd &
	eventually udevadm control --ping
	up io
	udevadm settle
	node=$(echo /dev/softesc*)
	same "root softesc 660" "$(stat -c '%U %G %a' "$node")"
	refused 1 "Permission denied" as_nobody nogroup softesc-gateway
	as_nobody softesc softesc-gateway &
	eventually claimed
	escctl down
	wait $!
}

claimed()
{
	[[ $(escctl -j slaves) = *'"claimed":true'* ]]
}

# As the first process of a namespace, with $unit enabled and empty targets.
boot_systemd()
{
	local units=/etc/systemd/system group=/sys/fs/cgroup/job/systemd-$BASHPID name

	mount -t tmpfs tmpfs $units
	cp /lib/systemd/system/softesc*@.service $units
	rm -rf /run/systemd /run/unit.log
	for name in sysinit basic multi-user; do
		printf '[Unit]\nDefaultDependencies=no\n' >$units/$name.target
	done
	mkdir "$units/$unit.d" "$group"
	printf '[Service]\nStandardOutput=append:/run/unit.log\n' >"$units/$unit.d/log.conf"
	systemctl --root=/ enable "$unit"
	(
		echo 0 >"$group/cgroup.procs"
		container=test SYSTEMD_UNIT_PATH=$units SYSTEMD_GENERATOR_PATH=/nonexistent \
			exec unshare -pf --mount-proc /lib/systemd/systemd \
			--unit=multi-user.target --log-target=null
	) >/dev/null 2>&1 &
	# shellcheck disable=SC2064 # the variable is local
	trap "echo 1 >$group/cgroup.kill; cat /run/unit.log" EXIT
	eventually test -S /run/systemd/private
	systemd=$(pgrep -P $!)
}

inside()
{
	nsenter -t "$systemd" --pid --mount "$@"
}

property()
{
	inside systemctl show --value -p "$1" "$unit"
}

# running RESTARTS
running()
{
	[ "$(property NRestarts) $(property SubState)" = "$1 running" ]
}

serves()
{
	holds '.[0] | map([.name, .hook, .firmware_pid > 0]) == [["line", "xdp", true]]' \
		inside escctl -j list
	escctl master cycle master0 --count 3
}

unit_brings_up_a_network()
{
	use deb
	cat >/etc/softesc/line.ini <<-EOF
	[segment]
	port0 = late0
	state = /var/lib/softesc/line
	[slave]
	device = loopback
	EOF
	boot_systemd
	eventually grep -qs "waiting for late0" /run/unit.log
	same start-pre "$(property SubState)"
	[ ! -e /sys/module/softesc ]

	ip link add late0 type veth peer master0
	ip link set master0 up
	eventually running 0
	serves

	inside kill -KILL "$(inside escctl -j list | jq '.[0].firmware_pid')"
	eventually running 1
	serves
	inside kill -KILL "$(property MainPID)"
	eventually running 2
	serves

	escctl alias 77
	inside systemctl stop "$unit"
	same "success dead" "$(property Result) $(property SubState)"
	holds '. == [[]]' escctl -j list
	inside systemctl start "$unit"
	holds '.[0][0].alias == 77' escctl -j slaves
	inside systemctl stop "$unit"
}

# Nothing but the request for its netlink family loads the module.
units_bring_up_the_other_buses()
{
	local unit=softesc-type22@pump.service

	use deb
	printf '%s\n' '[device]' 'port0 = later0' 'hook = rx' >/etc/softesc/type22/pump.ini
	printf '%s\n' '[ring]' 'cycle = 20ms' '[slave]' 'in-bits = 16' >/etc/softesc/type8/cell.ini
	boot_systemd
	eventually grep -qs later0 /run/unit.log
	ip link add later0 type veth peer later1
	eventually inside systemctl -q is-active "$unit"
	holds '.[0].link.hook == "rx"' inside t22ctl -j show -n pump

	inside systemctl start softesc-type8@cell
	holds '.[0].local_slaves == 1' inside t8ctl -j show -n cell

	inside systemctl stop "$unit" softesc-type8@cell
	same "success dead" "$(property Result) $(property SubState)"
	holds '. == [[]]' inside t22ctl -j list
	holds '. == [[]]' inside t8ctl -j list
	rm /etc/softesc/type*/*.ini
}

purge_leaves_only_the_network_file()
{
	rm -rf /run/systemd
	private_dpkg --purge libsoftesc0 libsoftesc-dev softesc-tools
	same /etc/softesc/line.ini "$(compgen -G '/etc/softesc/*'
		for files in /usr/{bin,include,libexec,lib/*}/*softesc* /usr/bin/escctl; do
			[ ! -e "$files" ] || echo "$files"
		done)"
}

for folder; do
	[ ! -d "$folder" ] || mount -t tmpfs tmpfs "$folder" || exit
done
[ ! -e "$1/Makefile" ] && mount -o remount,bind,rw / || exit

run_cases demo_from_clone demo_from_packages device_example_without_module \
	udev_opens_node_to_group unit_brings_up_a_network units_bring_up_the_other_buses \
	purge_leaves_only_the_network_file
