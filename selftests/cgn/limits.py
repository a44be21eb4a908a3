#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""In role nat no subscriber can hurt another, and the operator knows who had which port."""

import calendar
import re
import time

from lib.daemons import read, write
from lib.ktap import TIMEOUT, check, defer, eq, main, test, wait_for
from lib.nat import Server, clients
from lib.packet import ip4, ip6, udp
from lib.provider import AFTR, DS_LITE, NAT64, POOL, KernelLog, Provider, as_ipv6, cgn_file
from lib.tool import as_json, output, refused, tool, warned
from lib.topology import HOST
from lib.traffic import ping, send_raw
from lib.wire import Tap

LINE = r"^4rd: 4rd0: block (.*): subscriber (\S+) address (\S+) ports (\d+)-(\d+) time (\S+)$"
CONNTRACK_MAX = "/proc/sys/net/netfilter/nf_conntrack_max"


def counted(link, name, count):
    wait_for(lambda: link.drops().get(name, 0) >= count, lambda: f"{name}; have {link.drops()}")
    eq(link.drops(), {name: count})


def shrink_conntrack(net):
    defer(write, CONNTRACK_MAX, read(CONNTRACK_MAX))
    net.cgn.run("conntrack -F")
    write(CONNTRACK_MAX, "400")


def from_subscribers(net, numbers, port=7):
    send_raw(net.a.ce, *(ip6(f"2001:db8:1:{n:x}00::1", as_ipv6(HOST), udp(1, port))
                         for n in numbers))


@test
def a_block_has_only_so_many_ports(net):
    link = net.start(DS_LITE, "block 16")
    server, (witness,) = Server(net.host, 7), clients(net.b.lan, [20000])
    eq(len(set(server.ports(clients(net.a.lan, range(20000, 20016))))), 16)
    eq(server.try_ports(clients(net.a.lan, range(21000, 21005)), witness), [])
    counted(link, "exit_nat_full", 5)


@test
def a_subscriber_has_only_so_many_flows_in_either_direction(net):
    link = net.start(DS_LITE, "flows 10")
    sock, = clients(net.a.lan, [20000])
    port, = {Server(net.host, port).port(sock) for port in range(100, 110)}
    sock.sendto(b"x", (HOST, 110))
    counted(link, "exit_nat_full", 1)
    net.host.socket().sendto(b"x", (POOL, port))
    wait_for(lambda: "entry_no_session" in link.drops(), "the stranger to be refused")
    ping(net.b.lan, HOST)
    net.cgn.run("conntrack -D -p udp --dport 100")
    wait_for(lambda: min(block["flows"] for block in net.blocks() if ":1::" in block["subscriber"])
             < 10, "the flow to be forgotten")
    eq(Server(net.host, 111).port(sock), port)


@test
def a_subscriber_has_only_so_many_hosts(net):
    link = net.start(DS_LITE)
    server = Server(net.host, 7)
    send_raw(net.a.ce, *(ip6(net.a.own, AFTR, bytes(ip4(f"10.0.{n // 200}.{n % 200}", HOST,
                                                        udp(1, 7))), proto=4) for n in range(260)))
    counted(link, "exit_hosts_full", 4)
    eq(len({server.sock.recvfrom(1)[1] for _ in range(256)}), 256)
    ping(net.b.lan, HOST)


@test
def a_full_pool_refuses_and_says_so(net):
    link = net.start_cgn(NAT64, "block 16384")
    server, tap = Server(net.host, 7), Tap(net.a.ce, "wan", "in")
    from_subscribers(net, range(4))
    counted(link, "exit_pool_full", 1)
    eq({server.sock.recvfrom(1)[1][1] // 16384 for _ in range(3)}, {1, 2, 3})
    eq(tap.recv().payload[:2], b"\1\3", "RFC 6146 section 3.5.1.1")
    check("all 3 blocks are in use" in tool("status", ns=net.cgn).stdout, "status does not say so")
    check('fourrd_nat_blocks_used{link="4rd0"} 3' in output("stats prometheus", ns=net.cgn),
          "nor do the metrics")
    from_subscribers(net, [0])
    server.sock.recv(1)


@test
def a_nearly_full_conntrack_is_kept_for_those_with_few_flows(net):
    link = net.start(DS_LITE)
    shrink_conntrack(net)
    warned("up - dev 4rd0", cgn_file(DS_LITE), "nf_conntrack_max", ns=net.cgn)
    server, (witness,) = Server(net.host, 7), clients(net.b.lan, [20000])
    server.port(witness)
    passed = server.try_ports(clients(net.a.lan, range(20000, 20390)), witness)
    check(290 <= len(passed) <= 300, f"{len(passed)} flows passed")
    counted(link, "exit_conntrack_full", 390 - len(passed))
    eq(len(set(server.ports(clients(net.b.lan, range(21000, 21020))))), 20)


@test
def strangers_cannot_fill_conntrack(net):
    link = net.start(DS_LITE)
    shrink_conntrack(net)
    server = Server(net.host, 7)
    port = server.port(clients(net.a.lan, [20000])[0])
    send_raw(net.host, *(ip4(HOST, POOL, udp(1000 + n, port)) for n in range(390)))
    wait_for(lambda: link.drops().get("entry_no_session", 0) >= 190, lambda: f"{link.drops()}")
    eq(len(set(server.ports(clients(net.a.lan, range(21000, 21100))))), 100)


@test
def a_half_full_conntrack_admits_16_strangers_to_a_subscriber(net):
    link = net.start(DS_LITE)
    shrink_conntrack(net)
    socks = clients(net.a.lan, range(20000, 20210))
    port = Server(net.host, 7).ports(socks)[0]
    send_raw(net.host, *(ip4(HOST, POOL, udp(1000 + n, port)) for n in range(20)))
    eq(len({socks[0].recvfrom(1)[1] for _ in range(16)}), 16)
    counted(link, "entry_no_session", 4)


@test
def finished_flows_give_way_when_conntrack_is_nearly_full(net):
    link = net.start(DS_LITE)
    shrink_conntrack(net)
    Server(net.host, 53).ports(clients(net.a.lan, range(20000, 20450)))
    eq(link.drops(), {})


@test
def blocks_are_logged_and_listed(net):
    log = KernelLog()
    link = net.start(NAT64)
    port = Server(net.host, 7).port(clients(net.a.lan, [20000])[0])
    block, = net.blocks()
    first = port - port % 1024
    facts = "2001:db8:1::/56", POOL, str(first), str(first + 1023)
    eq(block, {"ifname": "4rd0", "subscriber": facts[0], "address": POOL, "first_port": first,
               "last_port": first + 1023, "since": block["since"], "hosts": 1, "flows": 1})
    check(abs(calendar.timegm(time.strptime(block["since"], "%Y-%m-%dT%H:%M:%SZ")) - time.time())
          < 60, block["since"])
    eq(output("blocks", ns=net.cgn), "4rd0: subscriber %s address %s ports %s-%s " % facts +
       f"since {block['since']} hosts 1 flows 1\n")
    net.cgn.ip("link set 4rd0 down")
    lines = [re.match(LINE, line).groups() for line in log.matching("block")]
    eq([line[:5] for line in lines], [("given", *facts), ("taken back", *facts)])
    eq(lines[0][5], block["since"])
    eq(link.tool("blocks dev 4rd0").stdout, "")
    refused("blocks dev 4rd0", "", "role nat", ns=net.a.ce)


@test
def a_long_list_of_blocks_is_whole(net):
    net.start_cgn(NAT64, "block 16\nsubscriber-len 128")
    server = Server(net.host, 7)
    for n in range(600):
        send_raw(net.a.ce, ip6(f"2001:db8:1::{n + 16:x}", as_ipv6(HOST), udp(1, 7)))
        server.sock.recv(1)
    eq(len({block["first_port"] for block in net.blocks()}), 600)
    eq(as_json("show", ns=net.cgn)[0]["blocks_used"], 600)


@test
def the_most_clients_and_pools_are_shown(net):
    prefixes = [f"3fff:{n + 1:x}::/32" for n in range(255)]
    pools = [f"203.0.113.{n}/32" for n in range(256)]
    net.start_cgn(NAT64, "\n".join([*map("clients {}".format, prefixes),
                                    *map("pool {}".format, pools)]))
    shown, = as_json("show", ns=net.cgn)
    eq((shown["clients"], shown["pools"]), (["2001:db8::/44", *prefixes], pools))


@test
def a_block_stays_while_it_has_flows_and_its_next_holder_gets_none_of_them(net):
    link = net.start(DS_LITE, "block 32768\nlinger 1\ninside 250.0.0.0/24")
    server, log = Server(net.host, 7), KernelLog()
    old, new = clients(net.a.lan, [40000]) + clients(net.b.lan, [40001])
    port = server.port(old)
    time.sleep(4)
    new.sendto(b"too early", server.address)
    counted(link, "exit_pool_full", 1)
    server.sock.sendto(b"late", (POOL, port))
    eq(old.recv(9), b"late")

    net.cgn.run("conntrack -D -p udp")
    wait_for(lambda: log.matching("taken back"), "the block to be taken back", 4 * TIMEOUT)
    tap = Tap(net.b.lan, "eth0", "in")
    check(server.port(new) != port, "by chance it has the same port")
    server.sock.sendto(b"for the last holder", (POOL, port))
    wait_for(lambda: "entry_no_session" in link.drops(), "it to be refused")
    eq(len(tap.drain()), 1, "packets for the new holder")


@test
def links_that_would_clash_are_refused(net):
    net.start_cgn(NAT64)
    for more, words in ("inside 241.1.0.0/16", "its own inside"), ("block 512", "the same block"):
        refused("up - dev other", cgn_file(DS_LITE, more), words, ns=net.cgn)
    eq([link["ifname"] for link in as_json("show", ns=net.cgn)], ["4rd0"])
    net.cgn.link.tool("set dev 4rd0 role br")
    refused("set dev 4rd0 role nat", "", "clients and pool are missing", ns=net.cgn)


main(Provider)
