# SPDX-License-Identifier: GPL-2.0
"""The router of the packet benchmarks: packets arrive on in0 or in1, and leave by out."""

import functools
import os

import cases
from lib.ktap import eq, wait_for
from lib.link import TOOL, Link
from lib.netns import Namespace, run

MAC = "02:00:00:00:00:01"
ROUND, ROUNDS = 3000, 3


class Router(Namespace):
    def __init__(self, device="tap", inputs=1):
        super().__init__()
        self.device, self.link = device, Link(self)
        self.sysctl({"ipv4/ip_forward": 1, "ipv6/conf/all/forwarding": 1,
                     "ipv6/conf/default/addr_gen_mode": 1})
        add = ("tuntap add in{0} mode tap" if device != "veth" else
               "link add in{0} type veth peer name gen{0}\nlink set gen{0} up")
        self.ip("".join(f"{add.format(i)}\nlink set in{i} address {MAC} up\n"
                        for i in range(inputs)) +
                ("tuntap add out mode tap\nlink set out up" if device == "wire" else
                 "link add out up type dummy") + """
                   address add 198.51.100.1/24 dev out
                   address add 3fff:ffff::1/64 dev out
                   route add default via 198.51.100.2
                   route add default via 3fff:ffff::2""")
        if device == "wire":
            self.ip("\n".join(f"neigh add {router} lladdr 02:00:00:00:00:02 dev out"
                              for router in ("198.51.100.2", "3fff:ffff::2")))
        self.underlay, self.churn = None, False

    def generator(self, file, lists, packets=ROUND, rounds=ROUNDS, out="out", number=0):
        """The generator's command line."""
        dev = f"{'gen' if self.device == 'veth' else 'in'}{number}"
        return [os.path.join(cases.PROGRAMS, "generator"), *["-c"] * self.churn, self.device, dev,
                out, packets, rounds, *(cases.path(file, suffix) for suffix in lists)]

    def forwarded(self):
        return self.packets("out")[1]

    def cost(self, file, lists, **options):
        """Nanoseconds a packet, less the generator's own."""
        before = self.forwarded()
        sent, gross = self.run(self.generator(file, lists, **options), timeout=None).stdout.split()
        if self.device != "wire":
            eq(self.forwarded() - before, int(sent), "packets forwarded")
        _, own = self.idle().run(self.idle_generator(file, lists)).stdout.split()
        return float(gross) - float(own)

    def idle(self):
        """A router where the generator's frames go no further, for idle_generator()."""
        return dropping_router() if self.device == "wire" else self

    def idle_generator(self, file, lists, *counts):
        return self.idle().generator(file, lists[:1], *counts,
                                     out="+" if self.device == "wire" else "-")

    def attach(self, program):
        self.ip(f"link set in0 xdpdrv object {cases.PROGRAMS}/baseline.bpf.o program {program}")

    def clear(self):
        """Remove whatever forwarded in the last case, and keep the table."""
        self.run(f"{TOOL} down dev {self.link.dev}", check=False)
        self.run("ip link del tnl", check=False)
        self.ip("link set in0 xdpdrv off")


@functools.cache
def dropping_router():
    router = Router("wire")
    router.attach("drop")
    return router


@functools.cache
def router_with_table(many, rules):
    """Cases share it, as loading the routes takes long.  Each customer has one, if many."""
    router = Router("wire")
    router.ip("\n".join(f"route add 2001:db8:0:{flow * 40503 % 32768 * 2:x}::/63 via 3fff:ffff::2"
                        for flow in range(cases.FLOWS * many)))
    for i in range(rules):
        router.run(f"ip -6 rule add to 3fff:beef:{i:x}::/48 lookup {100 + i}")
    # The first packet by each route makes a copy of it for the CPU, which is no case's cost.
    router.run(router.generator("4rd", cases.ROUTED["6to4"], cases.FLOWS, 1), timeout=None)
    return router


def policy_rule(router):
    router.run("ip -6 rule add to 3fff:dead::/48 lookup 7")


def vrf(router):
    router.underlay = "blue"
    router.ip("""link add blue up type vrf table 7
              link set out master blue
              address replace 3fff:ffff::1/64 dev out
              route add ::/0 via 3fff:ffff::2 table 7""")


def ecmp(router):
    router.ip("route replace ::/0 nexthop via 3fff:ffff::2 nexthop via 3fff:ffff::3")


def routing(router, file):
    pass


def fourrd(router, file):
    router.run([TOOL, "up", cases.path(file), "dev", router.link.dev])
    if router.underlay:
        router.link.tool(f"set dev {router.link.dev} underlay {router.underlay}")


def routing_in_xdp(router, file):
    router.attach("route")


def fourrd_in_xdp(router, file):
    with open(cases.path(file)) as config:
        said = router.link.up(config.read() + "xdp in0\nxdp out").stderr
    eq(said.count("XDP"), 0, "warnings about XDP")


def links(router, file, count):
    """Links whose prefixes lie close to the destinations of the native traffic."""
    run("modprobe 4rd")
    router.ip("\n".join(f"link add 4rd{i} up type 4rd role br "
                        f"rule {{0.0.0.0/0, 32, 2001:db8:1:{i:x}:300::/80}}" for i in range(count)))
    eq(router.ip("link show type 4rd").count("LOWER_UP"), count, "links with a carrier")


def start_ip6_tunnel(ns, local, remote, routed, underlay=None):
    ends = f"local {local} remote {remote}" + (f" dev {underlay}" if underlay else "")
    ns.ip(f"""address add {local}/128 dev {underlay or "lo"}
              link add tnl up type ip6tnl mode ipip6 {ends} encaplimit none
              link set tnl mtu 1460
              route add {routed} dev tnl""")


def ip6_tunnel(router, file):
    start_ip6_tunnel(router, cases.TUNNEL_END, cases.TUNNEL_PEER, cases.CUSTOMERS, router.underlay)
    # At the full size it would note a path MTU for each destination, at half as much again.
    router.ip("link set tnl mtu 1459")


def external_ip6_tunnel(router, file):
    """One link for all customers, to which a tc program gives each packet's far end."""
    router.ip(f"""link add tnl up mtu 1459 type ip6tnl external mode ipip6
                  route add {cases.CUSTOMERS} dev tnl""")
    router.run("tc qdisc add dev tnl clsact")
    router.run(f"tc filter add dev tnl egress bpf da object {cases.PROGRAMS}/baseline.bpf.o sec tc")


def jool(ns, file=None):
    run("modprobe jool_siit")
    ns.run(f"jool_siit instance add --netfilter --pool6 {cases.PREFIX64}")
    ns.run("jool_siit global update lowest-ipv6-mtu 1500")


def tayga(router, file):
    with open("/run/tayga.conf", "w") as config:
        config.write(f"tun-device tayga\nipv4-addr 192.0.2.1\nprefix {cases.PREFIX64}\n")
    router.ip(f"""tuntap add tayga mode tun
               link set tayga up
               route add {cases.CUSTOMERS} dev tayga
               route add {cases.PREFIX64} dev tayga
               route add {cases.CUSTOMERS6} via 3fff:ffff::2""")
    router.spawn("tayga --nodetach --config /run/tayga.conf")
    wait_for(lambda: "LOWER_UP" in router.ip("link show tayga"), "Tayga to start")


def build(case):
    if case.routes in cases.TABLES:
        router = router_with_table(case.routes != "one", 32 * (case.routes == "rules"))
        router.churn = case.routes == "churn"
        router.clear()
    else:
        router = Router(case.device)
        if case.routes:
            globals()[case.routes](router)
    globals()[case.software](router, case.file, *case.args)
    return router
