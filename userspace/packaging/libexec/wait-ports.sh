#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# wait-ports.sh NETWORK
#
# Checks a network file, and returns once the interfaces that it names exist.
# The caller sets the time limit.

set -euf

network=$("@BINDIR@/escctl" up --dry-run -f "$1")
ports=$(printf '%s\n' "$network" | sed -n '/^\[slave/q; s/^port[01] = //p')

for port in $ports; do
	ip link show dev "$port" >/dev/null 2>&1 || echo "waiting for $port"
	until ip link show dev "$port" >/dev/null 2>&1; do
		sleep 0.5
	done
done
