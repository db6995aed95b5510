#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Shows a Type 22 line with a gateway at its root. "make demo-type22" runs this in a guest.
#
#                       EtherCAT master
#                             |
#     panel ---- RTFN ---- root ---- valves ---- encoder ---- drive
#   192.0.2.2           192.0.2.1

set -euo pipefail
# shellcheck source=selftests/demo/show.sh
. "$(dirname "$0")/show.sh"

hook=${SOFTESC_HOOK:-rx}
[ "$hook" != rx ] || [ -d /sys/module/softesc_type22 ] ||
	insmod "${SOFTESC_MODULE%.ko}_type22.ko"
cd "$(dirname "$0")/../../userspace/examples"

cable() {
	ip link add "$1" up type veth peer name "$2"
	ip link set "$2" up
}

# The panel has a network namespace of its own, which this process holds.
unshare -n sleep 900 &
plant=$!

panel() {
	nsenter -t $plant -n "$@"
}

end() {
	local name

	panel t22ctl down 2>/dev/null || :
	for name in root valves encoder drive; do
		t22ctl down $name 2>/dev/null || :
	done
	escctl down 2>/dev/null || :
	kill $plant
}

trap end EXIT
cable line0 valves0
cable valves1 encoder0
cable encoder1 drive0
cable plant0 plant1
while [ /proc/$plant/ns/net -ef /proc/self/ns/net ]; do
	sleep 0.1
done
ip link set plant1 netns $plant
ip address add 192.0.2.1/24 dev plant0
panel ip address add 192.0.2.2/24 dev plant1
panel ip link set plant1 up

explain "The root discovers its line, gives out addresses and begins to cycle."
show t22ctl up --hook "$hook" --name valves --port0 valves0 --port1 valves1
expect "ordinary .* hook $hook"
show t22ctl up --hook "$hook" --name encoder --port0 encoder0 --port1 encoder1
show t22ctl up --hook "$hook" -f type22-drive.ini
show t22ctl up --hook "$hook" -f type22-root.ini
await ' 2 .* valves.* 3 .* encoder.* 4 .* drive' t22ctl -n root scan
await '( operational.*){4}' t22ctl -n root states

explain "An SDO of 1024 octets goes to the drive and back, in segments."
recipe=$(seq -f 'Step %03g' 128 | tr -d '\n')
printed=$(t22ctl -jn root download -a 4 -t string 0x2000 0 "$recipe")
printf '\n$ %s\n%s\n' "t22ctl -jn root download -a 4 -t string 0x2000 0 \"\$recipe\"" "$printed"
expect '"segments":([2-9]|[1-9][0-9])'
[ "$(t22ctl -n root upload -a 4 -t string 0x2000 0)" = "$recipe" ] || fail "the recipe changed"

explain "The drive's speed reaches a peer behind the gateway, which can also ask the drive."
show t22ctl -n drive data set Speed 0x1234
show panel t22ctl up -f type22-peer.ini
await '192\.0\.2\.1 .* root' panel t22ctl scan --rtfn
await '0x1234' panel t22ctl upload 0x7000
show panel t22ctl upload --peer 192.0.2.1 -a 4 -t uint16 0x6000
expect '0x1234'

explain "It reaches an EtherCAT master too. The last byte says that it is valid."
show escctl up --name plc --veth ecat0 --hook "$hook" io,in=4,out=1
await 'inputs 34120001' escctl master cycle ecat0 --count 100

explain "Once the drive has gone, it no longer is."
show t22ctl down drive
await 'inputs 00000000' escctl master cycle ecat0 --count 100
finish
