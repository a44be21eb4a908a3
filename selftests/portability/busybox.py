#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The hooks, with no shell and no utilities but busybox's."""

import os

from lib.daemons import WORK, private_files, read, write
from lib.ktap import cases, check, eq, main, test
from lib.link import TOOL, TOP, Link, up
from lib.manual import block
from lib.netns import Namespace, need, run
from lib.topology import HOST, LAN_HOST, PREFIX_A, RULES, SHARED, Network
from lib.traffic import tcp_transfer

SERVICE = f"{TOP}/tools/ip-4rd/service"
ADDRESS, LENGTH = PREFIX_A.split("/")
LEASES = {
    "dhcpcd": {"new_dhcp6_ia_pd1_iaid": "1", "new_dhcp6_ia_pd1_prefix1": ADDRESS,
               "new_dhcp6_ia_pd1_prefix1_length": LENGTH, "new_dhcp6_ia_pd1_prefix1_pltime": "60",
               "new_dhcp6_ia_pd1_prefix1_vltime": "90"},
    "dhclient": {"new_ip6_prefix": PREFIX_A, "new_preferred_life": "60", "new_max_life": "90"}}


def hook(ns, name, argument, **variables):
    """Run a hook while each directory of programs holds just what a small router has."""
    script = f"""for dir in /usr/local/sbin /usr/local/bin /usr/sbin /sbin /usr/bin /bin; do
                     {WORK}/bin/mount --bind {WORK}/bin $dir
                 done
                 exec {SERVICE}/{name} {argument}"""
    return ns.run([f"{WORK}/bin/unshare", "-m", f"{WORK}/bin/sh", "-ec", script],
                  env={"PATH": "/bin", **variables}).stderr


@cases(*LEASES)
def a_lease_comes_and_goes(net, client):
    site = net.site
    option = run([TOOL, "dhcp", "encode", "-", "hex"], f"role br\n{RULES}").stdout.strip()
    write("/etc/4rd/wan.local", f"\ufeffport-forward tcp 4930 {LAN_HOST}:80\n")

    said = hook(site.ce, "dhcp-hook", client, interface="wan", reason="BOUND6",
                new_dhcp6_ip4rd_97=option, **LEASES[client])
    check("not found" not in said, said)
    check("port-forward" in read("/run/ip-4rd/wan/conf"), f"the local line is lost: {said}")
    check(PREFIX_A in Link(site.ce, "4rd-wan").tool("show").stdout, "the prefix is not in use")
    eq(tcp_transfer(site.lan, net.host, HOST, 80, 5000)[0], SHARED)
    tcp_transfer(net.host, site.lan, SHARED, 4930, 1000, listen=(LAN_HOST, 80))

    eq(hook(site.ce, "dhcp-hook", client, interface="wan", reason="EXPIRE6",
            old_ip6_prefix=PREFIX_A), "")
    check("4rd-wan" not in site.ce.ip("link show"), "the link is still there")


@test
def a_lease_makes_a_binding(_):
    link = up(Namespace(), block("br.md", "mode encapsulate"), "br0")
    end = "2001:db8::2"
    write("/etc/4rd/customers", f"00:03:00:01 {SHARED} psid 5/6\n")
    lease = {"TYPE": "IA_NA", "DUID": "00:03:00:01", "ADDRESS": end}

    eq(hook(link.ns, "kea-bind-hook", "leases6_committed", LEASES6_SIZE="1",
            **{f"LEASES6_AT0_{name}": value for name, value in lease.items()}), "")
    check(end in link.tool("bind list dev br0").stdout, "there is no binding")
    eq(hook(link.ns, "kea-bind-hook", "lease6_expire",
            **{f"LEASE6_{name}": value for name, value in lease.items()}), "")
    eq(link.tool("bind list dev br0").stdout, "")


def setup():
    need("/bin/busybox", "nft", TOOL)
    private_files()
    os.makedirs("/etc/4rd", exist_ok=True)
    run(["sh", "-ec", f"""mkdir {WORK}/bin; cd {WORK}/bin
                          cp /bin/busybox "$(command -v nft)" {TOOL} .
                          ./busybox --install {WORK}/bin"""])
    net = Network()
    up(net.add_br("2001:db8:ffff::/48"), f"role br\n{RULES}")
    net.site = net.add_site(PREFIX_A)
    return net


main(setup)
