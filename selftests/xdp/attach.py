#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# needs: btf
"""Attaching and removing the program, sharing a device, and real traffic over veth."""

import json

from lib.ktap import cases, check, defer, eq, main, test
from lib.link import TOOL, up
from lib.modes import MODES, Line, each_mode
from lib.mutation import PROGRAMS
from lib.netns import run
from lib.offload import offloads
from lib.tool import as_json
from lib.topology import BR_ADDRESS, HOST
from lib.traffic import ping, tcp_transfer, udp_exchange
from lib.wire import Tap

XDP = "xdp inet\nxdp wan\n"
BR = MODES[0].br


def with_programs(ns):
    return [dev for dev in ("inet", "wan") if "prog/xdp" in ns.ip(f"link show {dev}")]


def up_without(net, library):
    script = f"mount --bind /dev/null /usr/lib/*/{library} && exec {TOOL} up - dev 4rd0"
    return net.br.run(["unshare", "-m", "sh", "-c", script], BR + XDP).stderr


@each_mode
def traffic_crosses_veth_in_xdp(net, _, mode):
    net.start(mode)
    up(net.br, mode.br + XDP)
    ping(net.a.lan, HOST)
    taps = [Tap(net.br, dev, "in") for dev in ("inet", "wan")]
    tcp_transfer(net.a.lan, net.host, HOST, 80)
    eq([len(tap.drain()) for tap in taps], [0, 0], "packets that reached the stack")
    udp_exchange(net.a.lan, net.host, HOST, 7, 3000)
    eq(net.br.link.drops(), {})


@test
def tags_that_the_device_removes_keep_frames_from_xdp(net):
    net.start(MODES[0])
    up(net.br, BR + XDP)
    net.br.ip("link add inet.7 link inet up type vlan id 7")
    defer(net.br.ip, "link del inet.7")
    check("rxvlan" in up(net.br, BR).up(BR + XDP).stderr, "up does not say so")
    ping(net.a.lan, HOST)
    tap = Tap(net.br, "inet", "in")
    ping(net.a.lan, HOST)
    eq(len(tap.drain()), 1)
    offloads([(net.br, "inet")], "rxvlan off rx-vlan-stag-hw-parse off",
             "rxvlan on rx-vlan-stag-hw-parse on")
    ping(net.a.lan, HOST)
    eq(len(tap.drain()), 0)


def said_by_status(ns, config):
    """What the check "xdp" says, when this is the link's file."""
    script = f"mount -t tmpfs none /etc; mkdir /etc/4rd; cat >/etc/4rd/4rd0.conf; {TOOL} -j status"
    [link] = json.loads(ns.run(["unshare", "-m", "sh", "-c", script], config, check=False).stdout)
    return next(one.get("message", "") for one in link["checks"] if one["check"] == "xdp")


def bond_over_inet(net, options):
    """The bond has a second port, which leads nowhere."""
    net.br.ip(f"""link add bond up type bond mode {options}
                  link add spare type veth peer name unplugged
                  link set inet down
                  link set inet master bond
                  link set spare master bond
                  address del {BR_ADDRESS}/30 dev inet
                  address add {BR_ADDRESS}/30 dev bond
                  route add default via {HOST} metric 4096""")
    defer(net.br.ip, f"""link del bond\nlink del spare\nlink set inet up
                         address add {BR_ADDRESS}/30 dev inet
                         route add default via {HOST} metric 4096""")
    net.br.ip("link set unplugged up")
    net.br.run("ethtool -K unplugged gro on")
    defer(net.host.ip, "neigh flush all")
    net.host.ip("neigh flush all")


@cases(("the bond", "xdp bond\nxdp inet", "xdp inet"),
       ("its ports", "xdp inet\nxdp spare", "xdp bond"))
def traffic_crosses_a_bond_with_xdp_on(net, _, lines, lines_before):
    # With this module, every bond has VLAN 0.
    run("modprobe 8021q")
    bond_over_inet(net, "active-backup")
    net.start(MODES[0])
    # As VRRP makes.
    net.br.ip("link add vrrp link bond up type macvlan")
    net.br.link.up(BR + lines_before)
    config = f"{BR}xdp wan\n{lines}\n"
    eq((net.br.link.up(config).stderr, said_by_status(net.br, config)), ("", ""))
    ping(net.a.lan, HOST)
    taps = [Tap(net.br, dev, "in") for dev in ("bond", "wan")]
    ping(net.a.lan, HOST)
    eq([len(tap.drain()) for tap in taps], [0, 0], "packets that reached the stack")


@cases(("a port is not named", "balance-xor", "inet", "while its port spare has no program"),
       ("the mode", "balance-alb", "bond", "on bond: its mode or xmit_hash_policy"),
       ("the hash", "balance-xor xmit_hash_policy encap3+4", "inet", "by bond with its present"))
def up_and_status_say_what_keeps_xdp_from_a_bond(net, _, options, dev, cause):
    bond_over_inet(net, options)
    link, config = up(net.br, BR), f"{BR}xdp {dev}\n"
    defer(link.down)
    for said in link.up(config).stderr, said_by_status(net.br, config):
        check(cause in said, said)


@test
def up_names_a_vlan_that_maps_priorities(net):
    offloads([(net.br, "inet")], "rxvlan off", "rxvlan on")
    net.br.ip("link add inet.7 link inet type vlan id 7 egress-qos-map 6:6")
    defer(net.br.ip, "link del inet.7")
    link = up(net.br, BR)
    defer(link.down)
    check("by inet.7, which has an egress" in link.up(BR + XDP).stderr, "up does not say so")


@test
def it_attaches_to_a_device_with_jumbo_frames(net):
    for ns, dev in (net.br, "inet"), (net.host, "eth0"):
        ns.ip(f"link set {dev} mtu 9000")
        defer(ns.ip, f"link set {dev} mtu 1500")
    net.start(MODES[0])
    eq((net.br.link.up(BR + XDP).stderr, with_programs(net.br)), ("", ["inet", "wan"]))
    ping(net.a.lan, HOST)
    tap = Tap(net.br, "inet", "in")
    ping(net.a.lan, HOST)
    eq(tap.drain(), [])
    udp_exchange(net.a.lan, net.host, HOST, 7, 8000)
    net.br.link.down()
    eq((up_without(net, "libxdp.so.1"), with_programs(net.br)), ("", ["inet", "wan"]))


@test
def up_and_down_attach_and_remove(net):
    link = up(net.br, BR + XDP)
    eq((with_programs(net.br), sorted(as_json("show", ns=net.br)[0]["xdp"])),
       (["inet", "wan"],) * 2)
    link.up(BR + "xdp wan")
    eq(with_programs(net.br), ["wan"])
    link.down()
    eq(with_programs(net.br), [])
    run("rmmod 4rd")


@test
def a_program_that_outlived_its_link_is_replaced(net):
    net.start(MODES[0])
    up(net.br, BR + XDP)
    net.br.ip("link del 4rd0")
    up(net.br, BR + XDP)
    ping(net.a.lan, HOST)
    tap = Tap(net.br, "inet", "in")
    ping(net.a.lan, HOST)
    eq(tap.drain(), [])


@test
def two_links_share_a_device(net):
    net.start(MODES[0])
    other = up(net.br, "mode translate\nprefix64 2001:db8:64::/96\nroute 203.0.113.0/24\n"
               "icmp-source 192.0.0.9\nxdp inet", "other")
    defer(other.down)
    eq(net.br.link.up(BR + XDP).stderr, "")
    eq([link["xdp"].count("inet") for link in as_json("show", ns=net.br)], [1, 1])
    other.up("mode translate\nprefix64 2001:db8:64::/96\nicmp-source 192.0.0.9")
    ping(net.a.lan, HOST)
    tap = Tap(net.br, "inet", "in")
    ping(net.a.lan, HOST)
    eq(tap.drain(), [])


@test
def somebody_elses_program_stays(net):
    net.br.ip(f"link set inet xdpdrv object {PROGRAMS}/baseline.bpf.o program drop")
    defer(net.br.ip, "link set inet xdpdrv off")
    link = up(net.br, BR)
    check("another program" in link.up(BR + XDP).stderr, "up does not say so")
    link.down()
    check("name drop" in net.br.ip("link show inet"), "it is gone")


@test
def it_works_without_libxdp_and_says_when_libbpf_is_missing(net):
    check("libbpf.so.1 is not installed" in up_without(net, "libbpf.so.1"), "up does not say so")
    eq((up_without(net, "libxdp.so.1"), with_programs(net.br)), ("", ["inet", "wan"]))
    up(net.br, BR + XDP).down()
    eq(with_programs(net.br), [])


def setup():
    net = Line()
    # A frame in XDP has no unfinished checksum, and a veth takes frames only if it polls.
    for ns, dev in (net.host, "eth0"), (net.router, "br0"):
        ns.run(f"ethtool -K {dev} tx off gro on")
    return net


main(setup)
