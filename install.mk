# SPDX-License-Identifier: GPL-2.0
# Installing and packaging.  The top Makefile includes this.

PREFIX ?= /usr/local
SBINDIR ?= $(PREFIX)/sbin
LIBEXECDIR ?= $(PREFIX)/libexec/ip-4rd
INCLUDEDIR ?= $(PREFIX)/include
MANDIR ?= $(PREFIX)/share/man
DOCDIR ?= $(PREFIX)/share/doc/4rd
COMPLETIONDIR ?= $(PREFIX)/share/bash-completion/completions
UNITDIR ?= $(PREFIX)/lib/systemd/system

# Other programs look in one place only, so these do not follow PREFIX.
MODULEDIR ?= /lib/modules/$(MODULE_RELEASE)/extra
DKMSDIR ?= /usr/src/4rd-$(DKMS_VERSION)
PLUGINDIR ?= $(or $(shell grep -aom1 '/usr/lib[-_/[:alnum:]]*/ip\b' \
	"$$(PATH=$$PATH:/usr/sbin:/sbin; command -v ip)" 2>/dev/null | head -n1),/usr/lib/ip)
DHCPCD_HOOKDIR ?= $(firstword $(wildcard /usr/libexec/dhcpcd-hooks) /usr/lib/dhcpcd/dhcpcd-hooks)
DHCLIENT_HOOKDIR ?= /etc/dhcp/dhclient-exit-hooks.d

MODULE_RELEASE = $(shell cut -d'"' -f2 $(KDIR)/include/generated/utsrelease.h 2>/dev/null)
dkms_values = $(shell sed -n 's/^\s*$1[^=]*="\(.*\)"/\1/p' dkms.conf)
DKMS_VERSION = $(call dkms_values,PACKAGE_VERSION)
MODULES = $(addsuffix .ko,$(call dkms_values,BUILT_MODULE_NAME))
SERVICE := tools/ip-4rd/service

# Each is SOURCE:DESTINATION.
PROGRAMS = \
	tools/ip-4rd/ip-4rd:$(SBINDIR)/ip-4rd \
	$(SERVICE)/dhcp-hook:$(LIBEXECDIR)/dhcp-hook \
	$(SERVICE)/kea-bind-hook:$(DOCDIR)/kea-bind-hook
DATA = \
	$(foreach f,link_4rd.so link_6a44.so,tools/ip-4rd/$f:$(PLUGINDIR)/$f) \
	tools/ip-4rd/service/completion.bash:$(COMPLETIONDIR)/ip-4rd \
	$(foreach f,if_4rd.h if_6a44.h,include/uapi/linux/$f:$(INCLUDEDIR)/linux/$f) \
	$(foreach f,$(wildcard Documentation/man/*.[1-8]), \
		$f:$(MANDIR)/man$(subst .,,$(suffix $f))/$(notdir $f)) \
	$(foreach f,$(wildcard include/uapi/linux/*.h Documentation/netlink/*.yaml \
		$(SERVICE)/*.conf),$f:$(DOCDIR)/$(notdir $f)) \
	$(foreach f,$(wildcard examples/*.conf examples/*/*.conf),$f:$(DOCDIR)/$f) \
	$(foreach f,$(wildcard Documentation/*.md),build/$f:$(DOCDIR)/$(notdir $f))
TEMPLATES = \
	$(SERVICE)/ip-4rd@.service.in:$(UNITDIR)/ip-4rd@.service \
	$(SERVICE)/ip-4rd-link@.service.in:$(UNITDIR)/ip-4rd-link@.service \
	$(foreach unit,dhcpcd dhcpcd@, \
		$(SERVICE)/dhcpcd-unit.ini:$(UNITDIR)/$(unit).service.d/ip-4rd.conf) \
	$(SERVICE)/client-hook.in:$(DHCPCD_HOOKDIR)/70-ip-4rd:dhcpcd \
	$(SERVICE)/client-hook.in:$(DHCLIENT_HOOKDIR)/ip-4rd:dhclient

part = $(word $1,$(subst :, ,$2))
destination = "$(DESTDIR)$(call part,2,$1)"

define install_file
	install -D -m $1 $(call part,1,$2) $(call destination,$2)

endef

define install_template
	sed -e 's|@SBINDIR@|$(SBINDIR)|g; s|@LIBEXECDIR@|$(LIBEXECDIR)|g; s|@DOCDIR@|$(DOCDIR)|g' \
		-e 's|@CLIENT@|$(call part,3,$1)|g' $(call part,1,$1) >build/template
	$(call install_file,644,build/template:$(call part,2,$1))
	rm build/template

endef

# The programs that keep the system's indexes have no business with a staging directory.
on_system = $(if $(DESTDIR),,PATH=$$PATH:/usr/sbin:/sbin; $1)

install: install-module install-tools

install-module: module
	install -D -m 644 -t "$(DESTDIR)$(MODULEDIR)" $$(sed 's|.*/||; s/\.k\?o$$/.ko/' modules.order)
	$(call on_system,depmod $(MODULE_RELEASE))

# Once installed, the examples are below the manual, and all else that it links to is beside it.
build/Documentation/%.md: Documentation/%.md install.mk
	@mkdir -p $(@D)
	@sed -E 's,\]\(\.\./examples,](examples,g; s,\]\((\.\.|netlink)/([^)]*/)?,](,g' $< >$@

install-tools: tool $(filter build/%.md,$(subst :, ,$(DATA)))
	@mkdir -p build
	$(foreach f,$(PROGRAMS),$(call install_file,755,$f))
	$(foreach f,$(DATA),$(call install_file,644,$f))
	$(foreach f,$(TEMPLATES),$(call install_template,$f))
	install -d "$(DESTDIR)/etc/4rd"

install-dkms:
	for file in dkms.conf Kbuild $$(find include src -name '*.[ch]' -o -name 'Kbuild*' -o -name '*.mk'); do \
		install -D -m 644 $$file "$(DESTDIR)$(DKMSDIR)/$$file" || exit; \
	done
	$(call on_system,dkms install --force 4rd/$(DKMS_VERSION) -k $(MODULE_RELEASE))

# /etc/4rd stays if it holds anything.
uninstall:
	$(call on_system,[ ! -d $(DKMSDIR) ] || dkms remove 4rd/$(DKMS_VERSION) --all)
	rm -rf "$(DESTDIR)$(DKMSDIR)"
	rm -f $(foreach f,$(MODULES),"$(DESTDIR)$(MODULEDIR)/$f") \
		$(foreach f,$(PROGRAMS) $(DATA) $(TEMPLATES),$(call destination,$f))
	for dir in "$(DESTDIR)$(LIBEXECDIR)" "$(DESTDIR)$(DOCDIR)" "$(DESTDIR)/etc/4rd" \
		"$(DESTDIR)$(UNITDIR)"/dhcpcd*.service.d; do \
		[ ! -d "$$dir" ] || find "$$dir" -type d -empty -delete; \
	done
	$(call on_system,[ ! -d $(MODULEDIR) ] || depmod $(MODULE_RELEASE))

# From a copy, since dpkg-buildpackage cleans its tree and writes beside it.
deb:
	@selftests/install-packages build deb
	rm -rf build/deb
	mkdir -p build/deb/4rd
	tar -c --exclude=./build --exclude=./.git . | tar -x -C build/deb/4rd
	cd build/deb/4rd && env -u MAKEFLAGS dpkg-buildpackage -b -us -uc
	mv build/deb/*.deb build
	rm -rf build/deb
	@ls build/*.deb

.PHONY: install install-module install-tools install-dkms uninstall deb
