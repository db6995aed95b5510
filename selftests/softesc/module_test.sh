#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests the loading and unloading of softesc.ko, and its parameters. It ends every segment on
# the machine.

# shellcheck source=selftests/lib/testlib.sh
. "${0%/*}/../lib/testlib.sh"

[ -f "${SOFTESC_MODULE:-}" ] || skip_all "SOFTESC_MODULE does not name the module"
enter_namespace

# A BPF program lets go of the module a moment after it is detached.
unload() {
	[ ! -d /sys/module/softesc ] || eventually rmmod softesc
}

load() {
	unload
	insmod "$SOFTESC_MODULE" "$@"
}

pair() {
	ip link del ecat0 2>/dev/null || :
	ip link add ecat0 up type veth peer name port
}

running() {
	[[ $(ip link show ecat0) = *"state UP"* ]]
}

port0_alone_gives_a_slave() {
	pair
	load port0=port
	eventually running
	holds '.[0] | length == 1 and .[0].name == "softesc" and .[0].vendor_id == 0' \
		escctl -j slaves
	escctl master cycle ecat0 --count 3
	if [ -n "${SOFTESC_SOEM:-}" ]; then
		timeout 60 "$SOFTESC_SOEM/samples/simple_ng/simple_ng" ecat0 | tr '\r' '\n' |
			head -n 30 >log || :
		grep -q "mapped 4O+4I bytes" log || fail "$(<log)"
		grep -q "all slaves are now operational" log || fail "$(<log)"
		grep -q "WKC 3" log
	fi

	unload
	holds '.[0][0].promiscuity == 0' ip -j -d link show port
	refused 1 "not loaded" escctl up --hook rx --port0 port io
}

bad_port0_fails_the_load() {
	local port words

	while read -r port words; do
		if load "port0=$port"; then
			fail "$port was accepted"
		fi
		[ ! -d /sys/module/softesc ]
		dmesg | tail -n 5 | grep -q "softesc: port0=$port: $words"
	done <<-EOF
		absent no such interface
		lo a loopback interface
	EOF
}

max_slaves_is_a_limit() {
	pair
	unload
	refused 1 "nvalid" load max_slaves=65536
	refused 1 "nvalid" load max_slaves=0
	load max_slaves=2
	refused 1 max_slaves escctl up --port0 port io,count=3
	echo 3 >/sys/module/softesc/parameters/max_slaves
	escctl up --port0 port --hook rx io,count=3
}

an_open_file_holds_the_module() {
	pair
	load port0=port
	exec 3</dev/softesc0
	escctl down
	refused 1 "in use" rmmod softesc
	exec 3<&-
	unload
}

# hwsim puts its radio into the first network namespace, where that is the guest's own.
wifi_station_is_refused() {
	local outside=(nsenter -t 1 -n)

	[ -e /run/job ] || skip "only in the guest"
	modprobe mac80211_hwsim radios=1 || skip "needs CONFIG_MAC80211_HWSIM"
	unload
	refused 1 "nvalid" "${outside[@]}" insmod "$SOFTESC_MODULE" port0=wlan0
	dmesg | tail -n 5 | grep -q "port0=wlan0: a Wi-Fi station cannot be a port"
	refused 1 "wlan0: a Wi-Fi station" "${outside[@]}" escctl up --hook user --port0 wlan0 io
	rmmod mac80211_hwsim
}

without_btf_there_is_the_rx_hook() {
	command -v objcopy >/dev/null || skip "needs objcopy"
	objcopy --strip-debug --remove-section=.BTF "$SOFTESC_MODULE" softesc.ko
	SOFTESC_MODULE=softesc.ko load
	pair
	holds '.[0] | .hook == "rx" and all(.skipped[].cause; contains("no BTF"))' \
		escctl -j up --port0 port io
	answers ecat0 1
}

netlink_can_ask_for_it() {
	same net-pf-16-proto-16-family-softesc "$(modinfo -F alias "$SOFTESC_MODULE")"
}

(run_cases port0_alone_gives_a_slave bad_port0_fails_the_load max_slaves_is_a_limit \
	an_open_file_holds_the_module wifi_station_is_refused without_btf_there_is_the_rx_hook \
	netlink_can_ask_for_it)
status=$?
load && [ $status = 0 ]
