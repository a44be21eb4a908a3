#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Links, underlays, namespaces and the module itself, coming and going under traffic."""

import contextlib
import ctypes
import os
import socket

from lib import messages as msg
from lib.ktap import cases, eq, main, note, test, wait_for
from lib.link import up
from lib.mutation import FULL, Feeder, Target, border, keep_hooks_patched_in, node_files
from lib.netlink import NLM_F_DUMP, Genl, NetlinkError, Rtnl, uapi
from lib.netns import Namespace, run
from lib.packet import UDP, ip4, udp
from lib.topology import HOST, PORT_A, RULES, SHARED
from lib.wire import Tap

CYCLES = 1000 if FULL else 20
IFF_UP = 1

WHOLE = ip4(HOST, SHARED, udp(53, PORT_A))
LATER_FRAGMENT = ip4(HOST, SHARED, bytes(64), proto=UDP, df=0, offset=800)
FIRST_FRAGMENT = WHOLE.but(ident=1, df=0, mf=1)


def start_traffic(feeder, node):
    """Endless mutated packets, at a priority that leaves the tests their share."""
    return [feeder.ns.spawn(["nice", "-n", 10, *feeder.command(node, way, 1, 0)])
            for way in ("entry", "exit")]


def still_running(senders):
    eq([sender.poll() for sender in senders], [None, None], "the senders' exit status")


def churn(ns, seed):
    """Add, change and delete the link."""
    rtnl, genl, nodes = Rtnl(ns), Genl(ns), list(msg.CONFIGS)
    made = step = 0
    while made < CYCLES / 2:
        step += 1
        with contextlib.suppress(NetlinkError):
            rtnl.newlink("4rd0", msg.for_newlink("mesh-br"))
            made += 1
        with contextlib.suppress(OSError):
            rtnl.set_flags("4rd0", IFF_UP)
            link = msg.ifindex(ns.index("4rd0"))
            rtnl.add_route(SHARED, ns.index("4rd0"))
            genl.call(uapi.FOURRD_CMD_ADD, link, msg.OTHER_RULE)
            genl.call(uapi.FOURRD_CMD_REPLACE, link, msg.for_replace(nodes[(seed + step) % 6]))
            genl.call(uapi.FOURRD_CMD_GET, link, flags=NLM_F_DUMP)
        with contextlib.suppress(NetlinkError):
            rtnl.dellink("4rd0")


@test
def two_processes_add_change_and_delete_under_traffic():
    ns = border()
    run("modprobe 4rd")
    senders = start_traffic(Feeder(ns, routed=True), "mesh-br")
    children = []
    for seed in 0, 3:
        children.append(os.fork())
        if not children[-1]:
            status = 1
            try:
                churn(ns, seed)
                status = 0
            finally:
                os._exit(status)
    eq([os.waitpid(child, 0)[1] for child in children], [0, 0], "the processes' status")
    still_running(senders)

    link = up(ns, node_files()["mesh-br"])
    wait_for(lambda: {"entry_packets", "exit_packets"} <= link.since({}).keys(), "traffic")
    note(f"{CYCLES} links")


def hold_fragments(ns):
    """Make a link that has a datagram in its table and a fragment waiting."""
    rtnl = Rtnl(ns)
    rtnl.newlink("4rd0", msg.for_newlink("mesh-br"))
    rtnl.set_flags("4rd0", IFF_UP)
    with rtnl.sock, ns.socket(socket.AF_PACKET) as sock:
        for packet in FIRST_FRAGMENT, LATER_FRAGMENT:
            sock.sendto(bytes(packet), ("4rd0", 0x0800))


@test
def namespaces_end_with_fragments_pending():
    for _ in range(CYCLES):
        ns = Namespace()
        hold_fragments(ns)
        ns.close()
    run("rmmod 4rd")


@test
def the_module_unloads_with_fragments_and_a_configuration_pending():
    ns, libc = Namespace(), ctypes.CDLL(None, use_errno=True)
    run("modprobe 4rd")
    with open(run("modinfo -n 4rd").stdout.strip(), "rb") as file:
        image = file.read()
    for _ in range(CYCLES):
        hold_fragments(ns)
        genl = Genl(ns)
        genl.call(uapi.FOURRD_CMD_REPLACE, msg.ifindex(ns.index("4rd0")), msg.BINDING, msg.MORE)
        eq(libc.delete_module(b"4rd", os.O_NONBLOCK), 0, "unloading")
        genl.sock.close()
        eq(libc.init_module(image, ctypes.c_ulong(len(image)), b""), 0, "loading")
    eq(ns.ip("link show type 4rd"), "", "the links that are left")


@test
def the_underlay_comes_and_goes_under_traffic():
    target = Target()
    target.link.up(node_files()["mesh-ce"] + "underlay wan\nnat off")
    senders = start_traffic(target, "mesh-ce")
    away = Namespace()
    again = "link add wan up type dummy\nroute add ::/0 dev wan\n"
    target.ns.run("ip -batch -", CYCLES // 10 * f"""link del wan
                  {again}link set wan netns {away.path} name gone%d
                  {again}link set wan down
                  link set wan name other
                  link del other
                  {again}""".replace("  ", ""), timeout=None)
    before = target.link.counters()
    wait_for(lambda: "entry_packets" in target.link.since(before), "traffic to resume")
    still_running(senders)
    for sender in senders:
        sender.kill()
        sender.wait()
    target.configure("mesh-ce")
    target.check_working("mesh-ce")


@test
def a_link_moves_between_namespaces_under_traffic():
    here, there = border(), border()
    link = up(here, node_files()["mesh-br"])
    feeders = [Feeder(ns, routed=True) for ns in (here, there)]
    senders = start_traffic(feeders[0], "mesh-br")
    for _ in range(CYCLES // 10):
        for old, new in (here, there), (there, here):
            old.ip(f"link set 4rd0 netns {new.path} up")
    here.ip(f"link set 4rd0 netns {there.path} up")
    still_running(senders)

    link.ns = there
    before = link.counters()
    feeders[1].send("mesh-br", "exit", 0, 100, "intact")
    Tap(there, "4rd0").send(WHOLE)
    eq(link.since(before), {"exit_packets": 100, "entry_packets": 1},
       "packets counted, which must all be from its new namespace")


@cases(("itself", "route add 2001:db8::/40 dev 4rd0"),
       ("a tunnel over it", """link add outer up type ip6tnl mode any local 2001:db8:ffff:ffff::1 \\
                                remote 2001:db8:ff::1 encaplimit none
                                route add 2001:db8:12::/48 dev outer
                                route add 2001:db8:ff::/48 dev 4rd0"""),
       ("another link", """link add 4rd1 up type 4rd role br pmtu 1500 \
                           rule {0.0.0.0/0,32,3fff::300:0:0:0/80}
                           route add 2001:db8::/40 dev 4rd1"""))
def an_ipv6_route_may_lead_back_into(_, commands):
    ns = border()
    # A device with an MTU below 1280 takes no IPv6 routes.
    link = up(ns, "role br\npmtu 1500\n" + RULES)
    ns.ip(commands)
    tap, before = Tap(ns, "4rd0"), link.counters()
    for _ in range(10):
        tap.send(WHOLE)
    drops, counter = link.drops(before), "entry_loop"
    # That is no loop, but a link takes no IPv6.
    if "4rd1" in commands:
        link.dev = "4rd1"
        drops, counter = link.drops(), "entry_not_ipv4"
    eq(drops.get(counter), 10, f"{counter} among {drops}")


@test
def an_ipv4_loop_through_both_ends_runs_out_of_ttl():
    ns = border()
    br = up(ns, node_files()["prefix-br"])
    ce = up(ns, node_files()["prefix-ce"] + "auto-route off", "4rd1")
    ns.sysctl({"ipv4/conf/all/accept_local": 1})
    ns.ip("route add local 2001:db8:105::/48 dev lo")
    Tap(ns, "4rd0").send(ip4(HOST, "198.18.5.9", udp(53, 53), ttl=100))
    wait_for(lambda: ce.counters()["exit_packets"] >= 100, "the packet to go round")
    eq((br.since({}), ce.since({})), ({"entry_packets": 100}, {"exit_packets": 100}))


keep_hooks_patched_in()
main()
