# SPDX-License-Identifier: GPL-2.0
# Builds ip-4rd and the iproute2 plugins.  O=DIR puts all output there.

# Only from the command line: a kernel's Makefile leaves its own O in the environment.
O := .
TOP := ../..
PKG_CONFIG ?= pkg-config

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wno-unused-parameter -Wno-missing-field-initializers \
	-Wmissing-prototypes -Wshadow -Wformat-security
ALL_CFLAGS := -std=gnu11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -fPIC -fvisibility=hidden \
	-ffunction-sections $(WARNINGS) -I. -I$(TOP)/include -I$(TOP)/include/uapi \
	$(shell $(PKG_CONFIG) --cflags libmnl 2>/dev/null) $(CPPFLAGS) $(CFLAGS)
ALL_LDFLAGS := -Wl,--gc-sections $(CFLAGS) $(LDFLAGS)
LIBS := $(shell $(PKG_CONFIG) --libs libmnl 2>/dev/null || echo -lmnl) $(LDLIBS)

# c-ares is used if it is there.  Without it, or with CARES=no, only the system's resolver
# can be asked, and not the DNS servers that a lease or a router names.
CARES ?= $(shell $(PKG_CONFIG) --atleast-version=1.16 libcares 2>/dev/null && echo yes)
ifeq ($(CARES),yes)
DNS_CFLAGS := -DHAVE_CARES $(shell $(PKG_CONFIG) --cflags libcares)
DNS_LIBS := $(shell $(PKG_CONFIG) --libs libcares)
endif

objects = $(patsubst %.c,$(O)/obj/%.o,$(1))

CORE := $(call objects,$(patsubst $(TOP)/src/%,%,$(sort $(wildcard $(TOP)/src/core/*.c))))
TOOL := $(call objects,$(filter-out plugin/% %.bpf.c,$(sort $(wildcard *.c */*.c))))
PLUGIN := $(call objects,plugin/iproute2.c kernel/attr.c kernel/6a44_attr.c file/6a44.c \
	file/link.c file/rule.c file/setting.c file/setting_help.c base/util.c base/value.c)
PLUGINS := $(O)/link_4rd.so $(O)/link_6a44.so

all: $(O)/ip-4rd $(PLUGINS)

$(O)/ip-4rd: $(TOOL) $(CORE)
	$(CC) $(ALL_LDFLAGS) -o $@ $^ $(LIBS) $(DNS_LIBS)
	$(if $(DNS_LIBS),,@echo "Built without c-ares: names are asked only of the system's resolver.")

$(PLUGINS): $(O)/%.so: $(O)/obj/plugin/%.o $(PLUGIN) $(CORE)
	$(CC) $(ALL_LDFLAGS) -shared -o $@ $^ $(LIBS)

# The choice is a file, so that a change of it is noticed.
DNS_CHOICE := $(O)/obj/client/dns.$(if $(DNS_LIBS),cares,libc)

$(O)/obj/client/dns.o: ALL_CFLAGS += $(DNS_CFLAGS)
$(O)/obj/client/dns.o: $(DNS_CHOICE)

$(DNS_CHOICE):
	@mkdir -p $(@D)
	@rm -f $(@D)/dns.cares $(@D)/dns.libc
	@touch $@

$(O)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

$(O)/obj/core/%.o: $(TOP)/src/core/%.c
	@mkdir -p $(@D)
	$(CC) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

include xdp/xdp.mk

clean:
	rm -rf $(O)/obj $(O)/ip-4rd $(PLUGINS)

-include $(patsubst %.o,%.d,$(CORE) $(TOOL)) $(wildcard $(O)/obj/plugin/*.d)

.PHONY: all clean
