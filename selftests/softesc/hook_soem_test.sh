#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Runs an independent master, SOEM 2's unmodified sample programs, against each hook.
# SOFTESC_SOEM names SOEM's build folder.

# shellcheck source=selftests/lib/testlib.sh
. "${0%/*}/../lib/testlib.sh"

[ -n "${SOFTESC_SOEM:-}" ] || skip_all "SOFTESC_SOEM does not name a build of SOEM"
enter_namespace
SAMPLES=$(realpath "$SOFTESC_SOEM")/samples

# The first cycles of simple_ng, which would go on for a minute.
cycle() {
	timeout 60 "$SAMPLES/simple_ng/simple_ng" "$MASTER" | tr '\r' '\n' |
		head -n 50 >log || :
	grep -q "all slaves are now operational" log || fail "$(<log)"
}

# counted WKC: no reply had another. SOEM gives up on one after 2 ms, with -1.
counted() {
	same "WKC $1" "$(grep -o 'WKC [0-9][0-9]*' log | sort -u)"
}

io_and_beckhoff_terminals_reach_op() {
	need_corpus
	up io,count=3 "$SII"/beckhoff-{ek1100,el2828,el2889}.bin
	escctl data set -p 1 inputs c0ffee01
	cycle
	grep -q "6 slaves found" log || fail "$(<log)"
	grep -q "mapped 15O+12I bytes" log || fail "$(<log)"
	# Two for each slave that is written, one for each that is read.
	counted 13
	grep -q "I: 00 00 00 00 C0 FF EE 01 00 00 00 00 " log
	holds '[.[0][].state] == ["OP", "OP", "OP", "OP", "OP", "OP"]' escctl -j slaves
}

io_is_mapped_rightly_at_other_sizes() {
	up io,in=0,out-bits=4,count=2 io,in-bits=2,out=0 io,in-bits=12,out=1 \
		io,in=65,out=300 io,in=1,out=0
	"$SAMPLES/slaveinfo/slaveinfo" "$MASTER" >info
	same "4 4 0 8 2400 0" "$(sed -n 's/^ Output size: \([0-9]*\).*/\1/p' info | xargs)"
	same "0 0 2 12 520 8" "$(sed -n 's/^ Input size: \([0-9]*\).*/\1/p' info | xargs)"
	cycle
	counted 12
}

three_slaves_reach_op_on_the_hook_that_auto_picks() {
	HOOK=auto up io,count=3
	cycle
	counted 9
	lists '.bypassed == 0 and (.xdp_generic | not)'
}

cases=(io_and_beckhoff_terminals_reach_op io_is_mapped_rightly_at_other_sizes)
[ "$HOOK" != xdp ] || cases+=(three_slaves_reach_op_on_the_hook_that_auto_picks)
run_cases "${cases[@]}"
