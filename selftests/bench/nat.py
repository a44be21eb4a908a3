# SPDX-License-Identifier: GPL-2.0
"""What a CE's NAT costs, beside masquerade on a CE that has a whole address."""

import statistics

import router
import cases
from lib.ktap import eq
from lib.packet import ip4, udp

LAN, SERVER, OTHER = "192.168.1.2", "203.0.113.1", "203.0.113.2"
CE = "mode encapsulate\nrole ce\nlocal 2001:db8::2\nremote 2001:db8:1::1\nipv4 192.0.2.1"
FILES = {"masquerade": (f"{CE}\nnat off", 240), "240": (f"{CE} psid 9/8 offset 4", 240),
         "4032": (f"{CE} psid 9/4 offset 6", 4032)}
FLOWS, PEERS = 200, 2000


def send(ce, flows, rounds=1, out="out"):
    """Each flow is (inside port, server, its port).  Return the cost of a packet."""
    cases.save("nat", "flows", (bytes(ip4(LAN, server, udp(sport, dport, bytes(cases.SIZE - 28))))
                                for sport, server, dport in flows))
    gross, own = (float(ce.run(ce.generator("nat", ["flows"], len(flows), rounds, way))
                        .stdout.split()[1]) for way in (out, "-"))
    return gross - own


def sockets(first, count, server):
    return [(first + n, server, 443) for n in range(count)]


def measure(name):
    config, ports = FILES[name]
    ce = router.Router()
    ce.ip("route del default\naddress add 192.168.1.1/24 dev in0")
    ce.link.up(config)
    if name == "masquerade":
        ce.nft("table ip nat { chain post { type nat hook postrouting priority srcnat; "
               'oifname "4rd0" masquerade; }; }')
    ce.sysctl({"netfilter/nf_conntrack_udp_timeout": 1000000})

    def new_flows(earlier, flows, out="out"):
        costs = []
        for _ in range(3):
            ce.link.down()
            ce.link.up(config)
            if earlier:
                send(ce, earlier)
            costs.append(send(ce, flows, out=out))
            eq(ce.link.drops(), {"entry_nat_full": len(flows)} if out == "+" else {}, "drops")
            ce.run("conntrack -F")
        return statistics.median(costs)

    new = sockets(30000, FLOWS, SERVER)
    figures = {
        "known": send(ce, new * 15, 3),
        "new": new_flows([], new),
        "peers": new_flows([(30000, SERVER, 1000 + n) for n in range(PEERS)],
                           [(30000, OTHER, 1000 + n) for n in range(FLOWS)]),
        "shared": new_flows(sockets(20000, ports, OTHER), new),
    }
    if name != "masquerade":
        figures["refused"] = new_flows(sockets(20000, ports, SERVER), new, "+")
    return figures
