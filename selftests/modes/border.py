#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The BR guide, with real daemons: two BRs by anycast, and bindings from leases."""

import json
import os

from lib.daemons import WORK, Daemon, Kea, private_files, read, write
from lib.ktap import TIMEOUT, check, eq, main, test, wait_for
from lib.link import TOOL, TOP, up
from lib.manual import block
from lib.topology import HOST, PORT_A, PREFIX_A, SHARED, Domain, Network
from lib.traffic import ping, stream, tcp_connect, tcp_transfer, udp_exchange

# Where the router's static routes go, so that only BIRD's lead to the BRs.
ELSEWHERE = "2001:db8:eeee::/48"


def bird(ns, name, config):
    Daemon(ns, name, f"bird -f -c {write(f'{WORK}/{name}.conf', config)} -s {WORK}/{name}.ctl")


def peer(family, neighbours):
    """A router that spreads packets over the BRs."""
    return (f"router id 10.0.0.{family}; protocol device {{}}\n"
            f"protocol kernel {{ merge paths on; ipv{family} {{ export all; }}; }}\n" +
            "".join(f"protocol bgp {{ local as 64500; neighbor {address} as 64501; passive on;"
                    f"ipv{family} {{ import all; export none; }}; }}\n" for address in neighbours))


@test
def two_brs_share_the_load_and_one_takes_over(_):
    net = Network()
    brs, site = [net.add_br(ELSEWHERE) for _ in range(2)], net.add_site(PREFIX_A)
    up(site.ce, block("ce.md", "{0.0.0.0/0").replace("auto", PREFIX_A) + "pmtu 1500")
    links = [up(br, block("br.md", "role br\npmtu"), "br0") for br in brs]
    bird(net.router, "router", peer(6, [br.address6 for br in brs]))
    bird(net.host, "host", peer(4, ["198.51.100.1", "198.51.100.5"]))
    config = block("br.md", "protocol bgp")
    bird(brs[0], "br1", config)
    bird(brs[1], "br2", config.replace("ff00:1:", "ff00:2:").replace("100.1;", "100.5;")
         .replace("100.2 ", "100.6 "))

    def paths(n):
        return all(ns.run(f"ip -{family} route show proto bird").stdout.count(" via ") == n
                   for ns, family in ((net.router, 6), (net.host, 4)))

    wait_for(lambda: paths(2), "two paths each way", 3 * TIMEOUT)
    net.host.ip("\n".join(f"address add 203.0.113.{n}/32 dev lo" for n in range(1, 25)))
    for n in range(1, 25):
        server = f"203.0.113.{n}"
        udp_exchange(net.host, site.ce, SHARED, PORT_A, 3000, source=(server, 7))
    for link in links:
        used = link.counters()
        check(used["entry_packets"] and used["exit_packets"], "a BR had no share of the load")
        eq(link.drops(), {})

    client, server = tcp_connect(site.lan, net.host, HOST, 80)
    links[0].down()
    wait_for(lambda: paths(1), "the first BR's routes to go", 3 * TIMEOUT)
    stream(client, server, 20000)
    stream(server, client, 20000)


@test
def a_router_with_conntrack_passes_tunnel_packets(_):
    net = Domain()
    net.router.nft("""table ip6 firewall { chain forward {
                          type filter hook forward priority 0; ct state invalid drop
                      }; }\n""" + block("br.md", "notrack\n"))
    ping(net.a.lan, HOST, "-M dont")
    udp_exchange(net.a.lan, net.host, HOST, 7, 3000)


@test
def leases_drive_bindings(_):
    net, end = Network(), "2001:db8:12:3400::1"
    br, site = net.add_br("2001:db8:ffff::/48"), net.add_site(PREFIX_A)
    link = up(br, block("br.md", "mode encapsulate"), "br0")
    up(site.ce, f"mode encapsulate\nrole ce\nlocal {end}\nremote 2001:db8:ffff::1\n"
       f"ipv4 {SHARED} psid 5/6")

    # The client that asks for the CE's address stands on the BR's own link.
    net.router.ip("link set br0 address 02:00:00:00:00:01")
    write("/etc/4rd/customers", f"00:03:00:01:02:00:00:00:00:01 {SHARED} psid 5/6\n")
    hook = write(f"{WORK}/hook", read(f"{TOP}/tools/ip-4rd/service/kea-bind-hook").replace(
        "PATH=", f"PATH={os.path.dirname(TOOL)}:"))
    os.chmod(hook, 0o755)
    library = json.loads("{" + block("br.md", "hooks-libraries") + "}")
    library["hooks-libraries"][0]["parameters"]["name"] = hook
    Kea(br).serve([{"id": 1, "subnet": PREFIX_A, "interface": "wan",
                    "pools": [{"pool": f"{end}/128"}]}], **library)

    client = f"-D LL -cf /dev/null -sf /bin/true -lf {WORK}/leases -pf {WORK}/pid br0"
    daemon = Daemon(net.router, "dhclient", f"dhclient -6 -d {client}")
    wait_for(lambda: end in link.tool("bind list dev br0").stdout, "the binding", 3 * TIMEOUT)
    eq(tcp_transfer(site.lan, net.host, HOST, 80, 5000)[0], SHARED)
    wait_for(lambda: end in read(f"{WORK}/leases"), "the client to save its lease")
    daemon.stop()
    os.remove(f"{WORK}/pid")
    Daemon(net.router, "release", f"dhclient -6 -d -r {client}")
    wait_for(lambda: not link.tool("bind list dev br0").stdout, "the binding to go", 3 * TIMEOUT)


def setup():
    private_files()
    os.makedirs("/etc/4rd", exist_ok=True)


main(setup)
