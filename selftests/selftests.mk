# SPDX-License-Identifier: GPL-2.0

# Linux 6.12 runs every script that it can.  Only 6.1 has Jool, and modules without BTF.
JOOL_TESTS := $(shell grep -lx '. needs: jool' selftests/*/*.py | paste -sd,)
KERNELS ?= 6.12 6.1:$(JOOL_TESTS),xdp/fallback.py,uplink/unit.py:xdp

# Programs that print KTAP and need no module.
NATIVE_TESTS := $(shell grep -lx '. runs on: host' selftests/*/*.py)

-include $(wildcard selftests/*/*.mk)

# Those in shell build things, and take longest.
LONGEST_FIRST = $(filter %.sh,$(NATIVE_TESTS)) $(filter-out %.sh,$(NATIVE_TESTS))

# The packages come first, so the rest is a make of its own.  ALSO names more programs.
test:
	@selftests/install-packages build vm test
	@$(MAKE) -s -j$$(nproc) --no-print-directory test-programs
	@KERNELS="$(KERNELS)" selftests/run-all $(ALSO) $(LONGEST_FIRST)

test-programs: tool guest-programs $(NATIVE_TESTS)

test-all: test-arm
	@$(MAKE) --no-print-directory test KERNELS='6.12 6.1 latest' ALSO=selftests/portability/builds.sh

lint:
	@selftests/install-packages build vm lint
	@selftests/lint

demo:
	@selftests/install-packages build vm demo
	@MAKEFLAGS=-j$$(nproc) selftests/vm/run -f -- examples/demo

.PHONY: test test-programs test-all lint demo
