#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Measures the round trip through each hook, and through another simulator. Run it in "vm.sh -c
# parallel". SOFTESC_PEER_SIM names that simulator. It is run as PROGRAM INTERFACE SLAVES MODE,
# with a MODE of "shipped" or "busy", and serves slaves with the SII of "io".

set -euo pipefail

readonly SLAVES=100 CYCLES=200 ROUNDS=5 TARGET=3
# Time for the peer to finish with one frame, so that the next does not wait.
readonly PERIOD_US=4000
readonly SECOND_CPU=/sys/devices/system/cpu/cpu1/online
hooks=(xdp tc rx)
modes=(shipped busy)
[ -n "${SOFTESC_PEER_SIM-}" ] || modes=()
declare -A median p99 medians

# measure NAME [OPTION...]: a busy host only adds time, so the best round counts.
measure()
{
	local line words

	line=$(taskset -c 0 "$O/bench/roundtrip" -n $CYCLES -p $PERIOD_US "${@:2}" slaves "${1}0")
	[[ $line = "slaves $SLAVES "* ]] || { echo "$1: $line" >&2; exit 1; }
	read -ra words <<<"${line#* median_ns }"
	medians[$1]+=" $((words[0] / 1000))"
	if ((words[0] <= ${median[$1]:-${words[0]}})); then
		median[$1]=${words[0]}
		p99[$1]=${words[2]}
	fi
}

measure_peer()
{
	local peer end=$((SECONDS + 60))

	taskset -c 1 "$SOFTESC_PEER_SIM" "${1}1" $SLAVES "$1" >/dev/null &
	peer=$!
	until escctl master scan "${1}0" &>/dev/null; do
		if ! kill -0 $peer || ((SECONDS > end)); then
			echo "$SOFTESC_PEER_SIM does not answer" >&2
			exit 1
		fi
	done
	measure "$1"
	kill -KILL $peer
	wait $peer 2>/dev/null || :
}

# One hook must meet the target. On a veth, native XDP adds a copy and two polls.
compare()
{
	local hook tenths note status=1
	local shipped=${median[shipped]} busy=${median[busy]}

	for hook in "${hooks[@]}"; do
		tenths=$((10 * (shipped < busy ? shipped : busy) / ${median[$hook]})) note=
		if ((tenths >= 10 * TARGET)); then
			status=0
		else
			note="  MISSED"
		fi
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
for mode in "${modes[@]}"; do
	ip link add "${mode}0" up type veth peer name "${mode}1"
	ip link set "${mode}1" up
done
trap 'echo 0 >$SECOND_CPU' EXIT
echo 1 >$SECOND_CPU

for ((round = 0; round < ROUNDS; round++)); do
	for hook in "${hooks[@]}"; do
		measure "$hook" -s "$hook"
	done
	for mode in "${modes[@]}"; do
		measure_peer "$mode"
	done
done

echo "Round trip in a guest, $SLAVES slaves of 4 + 4 bytes: best of $ROUNDS rounds of $CYCLES."
printf '%-8s %10s %10s   %s\n' through median p99 "each round's median"
for name in "${hooks[@]}" "${modes[@]}"; do
	printf '%-8s %7d us %7d us  %s\n' "$name" $((${median[$name]} / 1000)) \
		$((${p99[$name]} / 1000)) "${medians[$name]}"
done
if [ ${#modes[@]} = 0 ]; then
	echo "Skipped the peer: SOFTESC_PEER_SIM is not set."
else
	compare
fi
