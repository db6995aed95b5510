#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Shows a Type 8 ring with a gateway to EtherCAT. "make demo-type8" runs this in a guest.

set -euo pipefail
# shellcheck source=selftests/demo/show.sh
. "$(dirname "$0")/show.sh"

cd "$(dirname "$0")/../../userspace/examples"

end() {
	t8ctl down 2>/dev/null || :
	escctl down 2>/dev/null || :
}

trap end EXIT

explain "The master knows nothing of the file's slaves. It discovers them."
show t8ctl up -f type8-ring.ini
show t8ctl scan
expect $'\n\+- 1 .*\n\|  \+- 2 .*\n\|  \+- 3 .*\n\|  \|  `- 4 .*\n\|  `- 5 .*\n`- 6 '

explain "It cycles. The drive gives its outputs back as inputs."
show t8ctl data set -p drive outputs 1234
await 'sensor  inputs cafe.*drive  outputs 1234  inputs 1234' t8ctl data

explain "A message of 256 octets goes to the drive, one octet in each cycle, and comes back."
message=$(seq -f 'Word %02g,' 32 | tr -d '\n')
show t8ctl send -p drive -t string --timeout 60s "$message"
expect '256 octets, confirmed'
show t8ctl receive -t string --timeout 60s
expect "drive  $message\$"

explain "One bit is inverted on the way to the valves. The master finds the hop, and goes on."
show t8ctl fault flip -p valves
await 'state running.*last_fault 4.*cycle_errors 1' t8ctl show

explain "The sensor's input reaches an EtherCAT master. The last byte says that it is valid."
show escctl up --name plc --veth ecat0 --hook "${SOFTESC_HOOK:-auto}" io,in=4,out=1
await 'inputs cafe0001' escctl master cycle ecat0 --count 100

explain "Once a link is cut, it no longer is."
show t8ctl fault cut -p switches
await 'hop to slave 5' t8ctl list
await 'inputs 00000000' escctl master cycle ecat0 --count 100
finish
