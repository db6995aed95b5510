#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests escctl's bash completion.

# shellcheck source=selftests/lib/testlib.sh
. "${0%/*}/../lib/testlib.sh"
HOOK=user
enter_namespace
COMPLETION=$TOP/userspace/packaging/completion/escctl

# offers LINE: what a shell of its own offers at the end of the line, sorted.
offers() {
	# shellcheck disable=SC2016 # for that shell
	bash -uc '. "$0"
		COMP_LINE=$1 COMP_POINT=${#1}
		_softesc escctl "${1##*[ =:]}"
		printf "%s\n" "${COMPREPLY[@]}"' "$COMPLETION" "escctl $1" |
		LC_ALL=C sort | paste -sd ' '
}

# Each row is a line, an underscore for the cursor, and what is offered, or - for nothing.
table() {
	local row got

	while IFS= read -r row; do
		got=$(offers "${row%%_: *}")
		same "$row" "${row%%_: *}_: ${got:--}"
	done
}

commands() {
	table <<-'END'
		sl_: slaves
		reg_: reg_read reg_write
		master _: cycle scan
		mas c_: cycle
		sii _: build
		-j -p 3 fault c_: clear clock corrupt cut
		-b lines sl_: slaves
		help ob_: object
		help object _: get set watch
		help fault cut _: -
		slaves _: -
	END
}

options() {
	table <<-'END'
		--j_: --json
		up --po_: --port0 --port1
		slaves --po_: --position
		up --hook _: auto rx tc user xdp
		up --hook=u_: user
		master cycle lo --leave S_: SAFEOP
		master cycle lo --count _: -
	END
}

keywords() {
	table <<-'END'
		states _: BOOT INIT OP PREOP SAFEOP
		crc _: reset
		data set -p 0 _: inputs outputs
		data set outputs _: -
		fault power _: cycle off on
		fault power cycle _: after
		fault corrupt _: after count every physical port
		fault drop count _: all
		fault latch input _: 0 1
		fault mailbox _: count lose slow
		fault al-error 0x1b state _: INIT PREOP SAFEOP
		sm set index 0 d_: direction
		sm set index 0 mode _: buffered mailbox
		port set index 1 loop _: auto auto-close closed open
		netvar subscribe lo _: from hash index over publisher
		mailbox send lo over _: ethernet udp
	END
}

devices_and_files() {
	mkdir saved
	touch line.ini servo.xml
	table <<-'END'
		up _: cia402 io line.ini loopback saved servo.xml
		up --veth ecat0 io c_: cia402
		up io,cou_: io,count
		up io,in=4,esc-b_: 4,esc-build
		sii build lo_: loopback
		up -f l_: line.ini
		up --state s_: saved
		log -f _: -
		replay l_: line.ini
		replay line.ini _: lo
	END
}

live_names() {
	up --name first io
	escctl up -q --hook user --name second --veth ecat1 io
	table <<-'END'
		down _: first second
		slaves -n s_: second
		master scan ec_: ecat0 ecat1
		up --port0 l_: lo
	END
	escctl down second
}

names_are_not_run() {
	# shellcheck disable=SC2016 # that is its name
	ip link add '$(>ran)' type veth peer name other
	# shellcheck disable=SC2016
	[[ $(offers 'master scan ') = *'\$\(\>ran\)'* ]]
	[ ! -e ran ]
}

a_link_serves_another_program() {
	ln -s "$COMPLETION" otherctl
	same "complete -F _softesc otherctl" "$(bash -c '. ./otherctl; complete -p')"
}

run_cases commands options keywords devices_and_files live_names names_are_not_run \
	a_link_serves_another_program
