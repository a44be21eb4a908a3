# SPDX-License-Identifier: GPL-2.0

# The running kernel's headers, or else the newest installed ones.
KDIR ?= $(firstword $(wildcard /lib/modules/$(shell uname -r)/build/.) \
	$(shell ls -dvr /lib/modules/*/build/. 2>/dev/null))

all: module tool

module:
	@test -n "$(KDIR)" || { echo "No kernel headers: install them, or give KDIR." >&2; exit 1; }
	@echo "Building the modules for the kernel in $(realpath $(KDIR))"
	$(MAKE) -C $(KDIR) M=$(CURDIR) modules

tool:
	$(MAKE) -C tools/ip-4rd

clean:
	$(MAKE) -C tools/ip-4rd clean
	rm -rf build Module.symvers modules.order *.ko *.mod *.mod.c
	rm -f $(foreach dir,. src $(wildcard src/*/.),$(dir)/*.o $(dir)/.*.o $(dir)/.*.o.d $(dir)/.*.cmd)

.PHONY: all module tool clean

-include selftests/selftests.mk
-include install.mk
