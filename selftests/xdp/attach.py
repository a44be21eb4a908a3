#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# needs: btf
"""Attaching and removing the program, sharing a device, and real traffic over veth."""

from lib.ktap import check, defer, eq, main, test
from lib.link import TOOL, up
from lib.modes import MODES, Line, each_mode
from lib.mutation import PROGRAMS
from lib.netns import run
from lib.offload import offloads
from lib.tool import as_json
from lib.topology import HOST
from lib.traffic import ping, tcp_transfer, udp_exchange
from lib.wire import Tap

XDP = "xdp inet\nxdp wan\n"
BR = MODES[0].br


def with_programs(ns):
    return [dev for dev in ("inet", "wan") if "prog/xdp" in ns.ip(f"link show {dev}")]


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
    def up_without(library):
        script = f"mount --bind /dev/null /usr/lib/*/{library} && exec {TOOL} up - dev 4rd0"
        return net.br.run(["unshare", "-m", "sh", "-c", script], BR + XDP).stderr

    check("libbpf.so.1 is not installed" in up_without("libbpf.so.1"), "up does not say so")
    eq((up_without("libxdp.so.1"), with_programs(net.br)), ("", ["inet", "wan"]))
    up(net.br, BR + XDP).down()
    eq(with_programs(net.br), [])


def setup():
    net = Line()
    # A frame in XDP has no unfinished checksum, and a veth takes frames only if it polls.
    for ns, dev in (net.host, "eth0"), (net.router, "br0"):
        ns.run(f"ethtool -K {dev} tx off gro on")
    return net


main(setup)
