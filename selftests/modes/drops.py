#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A thousand packets for each cause of drop that only translate or encapsulate has."""

from lib.ktap import cases, main
from lib.map_pair import A, BR_ADDRESS, HOST, PORT_A, SHARED, Encapsulation
from lib.model_encapsulate import tunnel
from lib.model_siit import ROUTING
from lib.noise import noise
from lib.packet import Frag, extension, icmp, ip4, udp
from lib.rig import Rig
from lib.siit_pair import from4, from6, lost4, translator

SIIT, MAP_E = translator(), Encapsulation.br()
TUNNEL = tunnel(A, BR_ADDRESS, ip4(SHARED, HOST, udp(PORT_A, 80, b"odd")))


@cases(("entry_source_route", SIIT, from4(udp(1, 2), options=b"\x83\7\4\xcb\0\x71\1\0")),
       ("entry_icmp", SIIT, from4(icmp(13, 0))),
       ("entry_icmp_checksum", SIIT, from4(icmp(3, 3, 0, lost4(), checksum=1))),
       ("entry_icmp_fragment", SIIT, from4(b"", proto=1, df=0, mf=1)),
       ("entry_udp_zero_checksum", SIIT, from4(udp(1, 2, checksum=0), df=0, mf=1)),
       ("exit_source_route", SIIT, extension(from6(udp(1, 2)), ROUTING, b"\xfd\1" + bytes(20))),
       ("exit_no_mapping", SIIT, from6(udp(1, 2)).but(src="2001:db8:9::9")),
       ("exit_icmp_fragment", SIIT, from6(b"\x80", proto=58, frag=Frag(1, 0, 1))),
       ("exit_ecn", MAP_E, TUNNEL.but(tclass=3)),
       ("exit_reassembly", MAP_E, TUNNEL.but(frag=Frag(1, 0, 1))))
def only_this_counter_rises(node, counter, model, packet):
    node.use(model).link.tool("set dev 4rd0 icmp-rate 0")
    noise(node, counter, packet)


if __name__ == "__main__":
    main(Rig)
