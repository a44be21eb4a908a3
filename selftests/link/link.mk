# SPDX-License-Identifier: GPL-2.0

# It boots its own VMs.
NATIVE_TESTS += selftests/link/no-ipv6
