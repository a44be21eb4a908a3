#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Role nat with other people's clients: Unbound's DNS64, Tayga as a CLAT and ip6tnl as a B4."""

import socket
import struct

from lib.daemons import WORK, Daemon, private_files, write
from lib.ktap import eq, main, test
from lib.link import up
from lib.netns import run
from lib.opposite import NODE, ROUTER, TAYGA, ip6tnl, tayga
from lib.provider import AFTR, DS_LITE, NAT64, POOL, PREFIX64, Provider, cgn_file
from lib.topology import BR_ADDRESS, HOST, LAN_GATEWAY, LAN_HOST
from lib.traffic import tcp_transfer
from lib.workout import NARROW, Path, work_out

work_out("Tayga's CLAT", "ip6tnl's B4")


def unbound(ns, name, settings):
    Daemon(ns, name, ["unbound", "-d", "-c", write(f"{WORK}/{name}.conf", f"""server:
        verbosity: 1\nuse-syslog: no\nchroot: ""\nusername: ""\npidfile: ""\ndirectory: "{WORK}"
        access-control: 0.0.0.0/0 allow\naccess-control: ::/0 allow
        {settings}\n""")]).wait("start of service")


@test
def an_ipv6_only_host_reaches_a_name_through_dns64(paths):
    net = paths["Tayga's CLAT"].net
    host = net.sites[1].ce
    unbound(net.host, "authority", f"""interface: {HOST}\nmodule-config: "iterator"
        local-zone: "example." static\nlocal-data: "www.example. A {HOST}" """)
    unbound(host, "dns64", f"""interface: ::1\nmodule-config: "dns64 iterator"
        dns64-prefix: {PREFIX64}
        forward-zone:\nname: "example."\nforward-addr: 2001:db8:64::{HOST}""")
    sock = host.socket(socket.AF_INET6)
    sock.sendto(struct.pack("!6H", 1, 0x100, 1, 0, 0, 0) + b"\3www\7example\0\0\34\0\1",
                ("::1", 53))
    address = socket.inet_ntop(socket.AF_INET6, sock.recv(512)[-16:])
    eq(tcp_transfer(host, net.host, address, 80, listen=(HOST, 80))[0], POOL)


def setup():
    private_files()
    run("modprobe ip6_tunnel")
    clat, b4 = Provider(), Provider(1)
    up(clat.cgn, cgn_file(NAT64, "pmtu 1500"))
    clat.a.ce.ip(f"address del {clat.a.own}/128 dev wan")
    tayga(clat.a.ce, {LAN_GATEWAY: "2001:db8:1:1::1", LAN_HOST: "2001:db8:1:1::2"}, "default",
          "2001:db8:1:1::/64")
    up(b4.cgn, cgn_file(DS_LITE, "pmtu 1500"))
    ip6tnl(b4.a.ce, "2001:db8:1::4", AFTR, "4", ["default"])
    return {"Tayga's CLAT": Path(clat, clat.a.lan, clat.host, HOST, POOL,
                                 [LAN_GATEWAY, TAYGA, NODE, ROUTER, BR_ADDRESS], NARROW - 20),
            "ip6tnl's B4": Path(b4, b4.a.lan, b4.host, HOST, POOL, [LAN_GATEWAY, "192.0.0.1"],
                                NARROW - 48)}


main(setup)
