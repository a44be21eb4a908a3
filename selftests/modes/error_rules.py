#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Where errors seem to come from, and which are relayed, against the models."""

from lib.ktap import cases, eq, main, test
from lib.map_pair import A, B, BR_ADDRESS, HOST, PORT_A, SHARED, Encapsulation
from lib.model_address import Map
from lib.model_encapsulate import tunnel
from lib.model_translate import Translator
from lib.packet import error_for, icmp, ip4, udp
from lib.rig import Rig
from lib.siit_pair import H4, H6, H6_AS_4, ROUTER4, ROUTER6, lost4

MAPS = [Map(f"{H6_AS_4}/32", f"{H6}/128"), Map(f"{H4}/32", "2001:db8:4::2/128")]


@cases(("maps alone", None), ("prefix64", "2001:db8:64::/96"))
def an_unmapped_routers_error_with(node, _, prefix64):
    result = node.use(Translator(prefix64, MAPS)).enters(error_for(lost4(), 11, 0, src=ROUTER4))
    eq(result.counters, {"entry_packets": 1})


@test
def only_errors_about_our_own_tunnel_packets_are_relayed(node):
    sent = ip4(HOST, SHARED, udp(53, PORT_A, b"lost"))
    about_an_error = ip4(HOST, SHARED, icmp(3, 3, 0, ip4(SHARED, HOST, udp(PORT_A, 53))))
    errors = [error_for(tunnel(BR_ADDRESS, end, inner), kind, 0, src=ROUTER6)
              for end, inner, kind in ((A, sent, 1), (A, sent, 3), (A, sent, 4), (A, sent, 100),
                                       (B, sent, 1), (A, sent.but(dst="192.0.3.1"), 1),
                                       (A, about_an_error, 1), (A, sent.but(offset=8, df=0), 1))]
    eq(node.use(Encapsulation.br()).leaves(*errors).counters,
       {"exit_packets": 3, "exit_icmp": 1, "exit_icmp_foreign": 2, "exit_icmp_quote": 2})


main(Rig)
