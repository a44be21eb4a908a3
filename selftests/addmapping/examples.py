#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Real traffic under the addmapping draft: examples A, B and C of the draft's section 6."""

from lib.ktap import cases, check, eq, main, test
from lib.link import up
from lib.model_addmapping import Ports
from lib.nat import Server, clients
from lib.tool import as_json, refused
from lib.topology import BR_ADDRESS, HOST, LAN_GATEWAY, LAN_HOST, Network
from lib.traffic import ping, tcp_transfer, udp_exchange
from lib.wire import Tap
from lib.workout import NARROW, WORKOUTS, Path, example

MODES = "encapsulate", "translate"
AFTRS = "2001:db0:aaaa:aaaa::/64", "2001:db8:aaaa:aaaa::/64"
A = f"{{192.32.0.0/12, max, 2001:db0::/28, aftr {AFTRS[0]}}}\n"
B = (f"{{192.32.0.0/13, max, 2001:db0::/29, aftr {AFTRS[0]}}}\n",
     f"{{192.16.0.0/14, max, 2001:db8::/30, aftr {AFTRS[1]}}}\n"
     f"{{192.24.0.0/14, max, 2001:dbc::/30, aftr {AFTRS[1]}}}\n")
C = "".join(f"{{{rule}, aftr {AFTRS[0]}, suffix 0xf/4}}\n" for rule in (
    "192.32.0.0/13, 23, 2001:db0::/29", "192.16.0.0/14, 22, 2001:db8::/30",
    "192.24.0.0/14, 22, 2001:dbc::/30"))

# The rules of each AFTR; and each CE's prefix, address, PSID and AFTR.
EXAMPLES = {
    "A": ([A], [("2001:db1:1111::/48", "192.33.17.17", "", 0),
                ("2001:db2:2222:2000::/52", "192.34.34.34", "0010", 0),
                ("2001:db2:2222:3400::/56", "192.34.34.34", "00110100", 0)]),
    "B": (B, [("2001:db0:1111:1000::/52", "192.32.17.17", "0001", 0),
              ("2001:db8:1111::/48", "192.16.17.17", "", 1),
              ("2001:dbc:1111:1000::/52", "192.24.17.17", "0001", 1)]),
    "C": ([C], [("2001:db0:1111:1f00::/56", "192.32.17.17", "0001", 0),
                ("2001:db8:2222:2f00::/56", "192.16.34.34", "0010", 0),
                ("2001:dbc:4444:4f00::/56", "192.24.68.68", "0100", 0)]),
}
each_example = cases(*((f"{name}, {mode}", name, mode) for name in EXAMPLES for mode in MODES))


class Example(Network):
    def __init__(self, name):
        super().__init__()
        self.served, self.ces = EXAMPLES[name]
        self.aftrs = [self.add_br(aftr) for aftr in AFTRS[:len(self.served)]]
        self.sites = [self.add_site(ce[0]) for ce in self.ces]
        if self.aftrs[1:]:
            self.host.ip("route add 192.16.0.0/12 via 198.51.100.5")

    def start(self, mode, ce=lambda n: ""):
        for aftr, rules in zip(self.aftrs, self.served):
            aftr.link = up(aftr, f"mode {mode}\nrole br\npmtu 1500\n{rules}")
        for n, site in enumerate(self.sites):
            site.link = up(site.ce, f"mode {mode}\nrole ce\npmtu 1500\nprefix {site.prefix}\n"
                           f"{''.join(self.served)}{ce(n)}")
        return self


@each_example
def each_ce_has_its_share_and_leaves_by_its_own_aftr(nets, _, name, mode):
    net = nets[name].start(mode)
    server = Server(net.host, 7)
    for site, (_, address, psid, aftr) in zip(net.sites, net.ces):
        before = [node.link.counters() for node in net.aftrs]
        ping(site.lan, HOST)
        eq(tcp_transfer(site.lan, net.host, HOST, 80, 50000)[0], address)
        udp_exchange(site.lan, net.host, HOST, 9, 5000, listen=(HOST, 9))
        ports = server.ports(clients(site.lan, range(20000, 20020)))
        check(all(map(Ports(psid).has, ports)), f"{ports} are not all of PSID {psid}")
        eq(["exit_packets" in node.link.since(old) for node, old in zip(net.aftrs, before)],
           [n == aftr for n in range(len(net.aftrs))], "the AFTRs that it used")
        eq(site.link.drops(), {})


@each_example
def ces_talk_to_each_other_directly(nets, _, name, mode):
    ports = [next(filter(Ports(ce[2]).has, range(5000, 65536))) for ce in EXAMPLES[name][1]]
    net = nets[name].start(mode, lambda n: "".join(
        f"port-forward {protocol} {ports[n]} {LAN_HOST}\n" for protocol in ("tcp", "udp")))
    before = net.aftrs[0].link.counters()
    for one, other in (0, 1), (1, 2), (2, 0):
        ends = net.sites[one].lan, net.sites[other].lan, net.ces[other][1], ports[other]
        eq(tcp_transfer(*ends, 50000)[0], net.ces[one][1])
        udp_exchange(*ends, 4000)
    eq(net.aftrs[0].link.since(before), {})


@cases(*((f"{mode}, {fn.__name__}", mode, fn) for mode in MODES for fn in WORKOUTS))
def a_shared_address_carries(nets, _, mode, fn):
    net, translated = nets["A"].start(mode), mode == "translate"
    hops = [LAN_GATEWAY, *["192.0.0.8"] * translated, BR_ADDRESS]
    fn(Path(net, net.sites[1].lan, net.host, HOST, "192.34.34.34", hops,
            NARROW - (20 if translated else 40)))


@cases(("encapsulate", "::"), ("translate", ":c022:2222"))
def the_addresses_on_the_wire(nets, mode, tail):
    net = nets["A"].start(mode)
    tap = Tap(net.aftrs[0], "wan", "out")
    for port in 4104, 65513:
        net.host.socket().sendto(b"x", ("192.34.34.34", port))
    eq([packet.dst for packet in tap.take(2)],
       [f"2001:db2:2222:{subnet}:200:5efe{tail}" for subnet in ("2010", "2ffc")])


@cases(*MODES)
def the_nat_uses_every_port_of_the_set(nets, mode):
    net = nets["A"].start(mode)
    site = net.sites[2]
    site.ce.run("conntrack -F")
    ports = Server(net.host, 53).ports(clients(site.lan, range(30000, 30240)))
    eq(sorted(ports), [*filter(Ports("00110100").has, range(65536))])


@cases(*MODES)
def hosts_in_a_ces_prefix_keep_their_ipv6(nets, mode):
    net = nets["A"].start(mode)
    site, host = net.sites[1], "2001:db2:2222:2010::2"
    site.ce.sysctl({"ipv6/conf/all/forwarding": 1})
    site.ce.ip("address replace 2001:db2:2222:2010::1/64 dev lan")
    site.lan.ip(f"address replace {host}/64 dev eth0\nroute replace ::/0 via 2001:db2:2222:2010::1")
    ping(net.router, host)


@test
def an_ipv6_only_customer_is_reached_by_single_translation(nets):
    net = nets["A"]
    up(net.aftrs[0], f"mode translate\nrole br\niid zero\n"
       f"{{192.32.0.0/12, 20, 2001:db0::/28, aftr {AFTRS[0]}}}")
    node, address = net.sites[0].ce, "2001:db1:1111::c021:1111"
    up(node, example("addmapping-ce")).down()
    node.ip(f"address add {address}/128 dev wan")
    eq(tcp_transfer(net.host, node, "192.33.17.17", 80, listen=("::", 80))[0],
       "2001:db0:aaaa:aaaa::c633:6402")
    eq(udp_exchange(node, net.host, "2001:db0:aaaa:aaaa::c633:6402", 7, 3000, source=(address, 0),
                    listen=(HOST, 7), df=None)[0], "192.33.17.17")


@test
def the_examples_and_the_plugin_and_live_changes(nets):
    net = nets["A"]
    aftr, site = net.aftrs[0], net.sites[1]
    up(site.ce, example("addmapping-ce"))
    link = up(aftr, example("addmapping-br"))
    ping(site.lan, HOST)
    link.tool("rule flush dev 4rd0")
    aftr.ip(f"link set 4rd0 type 4rd rule 192.32.0.0/12 max 2001:db0::/28 aftr {AFTRS[0]}")
    link.tool(f"rule add dev 4rd0 {C.splitlines()[1].replace('2001:db8', '3fff')}")
    ping(site.lan, HOST)
    check(f"aftr {AFTRS[0]}" in aftr.run("ip -d link show 4rd0").stdout, "ip does not show it")
    eq([(rule["ea_len"], rule["aftr"], rule.get("suffix"), rule.get("suffix_len"))
        for rule in as_json("show", ns=aftr)[0]["rules"]],
       [(34, AFTRS[0], None, None), (22, AFTRS[0], 15, 4)])
    for words, reason in (("bind add dev 4rd0 192.0.2.1 2001:db8::1", "beside rules with aftr"),
                          ("rule add dev 4rd0 10.0.0.0/8 8 3fff:8::/32", "beside other rules"),
                          ("set dev 4rd0 local 2001:db8::1", "remove local")):
        refused(words, "", reason, ns=aftr)
    ping(site.lan, HOST)
    eq(as_json("show", ns=site.ce)[0]["port_pattern"], "xxxxxxxxxxx0100x")


main(lambda: {name: Example(name) for name in EXAMPLES})
