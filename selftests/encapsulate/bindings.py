#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The binding table of an encapsulating BR (RFC 7040 section 6, RFC 7596 section 6)."""

import os
import random
import re
import signal

from lib import messages
from lib.ktap import cases, check, defer, eq, main, note, test, wait_for
from lib.manual import block
from lib.model_address import Binding, PortSet, Rule, address4, bits, prefix4
from lib.model_encapsulate import BR, tunnel
from lib.netlink import NLM_F_DUMP, Genl, uapi
from lib.packet import echo, error_for, fragment, ip4, pattern, udp
from lib.random_map import random_bits
from lib.rig import Rig
from lib.workout import example

BR6, HOST, SHARED = "2001:db8:ffff::1", "198.51.100.2", "192.0.2.18"
WHOLE = Binding("192.0.2.10/32", "2001:db8:1::2")
SUBNET = Binding("192.0.2.0/28", "2001:db8:2::2")
LOW = Binding(SHARED + "/32", "2001:db8:3::2", PortSet(5, 6, 0))
HIGH = Binding(SHARED + "/32", "2001:db8:4::2", PortSet(6, 6, 0))
PORT_LOW, PORT_HIGH = 5120, 6144


def br(*bindings, **settings):
    return BR(BR6, bindings or (WHOLE, SUBNET, LOW, HIGH), **settings)


def down(address, port=1):
    return ip4(HOST, address, udp(80, port))


def up(end, address, port=1):
    return tunnel(end, BR6, ip4(address, HOST, udp(port, 80)))


def far_ends(result):
    return [packet.dst for packet in result.ipv6]


def edit(node, words, add=None, remove=None):
    """Run `ip-4rd bind`, and make the same change to the model."""
    node.link.tool("bind " + words.replace(" ", " dev 4rd0 ", 1))
    node.model.bindings = [b for b in node.model.bindings + [add] if b and b != remove]


def listed(node):
    return node.link.tool("bind list dev 4rd0").stdout.splitlines()


@test
def longest_binding_picks_the_far_end(node):
    result = node.use(br()).enters(down("192.0.2.10"), down("192.0.2.11"), down(SHARED, PORT_LOW),
                                   down(SHARED, PORT_HIGH), ip4(HOST, SHARED, echo(PORT_HIGH)),
                                   error_for(ip4(SHARED, HOST, udp(PORT_LOW, PORT_HIGH)), 3, 3))
    eq(far_ends(result), [b.ipv6 for b in (WHOLE, SUBNET, LOW, HIGH, HIGH, LOW)])
    node.drops("entry_no_mapping", down("192.0.2.99"))
    node.drops("entry_port_unassigned", down(SHARED, 80))
    node.drops("entry_no_port", ip4(HOST, SHARED, b"", proto=253))


@test
def the_first_and_last_port_have_an_owner(node):
    first = Binding(SHARED + "/32", LOW.ipv6, PortSet(0, 6, 0))
    last = Binding(SHARED + "/32", HIGH.ipv6, PortSet(63, 6, 0))
    result = node.use(br(first, last)).enters(down(SHARED, 0), down(SHARED, 65535))
    eq(far_ends(result), [first.ipv6, last.ipv6])


@test
def every_source_is_checked(node):
    node.use(br())
    eq(node.leaves(up(WHOLE.ipv6, "192.0.2.10"), up(SUBNET.ipv6, "192.0.2.11"),
                   up(LOW.ipv6, SHARED, PORT_LOW)).counters, {"exit_packets": 3})
    result = node.drops("exit_spoofed", up(WHOLE.ipv6, "192.0.2.11"), up(SUBNET.ipv6, "192.0.2.10"),
                        up(WHOLE.ipv6, "203.0.113.9"), up("2001:db8:1::3", "192.0.2.10"),
                        up(WHOLE.ipv6, SHARED, PORT_LOW))
    eq(result.ipv6, [], "errors")
    node.drops("exit_spoofed_port", up(LOW.ipv6, SHARED, PORT_HIGH), up(LOW.ipv6, SHARED, 80))
    node.drops("exit_no_port", tunnel(LOW.ipv6, BR6, ip4(SHARED, HOST, b"", proto=253)))
    node.drops("entry_spoofed", *(down("192.0.2.10").but(src=src) for src in (SHARED, "192.0.2.1")))


@test
def fragments_of_a_shared_address(node):
    node.use(br())
    pieces = [fragment(ip4(HOST, SHARED, udp(80, port, pattern(2000)), df=0, ident=port), 1200)
              for port in (PORT_LOW, PORT_HIGH)]
    result = node.entry(pieces[0][1], pieces[1][1], pieces[1][0], pieces[0][0])
    eq(sorted(result.ipv6), sorted(tunnel(BR6, b.ipv6, piece)
                                   for b, each in zip((LOW, HIGH), pieces) for piece in each))
    later = pieces[0][1].but(src=SHARED, dst=HOST)
    eq(node.leaves(tunnel(LOW.ipv6, BR6, later), tunnel(WHOLE.ipv6, BR6, later)).counters,
       {"exit_packets": 1, "exit_spoofed": 1})


@test
def hairpin(node):
    packet = ip4(SHARED, SHARED, udp(PORT_LOW, PORT_HIGH))
    eq(node.use(br()).hairpin(tunnel(LOW.ipv6, BR6, packet)).ipv6,
       [tunnel(BR6, HIGH.ipv6, packet.but(ttl=63))])


@test
def binding_comes_before_rule(node):
    rule = Rule("192.0.2.0/24", 8, "2001:db8:8000::/40")
    by_rule = [rule.owner(address, 1).ipv6 for address in ("192.0.2.10", "192.0.2.11")]
    node.use(br(WHOLE, rules=[rule]))
    eq(far_ends(node.enters(down("192.0.2.10"), down("192.0.2.11"))), [WHOLE.ipv6, by_rule[1]])
    eq(node.leaves(up(by_rule[0], "192.0.2.10"), up(by_rule[1], "192.0.2.11")).counters,
       {"exit_spoofed": 1, "exit_packets": 1})


@test
def calc_names_the_customer(node):
    said = node.use(br()).calc(f"{SHARED}:6500")
    eq((said["ipv6"], said["psid"], said["ports"]), (HIGH.ipv6, 6, [[6144, 7167]]))
    eq((node.calc("192.0.2.11")["ipv6"], node.calc(SUBNET.ipv6)["ipv4"]), SUBNET[1::-1])


@cases(1, 2)
def random_changes(node, seed):
    """Nested prefixes and shared addresses come and go one at a time."""
    rng, pool = random.Random(seed), {}
    for number in range(6):
        ipv4 = prefix4(random_bits(rng, bits("192.0.2.0/28"), rng.randint(28, 32)))
        pool[ipv4] = Binding(ipv4, f"2001:db8:1::{number + 1}")
    offset = rng.randrange(14)
    pool = [*pool.values(), *(Binding(SHARED + "/32", f"2001:db8:3::{psid % 3 + 1}",
                                      PortSet(psid, 2, offset)) for psid in range(4))]
    node.use(br(Binding("192.0.2.0/27", "2001:db8:2::2")))
    for binding in rng.sample(pool, len(pool)) + rng.sample(pool, len(pool)):
        if binding in node.model.bindings:
            edit(node, f"del {binding}", remove=binding)
        else:
            edit(node, f"add {binding}", add=binding)
        targets = [(address4(random_bits(rng, bits(b.ipv4), 32)), b.ports.choose(rng), b.ipv6)
                   for b in (binding, *rng.sample(pool, 3))]
        node.enters(*(down(address, port) for address, port, _ in targets))
        node.leaves(*(up(end, address, port) for address, port, end in targets))
    eq(listed(node), ["bind 192.0.2.0/27 2001:db8:2::2"])


@test
def replace_and_flush(node):
    moved = LOW._replace(ipv6="2001:db8:5::2")
    edit(node.use(br()), f"replace {moved}", add=moved, remove=LOW)
    eq(far_ends(node.enters(down(SHARED, PORT_LOW))), [moved.ipv6])
    node.drops("exit_spoofed", up(LOW.ipv6, SHARED, PORT_LOW))
    node.link.tool("set dev 4rd0 pmtu 1400")
    eq(len(listed(node)), 4, "bindings after a change of settings")
    node.link.tool("bind flush dev 4rd0")
    node.drops("entry_no_mapping", down(SHARED, PORT_LOW), down("192.0.2.10"))
    node.model = None


@cases(("add 192.0.2.10 2001:db8:9::9", "bound already"),
       (f"add {SHARED} 2001:db8:9::9 psid 5/6", "bound already"),
       (f"add {SHARED} 2001:db8:9::9", "both whole and by port set"),
       (f"add {SHARED} 2001:db8:9::9 psid 1/4", "differ in PSID length"),
       ("add 192.0.2.10 2001:db8:9::9 psid 1/4", "both whole and by port set"),
       ("add 192.0.2.64/28 2001:db8:9::9 psid 1/4", "single IPv4 address"),
       ("add 192.0.2.64 fe80::1", "routable"),
       ("del 192.0.2.99", "no such binding"),
       ("del 192.0.2.10 2001:db8:9::9", "no such binding"))
def refused(node, words, cause):
    before = listed(node.use(br()))
    done = node.link.tool("bind " + words.replace(" ", " dev 4rd0 ", 1), check=False)
    check(done.returncode and cause in done.stderr, f"{done}")
    eq(listed(node), before)


@test
def commands_of_the_manual(node):
    node.configure(example("4over6-br"))
    for line in block("encapsulate.md", "bind add").splitlines():
        said = node.link.tool(line.removeprefix("sudo ip-4rd").replace("br0", "4rd0")).stdout
    eq((len(said.splitlines()), said.count("192.0.2.11 2001:db8:7::2")), (5, 1), said)


@test
def a_table_that_keeps_changing_is_listed_and_replaced(node):
    lines = [f"bind 198.18.{n >> 8}.{n & 255} 2001:db8:7::{n + 1:x}" for n in range(3000)]
    text = str(br(WHOLE)) + "route 198.18.0.0/16\n" + "\n".join(lines)
    node.configure(text)
    genl, link = Genl(node.ns), messages.ifindex(node.ns.index("4rd0"))
    renewals = os.fork()
    if not renewals:
        try:
            while True:
                genl.call(uapi.FOURRD_CMD_ADD, link, messages.BINDING, messages.DISPLACE)
        finally:
            os._exit(1)
    defer(os.waitpid, renewals, 0)
    defer(os.kill, renewals, signal.SIGKILL)

    def list_disturbed():
        done = node.link.tool("bind list dev 4rd0")
        eq([line for line in done.stdout.splitlines() if " 198.18." in line], lines, "the list")
        return "changed while they were read" in done.stderr

    wait_for(list_disturbed, "a renewal to disturb the list")
    node.configure(text + "\nhub-and-spoke on")
    list_disturbed()


@test
def a_dump_outlives_the_binding_that_it_paused_at(node):
    """The first part is made when the request is sent.  Then the table empties and shrinks."""
    ends = {f"198.18.{n >> 8}.{n & 255}/32": f"2001:db8:7::{n + 1:x}" for n in range(1024)}
    node.use(br(*(Binding(*pair) for pair in ends.items()))).model = None
    writer, link = Genl(node.ns), messages.ifindex(node.ns.index("4rd0"))

    def remove_all():
        for pair in ends.items():
            writer.call(uapi.FOURRD_CMD_DEL, link, messages.binding(*pair))
        # Deleting a link waits for RCU, which gives the table time to shrink.
        node.ns.ip("link add spare type dummy\nlink del spare")

    parts = Genl(node.ns).call(uapi.FOURRD_CMD_GET, link, flags=NLM_F_DUMP, meanwhile=remove_all)
    counts = [sum(kind == uapi.FOURRD_A_RULE for kind, _ in part) for part in parts]
    check(0 < counts[0] < len(ends), f"the first part holds only some: {counts}")
    eq(sum(counts[1:]), 0, "bindings in the later parts")


def table_memory():
    """Bytes in small kmalloc objects, large ones and vmalloc, without what debugging adds."""
    with open("/proc/meminfo") as meminfo, open("/proc/slabinfo") as slabinfo:
        total = 1024 * sum(int(line.split()[1]) for line in meminfo
                           if line.startswith(("Slab:", "VmallocUsed:")))
        for fields in map(str.split, slabinfo.readlines()[2:]):
            total -= int(fields[5]) * int(fields[14]) * 4096
            size = re.fullmatch(r"kmalloc-(?:cg-)?(\d+)", fields[0])
            if size:
                total += int(fields[1]) * int(size[1])
    return total


@test
def many_bindings(node):
    """64 customers on each address.  The limit on memory is for a million, which the benchmark
    loads.  kmalloc doubles a small hash table's size, so this count is one that fills them."""
    count = 1408 * 64

    def nth(n):
        return Binding(f"198.18.{n >> 14}.{n >> 6 & 255}/32", f"2001:db8:7:{n >> 6:x}::{n & 63}",
                       PortSet(n & 63, 6, 0))

    text = str(br(WHOLE)) + "".join(
        f"bind 198.18.{address >> 8}.{address & 255} 2001:db8:7:{address:x}::{psid} psid {psid}/6\n"
        for address in range(count // 64) for psid in range(64))
    node.use(br(WHOLE))
    before, sample = table_memory(), [nth(n) for n in (1, *range(999, count, 4001), count - 1)]
    node.configure(text)
    node.model = br(WHOLE, *sample)

    def each():
        return (table_memory() - before) // count

    wait_for(lambda: 32 < each() < 128, lambda: f"under 128 bytes a binding; it is {each()}")
    note(f"{each()} bytes a binding")

    edit(node, f"del {sample[0]}", remove=sample[0])
    edit(node, f"add {SUBNET}", add=SUBNET)
    targets = [(b.ipv4[:-3], b.ports.ranges()[0][0], b.ipv6) for b in sample]
    eq(far_ends(node.entry(*(down(address, port) for address, port, _ in targets))),
       [b.ipv6 for b in sample[1:]])
    eq(node.leaves(*(up(end, address, port) for address, port, end in targets)).counters,
       {"exit_spoofed": 1, "exit_packets": len(sample) - 1})
    eq(len(set(listed(node))), count + 1, "bindings listed")


if __name__ == "__main__":
    main(Rig)
