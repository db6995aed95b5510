#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Shows three slaves on the XDP hook, a master that takes them to OP, and a program that is
# their firmware. "make demo" runs this in a guest, where a cable joins the master's card to the
# slaves' card.

set -euo pipefail
# shellcheck source=selftests/demo/show.sh
. "$(dirname "$0")/show.sh"

OUTPUTS=102030405060708090a0b0c0
# softesc-gateway adds one to each byte.
INPUTS=112131415161718191a1b1c1

hook=${SOFTESC_HOOK:-xdp} master=m0 port=(--port0 p0)
# Outside a guest there are no cards to spare, and a veth pair stands in for them.
[ -n "${SOFTESC_CARD-}" ] || master=ecat0 port=(--veth ecat0)

show escctl up "${port[@]}" --hook "$hook" io,count=2 io,name=gripper,alias=100
trap 'escctl down' EXIT
expect "3 slaves .* hook $hook"

printf '\n$ softesc-gateway &\n'
softesc-gateway &
gateway=$!
until [[ $(escctl -j slaves -p 2) = *'"claimed":true'* ]]; do
	if ((SECONDS > 120)) || ! kill -0 $gateway; then
		fail "the gateway did not start"
	fi
done

show escctl master cycle $master --count 500 --outputs $OUTPUTS
expect '3 of 3 slaves in OP'
expect '500 cycles, 0 lost, 0 wrong; working counter 9/9'
expect "inputs $INPUTS"

show escctl slaves
expect '0 +0:0 +OP .*1 +0:1 +OP .*2 +100:0 +OP +\+ +gripper'

show escctl data
expect "2  outputs ${OUTPUTS:16}  inputs ${INPUTS:16}"

show escctl reg_read -a 100 '*-count' 'station-*' dl-status al-status 'sm0-*'
expect 'station-alias +0x0064'
expect 'al-status +0x0008'
expect 'sm0-control +0x64'

trap - EXIT
show escctl down
wait $gateway || fail "the gateway failed"
finish
