# SPDX-License-Identifier: GPL-2.0
# "xdp DEV" needs clang and libbpf's headers to build, and uses libxdp's if they are there.

CLANG ?= clang
has_header = $(shell $(CC) $(CPPFLAGS) -E -include $(1) -x c /dev/null >/dev/null 2>&1 && echo yes)

ifeq ($(call has_header,bpf/libbpf.h)$(shell command -v $(CLANG) >/dev/null && echo yes),yesyes)

BPF_OBJECT := $(O)/obj/xdp/forward.bpf
BPF_ORDER := $(shell $(CC) -dM -E -x c /dev/null | grep -q 'BYTE_ORDER__.*BIG' && echo eb || echo el)

$(BPF_OBJECT): xdp/forward.bpf.c xdp/kfunc.h
	@mkdir -p $(@D)
	$(CLANG) -O2 -g -Wall -target bpf$(BPF_ORDER) -fdebug-compilation-dir=. \
		-I/usr/include/$(shell $(CC) -print-multiarch) -c -o $@ $<

$(O)/obj/xdp/program.o: $(BPF_OBJECT)
$(O)/obj/xdp/program.o: ALL_CFLAGS += -DHAVE_LIBBPF -DBPF_OBJECT='"$(BPF_OBJECT)"' \
	$(if $(call has_header,xdp/libxdp.h),-DHAVE_LIBXDP)

endif
