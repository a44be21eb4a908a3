# SPDX-License-Identifier: GPL-2.0
"""The benchmark's tables, in Markdown, and how its figures stand to the project's targets."""

import cases

PEERS = ("ip6_tunnel", "jool", "tayga")
WAYS = {"4to6": "IPv4 to IPv6", "6to4": "IPv6 to IPv4"}

FLOWS = {"known": "Packet of a known flow", "new": "New flow", "peers": "Socket with 2,000 peers",
         "shared": "Every port in use", "refused": "Refused flow"}
CGN = {**WAYS, "new": "New flow"}

# For each of cases.TABLES, the link's and XDP's cost as a ratio to native IPv6.
TABLE_LIMITS = (1.30, 0.50), (1.55, 0.78), (1.55, 0.78), (1.35, 0.85)


def _ratios():
    """(what, figure, figures whose least it is divided by, limit); a figure is (case, key)."""
    for way, words in WAYS.items():
        limit = {"4to6": 0.85, "6to4": 0.60}[way]
        for what, case, bases, most in (
                ("4rd / cheapest peer", "4rd", PEERS, limit),
                ("4rd / cheapest peer, veth", "4rd-veth", ("ip6_tunnel-veth", "jool-veth"), limit),
                ("4rd / plain routing (goal)", "4rd", ("routing",), 1.25),
                ("1,000 rules / two", "rules-1000", ("4rd",), 1.10),
                ("10,000 rules / two", "rules-10000", ("4rd",), 1.15),
                ("SIIT / Jool", "siit", ("jool",), 0.90),
                ("MAP-T / Jool", "map-t", ("jool",), 0.90),
                ("MAP-E / ip6_tunnel", "map-e", ("ip6_tunnel",), 1),
                ("1,000 bindings / ip6_tunnel", "bindings-1000", ("ip6_tunnel",), 1),
                ("1,000 rules with aftr / MAP-T", "addmapping-t", ("map-t",), 1.10),
                ("1,000 rules with aftr / MAP-E", "addmapping-e", ("map-e",), 1.10),
                ("6a44 relay / sit over FOU", "6a44", ("sit-fou",), 1),
                ("30,000 customers / 1,000", "4rd", ("4rd-1000",), 1.10),
                ("1,000,000 customers / 1,000", "million", ("4rd-1000",), 1.10),
                *((f"4rd / ip6_tunnel, {routes}", f"4rd-{routes}", (f"ip6_tunnel-{routes}",), 1)
                  for routes in cases.ROUTES),
                ("XDP 4rd / plain routing", "xdp-4rd", ("wire-routing",), 0.55),
                *((f"XDP {name} / plain routing", f"xdp-{name}", ("wire-routing",), 0.65)
                  for name in ("siit", "map-t", "map-e", "bindings-1000")),
                ("XDP 4rd / routing in XDP (goal)", "xdp-4rd", ("xdp-routing",), 1)):
            yield f"{what}, {words}", (case, way), [(base, way) for base in bases], most
        yield (f"a million bindings / ten, {words}", ("load-bindings", f"{way}-1000000"),
               [("bindings-10", way)], 1.15)
    for (table, words), limits in zip(cases.TABLES.items(), TABLE_LIMITS):
        for (name, what), most in zip((("link", "the link"), ("xdp", "XDP")), limits):
            yield (f"{words}: {what} / native IPv6", (f"table-{table}-{name}", "4to6"),
                   [(f"table-{table}-native", "4to6")], most)
    for case, words in ("native-1-link", "one link"), ("native-100-links", "100 links"):
        yield f"native IPv6, {words} / none", (case, "6to4"), [("routing", "6to4")], 1.10
    for ports in 240, 4032:
        for key, most in zip(FLOWS, (1.05, 1.5, 1.5, 3, 10)):
            yield (f"NAT / masquerade, {ports} ports: {FLOWS[key].lower()}", (f"nat-{ports}", key),
                   [("nat-masquerade", "new" if key == "refused" else key)], most)
    for key, words in CGN.items():
        yield f"NAT64 / Jool, {words}", ("nat64", key), [("nat64-jool", key)], 1
        yield (f"NAT64, 10,000 subscribers / 100, {words}", ("subscribers", f"{key}-10000"),
               [("subscribers", f"{key}-100")], 1.15)
    for peer in "ip6_tunnel", "jool":
        yield f"TCP throughput, {peer} / 4rd", (f"tcp-{peer}", "df1"), [("tcp-4rd", "df1")], 1
    yield ("TCP throughput without DF, ip6_tunnel / 4rd", ("tcp-ip6_tunnel", "df0"),
           [("tcp-4rd", "df0")], 2)


LIMITS = (
    ("bytes a rule", ("load-rules", "bytes-65536"), 256),
    ("bytes a binding", ("load-bindings", "bytes-1000000"), 128),
    ("packets lost while 65,536 rules are replaced", ("swap", "lost"), 0),
    ("millionths of a CPU for 500,000 idle sessions", ("subscribers", "idle-cpu-ppm"), 1000),
    ("kilobytes to list them", ("subscribers", "listing-kilobytes"), 8192),
)


def _number(value):
    if value is None:
        return ""
    return f"{value:.2f}" if abs(value) < 10 and value % 1 else f"{value:,.0f}"


def _table(heading, rows):
    rows = [[cell if isinstance(cell, str) else _number(cell) for cell in row] for row in rows]
    if not rows:
        return
    widths = [max(map(len, column)) for column in zip(heading, *rows)]
    print()
    for first, *rest in heading, ["-" * width for width in widths], *rows:
        print("|", " | ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]), "|")


def targets(results):
    """(what, value, limit) for each target whose figures are all there."""
    def get(figure):
        return results.get(figure[0], {}).get(figure[1])

    for what, figure, bases, limit in _ratios():
        known = [get(base) for base in bases if get(base)]
        if get(figure) and known:
            yield what, get(figure) / min(known), limit
    for what, figure, limit in LIMITS:
        if get(figure) is not None:
            yield what, get(figure), limit


def show(results):
    _table(["Instructions a packet", *WAYS.values()],
           [[name, *map(results[name].get, WAYS)]
            for name in cases.PER_PACKET if name in results and name not in cases.TABLE_CASES])
    rows = [[words, *(results.get(f"table-{table}-{name}", {}).get("4to6")
                      for name in cases.FORWARDERS)] for table, words in cases.TABLES.items()]
    _table(["Instructions into the domain", *cases.FORWARDERS],
           [row for row in rows if any(row[1:])])
    _table(["Mbit/s at one instruction a nanosecond", "DF=1", "DF=0"],
           [[name, results[name]["df1"], results[name]["df0"]]
            for name in cases.TCP_CASES if name in results])
    _table(["Instructions in a CE", *FLOWS.values()],
           [[name, *map(results[name].get, FLOWS)] for name in cases.NAT_CASES if name in results])
    _table(["Instructions in a NAT64", *CGN.values()],
           [[name, *map(results[name].get, CGN)] for name in cases.CGN_CASES if name in results])
    _table(["Scale", "Figure"],
           [[f"{name}: {key}", value] for name in (*cases.SCALE_CASES, *cases.PARALLEL_CASES)
            for key, value in results.get(name, {}).items()])
    _table(["Target", "Figure", "At most", "Met"],
           [[what, value, limit, "yes" if value <= limit else "NO"]
            for what, value, limit in targets(results)])
