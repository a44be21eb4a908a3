# SPDX-License-Identifier: GPL-2.0
# The selftests as a collection of the kernel's kselftests.
#
# KSELFTEST is the tools/testing/selftests of a kernel's source.  A collection is
# flat, so FOLDER/NAME.py gets a launcher FOLDER-NAME, and what the scripts read
# and run goes with them in "tree".

TOP := $(realpath ..)
ifndef KSELFTEST
KSELFTEST := $(shell vm/fetch-source latest)/tools/testing/selftests
endif
OUTPUT ?= $(TOP)/build/kselftest/4rd

# Left out: what needs a particular kernel or its source, and what only builds things.
FOLDERS := $(filter-out spec,$(patsubst %/lib,%,$(wildcard */lib)))
SCRIPTS := $(sort $(shell find $(FOLDERS) -maxdepth 1 -name '*.py' -perm -100 | \
	xargs grep -LE '^. needs: (jool|debug|trixie)'))
launcher = $(subst /,-,$(basename $1))

TEST_GEN_PROGS := $(call launcher,$(SCRIPTS))
TEST_GEN_FILES := tree

include $(KSELFTEST)/lib.mk

$(TEST_GEN_PROGS): launcher.in
	@mkdir -p $(@D)
	@sed 's|@SCRIPT@|$(strip $(foreach s,$(SCRIPTS),$(if $(filter $(@F),$(call launcher,$s)),$s)))|' \
		$< >$@
	@chmod +x $@

$(OUTPUT)/tree:
	env -u MAKEFLAGS -u CFLAGS -u LDFLAGS make -s -C $(TOP) CC="$(CC)" tool guest-programs
	mkdir -p $@
	cd $(TOP) && rsync -aR --delete --exclude=__pycache__ --exclude='*.[od]' \
		Makefile install.mk dkms.conf README.md Documentation examples include src \
		selftests tools build/native/plain $@

.PHONY: $(OUTPUT)/tree
