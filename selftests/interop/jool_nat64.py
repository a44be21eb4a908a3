#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# needs: jool
"""Role nat behind Jool as a CLAT, and the same packets through it and through Jool's NAT64.

Outside ports and generated IDs are left out.  The tests named differs_* state each difference.
"""

from lib.ktap import cases, check, eq, main, test
from lib.link import up
from lib.netns import Namespace, run
from lib.opposite import jool_siit
from lib.packet import echo, echo6, fragment, icmp, icmp6, ip4, ip6, pattern, tcp, udp
from lib.provider import NAT64, POOL, PREFIX64, Provider, as_ipv6, cgn_file
from lib.topology import BR_ADDRESS, HOST, LAN_GATEWAY, LAN_HOST
from lib.wire import Tun
from lib.workout import NARROW, Path, work_out

CLIENT, SERVER = "2001:db8:1::2", as_ipv6(HOST)
SYN, SYN_ACK = 0x02, 0x12


class Nat:
    def __init__(self, start):
        ns = Namespace()
        ns.sysctl({"ipv4/ip_forward": 1, "ipv6/conf/all/forwarding": 1, "ipv6/icmp/ratemask": ""})
        self.wan, self.inet = Tun(ns, "wan"), Tun(ns, "inet")
        ns.ip(f"""link set wan up
                  link set inet up
                  address add {BR_ADDRESS}/24 dev inet
                  address add 2001:db8:ff::1/64 dev wan
                  route add ::/0 dev wan""")
        start(ns)

    def __call__(self, *packets):
        """What then leaves toward the Internet, and toward the clients."""
        for packet in packets:
            (self.wan if ":" in packet.src else self.inet).send(packet)
        return self.inet.drain(), self.wan.drain()

    def open(self, port):
        """The outside port of a new UDP session."""
        return self(ip6(CLIENT, SERVER, udp(port, 7)))[0][0].sport


def ours(ns):
    up(ns, cgn_file(NAT64, "pmtu 1500"))
    ns.run("ethtool -K 4rd0 gro off")


def jool(ns):
    ns.run(f"jool instance add --netfilter --pool6 {PREFIX64}")
    for protocol in "tcp", "udp", "icmp":
        ns.run(f"jool pool4 add --{protocol} {POOL} 1024-65535")
    ns.run("jool global update lowest-ipv6-mtu 1500")


KINDS = {
    "UDP": (lambda port: udp(port, 7, b"odd"), lambda port: udp(port, 7, b"odd"),
            lambda port: udp(7, port, b"answer")),
    "long UDP": (lambda port: udp(port, 8, pattern(1400)), lambda port: udp(port, 8, pattern(1400)),
                 lambda port: udp(8, port, pattern(1400))),
    "TCP": (lambda port: tcp(port, 80, ack=0, flags=SYN),
            lambda port: tcp(port, 80, ack=0, flags=SYN),
            lambda port: tcp(80, port, ack=2, flags=SYN_ACK)),
    "echo": (lambda ident: echo6(ident, 1, b"hi"), lambda ident: echo(ident, 1, b"hi"),
             lambda ident: echo(ident, 1, b"hi", type=0)),
}


@cases(*KINDS)
def the_same_packets_leave(fixture, name):
    question, translated, answer = KINDS[name]
    results = []
    for nat in fixture["nats"]:
        (out,), _ = nat(ip6(CLIENT, SERVER, question(5000), tclass=0x18))
        port = int.from_bytes(out.payload[4:6] if name == "echo" else out.payload[:2], "big")
        eq(out.payload, ip4(POOL, HOST, translated(port)).payload)
        results.append((out.but(ident=0, payload=b""),
                        nat(ip4(HOST, POOL, answer(port), tos=0x48))))
    eq(*results)
    eq(len(results[0][1][1]), 1, "answers")


@cases((3, 3, 0), (3, 1, 0), (11, 0, 0), (3, 4, 1400))
def the_same_error_reaches_the_client(fixture, kind, code, rest):
    results = [nat(ip4(HOST, POOL, icmp(kind, code, rest, ip4(POOL, HOST, udp(nat.open(5001), 7)))))
               for nat in fixture["nats"]]
    eq(*results)
    eq(len(results[0][1]), 1, "errors")


@test
def the_same_error_reaches_the_server(fixture):
    for nat in fixture["nats"]:
        port = nat.open(5002)
        (out,), _ = nat(ip6(CLIENT, SERVER, icmp6(1, 4, 0, ip6(SERVER, CLIENT, udp(7, 5002)))))
        eq((out.src, out.dst, out.payload[:2], out.payload[28:]),
           (POOL, HOST, b"\3\3", ip4(HOST, POOL, udp(7, port)).payload))


@test
def both_filter_by_no_endpoint_and_take_fragments_backwards(fixture):
    for nat in fixture["nats"]:
        whole = ip4(HOST, POOL, udp(99, nat.open(5003), pattern(1200)), ident=3, df=0)
        _, pieces = nat(*fragment(whole, 600)[::-1])
        eq(b"".join(piece.payload for piece in pieces),
           ip6(SERVER, CLIENT, udp(99, 5003, pattern(1200))).payload)


@test
def differs_in_answering_a_port_with_no_session(fixture):
    """Jool leaves it to the stack, which routes it or answers; we drop and count it."""
    stray = ip4(HOST, POOL, udp(7, 1030))
    eq(fixture["nats"][0](stray), ([], []))
    check(fixture["nats"][1](stray)[0], "Jool is silent too")


@test
def differs_in_taking_tcp_that_has_no_syn(fixture):
    """Conntrack picks up a connection in midstream, unless nf_conntrack_tcp_loose is 0."""
    eq([len(nat(ip6(CLIENT, SERVER, tcp(5004, 80, b"data")))[0]) for nat in fixture["nats"]],
       [1, 0])


work_out("Jool's CLAT")


def setup():
    run("modprobe -a jool jool_siit")
    net = Provider(1)
    up(net.cgn, cgn_file(NAT64, "pmtu 1500"))
    jool_siit(net.a.ce, {LAN_HOST: "2001:db8:1:1::2"}, "203.0.113.64")
    return {"nats": (Nat(ours), Nat(jool)),
            "Jool's CLAT": Path(net, net.a.lan, net.host, HOST, POOL,
                                [LAN_GATEWAY, "203.0.113.64", BR_ADDRESS], NARROW - 20)}


main(setup)
