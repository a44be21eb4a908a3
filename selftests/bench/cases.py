# SPDX-License-Identifier: GPL-2.0
"""What is measured: the configurations, and the traffic for each."""

import os
from collections import namedtuple

from lib.link import TOP

WORK = os.path.join(TOP, "build/bench")
PROGRAMS = os.path.join(TOP, "build/native/plain")

FLOWS, SIZE = 30000, 128
SAMPLE_PERIOD, PROFILE_PACKETS = 50021, 100000
BR_RULE = "{0.0.0.0/0, 32, 3fff:0:0:1:300::/80}\n"
SHARED_RULE = "{10.0.0.0/23, 15, 2001:db8::/48}\n"
TUNNEL_END, TUNNEL_PEER = "3fff:0:0:1::1", "2001:db8::1"
TUNNEL = f"mode encapsulate\nrole br\nlocal {TUNNEL_END}\n"
PREFIX64, CUSTOMERS, CUSTOMERS6 = "3fff:64::/96", "10.0.0.0/17", "3fff:64::10.0.0.0/113"
TRANSLATOR = f"mode translate\nprefix64 {PREFIX64}\n"


def mixed_rules(count):
    """A BR with count rules in all, scattered over 10/8, of many lengths."""
    lines = ["role br\n"]
    for i in range(count - 1):
        place, length, psid_length = i * 40503 % 65536, 24 + i % 5, 2 + i % 7
        ea = 32 - length + psid_length
        lines.append(f"{{10.{place >> 8}.{place & 255}.0/{length}, {ea}, "
                     f"2001:db8:{place:x}::/{max(48, 64 - ea - i % 3)}}}\n")
    return "".join(lines) + BR_RULE


def addmapping_rules(mode):
    """An AFTR with 1,000 rules."""
    return f"mode {mode}\nrole br\n" + "".join(
        f"{{10.{place >> 8}.{place & 255}.0/{24 + i % 5}, max, 2001:db8:{place:x}::/48, "
        f"aftr 3fff:0:0:{i % 4 + 1}::/64}}\n" for i in range(1000) for place in [i * 40503 % 65536])


def bindings(count):
    """A lightweight 4over6 BR, with 64 customers to an address."""
    return TUNNEL + "".join(
        f"bind 10.0.{i >> 14}.{i >> 6 & 255} 2001:db8:{i >> 16:x}:{i & 65535:x}::1 "
        f"psid {i & 63}/6\n" for i in range(count))


# The traffic of a file is made by `workload`.  text() is called only if it is needed.
File = namedtuple("File", "text flows size", defaults=(FLOWS, SIZE))

FILES = {
    "4rd": File(lambda: "role br\n" + SHARED_RULE + BR_RULE),
    "4rd-1000": File(lambda: FILES["4rd"].text(), flows=1000),
    "4rd-1000000": File(lambda: "role br\n{10.0.0.0/18, 20, 2001:db8::/40}\n" + BR_RULE, 1000000),
    "4rd-fragments": File(lambda: FILES["4rd"].text(), 1000, 3000),
    "rules-1000": File(lambda: mixed_rules(1000)),
    "rules-4096": File(lambda: mixed_rules(4096)),
    "rules-10000": File(lambda: mixed_rules(10000)),
    "rules-65536": File(lambda: mixed_rules(65536)),
    "siit": File(lambda: TRANSLATOR + f"route {CUSTOMERS}\n"),
    "map-t": File(lambda: TRANSLATOR + "role br\n" + SHARED_RULE),
    "map-e": File(lambda: TUNNEL + SHARED_RULE),
    "addmapping-t": File(lambda: addmapping_rules("translate")),
    "addmapping-e": File(lambda: addmapping_rules("encapsulate")),
    "tunnel": File(lambda: TUNNEL + f"bind {CUSTOMERS} {TUNNEL_PEER}\n"),
    "tunnel-fragments": File(lambda: FILES["tunnel"].text(), 1000, 3000),
    "bindings-10": File(lambda: bindings(10)),
    "bindings-1000": File(lambda: bindings(1000)),
    "bindings-62500": File(lambda: bindings(62500)),
    "bindings-1000000": File(lambda: bindings(1000000)),
}

# The packet lists that go in and must come out, in each direction.
CROSSING = {"4to6": ("to4", "to6"), "6to4": ("from6", "from4")}
ROUTED = {"4to6": ("to4", "to4"), "6to4": ("to6", "to6")}
INWARD = {"4to6": CROSSING["4to6"]}
NATIVE = {"6to4": ROUTED["6to4"]}

# software names a function of router.py, which is given the file and then args; so does routes.
Case = namedtuple("Case", "software file paths device args routes",
                  defaults=(CROSSING, "tap", (), None))

PACKET_CASES = {
    "routing": Case("routing", "4rd", ROUTED),
    "ip6_tunnel": Case("ip6_tunnel", "tunnel"),
    "jool": Case("jool", "siit"),
    "tayga": Case("tayga", "siit"),
    **{name: Case("fourrd", name) for name in (
        "4rd", "4rd-1000", "rules-1000", "rules-10000", "siit", "map-t", "map-e", "bindings-10",
        "bindings-1000", "addmapping-t", "addmapping-e", "4rd-fragments")},
    "ip6_tunnel-fragments": Case("ip6_tunnel", "tunnel-fragments"),
    "native-1-link": Case("links", "4rd", NATIVE, args=(1,)),
    "native-100-links": Case("links", "4rd", NATIVE, args=(100,)),
}
PACKET_CASES.update({f"{name}-veth": PACKET_CASES[name]._replace(device="veth")
                     for name in ("routing", "ip6_tunnel", "jool", "4rd")})
ROUTES = ("policy_rule", "vrf", "ecmp")
PACKET_CASES.update({f"{name}-{routes}": PACKET_CASES[name]._replace(paths=INWARD, routes=routes)
                     for routes in ROUTES for name in ("ip6_tunnel", "4rd")})

# From tap to tap, less an XDP drop, so that making the sk_buff counts.  Not on Linux 6.1.
XDP_CASES = {
    "wire-routing": Case("routing", "4rd", ROUTED, "wire"),
    "wire-4rd": Case("fourrd", "4rd", device="wire"),
    "xdp-routing": Case("routing_in_xdp", "4rd", ROUTED, "wire"),
    **{f"xdp-{name}": Case("fourrd_in_xdp", name, device="wire")
       for name in ("4rd", "siit", "map-t", "map-e", "bindings-1000")},
}

# The same into the domain, through each kind of IPv6 table.  Native IPv6 comes first.
TABLES = {"one": "One route", "many": "30,000 routes", "churn": "30,000 routes, with churn",
          "rules": "30,000 routes and 32 policy rules"}
FORWARDERS = {
    "native": Case("routing", "4rd", {"4to6": ROUTED["6to4"]}),
    "bare-xdp": Case("routing_in_xdp", "4rd", {"4to6": ROUTED["6to4"]}),
    "ip6_tunnel": Case("external_ip6_tunnel", "map-e", INWARD),
    "link": Case("fourrd", "4rd", INWARD),
    "xdp": Case("fourrd_in_xdp", "4rd", INWARD),
}
TABLE_CASES = {f"table-{table}-{name}": case._replace(device="wire", routes=table)
               for table in TABLES for name, case in FORWARDERS.items()}
XDP_CASES.update(TABLE_CASES)
PACKET_CASES.update(XDP_CASES)

TCP_CASES = [f"tcp-{name}" for name in ("ip6_tunnel", "ip6_tunnel_cut", "jool", "4rd", "siit",
                                        "encapsulate")]

NAT_CASES = [f"nat-{name}" for name in ("masquerade", "240", "4032")]

CGN_CASES = ["nat64", "nat64-jool"]

# relay.py makes their packets.
RELAY_CASES = {name: Case(name, name, {"4to6": ("from4", "to6"), "6to4": ("from6", "to4")})
               for name in ("6a44", "sit-fou")}
PER_PACKET = {**PACKET_CASES, **RELAY_CASES}

# Jobs that take long or need a boot of their own run once, with these files.
SCALE_CASES = {
    "memory-flows": ("4rd-1000", "4rd"),
    "million": ("4rd-1000000",),
    "subscribers": (),
    "load-rules": ("rules-4096", "rules-65536"),
    "load-bindings": ("bindings-62500", "bindings-1000000"),
}
PARALLEL_CASES = {"two-cpus": ("4rd",), "swap": ("rules-65536",)}

COUNTED = [*PACKET_CASES, *TCP_CASES, *NAT_CASES, *CGN_CASES, *RELAY_CASES]
ALL = [*COUNTED, *SCALE_CASES, *PARALLEL_CASES]


def files_of(name):
    if name in PACKET_CASES:
        return (PACKET_CASES[name].file,)
    return {**SCALE_CASES, **PARALLEL_CASES}.get(name, ())


def path(file, suffix="conf"):
    return os.path.join(WORK, f"{file}.{suffix}")


def save(file, suffix, packets):
    """A list for the generator."""
    with open(path(file, suffix), "wb") as out:
        out.write(b"".join(len(raw).to_bytes(2, "big") + raw for raw in packets))
