# SPDX-License-Identifier: GPL-2.0

NATIVE_TESTS += $(addprefix selftests/portability/,refusals.sh musl.sh kselftest.sh)

test-arm:
	@selftests/install-packages build vm arm
	@FOURRD_SLOW=$${FOURRD_SLOW:-3} selftests/vm/run -A armhf -k 6.12 -f portability/traffic.py

# make test-debian [SUITE=bookworm]
SUITE ?= trixie

test-debian:
	@selftests/install-packages debian
	@selftests/portability/in-debian $(SUITE) make demo test

# make install-kselftest [INSTALL_PATH=DIRECTORY]
install-kselftest:
	@selftests/install-packages build vm test
	@selftests/portability/install-kselftest "$(or $(INSTALL_PATH),build/kselftest/install)"

test-kselftest:
	@selftests/install-packages build vm test
	@selftests/portability/kselftest.sh all

.PHONY: test-arm test-debian install-kselftest test-kselftest
