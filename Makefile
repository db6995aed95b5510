# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# The tools and the module. Sources are found by wildcard, and everything is
# written under $(O). Tests and benchmarks are in selftests/runner/tests.mk.

include selftests/runner/paths.mk

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.SECONDARY:

ifeq ($(V),1)
Q :=
say = @mkdir -p $(@D)
else
Q := @
say = @mkdir -p $(@D) && printf '  %-7s %s\n' $(1) $@
endif

VERSION := $(shell sed -n 's/.*SOFTESC_RELEASE "\(.*\)"/\1/p' kernel/release.h)
# In the libraries' sonames. It changes only if old programs would break.
ABI := 0
PROGRAMS := escctl t22ctl t8ctl softesc-engine
LIBRARIES := softesc softesc-device softesc-type8

CFLAGS ?= -O2 -g
CLANG ?= clang

# For a cross build, CROSS_COMPILE begins the compiler's name as it does for the
# kernel, and SYSROOT is the folder with the target's libraries.
SYSROOT ?= $(patsubst --sysroot=%,%,$(filter --sysroot=%,$(CC)))
override SYSROOT := $(abspath $(SYSROOT))
ifeq ($(origin CC),default)
CC := $(if $(CROSS_COMPILE),$(CROSS_COMPILE)gcc,cc)$(if $(SYSROOT), --sysroot=$(SYSROOT))
endif
ifeq ($(origin AR),default)
AR := $(CROSS_COMPILE)ar
endif
ifeq ($(SYSROOT),)
PKG_CONFIG ?= $(CROSS_COMPILE)pkg-config
else
SYSROOT_PC := $(addprefix $(SYSROOT)/usr/,lib/$(shell $(CC) -print-multiarch) lib lib64 share)
PKG_CONFIG ?= PKG_CONFIG_SYSROOT_DIR=$(SYSROOT) \
	PKG_CONFIG_LIBDIR=$(subst $() ,:,$(SYSROOT_PC:=/pkgconfig)) pkg-config
endif

LIB_PKGS := libmnl libnl-route-3.0 libbpf
ALL_PKGS := $(LIB_PKGS) json-c inih libpcap libxml-2.0

# Missing libraries are reported by name in the "libraries" rule.
pkg = $(shell $(PKG_CONFIG) $(1) 2>/dev/null)
LIB_LIBS := -Wl,--as-needed $(call pkg,--libs $(LIB_PKGS))
ALL_LIBS := -Wl,--as-needed $(call pkg,--libs $(ALL_PKGS)) -pthread -lm

# The checks set WERROR=-Werror. A newer compiler's warning must not stop a user.
WARNINGS := -Wall -Wextra -Wno-unused-parameter $(WERROR)
USER_FLAGS := -std=gnu11 -D_GNU_SOURCE -Iinclude -Iinclude/uapi -Iuserspace \
	-Ikernel $(patsubst -I%,-isystem %,$(call pkg,--cflags $(ALL_PKGS))) \
	$(WARNINGS) $(CPPFLAGS) $(CFLAGS)
# BPF has no system headers or byte order of its own, so it takes those of $(CC).
CC_INCLUDES := $(shell $(CC) -E -v -xc /dev/null 2>&1 | sed -n 's|^ \(/[^ ]*\)$$|\1|p')
CC_ORDER := $(shell echo __BYTE_ORDER__ | $(CC) -E -P -xc - 2>/dev/null)
BPF_FLAGS := -target $(if $(filter 4321,$(CC_ORDER)),bpfeb,bpfel) -g -O2 -nostdlibinc \
	-Iinclude/uapi -Ikernel $(WARNINGS) $(addprefix -idirafter ,$(CC_INCLUDES)) \
	$(patsubst -I%,-idirafter %,$(call pkg,--cflags libbpf))

# $(call below,FOLDERS,PATTERN) lists the matching files, at any depth.
below = $(if $(wildcard $(1)),$(sort $(shell find $(wildcard $(1)) -type f -name '$(2)')))
sources = $(call below,$(1),*.c)
# $(call objects,FLAVOUR,SOURCES)
objects = $(patsubst %.c,$(O)/obj/$(1)/%.o,$(2))

# Documentation/architecture.md says which folder may use which.
ESC_SRC := $(call sources,kernel/esc)
RTFL_SRC := $(call sources,kernel/type22/rtfl)
BPF_SRC := $(call sources,kernel/bpf)
LIB_SRC := $(call sources,userspace/lib)
ENGINE_SRC := $(call sources,userspace/ethercat/engine userspace/compat kernel/driver/shared)
ESCCTL_SRC := $(call sources,userspace/ethercat/escctl)
T22CTL_SRC := $(call sources,userspace/type22/t22ctl)
T8CTL_SRC := $(call sources,userspace/type8/t8ctl)
EXAMPLE_SRC := $(call sources,userspace/examples)
# All the rest goes into one archive, from which each program and library takes what it needs.
COMMON_SRC := $(ESC_SRC) $(RTFL_SRC) $(filter-out $(LIB_SRC) $(ENGINE_SRC) $(ESCCTL_SRC) \
	$(T22CTL_SRC) $(T8CTL_SRC) $(EXAMPLE_SRC),$(call sources,userspace))

COMMON := $(O)/obj/user/common.a
LIB := $(O)/lib/libsoftesc.a
HAVE_CLANG := $(shell command -v $(CLANG))
BPF := $(if $(HAVE_CLANG),$(BPF_SRC:kernel/bpf/%.c=$(O)/bpf/%.o))
BPF_EMBEDDED := $(filter %/softesc.bpf.o,$(BPF))
BPF_DEFINE := $(patsubst %,-DSOFTESC_BPF_OBJECT='"%"',$(abspath $(BPF_EMBEDDED)))

.PHONY: all tools libraries module clean help FORCE

# The running kernel is not the target of a cross build.
KDIR ?= $(if $(CROSS_COMPILE)$(SYSROOT),KDIR,/lib/modules/$(shell uname -r)/build)
HAVE_KERNEL := $(wildcard $(KDIR)/Makefile)$(filter-out file,$(origin KDIR))
NO_KERNEL := "Left out softesc.ko: no kernel headers in $(KDIR)." \
	"Set KDIR, or try 'make module-6.12'."

all: tools $(if $(HAVE_KERNEL),module)
	$(if $(HAVE_KERNEL),,@echo $(NO_KERNEL))

tools: $(BPF) $(LIB) $(LIBRARIES:%=$(O)/lib/lib%.so) $(PROGRAMS:%=$(O)/bin/%) \
       $(EXAMPLE_SRC:userspace/examples/%.c=$(O)/bin/softesc-%)
ifeq ($(HAVE_CLANG),)
	@echo "Left out the xdp and tc hooks: $(CLANG) is not installed."
endif
	@:

libraries:
	@command -v $(firstword $(CC)) >/dev/null && \
	$(PKG_CONFIG) --print-errors --exists $(ALL_PKGS) || { \
		echo "The tools need a C compiler, pkg-config and: $(ALL_PKGS)"; \
		selftests/runner/packages.sh --list tools; exit 1; } >&2

# A stamp is rewritten only when its text changes. One rebuilds objects when
# the flags change, the other relinks when a source file goes away.
FLAGS_STAMP := $(O)/obj/flags
FILES_STAMP := $(O)/obj/files
$(FLAGS_STAMP): export TEXT = $(CC) $(USER_FLAGS) $(LDFLAGS) $(BPF_DEFINE)
$(FILES_STAMP): export TEXT = $(call sources,kernel userspace selftests)
$(FLAGS_STAMP) $(FILES_STAMP): FORCE | libraries
	@mkdir -p $(@D)
	@[ "$$TEXT" = "$$(cat $@ 2>/dev/null)" ] || echo "$$TEXT" >$@

# Dependency files say "$(O)", so they hold however the folder is spelt.
DEPFLAGS = -MMD -MP -MT '$$(O)/$(patsubst $(ABS_O)/%,%,$(abspath $@))'

# $(call compile,FLAGS), $(call link,FLAGS) and $(archive) are whole recipes.
define compile
	$(call say,CC)
	$(Q)$(CC) $(USER_FLAGS) $(1) $(FILE_FLAGS) $(DEPFLAGS) -c $< -o $@
endef

define link
	$(call say,LD)
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) $(filter %.a,$^) $(1)
endef

define archive
	$(call say,AR)
	$(Q)rm -f $@ && $(AR) qcs $@ $(filter %.o,$^)
endef

$(O)/obj/user/%.o: %.c $(FLAGS_STAMP)
	$(call compile,-fPIC)

$(O)/bpf/%.bpf.o: kernel/bpf/%.bpf.c $(FLAGS_STAMP)
	$(call say,BPF)
	$(Q)$(CLANG) $(BPF_FLAGS) $(DEPFLAGS) -c $< -o $@

# The compiler's dependency files do not mention what .incbin reads.
BPF_LOADERS := $(foreach f,user asan,$(call objects,$(f),userspace/lib/bpf.c))
$(BPF_LOADERS): $(BPF_EMBEDDED)
$(BPF_LOADERS): private FILE_FLAGS := $(BPF_DEFINE)

$(LIB): $(call objects,user,$(LIB_SRC))
$(COMMON): $(call objects,user,$(COMMON_SRC))
$(LIB) $(COMMON): $(FILES_STAMP)
	$(archive)

SHARED_FLAGS = -shared -Wl,-z,defs -Wl,-soname,$(@F:.$(VERSION)=.$(ABI)) \
	-Wl,--version-script=$(filter %.map,$^)
$(O)/lib/libsoftesc.so.$(VERSION): $(call objects,user,$(LIB_SRC)) $(FILES_STAMP) \
		userspace/lib/libsoftesc.map
	$(call link,$(SHARED_FLAGS) $(LIB_LIBS))

$(O)/lib/%.so.$(ABI): $(O)/lib/%.so.$(VERSION)
	$(Q)ln -sf $(<F) $@

$(O)/lib/%.so: $(O)/lib/%.so.$(ABI)
	$(Q)ln -sf $(<F) $@

# $(call api,FOLDER) is the objects and the version script of a library's public calls.
api = $(call objects,user,$(call sources,$(1))) $(wildcard $(1)/*.map)
$(O)/lib/libsoftesc-device.so.$(VERSION): $(call api,userspace/ethercat/firmware/api)
$(O)/lib/libsoftesc-type8.so.$(VERSION): $(call api,userspace/type8/api)
# These use parts of libsoftesc that are not public, so they take the one beside them.
$(O)/lib/libsoftesc-device.so.$(VERSION) $(O)/lib/libsoftesc-type8.so.$(VERSION): \
		$(COMMON) $(LIB:.a=.so)
	$(call link,$(SHARED_FLAGS) -Xlinker -rpath='$$ORIGIN' $(LIB:.a=.so) $(ALL_LIBS))

$(O)/bin/escctl: $(call objects,user,$(ESCCTL_SRC))
$(O)/bin/t22ctl: $(call objects,user,$(T22CTL_SRC))
$(O)/bin/t8ctl: $(call objects,user,$(T8CTL_SRC))
$(O)/bin/softesc-engine: $(call objects,user,$(ENGINE_SRC))
$(PROGRAMS:%=$(O)/bin/%): $(COMMON) $(LIB)
	$(call link,$(ALL_LIBS))

$(O)/bin/softesc-%: $(O)/obj/user/userspace/examples/%.o $(COMMON) $(LIB)
	$(call link,$(ALL_LIBS))

# Before 6.13, Kbuild writes its objects beside the sources, so it is given a
# mirror made of symbolic links.
MODULE_DIR = $(abspath $(O))/$(call release,$(KDIR))
need-kernel = @[ -n "$(call release,$(KDIR))" ] || \
	{ echo "No configured kernel headers in $(KDIR)." >&2; exit 1; }
module:
	$(need-kernel)
	$(Q)mkdir -p $(MODULE_DIR) && find $(MODULE_DIR) -type l -delete
	$(Q)cp -rs $(abspath Kbuild kernel $(wildcard include)) $(MODULE_DIR)
	$(Q)MAKE=$(MAKE) kernel/build.sh $(KDIR) $(MODULE_DIR) $(if $(WERROR),KCFLAGS=$(WERROR))

# A guest's kernel is not the running one, so its BTF is read from its image.
$(ALL_KERNELS:%=module-%): module-%: $(CACHE)/%/release
	$(Q)MAKE=$(MAKE) BTF_BASE=$(CACHE)/$*/vmlinux selftests/runner/toolchain.sh $* \
		make module KDIR=$(CACHE)/$*/build W=1

$(CACHE)/%/release:
	$(Q)selftests/runner/cache.sh $*

include userspace/packaging/install.mk
include selftests/runner/tests.mk

# O may be a folder that holds other things, so only what is built goes.
clean:
	$(Q)rm -rf $(addprefix $(O)/,obj bpf bin lib deb unit bench selftests lint logs arm64 \
		cross fuzz coverage .lock) \
		$(dir $(wildcard $(O)/[0-9]*/Kbuild))
	$(Q)rmdir $(O) 2>/dev/null || :

help:
	@echo 'make              the tools, and the module for KDIR or the running kernel'
	@echo 'make tools        user space only'
	@echo 'make module-6.12  for a guest; also -6.1, -latest, -arm64, -rt and -debug'
	@echo 'make install      under PREFIX and DESTDIR; also uninstall'
	@echo 'make deb          Debian packages, in $(O)/deb'
	@echo 'make demo         slaves in a QEMU guest, taken to OP'
	@echo 'make demo-type22  a Type 22 line in the guest, with gateways to RTFN and EtherCAT'
	@echo 'make demo-type8   a Type 8 ring in the guest, with a fault and a gateway to EtherCAT'
	@echo 'make check        lint, unit, check-release and kselftest'
	@echo 'make check-all    check, the demos, and all of the check- targets below'
	@echo 'make check-latest the kselftests on the newest kernel; also -arm64, and -cards'
	@echo 'make check-debian13  make, install, deb, demo and check on a new Debian 13'
	@echo 'make check-debug  the kselftests under KASAN, lockdep and kmemleak'
	@echo 'make check-rt     the kselftests under PREEMPT_RT'
	@echo 'make check-fuzz   short runs of the fuzz targets, and coverage; make fuzz is long'
	@echo 'make check-package  the demo from the packages, and from an installed clone'
	@echo 'make check-release  what worked with a release, or was stored by one, still works'
	@echo 'make check-cross  the controller on a big-endian and a 32-bit target'
	@echo 'make lint         the linters'
	@echo 'make unit         the unit tests, under ASan and UBSan'
	@echo 'make kselftest    the kselftests, in a guest for each of KERNELS'
	@echo 'make bench        the native benchmarks'
	@echo 'make clean'
	@echo 'O=DIR is the build folder, T=TEXT picks tests by name, V=1 shows commands.'

-include $(call below,$(O)/bpf $(O)/obj,*.d)
