# SPDX-License-Identifier: GPL-2.0
"""Feeding a link damaged packets, and counting them without the driver's help."""

import functools
import json
import os
import subprocess

from .ktap import check, eq
from .link import TOP, Link
from .netns import Namespace, need, run

PROGRAMS = os.path.join(TOP, "build/native/plain")

# `make test-debug` asks for the full counts.
FULL = bool(os.environ.get("FOURRD_FULL"))

COUNTERS = """
table netdev tally {
    chain handed { type filter hook egress device "4rd0" priority 0; counter; }
    chain received { type filter hook ingress device "4rd0" priority 0; counter; }
}
table ip6 tally {
    chain arrived { type filter hook prerouting priority -420; counter; }
    chain native { type filter hook prerouting priority -405; counter; }
    chain made { type filter hook output priority -420; counter; }
    chain own { type filter hook output priority 0; counter; }
    chain sent { type filter hook postrouting priority 0; counter; }
}"""


@functools.cache
def node_files():
    """The file of each node in native/nodes.c, by name."""
    nodes = run([f"{PROGRAMS}/mutate_packets"]).stdout.split("\f")[:-1]
    return dict(node.split("\n", 1) for node in nodes)


class Feeder:
    """The tap devices "entry" and "exit", whose packets the stack receives.

    Those of "entry" go straight to the link 4rd0 instead, unless routed is true.
    """

    def __init__(self, ns, routed=False):
        self.ns = ns
        for tap in "entry", "exit":
            ns.ip(f"tuntap add {tap} mode tap\n"
                  f"link set {tap} address 02:00:00:00:00:01 addrgenmode none up")
            ns.run(f"ethtool -K {tap} gro off")
        if not routed:
            ns.run("tc -batch -", "qdisc add dev entry ingress\nfilter add dev entry ingress "
                   "matchall action mirred egress redirect dev 4rd0\n")

    @staticmethod
    def command(node, way, seed, count, *words, tap=None):
        return [f"{PROGRAMS}/mutate_packets", node, way, tap or way, seed, count, *words]

    def send(self, *arguments):
        """See native/mutate_packets.c.  Returns how many packets the tap took."""
        return int(self.ns.run(self.command(*arguments), timeout=None).stdout)


def mutated(node, way, count, *words):
    """The packets that a Feeder would send."""
    command = Feeder.command(node, way, 7, count, *words, tap="-")
    need(command[0])
    data, at = subprocess.check_output(list(map(str, command))), 0
    while at < len(data):
        size = int.from_bytes(data[at:at + 2], "big")
        yield data[at + 2:at + 2 + size]
        at += 2 + size


def border():
    """A namespace that forwards IPv4, and sends whatever it can to dummy devices."""
    ns = Namespace()
    # Without reassembly, no error for an expired fragment turns up in a later test.
    ns.sysctl({"ipv4/ip_forward": 1, "ipv6/conf/default/addr_gen_mode": 1,
               "ipv4/ipfrag_low_thresh": 0, "ipv4/ipfrag_high_thresh": 0})
    ns.ip("""link add wan up type dummy
             link add lan up type dummy
             address add 2001:db8:ffff:ffff::1/128 dev wan
             address add 100.64.0.1/32 dev lan
             route add ::/0 dev wan
             route add 0.0.0.0/0 dev lan metric 4096""")
    return ns


class Target(Feeder):
    """A link in a border(), with nftables counters on all sides of it."""

    def __init__(self):
        ns = border()
        ns.ip("link add 4rd0 up type 4rd")
        ns.run("ethtool -K 4rd0 gro off")
        ns.nft(COUNTERS)
        super().__init__(ns)
        self.link = Link(ns)

    def configure(self, node):
        self.link.up(node_files()[node] + "icmp-rate unlimited\n" +
                     ("nat off" if node.endswith("-ce") else ""))

    def accounts(self):
        """Packets by the link's counters and by nftables, since the link was made."""
        ruleset = json.loads(self.ns.run("nft -j list ruleset").stdout)["nftables"]
        seen = {item["rule"]["chain"]: item["rule"]["expr"][0]["counter"]["packets"]
                for item in ruleset if "rule" in item}
        # What tc redirects skips the egress hook.
        seen["handed"] += self.ns.packets("entry")[0]
        counted = self.link.since({})
        for way in "entry", "exit":
            seen[way] = sum(n for name, n in counted.items() if name.startswith(way))
            seen[f"{way}_packets"] = counted.get(f"{way}_packets", 0)
        # Exit also takes the node's own errors about tunnel packets, as when reassembly times out.
        seen["taken"] = seen["arrived"] - seen["native"] + seen["made"] - seen["own"]
        seen["tunnelled"] = seen["sent"] - seen["own"]
        return seen

    def check_accounts(self):
        """Packets in are packets forwarded plus drops.  It takes the link down."""
        self.ns.ip("link set 4rd0 down")
        seen = self.accounts()
        eq(seen["entry"], seen["handed"], "packets counted at entry, against those handed to it")
        eq(seen["exit"], seen["taken"], "packets counted at exit, against those that it took")
        eq(seen["exit_packets"], seen["received"], "exit_packets, against the IPv4 received")
        check(seen["tunnelled"] >= seen["entry_packets"], f"tunnel packets are missing: {seen}")
        return seen

    def check_working(self, node):
        for way in "entry", "exit":
            before = self.link.counters()
            self.send(node, way, 0, 100, "intact")
            risen = self.link.since(before)
            check(risen.get(f"{way}_packets", 0) >= 100, f"intact packets at {way}: {risen}")


def keep_hooks_patched_in():
    """The first hook of a kind, in all namespaces, makes the kernel patch its code.

    An emulated CPU that runs that code meanwhile can keep the patch's breakpoint, and crash on it.
    """
    Namespace().nft("table inet keep {\n" + "".join(
        f"chain c_{hook} {{ type filter hook {hook} priority 0; }}\n"
        for hook in ("prerouting", "input", "output", "postrouting")) + "}")
