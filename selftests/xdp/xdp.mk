# SPDX-License-Identifier: GPL-2.0

# It boots its own VM.
NATIVE_TESTS += selftests/xdp/virtio

guest-programs: build/native/plain/baseline.bpf.o
