#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# takes: long
"""CEs with no file get IPv4 from Kea (R-27), one by dhcpcd and one by dhclient.

The tests are the stages of one lease's life, and run in order.
"""

import json
import os
import signal

from lib.daemons import WORK, Daemon, Kea, private_files, read, write
from lib.ktap import TIMEOUT, cases, check, eq, main, stage, test, wait_for
from lib.link import TOOL, TOP, Link
from lib.netns import need, run
from lib.topology import (CE_RULE, HOST, LAN_HOST, PREFIX_A, PREFIX_B, RULES, SHARED, Network)
from lib.traffic import stream, tcp_connect, tcp_transfer

SERVICE = f"{TOP}/tools/ip-4rd/service"
DHCPCD_HOOKS, DHCLIENT_HOOKS = "/usr/lib/dhcpcd/dhcpcd-hooks", "/etc/dhcp/dhclient-exit-hooks.d"
LONG_NAME = "enx0200004d0001"
DOMAIN = f"role br\npmtu 1400\n{RULES}"
BR = "2001:db8:ffff::1"
NEW_PREFIXES = "2001:db8:13:3400::/56", "2001:db8:13:3500::/56"


def install_hooks():
    need("dhcpcd", "dhclient", "kea-dhcp6")
    private_files(DHCPCD_HOOKS, DHCLIENT_HOOKS, "/var/lib/dhcpcd")
    run(["make", "-C", TOP, "-f", "install.mk", "-o", "tool", "install-tools",
         f"PREFIX={WORK}", "DATA="])
    # These run after the real hooks.
    for directory in DHCPCD_HOOKS, DHCLIENT_HOOKS:
        write(f"{directory}/zz", 'echo "done $reason $new_dhcp6_domain_search." >&2\n')
    write("/etc/hosts", f"{BR} aftr.example.net\n")


def start_clients(net):
    a, b = net.sites
    config = write(f"{WORK}/dhcpcd.conf", read(f"{SERVICE}/dhcpcd.conf") + """
                   option dhcp6_domain_search
                   nodelay\nnoipv6rs\nipv6only\ninterface wan\nia_pd 1 lan/0""" + "\n")
    a.dev, a.link = "wan", Link(a.ce, "4rd-wan")
    a.client = Daemon(a.ce, "dhcpcd", f"dhcpcd -B -f {config} wan")

    b.dev, b.link = LONG_NAME, Link(b.ce, "4rd-" + LONG_NAME[-11:])
    # dhclient removes permanent addresses.
    b.ce.ip(f"""link set wan down
                link set wan name {b.dev} up
                address add {b.ce.address6}/64 dev {b.dev} valid_lft 9999 preferred_lft 9999
                route add ::/0 via {b.ce.address6[:-1]}1""")
    config = write(f"{WORK}/dhclient.conf", "request dhcp6.domain-search;\n" +
                   read(f"{SERVICE}/dhclient.conf"))
    write("/etc/dhcp/dhclient-enter-hooks.d/no-dns", "make_resolv_conf() { :; }\n")
    b.client = Daemon(b.ce, "dhclient", f"dhclient -6 -P -d -cf {config} -lf {WORK}/leases "
                      f"-pf {WORK}/dhclient.pid {b.dev}")


def setup():
    install_hooks()
    net = Network()
    net.br = Link(net.add_br("2001:db8:ffff::/48"))
    net.sites = [net.add_site(prefix) for prefix in (PREFIX_A, PREFIX_B)]
    for site, prefix in zip(net.sites, NEW_PREFIXES):
        net.router.ip(f"route add {prefix} via {site.ce.address6}")
    net.kea, net.stage = Kea(net.router), 0
    serve(net, [])
    start_clients(net)
    return net


def encoded(config):
    snippet = run([TOOL, "dhcp", "encode", "-", "kea"], config + "\n").stdout
    return json.loads(f"{{{snippet}}}")["option-data"]


def serve(net, options, prefixes=(PREFIX_A, PREFIX_B), lifetime=3600):
    """Reconfigure Kea.  options is a list, or a function of the site's number."""
    net.stage += 1
    net.kea.serve([{
        "id": n + 1, "subnet": site.ce.address6[:-1] + "/64", "interface": site.ce.port,
        "pd-pools": [{"prefix": prefixes[n][:-3], "prefix-len": 56, "delegated-len": 56}],
        "option-data": [{"name": "domain-search", "data": f"stage{net.stage}"},
                        *(options(n) if callable(options) else options)],
        "renew-timer": 2, "rebind-timer": lifetime - 2, "preferred-lifetime": lifetime - 1,
        "valid-lifetime": lifetime} for n, site in enumerate(net.sites)])


def run_clients(net, done):
    """Let each client run until done(site).  Renewing all the time would hog the CPU."""
    for site in net.sites:
        site.client.process.send_signal(signal.SIGCONT)
        try:
            wait_for(lambda: done(site), lambda: f"the client:\n{site.client.log()[-2000:]}",
                     6 * TIMEOUT)
        finally:
            site.client.process.send_signal(signal.SIGSTOP)


def offer(net, *args):
    """Reconfigure Kea, and wait until each client's hooks have run with the result."""
    serve(net, *args)
    run_clients(net, lambda site: f" stage{net.stage}." in site.client.log())


def running(site):
    return read(f"/run/ip-4rd/{site.dev}/conf")


def has_link(site):
    return site.link.dev in site.ce.ip("link show")


def outside(net, site):
    check(has_link(site), f"there is no link:\n{site.client.log()[-3000:]}")
    return tcp_transfer(site.lan, net.host, HOST, 80, 5000)


def has_ports(net, address, offset):
    for site, psid in zip(net.sites, (0x34, 0x35)):
        source, port = outside(net, site)
        eq((source, port >> 8 - offset & 0xff), (address, psid), "the address and PSID")


def survives(net, options):
    ends = [tcp_connect(site.lan, net.host, HOST, 81) for site in net.sites]
    indexes = [site.link.index for site in net.sites]
    offer(net, options)
    for client, server in ends:
        stream(server, client, 5000)
    eq([site.link.index for site in net.sites], indexes, "the links")


@stage
def option_97_brings_up_a_ce(net):
    net.br.up(DOMAIN)
    for site in net.sites:
        write(f"/etc/4rd/{site.dev}.local", f"port-forward tcp 4930 {LAN_HOST}:80\n")
    offer(net, encoded(DOMAIN))
    has_ports(net, SHARED, 4)
    for site in net.sites:
        check("pmtu 1400" in site.link.tool("show").stdout, "option 99 was not applied")


@stage
def local_lines_apply_where_they_can(net):
    a, b = net.sites
    tcp_transfer(net.host, a.lan, SHARED, 4930, 1000, listen=(LAN_HOST, 80))
    b.client.wait("running without port forwards")
    for site in net.sites:
        os.remove(f"/etc/4rd/{site.dev}.local")


@test
def a_renewal_drops_no_connection(net):
    survives(net, encoded(DOMAIN))


@test
def a_bad_option_leaves_the_link_alone(net):
    option, = encoded(DOMAIN)
    survives(net, [{**option, "data": option["data"][:-2] + b"$(reboot);".hex()}])
    for site in net.sites:
        site.client.wait("cut short")


@stage
def renumbering_is_followed(net):
    serve(net, encoded(DOMAIN), NEW_PREFIXES)
    run_clients(net, lambda site: "prefix 2001:db8:13:" in running(site))
    has_ports(net, "192.0.2.19", 4)


def container(name, *members):
    """Kea itself encodes these options."""
    return [{"name": name}] + [{"space": f"{name}-options", "name": member, "data": data}
                               for member, data in members]


RULE = "s46-rule", "1, 16, 24, 192.0.2.0, 2001:db8::/40"
ENCAPSULATE = f"mode encapsulate\nrole br\nlocal {BR}\n"


@cases(("MAP-T", f"mode translate\nrole br\nprefix64 2001:db8:ffff::/64\n{CE_RULE}",
        container("s46-cont-mapt", RULE, ("s46-dmr", "2001:db8:ffff::/64"))),
       ("MAP-E", ENCAPSULATE + CE_RULE, container("s46-cont-mape", RULE, ("s46-br", BR))))
def the_container_of(net, _, br, options):
    net.br.up(br)
    offer(net, options, NEW_PREFIXES)
    has_ports(net, "192.0.2.19", 6)


@test
def the_container_of_lightweight_4over6(net):
    net.br.up(ENCAPSULATE + "\n".join(
        f"bind 192.0.2.77 2001:db8:13:{psid:x}00:0:c000:24d:{psid:x} psid {psid}/8"
        for psid in (0x34, 0x35)))
    offer(net, lambda n: container("s46-cont-lw", ("s46-br", BR),
                                   ("s46-v4v6bind", f"192.0.2.77, {NEW_PREFIXES[n]}")) +
          [{"space": "s46-v4v6bind-options", "name": "s46-portparams",
            "data": f"0, {0x34 + n}/8"}], NEW_PREFIXES)
    has_ports(net, "192.0.2.77", 0)


@test
def aftr_name_makes_a_b4(net):
    offer(net, [{"name": "aftr-name", "data": "aftr.example.net"}], NEW_PREFIXES)
    for site, prefix in zip(net.sites, NEW_PREFIXES):
        net.br.up(f"{ENCAPSULATE}bind {LAN_HOST} {prefix[:-5]}:0:c000:2:0")
        eq(outside(net, site)[0], LAN_HOST, "the source, which a B4 leaves alone")


@stage
def a_lease_without_the_option_removes_the_link(net):
    offer(net, [], NEW_PREFIXES)
    eq([has_link(site) for site in net.sites], [False, False])


@test
def expiry_removes_the_link(net):
    serve(net, encoded(DOMAIN), NEW_PREFIXES, lifetime=10)
    run_clients(net, running)
    net.kea.daemon.stop()
    run_clients(net, lambda site: not running(site))
    for site in net.sites:
        eq((has_link(site), site.ce.run("nft list tables").stdout), (False, ""))


main(setup)
