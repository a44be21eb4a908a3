# SPDX-License-Identifier: GPL-2.0
"""Networks with our translator at one end and somebody else's at the other."""

import tempfile

from .ktap import defer, wait_for
from .topology import BR_ADDRESS, HOST, LAN_GATEWAY, Network
from .workout import NARROW, Path, start

PREFIX64 = "2001:db8:64::/96"
TAYGA, NODE, ROUTER = "203.0.113.64", "203.0.113.65", "203.0.113.66"


def at_the_site(peer, hop_out, hop_in):
    """Paths out of and into a LAN whose translator is the peer; the border is ours.

    peer(ns, maps, routes) starts it.  hop_out and hop_in are what traceroute
    shows between the two translators' own IPv4 addresses.
    """
    net, gateway, host = Network(), "192.0.2.17", "192.0.2.18"
    start(net.add_br(PREFIX64), "siit-dc")
    site = net.add_site("2001:db8:2::/64", gateway, host, 28)
    peer(site.ce, {gateway: "2001:db8:2::1", host: "2001:db8:2::2"}, "default")
    return (Path(net, site.lan, net.host, HOST, host, [*hop_out, BR_ADDRESS], NARROW - 20),
            Path(net, net.host, site.lan, host, HOST, [BR_ADDRESS, "192.0.0.8", *hop_in],
                 NARROW - 20))


def at_the_border(peer, seen_as, hops):
    """The path out of a LAN behind our CLAT; hops is what the peer adds to a traceroute."""
    net = Network()
    peer(net.add_br(PREFIX64), {seen_as: "2001:db8:1::464"}, seen_as)
    site = net.add_site("2001:db8:1::/64")
    start(site.ce, "clat")
    return Path(net, site.lan, net.host, HOST, seen_as, [LAN_GATEWAY, "192.0.0.8", *hops],
                NARROW - 20)


def jool_siit(ns, maps, rfc6791):
    ns.sysctl({"ipv6/conf/all/forwarding": 1, "ipv4/ip_forward": 1})
    ns.run(f"jool_siit instance add --netfilter --pool6 {PREFIX64}")
    ns.run(f"jool_siit global update rfc6791v4-prefix {rfc6791}/32")
    for ipv4, ipv6 in maps.items():
        ns.run(f"jool_siit eamt add {ipv4} {ipv6}")


def tayga(ns, maps, route, own="2001:db8:2::/124"):
    """It is a router behind a tun device, so it and the kernel on each side of it are hops."""
    # Tayga drops Time Exceeded from an IPv6 address that it has no map for.
    maps = {**maps, NODE: ns.address6, ROUTER: ns.address6[:-1] + "1"}
    config = tempfile.NamedTemporaryFile("w")
    defer(config.close)
    config.write(f"tun-device nat64\nipv4-addr {TAYGA}\nprefix {PREFIX64}\n" +
                 "".join(f"map {ipv4} {ipv6}\n" for ipv4, ipv6 in maps.items()))
    config.flush()
    ns.sysctl({"ipv6/conf/all/forwarding": 1})
    ns.ip("tuntap add nat64 mode tun\nlink set nat64 up")
    ns.spawn(f"tayga --nodetach --config {config.name}")
    wait_for(lambda: "LOWER_UP" in ns.ip("link show nat64"), "Tayga to start")
    ns.ip(f"""route add {route} dev nat64
              route add {own if route == "default" else PREFIX64} dev nat64""")


def ip6tnl(ns, local, remote, limit, routes):
    ns.ip(f"""address add {local}/128 dev wan
              link add tnl type ip6tnl mode ipip6 local {local} remote {remote} encaplimit {limit}
              link set tnl up
              """ + "\n".join(f"route add {prefix} dev tnl" for prefix in routes))
