#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests host settings that can keep frames from reaching a hook, or its replies from reaching
# the wire. With each setting, either the slaves go on answering or "escctl list" shows why they
# do not.

# shellcheck source=selftests/lib/testlib.sh
. "${0%/*}/../lib/testlib.sh"
enter_namespace

pair() {
	ip link add ecat0 up "$@" type veth peer name port "$@"
}

up_on() {
	escctl up -q --hook "$HOOK" --port0 "$1" io
}

clean_up() {
	ip -force -batch - <<<$'link del ecat0\nlink del port\nlink del bond' 2>/dev/null || :
}

# The filter ends the search, so a BPF filter behind it never runs.
filter_that_passes_everything() {
	pair
	tc -batch - <<-EOF
		qdisc add dev port clsact
		filter add dev port ingress prio 1 matchall action pass
	EOF
	up_on port
	answers ecat0 1
	lists "(.bypassed > 0) == (.hook == \"tc\" and (.tcx | not))"
}

filter_that_drops_everything() {
	pair
	tc -batch - <<-EOF
		qdisc add dev port clsact
		filter add dev port ingress prio 1 matchall action drop
	EOF
	up_on port
	if lists '.hook == "rx" or (.hook == "tc" and (.tcx | not))'; then
		warns "a tc filter runs before the hook"
	else
		answers ecat0 1
		lists '.warnings == []'
	fi
}

tcx_is_used_where_the_kernel_has_it() {
	local expected=true

	[[ $(uname -r) != 6.[1-5].* ]] || expected=false
	up io
	lists ".tcx == $expected and .warnings == []"
}

deleted_qdisc() {
	pair
	tc qdisc add dev port clsact
	up_on port
	tc qdisc del dev port clsact
	answers ecat0 1
	lists .tcx || warns "tc filter has been deleted"
}

replies_that_are_dropped() {
	pair
	up_on port
	tc qdisc add dev port root pfifo limit 0
	refused 1 "no slave answers" escctl master scan ecat0
	warns "its qdisc has dropped"
	tc -batch - <<-EOF
		qdisc replace dev port clsact
		filter add dev port egress matchall action drop
	EOF
	warns "on its egress may take the replies"
}

small_mtu() {
	pair
	up_on port
	ip link set port mtu 1000
	warns "MTU of 1000"
}

vlan_device_on_the_port() {
	pair
	up_on port
	ip link add tagged link port type vlan id 7
	warns "tagged takes the frames of VLAN 7"
}

# Linux reports these as one change. IEC 61158-4-12, 6.2.2, counts each loss.
five_short_carrier_losses() {
	ip link add port up type dummy
	up_on port
	printf 'link set port carrier %s\n' off on off on off on off on off on | ip -batch -
	eventually has_lost_links 5
}

has_lost_links() {
	[[ $(escctl -j port show -p 0 index 0) =~ \"lost_links\":$1[,}] ]]
}

far_end_offloads_change() {
	up io
	ethtool -K ecat0 gro off >/dev/null
	answers ecat0 1
	warns "gro off"
	ethtool -K ecat0 gro on txvlan on >/dev/null
	ip link add tagged up link ecat0 type vlan id 5
	answers tagged 1
	warns "txvlan on"

	# Once the cause has gone, XDP answers again.
	ethtool -K ecat0 txvlan off >/dev/null
	holds '.[0][0].bypassed > 0 and .[2][0].bypassed == .[0][0].bypassed' escctl -j -b - <<-EOF
		list
		master scan ecat0
		list
	EOF
}

bond() {
	pair
	ip -batch - <<-EOF
		link add bond type bond mode active-backup
		link set port master bond
	EOF
	up_on bond
	answers ecat0 1
}

# Makes ecat0 and port as dummy interfaces; tc carries frames between them.
wire_with_mirred() {
	ip -batch - <<<$'link add ecat0 up type dummy\nlink add port up type dummy'
	tc -batch - <<-EOF
		qdisc add dev ecat0 clsact
		qdisc add dev port clsact
		filter add dev ecat0 egress matchall action mirred ingress redirect dev port
		filter add dev port egress matchall action mirred ingress redirect dev ecat0
	EOF
}

auto_answers_a_master_wired_with_mirred() {
	wire_with_mirred
	holds '.[0].hook == "tc"' escctl -j up --port0 port io
	answers ecat0 1
}

# Generic XDP does not see a frame that tc has redirected.
generic_xdp_answers_it_too() {
	wire_with_mirred
	up_on port
	answers ecat0 1
	lists '.xdp_generic and .bypassed > 0'
}

large_mtu_is_named() {
	pair mtu 9000
	holds '.[0] | .xdp_generic and (.skipped[0].cause | contains("MTU of 9000"))' \
		escctl -j up --hook xdp --port0 port io
	answers ecat0 1
}

cases=(filter_that_passes_everything filter_that_drops_everything small_mtu
	five_short_carrier_losses bond)
case $HOOK in
xdp)
	cases+=(far_end_offloads_change auto_answers_a_master_wired_with_mirred
		generic_xdp_answers_it_too large_mtu_is_named)
	;;
tc) cases+=(tcx_is_used_where_the_kernel_has_it deleted_qdisc replies_that_are_dropped) ;;
rx) cases+=(vlan_device_on_the_port replies_that_are_dropped) ;;
user) cases+=(replies_that_are_dropped) ;;
esac
run_cases "${cases[@]}"
