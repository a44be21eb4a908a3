# SPDX-License-Identifier: GPL-2.0

# It compiles on this machine, and boots its own VMs to try the results.
NATIVE_TESTS += selftests/packaging/build.sh
