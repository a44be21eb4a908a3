# SPDX-License-Identifier: GPL-2.0

BPF_CC = clang -O2 -g -Wall -target bpf -I/usr/include/$(shell $(CC) -print-multiarch)

bench-programs: $(addprefix build/native/plain/,generator workload baseline.bpf.o)

build/native/plain/%.bpf.o: selftests/bench/%.bpf.c
	@mkdir -p $(@D)
	$(BPF_CC) -c -o $@ $<
