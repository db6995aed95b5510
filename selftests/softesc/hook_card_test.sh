#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests a hook on the driver of a real network card, in the guest of "vm.sh -N CARD".
#
#	master  m0 ---- p0  segment  p1 ---- d0  a second segment

# shellcheck source=selftests/lib/testlib.sh
. "${0%/*}/../lib/testlib.sh"

[ -n "$CARD" ] || skip_all "needs the cards of vm.sh -N"

# Of the cards that QEMU emulates, this driver has no XDP of its own.
NATIVE=true
[ "$CARD" != e1000e ] || NATIVE=false

# carrier_is CARD 0|1
carrier_is() {
	[ "$(<"/sys/class/net/$1/carrier")" = "$2" ]
}

# cable p0|p1 on|off. Some drivers look at their link only every two seconds.
cable() {
	local carrier=1

	[ "$2" = on ] || carrier=0
	echo "$1 $2" >/run/cable
	eventually carrier_is "$1" $carrier
}

sees() {
	[ "$(escctl -j master scan m0 2>/dev/null | jq length)" = "$1" ]
}

clean_up() {
	printf '%s on\n' p0 p1 >/run/cable
	escctl down next 2>/dev/null || :
	ip link del tagged 2>/dev/null || :
	ip link set p0 mtu 1500
	eventually carrier_is m0 1
}

answers_as_soon_as_up_returns() {
	ip link set p0 down
	holds "(.[0] | .hook == \"$HOOK\" and .carrier and .warnings == [] and
		.xdp_generic == (.hook == \"xdp\" and ($NATIVE | not)) and
		(.skipped | length) == (if .xdp_generic then 1 else 0 end)) and
	       (.[1] | .slaves_in_op == 3 and .wkc == 9) and .[2][0].bypassed == 0 and
	       .[3][0].lost_links == 0" escctl -j -b - <<-EOF
		up --port0 p0 --hook $HOOK io,count=3
		master cycle m0 --count 20
		list
		port show -p 0 index 0
	EOF
}

# Only a reply that has kept its tag reaches the VLAN device.
vlan_tag_is_kept() {
	up io,count=3
	ip link add tagged up link m0 type vlan id 5
	answers tagged 3
}

second_port_leads_on_until_its_cable_is_pulled() {
	up --name first --port1 p1 io,count=2
	escctl up -q --name next --port0 d0 --hook rx io,count=3
	answers m0 5
	cable p1 off
	eventually sees 2
	cable p1 on
	eventually sees 5
	answers m0 5
	holds '.[0][0].lost_links == 1' escctl -j port show -n first -p 1 index 1
}

pulled_cable_is_shown_and_counted() {
	up io
	cable p0 off
	eventually lists '.carrier | not'
	cable p0 on
	eventually sees 1
	holds '.[0][0].lost_links == 1' escctl -j port show -p 0 index 0
}

up_without_a_cable_says_so() {
	ip link set p0 up
	cable p0 off
	refused 0 "p0 has no carrier" up io
	cable p0 on
	eventually sees 1
}

# vmxnet3 forgets its XDP program, and the module's fallback then answers.
answers_after_down_and_up() {
	up io
	ip link set p0 down
	ip link set p0 up
	eventually sees 1
	lists '(.bypassed > 0) == (.warnings != [])'
}

auto_takes_native_xdp_or_else_tc() {
	holds "if $NATIVE then .[0] | .hook == \"xdp\" and (.xdp_generic | not)
	       else .[0] | .hook == \"tc\" and (.skipped[0].cause | contains(\"no native XDP\"))
	       end" escctl -j up --port0 p0 io,count=3
	answers m0 3
}

vlan_stripping_is_survived_and_shown() {
	up io
	ip link add tagged up link m0 type vlan id 5
	ethtool -K p0 rxvlan on >/dev/null
	answers tagged 1
	warns "strips VLAN tags"
	ethtool -K p0 rxvlan off >/dev/null
	lists '[.warnings[].text | select(contains("VLAN"))] == []'
}

large_mtu_is_named() {
	ip link set p0 mtu 9000
	holds '.[0] | .hook == "tc" and (.skipped[0].cause | contains("MTU of 9000"))' \
		escctl -j up --port0 p0 io
	answers m0 1
}

cases=(answers_as_soon_as_up_returns vlan_tag_is_kept
	second_port_leads_on_until_its_cable_is_pulled pulled_cable_is_shown_and_counted
	up_without_a_cable_says_so answers_after_down_and_up)
if [ "$HOOK" = xdp ]; then
	cases+=(auto_takes_native_xdp_or_else_tc)
	[ "$CARD" != igb ] || cases+=(vlan_stripping_is_survived_and_shown large_mtu_is_named)
fi
run_cases "${cases[@]}"
