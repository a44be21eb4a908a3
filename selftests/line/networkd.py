#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# needs: trixie
"""The line "dhcp on" beside systemd-networkd, which takes a prefix from Kea.

The tests are the stages of one line's life, and run in order.
"""

from lib.daemons import Kea
from lib.ktap import TIMEOUT, check, eq, main, test, wait_for
from lib.line import (BR, DNS, ENCAPSULATE, WAN_IID, Line, Service, exists, prefix, private_system,
                      shown, status, wait_until_working)
from lib.manual import block
from lib.managers import Networkd
from lib.topology import CE_RULE, HOST, LAN_HOST, PREFIX_A, SHARED
from lib.traffic import stream, tcp_connect

WAN, NEW_PREFIX = "2001:db8:ff00:9", "2001:db8:13:3500::/56"
# T1, and the wait for a second Renew, as Kea may miss one while it is reconfigured.
RENEWAL = 4 + 11
FILE = block("ce.md", "dhcp on")


def map_e(ipv4="192.0.2.0"):
    return [{"name": "s46-cont-mape"}, *(
        {"space": "s46-cont-mape-options", "name": name, "data": data} for name, data in (
            ("s46-rule", f"1, 16, 24, {ipv4}, 2001:db8::/40"), ("s46-br", BR)))]


def serve(line, options, delegated=PREFIX_A):
    line.kea.serve([{
        "id": 1, "subnet": f"{WAN}::/64", "interface": "net0", "option-data": options,
        "pd-pools": [{"prefix": delegated[:-3], "prefix-len": 56, "delegated-len": 56}],
        "renew-timer": 4, "rebind-timer": 60, "preferred-lifetime": 90, "valid-lifetime": 120}])


def setup():
    private_system()
    line = Line((WAN,))
    line.add_ce(slaac=False)
    for delegated in PREFIX_A, NEW_PREFIX:
        line.router.ip(f"route add {delegated} via fe80::ff:fe00:2 dev net0")
    line.advertise("AdvManagedFlag on;" + prefix(WAN))
    line.serve_names(f"{BR} aftr.example.net")
    line.br.up(ENCAPSULATE + CE_RULE)
    line.kea = Kea(line.router)
    serve(line, map_e())
    line.ce.nft("""table ip6 early {
        chain input { type filter hook input priority 0; udp dport 546 drop; }
    }""")
    line.service = Service(line.ce, FILE)
    line.log = lambda: line.networkd.daemon.log()[-900:] + line.service.daemon.log()[-900:]
    line.networkd = Networkd(line.ce, block("dhcp.md", "DHCP=ipv6").split("[Network]\n")[1],
                             "DHCPPrefixDelegation=yes\nIPv6AcceptRA=no\nKeepConfiguration=yes")
    return line


def delegated(line, wanted):
    wait_for(lambda: wanted in line.ce.run("ip -6 route").stdout, line.log, 3 * TIMEOUT)


@test
def it_waits_for_the_server(line):
    line.service.daemon.wait("no DHCPv6 server answers on wan")
    check("UDP port 546" in status(line.service.link)[1]["service"], "status does not say why")


@test
def map_e_comes_up_on_the_delegated_prefix(line):
    line.ce.nft("delete table ip6 early")
    delegated(line, PREFIX_A)
    line.has_ipv4(line.log, address=SHARED, psid=0x34)
    eq(shown(line.service.link)["prefix"], PREFIX_A)
    wait_until_working(line.service.link)


@test
def a_connection_survives_a_loss_of_carrier(line):
    client, server = tcp_connect(line.lan, line.host, HOST, 80)
    line.unplug()
    wait_for(lambda: PREFIX_A not in line.ce.run("ip -6 route").stdout, "networkd to let go")
    line.plug()
    delegated(line, PREFIX_A)
    wait_for(lambda: status(line.service.link) == ("working", {}), line.log)
    line.has_ipv4(line.log)
    stream(server, client, 5000)


@test
def ds_lite_with_the_leases_dns_server(line):
    line.br.up(f"{ENCAPSULATE}bind {LAN_HOST} {WAN}:{WAN_IID}")
    serve(line, [{"name": "aftr-name", "data": "aftr.example.net"},
                 {"name": "dns-servers", "data": DNS}])
    line.has_ipv4(line.log, RENEWAL + 10, address=LAN_HOST)


@test
def new_rules_are_fetched_when_the_lease_is_renewed(line):
    line.br.up(ENCAPSULATE + CE_RULE.replace("192.0.2", "203.0.113"))
    serve(line, map_e("203.0.113.0"))
    line.has_ipv4(line.log, RENEWAL + 10, address="203.0.113.18")


@test
def a_new_prefix_is_followed(line):
    serve(line, map_e("203.0.113.0"), NEW_PREFIX)
    delegated(line, NEW_PREFIX)
    line.has_ipv4(line.log, address="203.0.113.19", psid=0x35)


@test
def a_connection_survives_a_restart(line):
    client, server = tcp_connect(line.lan, line.host, HOST, 80)
    line.service.end()
    line.service.says("configured", line.service.start)
    stream(server, client, 5000)


@test
def up_asks_once_and_the_files_lines_win(line):
    link = line.service.link
    link.down()
    check(not exists(link), "the link is still there")
    link.up(FILE + "pmtu 1400")
    line.has_ipv4(line.log, address="203.0.113.19")
    eq(shown(link)["pmtu"], 1400)


main(setup)
