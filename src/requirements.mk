# SPDX-License-Identifier: GPL-2.0
# Refuses a kernel that cannot run the module, before the compiler does so at length.

# "make clean" reads no configuration, and works with any kernel.
ifdef CONFIG_MODULES

ifeq ($(shell [ $$(($(VERSION) * 1000 + $(PATCHLEVEL))) -ge 6001 ] && echo yes),)
$(error 4rd needs Linux 6.1 or later, and this is $(VERSION).$(PATCHLEVEL))
endif

fourrd-lacking := $(strip $(foreach option,CONFIG_INET CONFIG_IPV6 CONFIG_NETFILTER, \
	$(if $($(option)),,$(option))))
ifneq ($(fourrd-lacking),)
$(error 4rd needs a kernel with $(fourrd-lacking))
endif

ifndef CONFIG_GRO_CELLS
$(error 4rd needs a kernel with CONFIG_GRO_CELLS, which CONFIG_IPV6_TUNNEL selects)
endif

endif
