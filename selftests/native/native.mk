# SPDX-License-Identifier: GPL-2.0
#
# Test programs in C.  Each is linked with the core, the tool's file parser and
# this directory, in one of four flavours under build/native.

NATIVE := build/native
NATIVE_CFLAGS := -std=gnu11 -D_GNU_SOURCE -g -Wall -Werror -ffunction-sections \
	-Iinclude -Iinclude/uapi -Itools/ip-4rd -Iselftests/native
NATIVE_SOURCES := $(wildcard src/core/*.c) \
	$(addprefix selftests/native/,datapath.c device.c nodes.c packets.c samples.c) \
	$(wildcard $(addprefix tools/ip-4rd/,base/*.c file/*.c dhcp/*.c client/advert.c client/inform.c \
		client/nat64.c))
SANITIZERS := -O1 -fsanitize=address,undefined -fno-sanitize-recover=all

compile_plain := $(CC) -O2
compile_checked := $(CC) $(SANITIZERS)
compile_mips := mips-linux-gnu-gcc -O2 -static
compile_fuzz := clang $(SANITIZERS) -fsanitize=fuzzer

define native_flavour
$(NATIVE)/$(1)/%.o: %.c
	@mkdir -p $$(@D)
	$(compile_$(1)) $(NATIVE_CFLAGS) -MMD -MP -c -o $$@ $$<
endef

# Arguments: the flavour, the program's name, and its own sources.
define native_program
$(NATIVE)/$(1)/$(2): $(patsubst %.c,$(NATIVE)/$(1)/%.o,$(3) $(NATIVE_SOURCES))
	$(compile_$(1)) -Wl,--gc-sections -o $$@ $$^
endef

$(foreach flavour,plain checked mips fuzz,$(eval $(call native_flavour,$(flavour))))
-include $(shell find $(NATIVE) -name '*.d' 2>/dev/null)

# Unit tests

UNIT_SOURCES := $(filter-out %/derive.c,$(wildcard selftests/unit/*.c))

$(foreach flavour,checked mips, \
	$(eval $(call native_program,$(flavour),unit,$(UNIT_SOURCES))) \
	$(eval $(call native_program,$(flavour),derive,selftests/unit/derive.c)))

NATIVE_TESTS += $(NATIVE)/checked/unit selftests/unit/big-endian selftests/unit/lengths.py
selftests/unit/big-endian: | $(NATIVE)/mips/unit
selftests/unit/lengths.py: | $(NATIVE)/checked/derive $(NATIVE)/mips/derive

# Fuzzing: make fuzz [FUZZ_SECONDS=600] [FUZZ='entry exit']

FUZZ ?= entry exit quotes file dhcp lease hook advert inform 6a44
FUZZ_SECONDS ?= 600
FUZZ_ORACLES := selftests/fuzz/packet_oracle.c selftests/fuzz/config_oracle.c

$(foreach target,$(FUZZ), \
	$(eval $(call native_program,fuzz,$(target),selftests/fuzz/$(target).c $(FUZZ_ORACLES))))
$(eval $(call native_program,plain,seeds,selftests/fuzz/seeds.c))

NATIVE_TESTS += selftests/fuzz/run
selftests/fuzz/run: | $(FUZZ:%=$(NATIVE)/fuzz/%) $(NATIVE)/plain/seeds

fuzz:
	@selftests/install-packages build fuzz
	@$(MAKE) -s --no-print-directory selftests/fuzz/run
	@selftests/fuzz/run -t $(FUZZ_SECONDS) $(FUZZ)

# The benchmark: make bench [BENCH='--profile 4rd']

$(foreach name,generator workload, \
	$(eval $(call native_program,plain,$(name),selftests/bench/$(name).c)))

bench:
	@selftests/install-packages build vm bench
	@$(MAKE) -s --no-print-directory bench-programs
	@set -f; selftests/bench/bench $(BENCH)

# What the selftests run inside the VM

$(foreach name,mutate_packets mutate_netlink, \
	$(eval $(call native_program,plain,$(name),selftests/native/$(name).c)))

guest-programs: $(NATIVE)/plain/mutate_packets $(NATIVE)/plain/mutate_netlink

test-debug:
	@selftests/install-packages build vm test debug
	@$(if $(TESTS),selftests/vm/run-debug $(TESTS),KERNELS=debug selftests/run-all)

.PHONY: fuzz bench guest-programs test-debug
