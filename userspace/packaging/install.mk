# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Installing and packaging. Included by the top Makefile. Headers, manual pages,
# completions, units and rules are found by wildcard; the rest is listed here.

MODULES := softesc softesc_type22
about-softesc := Make EtherCAT slaves in software, and be their firmware
about-softesc-device := Write an EtherCAT device from its object dictionary
about-softesc-type8 := Run a Type 8 ring on software carriers
libs-softesc-type8 := -lsoftesc

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
LIBEXECDIR ?= $(PREFIX)/libexec
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
DOCDIR ?= $(DATADIR)/doc/softesc
UNITDIR ?= $(PREFIX)/lib/systemd/system
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d
SYSUSERSDIR ?= $(PREFIX)/lib/sysusers.d
SYSCONFDIR ?= /etc

PACKAGING := userspace/packaging
KERNEL_RELEASE = $(call release,$(KDIR))
KERNEL_DIR = /lib/modules/$(KERNEL_RELEASE)/updates
DKMS_DIR := /usr/src/softesc-$(VERSION)
FOLDERS := PREFIX BINDIR LIBDIR LIBEXECDIR INCLUDEDIR DATADIR MANDIR DOCDIR UNITDIR \
	UDEVDIR SYSUSERSDIR SYSCONFDIR
# What the templates may name, as @NAME@.
FILLED := $(FOLDERS) VERSION MODULES

.PHONY: install install-tools install-module install-dkms \
	uninstall uninstall-tools uninstall-module uninstall-dkms folders deb

define newline


endef

# The lists below are written in three verbs, which install or remove according
# to the target, so that the two cannot drift apart:
#	$(call copy,MODE,FOLDER,FILES)
#	$(call fill,MODE,PATH,TEMPLATE,MORE ARGUMENTS OF SED)
#	$(call point,PATH,TARGET)
install-%: copy = $(if $(3),$(Q)install -D -m $(1) -t "$(DESTDIR)$(2)" $(3))$(newline)
install-%: fill = $(Q)install -D -m $(1) /dev/null "$(DESTDIR)$(2)" && \
	sed $(foreach v,$(FILLED),-e 's|@$(v)@|$($(v))|g') $(4) $(3) >"$(DESTDIR)$(2)"$(newline)
install-%: point = $(Q)ln -sfn $(2) "$(DESTDIR)$(1)"$(newline)
uninstall-%: copy = $(Q)rm -f $(foreach f,$(notdir $(3)),"$(DESTDIR)$(2)/$(f)")$(newline)
uninstall-%: fill = $(Q)rm -f "$(DESTDIR)$(2)"$(newline)
uninstall-%: point = $(Q)rm -f "$(DESTDIR)$(1)"$(newline)

# $(call mirror,FOLDER,FILES) keeps the files' own folders.
mirror = $(foreach d,$(sort $(dir $(2))),$(call copy,644,$(1)/$(d), \
	$(foreach f,$(2),$(if $(filter $(d),$(dir $(f))),$(f)))))
# $(call templates,MODE,FOLDER,PATTERN)
templates = $(foreach f,$(wildcard $(3)),$(call fill,$(1),$(2)/$(notdir $(f:.in=)),$(f)))
# $(call prune,FOLDER...) removes our own folders, if nothing else is in them.
prune = $(Q)for dir in $(1); do [ ! -d "$(DESTDIR)$$dir" ] || \
	find "$(DESTDIR)$$dir" -type d -empty -delete; done
# $(call refresh,COMMAND) tells the running system, unless this is for another.
refresh = $(if $(DESTDIR),,$(Q)[ "$$(id -u)" != 0 ] || PATH=$$PATH:/usr/sbin:/sbin $(1))

define library-files
$(call copy,644,$(LIBDIR),$(O)/lib/lib$(1).so.$(VERSION))
$(call point,$(LIBDIR)/lib$(1).so.$(ABI),lib$(1).so.$(VERSION))
$(call point,$(LIBDIR)/lib$(1).so,lib$(1).so.$(ABI))
$(call fill,644,$(LIBDIR)/pkgconfig/$(1).pc,$(PACKAGING)/library.pc.in, \
	-e 's|@NAME@|$(1)|' -e 's|@ABOUT@|$(about-$(1))|' \
	-e 's|@LIBS@|$(strip -l$(1) $(libs-$(1)))|')
endef

define tool-files
$(call copy,755,$(BINDIR),$(PROGRAMS:%=$(O)/bin/%))
$(foreach l,$(LIBRARIES),$(call library-files,$(l)))
$(call copy,644,$(INCLUDEDIR)/softesc,$(wildcard include/softesc/*.h))
$(call copy,644,$(INCLUDEDIR)/linux,$(wildcard include/uapi/linux/*.h))
$(foreach n,1 3 4 5 7 8,$(call templates,644,$(MANDIR)/man$(n),Documentation/man/*.$(n)))
$(call copy,644,$(DATADIR)/bash-completion/completions,$(wildcard $(PACKAGING)/completion/*))
$(call copy,644,$(DATADIR)/softesc,$(call below,userspace,*.lua))
$(call copy,644,$(DOCDIR),README.md COPYING)
$(call mirror,$(DOCDIR),$(wildcard $(addprefix Documentation/,*.* ABI/*/* netlink/*/*)))
$(call copy,644,$(DOCDIR)/examples,$(wildcard userspace/examples/*))
$(call templates,644,$(UNITDIR),$(PACKAGING)/*.service.in)
$(call templates,755,$(LIBEXECDIR)/softesc,$(PACKAGING)/libexec/*)
$(call copy,644,$(UDEVDIR),$(wildcard $(PACKAGING)/*.rules))
$(call fill,644,$(SYSUSERSDIR)/softesc.conf,$(PACKAGING)/sysusers.conf)
endef

module-files = $(call copy,644,$(KERNEL_DIR),$(MODULES:%=$(MODULE_DIR)/%.ko))

define dkms-files
$(call copy,644,$(DKMS_DIR),Kbuild)
$(call copy,755,$(DKMS_DIR)/kernel,$(wildcard kernel/*.sh))
$(call mirror,$(DKMS_DIR),$(filter-out kernel/bpf/%.c,$(call below,kernel include/uapi,*.[ch])))
$(call fill,644,$(DKMS_DIR)/dkms.conf,$(PACKAGING)/dkms.conf.in)
endef

install: install-tools $(if $(HAVE_KERNEL),install-module)
	$(if $(HAVE_KERNEL),,@echo $(NO_KERNEL))

uninstall: uninstall-tools $(if $(HAVE_KERNEL),uninstall-module)

# They are written into units and pkg-config files, unquoted.
folders: export SETTINGS = $(subst $(newline) ,$(newline),$(foreach \
	v,$(FOLDERS),$(v)=$($(v))$(newline)))
folders:
	@! printf %s "$$SETTINGS" | grep -vx '[A-Z]*=/[-+./_~[:alnum:]]*' >&2 || \
		{ echo "Give an absolute path, of letters, digits and -+./_~ only." >&2; exit 1; }

install-tools: folders tools
	$(tool-files)
	$(call refresh,ldconfig)

uninstall-tools: folders
	$(tool-files)
	$(call prune,$(INCLUDEDIR)/softesc $(LIBEXECDIR)/softesc $(DATADIR)/softesc $(DOCDIR))
	$(call refresh,ldconfig)

install-module: module
install-module uninstall-module:
	$(need-kernel)
	$(module-files)
	$(call refresh,depmod $(KERNEL_RELEASE))

install-dkms:
	$(dkms-files)

uninstall-dkms:
	$(dkms-files)
	$(call prune,$(DKMS_DIR))

deb:
	$(Q)$(PACKAGING)/deb.sh $(VERSION) $(ABS_O)/deb
