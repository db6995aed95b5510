#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests the life of the engine, the process that serves a segment on the user hook. The
# behaviour of its slaves is tested with that of the other hooks, in selftests/softesc.

# shellcheck source=selftests/lib/testlib.sh
. "${0%/*}/../lib/testlib.sh"
HOOK=user
enter_namespace

pid_of() {
	escctl -j list | jq '.[0].pid'
}

has_ended() {
	[[ ! -e /proc/$1 || $(</proc/"$1"/stat) = *') Z '* ]]
}

nothing_is_left() {
	holds '. == [[]]' escctl -j list
	holds '.[0] | map(select(.link_type == "ether")) == []' ip -j link
	same "" "$(sed -n '/@softesc/p' /proc/self/net/unix)"
}

is_claimed() {
	[ "$(escctl -j slaves | jq '.[0].claimed')" = true ]
}

# The build folder may be closed to others.
copy_tools() {
	[ "$(awk '{ print $3 }' /proc/self/uid_map)" != 1 ] || skip "there is no second user"
	cp "$(command -v escctl)" "$(command -v softesc-engine)" "$(command -v softesc-gateway)" .
	chmod a+rx . .. ./*
}

as_nobody() {
	setpriv --reuid=65534 --regid=65534 --clear-groups "$@"
}

auto_falls_back_and_says_why() {
	[ ! -d /sys/module/softesc ] || skip "the module is loaded"
	holds '.[0] | .hook == "user" and [.skipped[].hook] == ["xdp", "tc", "rx"] and
	       all(.skipped[]; .cause | contains("module"))' escctl -j up --veth ecat0 io
	refused 1 "module is not loaded" escctl up --veth ecat1 --hook rx io
}

down_leaves_nothing() {
	local pid

	up io,count=3
	pid=$(pid_of)
	escctl down
	has_ended "$pid"
	nothing_is_left

	up io
	pid=$(pid_of)
	kill -TERM "$pid"
	eventually has_ended "$pid"
	nothing_is_left

	refused 1 "port" up io,ports=3 io
	SOFTESC_ENGINE=./absent refused 1 "cannot start ./absent" up io
	nothing_is_left
}

works_for_an_ordinary_user() {
	copy_tools
	as_nobody unshare -rn true || skip "user namespaces are turned off"
	holds '.[1] | .wkc == 9 and .slaves_in_op == 3' \
		as_nobody unshare -rn ./escctl -j -b - <<-EOF
		up --veth ecat0 io,count=3
		master cycle ecat0 --count 3
		down
	EOF
	refused 1 "unshare -rn" as_nobody ./escctl up --hook user --veth ecat0 io
}

namespaces_are_apart() {
	up io,count=2
	holds '.[0] == [] and .[1].name == "softesc0" and (.[2] | length) == 5' \
		unshare -n escctl -j -b - <<-EOF
		list
		up --hook user --veth ecat0 io,count=5
		master scan ecat0
		down
	EOF
	holds '.[0] | length == 2' escctl -j master scan ecat0
}

others_may_only_look() {
	copy_tools
	up io
	holds '.[0][0].slaves == 1' as_nobody ./escctl -j list
	refused 1 "not permitted" as_nobody ./escctl reg_read 0 1
	refused 1 "not permitted" as_nobody ./escctl down
	refused 1 "own user" as_nobody ./softesc-gateway
}

switches() {
	awk '/ctxt_switches/ { sum += $2 } END { print sum }' "/proc/$1/status"
}

is_asleep() {
	local before

	before=$(switches "$1")
	sleep 0.3
	[[ $(switches "$1") = "$before" && $(</proc/"$1"/stat) = *') S '* ]]
}

sleeps_unless_it_polls() {
	up io
	escctl master cycle ecat0 --count 3 >/dev/null
	eventually is_asleep "$(pid_of)"
	escctl down

	up --busy-poll io
	escctl showconf >net.ini
	escctl down
	holds '.[0].busy_poll' escctl -j up -f net.ini
	holds '.[0].wkc == 3' escctl -j master cycle ecat0 --count 3
	[[ $(</proc/"$(pid_of)"/stat) = *') R '* ]]
}

clients_hear_of_its_death() {
	local name pid status pids=()

	mkfifo started listening
	timeout 20 escctl up --foreground --hook user --veth ecat0 -n line io \
		>started 2>foreground &
	pids+=($!)
	read -r -t 20 <started
	timeout 20 softesc-gateway 2>gateway &
	pids+=($!)
	timeout 20 escctl -j monitor -v -n line >events 2>listening &
	pids+=($!)
	exec 3<listening
	read -r -t 20 -u 3
	eventually is_claimed

	kill -KILL "$(pid_of)"
	for pid in "${pids[@]}"; do
		status=0
		wait "$pid" || status=$?
		same 1 $status
	done
	cat <&3 >monitor
	for name in foreground gateway monitor; do
		grep -q "engine has died" $name
	done
	holds '.[0] | .event == "down" and .died and .segment == "line"' cat events
	refused 1 "no segment" escctl slaves
	nothing_is_left
}

a_killed_engines_veth_is_reclaimed() {
	local pid round

	for round in up down; do
		up io
		pid=$(pid_of)
		kill -KILL "$pid"
		eventually has_ended "$pid"
		[ $round = up ] || escctl down
	done
	nothing_is_left

	up io
	refused 1 "exists" up io
	holds '.[0] | length == 1' escctl -j master scan ecat0
}

run_cases auto_falls_back_and_says_why down_leaves_nothing works_for_an_ordinary_user \
	namespaces_are_apart others_may_only_look sleeps_unless_it_polls \
	clients_hear_of_its_death a_killed_engines_veth_is_reclaimed
