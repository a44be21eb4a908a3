#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Real traffic in each shape of domain, and neighbour discovery at a CE (R-10)."""

import json

from lib.domain_4rd import A, B
from lib.ktap import cases, check, defer, eq, main, test, wait_for
from lib.link import up
from lib.model_4rd import NAT64_CE, Domain, Rule, UnspecifiedCE
from lib.packet import ICMP6, icmp6, ip4, ip6, packed, udp
from lib.topology import (BR_PREFIX, BR_RULE, HOST, PORT_A, PORT_B, PREFIX_A, RULES, SHARED,
                          Network)
from lib.traffic import ping, tcp_transfer, udp_exchange, udp_pair
from lib.wire import Tap

PUBLIC_RULE = "{203.0.113.0/24, 4, 2001:db8:100::/40}\n"
PUBLIC_HOST = "203.0.113.18"
ALL_RULES = RULES + PUBLIC_RULE


def setup():
    """A BR, the shared-address site a, and the site `public` that has an IPv4 prefix."""
    net = Network()
    net.br, net.a = net.add_br(BR_PREFIX), net.add_site(PREFIX_A)
    net.public = net.add_site("2001:db8:110::/44", "203.0.113.17", PUBLIC_HOST, 28)
    return net


def start_br(ns, domain):
    ns.link = up(ns, f"role br\n{domain}")


def start_ce(site, domain):
    site.link = up(site.ce, f"role ce\nprefix {site.prefix}\n{domain}")


def start(net, domain=ALL_RULES):
    start_br(net.br, domain)
    start_ce(net.a, domain)
    start_ce(net.public, domain)


def talk(client_ns, server_ns, address, source):
    """Ping, TCP, UDP and fragments; the server must see them come from source."""
    ping(client_ns, address)
    eq(tcp_transfer(client_ns, server_ns, address, 80, 30000)[0], source)
    for size in 100, 4000:
        eq(udp_exchange(client_ns, server_ns, address, 53, size)[0], source)


@test
def ce_with_an_ipv4_prefix(net):
    start(net)
    talk(net.public.lan, net.host, HOST, PUBLIC_HOST)
    talk(net.host, net.public.lan, PUBLIC_HOST, HOST)


@test
def mesh(net):
    """R-25."""
    start(net)
    before = net.br.link.counters()
    talk(net.a.lan, net.public.lan, PUBLIC_HOST, SHARED)
    eq(udp_exchange(net.public.lan, net.a.ce, SHARED, PORT_A, 4000)[0], PUBLIC_HOST)
    eq(net.br.link.since(before), {}, "what the BR saw")


@cases(0, 1)
def hub_and_spoke_with_rp_filter(net, value):
    """R-5, R-25 and R-26: each CE knows only its own rule and the BR's."""
    net.br.sysctl_for_test({"ipv4/conf/all/rp_filter": value})
    start_br(net.br, ALL_RULES + "hub-and-spoke on")
    start_ce(net.a, RULES + "hub-and-spoke on")
    start_ce(net.public, f"{PUBLIC_RULE}{BR_RULE}\nhub-and-spoke on")
    uplink, hairpin = Tap(net.br, "inet"), Tap(net.br, "4rd0", "out")
    before = net.br.link.counters()

    talk(net.a.lan, net.public.lan, PUBLIC_HOST, SHARED)
    eq(udp_exchange(net.public.lan, net.a.ce, SHARED, PORT_A, 4000)[0], PUBLIC_HOST)
    eq(uplink.drain(), [], "packets on the BR's uplink")
    eq({p.src for p in hairpin.drain()}, {SHARED, PUBLIC_HOST}, "senders of what the BR sent")
    eq(net.br.link.drops(before), {})
    talk(net.a.lan, net.host, HOST, SHARED)


@test
def two_brs_with_asymmetric_paths(net):
    start(net)
    second = net.add_br(BR_PREFIX)
    start_br(second, ALL_RULES)
    net.host.ip(f"route add {SHARED} via 198.51.100.5 src {HOST}")
    defer(net.host.ip, f"route del {SHARED}")
    before = net.br.link.counters()
    talk(net.a.lan, net.host, HOST, SHARED)
    eq((set(net.br.link.since(before)), set(second.link.since({}))),
       ({"exit_packets"}, {"entry_packets"}))


@test
def single_rule_domain(net):
    """R-8 and appendix D."""
    site = net.add_site("2001:db8:ffff:0:300:c000:263:0/112")
    start_br(net.br, f"{BR_RULE}\nroute 192.0.2.0/24")
    start_ce(site, BR_RULE)
    talk(site.lan, net.host, HOST, "192.0.2.99")
    talk(net.host, site.ce, "192.0.2.99", HOST)


@test
def ce_inside_a_site(net):
    """Appendix C.2: the CE holds a /60 of the site's /56."""
    start(net)
    net.a.link.up(f"role ce\nprefix 2001:db8:12:3400::/60\n{RULES}")
    talk(net.a.lan, net.host, HOST, SHARED)


@test
def lan_of_a_ce_with_the_unspecified_address(net):
    """R-11.  The model plays the NAT64+, at the router."""
    ce = UnspecifiedCE(Domain([Rule("0.0.0.0/0", 32, "2001:db8:64::/80")]), PREFIX_A)
    net.a.link = up(net.a.ce, ce.config)
    wire = Tap(net.router, net.a.ce.port, "in")
    client, _ = udp_pair(net.a.lan, net.host, HOST, 53, df=True)
    net.router.ip("route add blackhole 2001:db8:64::/80")
    client.send(b"question")
    tunnel = wire.recv(lambda p: p.dport == 53)
    question = ip4(NAT64_CE, HOST, udp(tunnel.sport, 53, b"question"), ttl=63)
    eq(tunnel.but(payload=tunnel.payload[8:]), ce.tunnel(question).but(payload=b"question"))
    wire.send(*ce.from_nat64(ip4(HOST, NAT64_CE, udp(53, tunnel.sport, b"answer"))),
              mac=mac_of(net.a.ce, "wan"))
    eq(client.recv(100), b"answer")


def mac_of(ns, dev):
    return Tap(ns, dev).sock.getsockname()[4]


@test
def ce_defends_tagged_addresses_against_dad(net):
    start(net)
    outcome = {"2001:db8:12:3400:300::1": "dadfailed",
               "2001:db8:12:34ff:300:1:2:3": "dadfailed",
               A.source6(SHARED, PORT_A): "dadfailed",
               "2001:db8:12:3400:301::1": "usable",
               "2001:db8:12:3400::300": "usable",
               "2001:db8:12:3500:300::1": "usable"}
    net.a.lan.sysctl_for_test({"ipv6/conf/eth0/accept_dad": 1})
    net.a.lan.ip("\n".join(f"address add {address}/64 dev eth0" for address in outcome))
    defer(net.a.lan.ip, "\n".join(f"address del {address}/64 dev eth0" for address in outcome))

    def settled():
        shown = json.loads(net.a.lan.run("ip -6 -j address show dev eth0").stdout)[0]["addr_info"]
        states = {a["local"]: "dadfailed" if a.get("dadfailed") else
                  "tentative" if a.get("tentative") else "usable" for a in shown}
        states = {address: states[address] for address in outcome}
        return "tentative" not in states.values() and states

    eq(wait_for(settled, "duplicate address detection"), outcome)


@test
def ce_with_its_prefix_on_link_upstream(net):
    start(net)
    for site in net.a, net.public:
        net.router.ip(f"route add {site.prefix} dev {site.ce.port} metric 1")
        defer(net.router.ip, f"route del {site.prefix} metric 1")
    talk(net.a.lan, net.host, HOST, SHARED)
    talk(net.host, net.public.lan, PUBLIC_HOST, HOST)


@test
def ce_answers_solicitations_for_its_own_addresses_only(net):
    start(net)
    own, wire = A.source6(SHARED, PORT_A), Tap(net.router, net.a.ce.port, "in", chatter=True)
    router = net.a.ce.address6[:-1] + "1"

    def solicitation(target, dst=None, **fields):
        group = "ff02::1:ff%02x:%02x%02x" % tuple(packed(target)[13:])
        option = b"\1\1" + mac_of(net.router, net.a.ce.port)
        return ip6(router, dst or group, icmp6(135, 0, 0, packed(target) + option),
                   **{"hlim": 255, **fields})

    def answers(*packets):
        """The targets of the advertisements; the CE's ordinary address ends the list."""
        mac, targets = mac_of(net.a.ce, "wan"), []
        wire.drain_raw()
        for packet in *packets, solicitation(net.a.ce.address6):
            wire.send(packet, mac=mac)
        while packed(net.a.ce.address6) not in targets:
            answer = wire.recv(lambda p: p.proto == ICMP6 and p.type == 136)
            check(answer.checksum_ok() and answer.hlim == 255 and answer.rest >> 30 & 1, answer)
            # The router may be probing the stack's link-local address meanwhile.
            if not answer.quote.startswith(packed("fe80::")[:8]):
                targets.append(answer.quote[:16])
        return targets[:-1]

    eq(answers(solicitation(own), solicitation(own, own)), [packed(own)] * 2)
    good = solicitation(own)
    eq(answers(solicitation(B.source6(SHARED, PORT_B)), solicitation("2001:db8:12:3401:300::1"),
               solicitation("2001:db8:12:3400::1"), solicitation(own, hlim=64),
               good.but(payload=good.payload[:-1] + bytes([good.payload[-1] ^ 1]))), [])


main(setup)
