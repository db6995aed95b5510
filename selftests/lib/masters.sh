# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=bash
#
# What the tests against SOEM and IgH share. They set CYCLIC to the command for
# their master's cyclic program, which Documentation/testing.md describes.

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

# has FILE LINE...: each begins a line of the file, whatever the spacing.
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

# start_cyclic [TARGET]: it goes on in the background.
start_cyclic() {
	"${CYCLIC[@]}" "$@" >cyclic.log &
	cyclic_pid=$!
	eventually settled
	has cyclic.log running
}

# stop_cyclic WKC: all slaves are in OP, and no cycle there had another counter.
stop_cyclic() {
	holds '.[0] | all(.state == "OP")' escctl -j slaves
	kill "$cyclic_pid"
	wait "$cyclic_pid" || :
	same "wkc $1" "$(grep '^wkc\|^error' cyclic.log)"
}

# The first slave has SYNC0 running, with the cyclic program's 4 ms.
sync0_runs() {
	same "0x03 3" "$(escctl reg_read -p 0 -t uint8 0x981)"
	same "0x003d0900 4000000" "$(escctl reg_read -p 0 -t uint32 0x9a0)"
}

# The states are CiA 402's: ready to switch on, switched on, operation enabled.
drive_moves() {
	start_cyclic $TARGET
	same "0x21 0x23 0x27" "$(sed -n 's/^statusword //p' cyclic.log | xargs)"
	same "0 $TARGET" "$(sed -n 's/^position //p' cyclic.log | xargs)"
	sync0_runs
	stop_cyclic 3
}
