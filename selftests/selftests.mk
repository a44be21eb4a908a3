# SPDX-License-Identifier: GPL-2.0

KERNELS ?= 6.1 6.12

# Programs that print KTAP and need no module.
NATIVE_TESTS := $(shell grep -lx '. runs on: host' selftests/*/*.py)

-include $(wildcard selftests/*/*.mk)

# The packages come first, so the rest is a make of its own.
test:
	@selftests/install-packages build vm test
	@$(MAKE) -s -j$$(nproc) --no-print-directory tool $(NATIVE_TESTS)
	@KERNELS="$(KERNELS)" selftests/run-all $(NATIVE_TESTS)

lint:
	@selftests/install-packages build vm lint
	@selftests/lint

demo:
	@selftests/install-packages build vm demo
	@MAKEFLAGS=-j$$(nproc) selftests/vm/run -f -- examples/demo

.PHONY: test lint demo
