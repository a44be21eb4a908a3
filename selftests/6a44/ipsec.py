#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# needs: ipsec
"""What a client takes from its neighbours is subject to IPsec's policies."""

from lib.ktap import cases, defer, main
from lib.model_6a44 import IPV6, dropped
from lib.packet import ip4
from lib.rig_6a44 import A, ClientRig, data, host


def from_neighbour(address):
    return ip4(address, A, bytes(data(host(z=9, a=address), host())), proto=IPV6)


@cases(("blocks it", "action block"), ("wants ESP", "tmpl proto esp mode transport"))
def protocol_41_is_dropped_if_a_policy(rig, _, policy):
    rig.connect()
    rig.ns.ip(f"xfrm policy add src 192.168.1.3 dst {A} proto {IPV6} dir in {policy}")
    defer(rig.ns.ip, "xfrm policy flush")
    rig.expect(rig.wan.send, from_neighbour("192.168.1.3"), dropped("exit_policy"))
    rig.exit(from_neighbour("192.168.1.4"), "exit_packets")


main(ClientRig)
