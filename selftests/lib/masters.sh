# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=bash
#
# Provides the checks that the tests against SOEM and IgH share. Each test sets CYCLIC to the
# command for its master's cyclic program, which Documentation/testing.md describes.

# shellcheck source=selftests/lib/testlib.sh
. "${BASH_SOURCE[0]%/*}/testlib.sh"

ESI=${SII%/*}/esi
# shellcheck disable=SC2034 # for the tests
{
	ELMO=$ESI/elmo-gold.xml,product=0x30924,rev=0x10420
	INOVANCE=$ESI/inovance-is620n.xml
	SYNAPTICON=$ESI/synapticon-somanet-multi.xml,product=0x201
}
TARGET=20000

need_esi() {
	[ -d "$ESI" ] || skip "no ESI files in SOFTESC_CORPUS"
}

need_cyclic() {
	[ -x "${CYCLIC[0]}" ] || skip "there is no ${CYCLIC[0]}"
}

# has FILE LINE...: fails unless each LINE begins a line of FILE, whatever the spacing.
has() {
	local text line

	text=$'\n'$(sed -E 's/[ \t]+/ /g; s/^ //' "$1")
	for line in "${@:2}"; do
		[[ $text = *$'\n'"$line"* ]] || fail "no '$line' in: ${text:0:6000}"
	done
}

settled() {
	grep -q '^running\|^error' cyclic.log
}

# start_cyclic [TARGET]: starts the cyclic program in the background, and waits until it runs.
start_cyclic() {
	"${CYCLIC[@]}" "$@" >cyclic.log &
	cyclic_pid=$!
	eventually settled
	has cyclic.log running
}

# stop_cyclic WKC: stops the cyclic program. It fails unless all slaves are in OP and every cycle
# in OP had the working counter WKC.
stop_cyclic() {
	holds '.[0] | all(.state == "OP")' escctl -j slaves
	kill "$cyclic_pid"
	wait "$cyclic_pid" || :
	same "wkc $1" "$(grep '^wkc\|^error' cyclic.log)"
}

# Fails unless the first slave has SYNC0 running, with the cyclic program's period of 4 ms.
sync0_runs() {
	same "0x03 3" "$(escctl reg_read -p 0 -t uint8 0x981)"
	same "0x003d0900 4000000" "$(escctl reg_read -p 0 -t uint32 0x9a0)"
}

# Enables the drive and moves it to TARGET. The status words are those of CiA 402's states
# "ready to switch on", "switched on" and "operation enabled".
drive_moves() {
	start_cyclic $TARGET
	same "0x21 0x23 0x27" "$(sed -n 's/^statusword //p' cyclic.log | xargs)"
	same "0 $TARGET" "$(sed -n 's/^position //p' cyclic.log | xargs)"
	sync0_runs
	stop_cyclic 3
}
