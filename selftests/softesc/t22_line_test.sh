#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests t22ctl on a Type 22 line that runs in the module:  root --- a --- b --- c

# shellcheck source=selftests/lib/testlib.sh
. "${0%/*}/../lib/testlib.sh"

module=${SOFTESC_MODULE:+${SOFTESC_MODULE%.ko}_type22.ko}
[ -d /sys/module/softesc_type22 ] || [ -f "$module" ] ||
	skip_all "there is no softesc_type22.ko beside SOFTESC_MODULE"
enter_namespace

# device NAME OPTION...: a daemon that ends with the case.
device() {
	t22ctl up -q --foreground --hook rx --name "$@" &
}

is_true() {
	t22ctl -j "${@:2}" 2>/dev/null | jq -e "$1" >/dev/null
}

a_root_and_three_devices() {
	local data last

	ip -batch - <<-EOF
		link add r0 up type veth peer name a0
		link add a1 up type veth peer name b0
		link add b1 up type veth peer name c0
	EOF
	printf '%s\n' '[line]' 'cycle = 20ms' 'watchdog = 2s' 'tries = 200' 'expect-count = 3' \
		>root.ini
	printf '%s\n' '[dictionary]' 'dict.0x2000 = var 0x000f Recipe' \
		'dict.0x2000.0 = 0x000f 8192 0 0x003f Recipe' >c.ini
	device a --port0 a0 --port1 a1
	device b --port0 b0 --port1 b1
	device c --port0 c0 -f c.ini
	last=$!
	device root --root --port0 r0 -f root.ini

	eventually is_true '.running and .line.devices == 3 and .link.hook == "rx"' show -n root
	eventually is_true '.running and .address == 4 and .link.hook == "rx"' show -n c

	data=$(head -c 1024 /dev/urandom | od -An -v -tx1 | tr -d ' \n')
	holds '.[0].segments > 1' t22ctl -j download -n root -a 4 -t octet_string 0x2000 0 "$data"
	t22ctl upload -n root -a 4 -t octet_string 0x2000 0 >got
	same "$data" "$(sed 's/ *0x//g' got)"

	# Its device goes with the daemon, and the root finds that the line is broken.
	kill -KILL "$last"
	wait "$last" || :
	holds '.[0][0].promiscuity == 0' ip -j -d link show c0
	eventually is_true '.line.losses > 0' show -n root
}

if [ ! -d /sys/module/softesc_type22 ]; then
	insmod "$module" || exit
	(run_cases a_root_and_three_devices)
	status=$?
	rmmod softesc_type22 && exit $status
	exit 1
fi
run_cases a_root_and_three_devices
