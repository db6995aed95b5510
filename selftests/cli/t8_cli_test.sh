#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests t8ctl, and the gateway between a Type 8 ring and an EtherCAT slave. The device codes
# come from IEC 61158-4-8, table 60.

export SOFTESC_HOOK=user
# shellcheck source=selftests/lib/testlib.sh
. "$(dirname "$0")/../lib/testlib.sh"
enter_namespace

end_rings()
{
	local name

	for name in $(t8ctl -j list | jq -r '.[].name'); do
		t8ctl down "$name"
	done
	end_case
}

# ring ARGUMENT...
ring()
{
	trap end_rings EXIT
	t8ctl up -q "$@"
}

# Digital I/O of 16 bits, a coupler, 4 bits on its branch, and a word with a parameter channel.
four()
{
	ring code=0x0103,inputs=cafe code=0x0008 code=0x08bf,level=1 code=0x02f3,level=0
}

# is FILTER ARGUMENT...
is()
{
	t8ctl -j "${@:2}" | jq -e "$1" >/dev/null
}

scan_prints_a_tree()
{
	four
	holds '.[0] | map([.code, .level]) == [[259, 0], [8, 0], [2239, 1], [755, 0]]' t8ctl -j scan
	holds '.[0][3] | .in_bits == 16 and .out_bits == 16 and .channel == 2' t8ctl -j slaves
	same "master;+- 1;+- 2;|  \`- 3;\`- 4;" "$(t8ctl scan | sed 's/  0x.*//' | tr '\n' ';')"
	eventually is '.state == "running" and .data_cycles > 10' show
	refused 1 "a ring named ring is already up" t8ctl up in-bits=8
}

data_cross_the_ring()
{
	four
	t8ctl data set -p 3 outputs 05 inputs 0a
	eventually is 'map(.inputs) == ["cafe", "", "0a", "0000"]' data
	eventually is '.[0].outputs == "05"' data --slave -p 3
	refused 1 "does not fit 4 bits" t8ctl data set -p 3 outputs 01 inputs 10
	holds '.[0][0].outputs == "05"' t8ctl -j data -p 3
	refused 1 "give 4 hex digits" t8ctl data set -p 1 outputs 01
	refused 1 "has no outputs" t8ctl data set -p 2 outputs 01
	refused 1 "no slave 5: the ring has 4" t8ctl data -p 5
	refused 2 "--position" t8ctl data set outputs 01
	refused 2 "unknown key 'output'" t8ctl data set -p 1 output 01

	t8ctl bus stop
	eventually is '.state == "stopped"' show
	holds '.[0][0].valid == false' t8ctl -j data -p 1
	t8ctl bus start
	eventually is '.[0].valid' data -p 1
}

messages_go_both_ways()
{
	local long

	four
	long=$(printf %02x {0..255})
	t8ctl send -p 4 "$long"
	holds ".[0] | map(.data) == [\"$long\"]" t8ctl -j receive --slave
	t8ctl send --slave -p 4 -t string hello
	holds '.[0] | map([.position, .value]) == [[4, "hello"]]' t8ctl -j receive -t string
	holds '. == [[]]' t8ctl -j receive
	refused 1 "no message has come" t8ctl receive --timeout 20ms
	refused 1 "1 to 256 octets, not 257" t8ctl send -p 4 "${long}00"
	refused 1 "no parameter channel" t8ctl send -p 1 00
	t8ctl bus stop
	eventually is '.state == "stopped"' show
	refused 1 "no confirmation has come" t8ctl send -p 4 --timeout 50ms 00
}

faults_are_located()
{
	four
	eventually is '.state == "running"' show
	t8ctl -v monitor >events 2>said &
	eventually has_said said listening
	t8ctl fault flip -p 3 bit 2
	eventually has_said events "on the hop to slave 3"
	eventually has_said events recovered
	t8ctl fault flip -p return
	eventually is '.last_fault == 0 and .state == "running"' show
	t8ctl fault cut -p 4
	eventually is '.last_fault == 4 and .state == "faulted"' show
	holds '.[0] | map([.kind, .position]) == [["cut", 4]]' t8ctl -j fault
	t8ctl fault clear
	eventually is '.state == "running" and .problem == null' show
	refused 2 "sequence: 'x' is not one of" t8ctl fault drop -p 1 sequence x
	refused 1 "slave 9 is not on this host" t8ctl fault insert -p 9
}

check_names_the_difference()
{
	four
	t8ctl showconf >stored.ini
	holds '.[0].same' t8ctl -j check stored.ini
	t8ctl fault swap -p 3 code=0x09bf
	refused 1 "at position 3; stored 0x08bf on level 1; found 0x09bf" t8ctl check stored.ini
	refused 1 "at position 3" t8ctl check
	eventually is '.state != "running"' show
	t8ctl scan --adopt >/dev/null
	eventually is '.state == "running"' show
	t8ctl down

	# A ring that is not as expected does not start, but can be looked at.
	printf '%s\n' "[ring]" "expect = stored.ini" "[slave]" "code = 0x0103" >short.ini
	ring -f short.ini
	refused 1 "at position 2" t8ctl check stored.ini
	refused 1 "no active configuration: " t8ctl slaves --timeout 100ms
	t8ctl down
	ring -f stored.ini
	holds '.[0].same' t8ctl -j check stored.ini
}

bad_input_names_its_line()
{
	printf '%s\n' "[slave]" "in-bits = 8" "[slave]" "code = 0x1003" >r.ini
	refused 1 "r.ini:4: " t8ctl up -f r.ini
	printf '%s\n' "[slave]" "in-bits = 8" "[map m]" "direction = to-ethercat" length=1 >r.ini
	refused 1 "r.ini:3: [map] needs the key slave" t8ctl up -f r.ini
	refused 2 "'in' is not key=value" t8ctl up in
	refused 2 "give a SLAVE" t8ctl up
	refused 1 "no ring is up" t8ctl scan
}

a_ring_spans_two_hosts()
{
	ip link add name here up type veth peer name there
	ip link set dev there up
	printf '%s\n' "[slave]" "in-bits = 8" "[remote far]" "carrier = ethernet:here" >near.ini
	printf '%s\n' "[ring]" "upstream = ethernet:there" "[slave]" "code = 0x02f3" >far.ini
	ring -n near -f near.ini
	ring -n far -f far.ini
	eventually is '.slaves == 2' show -n near
	t8ctl -n far data set -p 1 inputs beef
	eventually is '.[0].inputs == "beef"' -n near data -p 2
	t8ctl -n near send -p 2 0102
	holds '.[0][0].data == "0102"' t8ctl -jn far receive
	refused 1 "the master of this ring is on another host" t8ctl -n far scan
}

ethercat_inputs_are()
{
	[ "$(escctl -j data | jq -r '.[0].inputs')" = "$1" ]
}

the_gateway_carries_both_ways()
{
	local master

	cat >g.ini <<-END
	[slave]
	in-bits = 16
	out-bits = 16
	inputs = cafe
	[ethercat]
	timeout = 2s
	[map in]
	direction = to-ethercat
	slave = 1
	length = 2
	valid-bit = 2.0
	[map out]
	direction = from-ethercat
	slave = 1
	length = 2
	END
	ring -f g.ini
	up io,in=3,out=2
	escctl master cycle ecat0 --count 20000 --timeout 5s --outputs 1234 >/dev/null &
	master=$!
	eventually is '.[0].outputs == "1234"' data --slave
	eventually ethercat_inputs_are cafe01
	t8ctl bus stop
	eventually ethercat_inputs_are 000000
	t8ctl bus start
	eventually ethercat_inputs_are cafe01
	kill $master
	eventually is '.[0].outputs == "0000"' data --slave
}

the_demo_runs_in_processes()
{
	unshare -rnpf --mount-proc "$TOP/selftests/demo/type8.sh" >said
	has_said said "Every value was right"
}

run_cases scan_prints_a_tree data_cross_the_ring messages_go_both_ways faults_are_located \
	check_names_the_difference bad_input_names_its_line a_ring_spans_two_hosts \
	the_gateway_carries_both_ways the_demo_runs_in_processes
