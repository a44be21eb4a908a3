# SPDX-License-Identifier: GPL-2.0

# The running kernel's headers, or else the newest installed ones.
KDIR ?= $(firstword $(wildcard /lib/modules/$(shell uname -r)/build/.) \
	$(shell ls -dvr /lib/modules/*/build/. 2>/dev/null))

define HELP
Building and installing (Documentation/install.md)
  all, module, tool      the modules for the kernel in KDIR, and ip-4rd
  install, uninstall     both, below PREFIX and DESTDIR
  install-module, install-tools, install-dkms
                         one part
  deb                    Debian's packages, in build/
  compile_commands.json  for editors
  generate               the lists of settings, from their tables
  clean

Trying and testing, in throw-away VMs (Documentation/testing.md)
  demo                   a CE and a BR that carry traffic
  test                   every test, once
  test-all               the same on the other kernels and architectures too
  test-arm               only traffic on 32-bit ARM
  test-debug             on a kernel with KASAN and lockdep; TESTS chooses scripts
  test-debian            demo and test on a minimal Debian of release SUITE
  test-kselftest         under the kernel's runner
  install-kselftest      the selftests for that runner, in INSTALL_PATH
  lint, fuzz, bench
endef

all: module tool

help:
	@:$(info $(HELP))

module:
	@test -n "$(KDIR)" || { echo "No kernel headers: install them, or give KDIR." >&2; exit 1; }
	@echo "Building the modules for the kernel in $(realpath $(KDIR))"
	$(MAKE) -C $(KDIR) M=$(CURDIR) modules

tool:
	$(MAKE) -C tools/ip-4rd

generate: tool
	Documentation/generate tools/ip-4rd/ip-4rd

# Bear notes what the compiler is asked, so everything has to be compiled again.
compile_commands.json: clean-objects
	@selftests/install-packages build editor
	bear --output $@ -- $(MAKE) module tool

clean-objects:
	$(MAKE) -C tools/ip-4rd clean
	rm -f $(foreach dir,. src $(wildcard src/*/.),$(dir)/*.o $(dir)/.*.o $(dir)/.*.o.d $(dir)/.*.cmd)

clean: clean-objects
	rm -rf build compile_commands.json Module.symvers modules.order *.ko *.mod *.mod.c

.PHONY: all help module tool generate clean-objects clean

-include selftests/selftests.mk
-include install.mk
