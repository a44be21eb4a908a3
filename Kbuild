# SPDX-License-Identifier: GPL-2.0

-include $(src)/src/requirements.mk

obj-m := 4rd.o
obj-$(if $(CONFIG_NF_NAT),m) += 4rd_nat.o
obj-$(if $(and $(CONFIG_NET_UDP_TUNNEL),$(CONFIG_INET_TUNNEL)),m) += 6a44.o

fourrd-objects = $(patsubst $(src)/%.c,%.o,$(sort $(wildcard $(1:%=$(src)/src/%*.c))))

6a44-y := $(call fourrd-objects,6a44/ core/6a44_)
4rd-y := $(patsubst src/./%,src/%,$(call fourrd-objects,./ core/ netlink/ path/ stats/))
4rd-y := $(filter-out $(6a44-y),$(4rd-y))
4rd-$(CONFIG_DEBUG_INFO_BTF_MODULES) += $(call fourrd-objects,xdp/)
4rd_nat-y := $(call fourrd-objects,nat/)

ccflags-y := -I$(src)/include -I$(src)/include/uapi -I$(src)/src
ccflags-$(CONFIG_DEBUG_INFO_BTF_MODULES) += -DFOURRD_XDP

# Feature probes for src/compat.h: does this header of the kernel have this word?
fourrd-probe = $(shell grep -qsw $(2) $(srctree)/include/$(1) && echo -DHAVE_$(3))

ccflags-y += $(call fourrd-probe,net/gso.h,skb_gso_segment,NET_GSO_H)
ccflags-y += $(call fourrd-probe,net/rtnetlink.h,rtnl_newlink_params,NEWLINK_PARAMS)
ccflags-y += $(call fourrd-probe,net/ipv6_stubs.h,ndisc_send_na,IPV6_STUB)
ccflags-y += $(call fourrd-probe,net/dropreason*.h,SKB_DROP_REASON_DUP_FRAG,FRAG_DROP_REASONS)
ccflags-y += $(call fourrd-probe,linux/timer.h,timer_delete_sync,TIMER_DELETE)
ccflags-y += $(call fourrd-probe,net/netdev_lock.h,netdev_lockdep_set_classes,NETDEV_LOCK_H)
ccflags-y += $(call fourrd-probe,linux/netdevice.h,IFF_NO_ADDRCONF,NO_ADDRCONF)
ccflags-y += $(call fourrd-probe,linux/skbuff.h,sabotage_in_done,SABOTAGE_DONE)
ccflags-y += $(call fourrd-probe,net/inet6_hashtables.h,hashinfo,LOOKUP_HASHINFO)
ccflags-y += $(call fourrd-probe,linux/netdevice.h,xdp_features,XDP_FEATURES)
ccflags-y += $(call fourrd-probe,net/udp_tunnel.h,udp_offset,ERR_RCV_OFFSET)
ccflags-y += $(call fourrd-probe,net/udp_tunnel.h,'udp_tunnel_sock_release.struct socket',TUNNEL_SOCKET)
ccflags-y += $(call fourrd-probe,net/netfilter/nf_conntrack_timeout.h,refcnt,CT_TIMEOUT_REFCNT)
