#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# The round trip through each hook, beside that through another simulator. It is
# for "vm.sh -c parallel". SOFTESC_PEER_SIM is run as PROGRAM INTERFACE SLAVES MODE,
# with a MODE of "shipped" or "busy", and serves slaves with the SII of "io".

set -euo pipefail

readonly SLAVES=100 CYCLES=300 TARGET=3
# Time for the peer to finish with one frame, so that the next does not wait.
readonly PERIOD_US=10000
readonly SECOND_CPU=/sys/devices/system/cpu/cpu1/online
hooks=(xdp tc rx)
declare -A median

# measure NAME INTERFACE [OPTION...]
measure()
{
	local line words

	line=$(taskset -c 0 "$O/bench/roundtrip" -n $CYCLES -p $PERIOD_US "${@:3}" slaves "$2")
	read -ra words <<<"${line#* median_ns }"
	[[ $line = "slaves $SLAVES "* ]] || { echo "$1: $line" >&2; exit 1; }
	median[$1]=${words[0]}
	printf '%-13s %7d us %7d us\n' "$1" $((words[0] / 1000)) $((words[2] / 1000))
}

measure_peer()
{
	local peer end=$((SECONDS + 60))

	taskset -c 1 "$SOFTESC_PEER_SIM" peer1 $SLAVES "$1" >/dev/null &
	peer=$!
	until escctl master scan peer0 &>/dev/null; do
		if ! kill -0 $peer || ((SECONDS > end)); then
			echo "$SOFTESC_PEER_SIM does not answer" >&2
			exit 1
		fi
	done
	measure "peer, $1" peer0
	kill -KILL $peer
	wait $peer 2>/dev/null || :
}

compare()
{
	local hook tenths note status=0
	local shipped=${median[peer, shipped]} busy=${median[peer, busy]}

	for hook in "${hooks[@]}"; do
		tenths=$((10 * (shipped < busy ? shipped : busy) / ${median[$hook]})) note=
		((tenths >= 10 * TARGET)) || note="  MISSED" status=1
		echo "$hook: $((tenths / 10)).$((tenths % 10)) times shorter than the peer's" \
		     "better mode. Target: $TARGET.$note"
	done
	return $status
}

# All that patches the kernel's code comes while there is one CPU: see vm.sh.
for hook in "${hooks[@]}"; do
	escctl up -q --name "$hook" --veth "${hook}0" --hook "$hook" io,count=$SLAVES
done
echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
ip link add peer0 up type veth peer name peer1
ip link set peer1 up
trap 'echo 0 >$SECOND_CPU' EXIT
echo 1 >$SECOND_CPU

echo "Round trip in a guest: $CYCLES LRW frames for $SLAVES slaves of 4 + 4 bytes."
printf '%-13s %10s %10s\n' through median p99
for hook in "${hooks[@]}"; do
	measure "$hook" "${hook}0" -s "$hook"
done
if [ -z "${SOFTESC_PEER_SIM-}" ]; then
	echo "Skipped the peer: SOFTESC_PEER_SIM is not set."
	exit 0
fi
measure_peer shipped
measure_peer busy
compare
