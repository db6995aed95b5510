#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests where kernel/build.sh finds a kernel's BTF, with stand-ins for the headers and for make.
# The 6.1 guest shows that a module built this way has working hooks.

# shellcheck source=selftests/lib/testlib.sh
. "${0%/*}/../lib/testlib.sh"

unset BTF_BASE

# headers RELEASE: as Debian's for 6.1, with no vmlinux and no resolve_btfids.
headers() {
	mkdir -p kdir/include/{config,generated} bin out
	echo CONFIG_DEBUG_INFO_BTF_MODULES=y >kdir/include/config/auto.conf
	echo "#define UTS_RELEASE \"$1\"" >kdir/include/generated/utsrelease.h
	touch kdir/Module.symvers bin/{pahole,bpftool}
	chmod +x bin/*
}

# Leaves the arguments that make would get, and any remark, in the file "said".
build() {
	PATH=$PWD/bin:$PATH MAKE="echo" "$TOP/kernel/build.sh" kdir out >said
}

running_kernel_gives_its_btf() {
	[ -r /sys/kernel/btf/vmlinux ] || skip "this kernel has no BTF"
	headers "$(uname -r)"
	build
	cmp /sys/kernel/btf/vmlinux out/.headers/vmlinux
	grep -q -- "-C $(realpath out)/.headers .*RESOLVE_BTFIDS=" said
	[ ! -e kdir/vmlinux ]
}

another_kernel_does_not_get_it() {
	headers 6.1.0-other
	build
	grep -q "will lack the xdp and tc hooks: .* not running" said
	grep -q -- "-C $(realpath kdir) " said
}

headers_own_resolver_is_preferred() {
	headers 6.8.0-other
	install -D bin/pahole kdir/tools/bpf/resolve_btfids/resolve_btfids
	echo types >btf
	touch out/softesc.ko
	BTF_BASE=btf build
	cmp btf out/.headers/vmlinux
	[[ $(<said) != *RESOLVE_BTFIDS* ]]
	# It was linked without BTF.
	[ ! -e out/softesc.ko ]
}

headers_with_a_vmlinux_are_used_as_they_are() {
	headers "$(uname -r)"
	touch kdir/vmlinux
	build
	same "-C $(realpath kdir) M=$(realpath out) modules" "$(<said)"
}

a_missing_base_is_an_error() {
	headers 6.1.0-other
	BTF_BASE=absent refused 1 "cannot read absent" build
}

run_cases running_kernel_gives_its_btf another_kernel_does_not_get_it \
	headers_own_resolver_is_preferred headers_with_a_vmlinux_are_used_as_they_are \
	a_missing_base_is_an_error
