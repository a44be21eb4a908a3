#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# needs: trixie
"""The line "dhcp on" beside systemd-networkd, which takes a prefix from Kea.

The tests are the stages of one uplink's life, and run in order.
"""

from lib.daemons import Kea
from lib.ktap import TIMEOUT, check, eq, main, stage, test, wait_for
from lib.uplink import (BR, DNS, ENCAPSULATE, WAN_IID, Uplink, Service, exists, prefix,
                        private_system, shown, status, wait_until_working)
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


def serve(uplink, options, delegated=PREFIX_A):
    uplink.kea.serve([{
        "id": 1, "subnet": f"{WAN}::/64", "interface": "net0", "option-data": options,
        "pd-pools": [{"prefix": delegated[:-3], "prefix-len": 56, "delegated-len": 56}],
        "renew-timer": 4, "rebind-timer": 60, "preferred-lifetime": 90, "valid-lifetime": 120}])


def setup():
    private_system()
    uplink = Uplink((WAN,))
    uplink.add_ce(slaac=False)
    for delegated in PREFIX_A, NEW_PREFIX:
        uplink.router.ip(f"route add {delegated} via fe80::ff:fe00:2 dev net0")
    uplink.advertise("AdvManagedFlag on;" + prefix(WAN))
    uplink.serve_names(f"{BR} aftr.example.net")
    uplink.br.up(ENCAPSULATE + CE_RULE)
    uplink.kea = Kea(uplink.router)
    serve(uplink, map_e())
    uplink.ce.nft("""table ip6 early {
        chain input { type filter hook input priority 0; udp dport 546 drop; }
    }""")
    uplink.service = Service(uplink.ce, FILE)
    uplink.log = lambda: uplink.networkd.daemon.log()[-900:] + uplink.service.daemon.log()[-900:]
    uplink.networkd = Networkd(uplink.ce, block("dhcp.md", "DHCP=ipv6").split("[Network]\n")[1],
                               "DHCPPrefixDelegation=yes\nIPv6AcceptRA=no\nKeepConfiguration=yes")
    return uplink


def delegated(uplink, wanted):
    wait_for(lambda: wanted in uplink.ce.run("ip -6 route").stdout, uplink.log, 3 * TIMEOUT)


@test
def it_waits_for_the_server(uplink):
    uplink.service.daemon.wait("no DHCPv6 server answers on wan")
    check("UDP port 546" in status(uplink.service.link)[1]["service"], "status does not say why")


@stage
def map_e_comes_up_on_the_delegated_prefix(uplink):
    uplink.ce.nft("delete table ip6 early")
    delegated(uplink, PREFIX_A)
    uplink.has_ipv4(uplink.log, address=SHARED, psid=0x34)
    eq(shown(uplink.service.link)["prefix"], PREFIX_A)
    wait_until_working(uplink.service.link)


@test
def a_connection_survives_a_loss_of_carrier(uplink):
    client, server = tcp_connect(uplink.lan, uplink.host, HOST, 80)
    uplink.unplug()
    wait_for(lambda: PREFIX_A not in uplink.ce.run("ip -6 route").stdout, "networkd to let go")
    uplink.plug()
    delegated(uplink, PREFIX_A)
    wait_for(lambda: status(uplink.service.link) == ("working", {}), uplink.log)
    uplink.has_ipv4(uplink.log)
    stream(server, client, 5000)


@test
def ds_lite_with_the_leases_dns_server(uplink):
    uplink.br.up(f"{ENCAPSULATE}bind {LAN_HOST} {WAN}:{WAN_IID}")
    serve(uplink, [{"name": "aftr-name", "data": "aftr.example.net"},
                   {"name": "dns-servers", "data": DNS}])
    uplink.has_ipv4(uplink.log, RENEWAL + 10, address=LAN_HOST)


@stage
def new_rules_are_fetched_when_the_lease_is_renewed(uplink):
    uplink.br.up(ENCAPSULATE + CE_RULE.replace("192.0.2", "203.0.113"))
    serve(uplink, map_e("203.0.113.0"))
    uplink.has_ipv4(uplink.log, RENEWAL + 10, address="203.0.113.18")


@test
def a_new_prefix_is_followed(uplink):
    serve(uplink, map_e("203.0.113.0"), NEW_PREFIX)
    delegated(uplink, NEW_PREFIX)
    uplink.has_ipv4(uplink.log, address="203.0.113.19", psid=0x35)


@test
def a_connection_survives_a_restart(uplink):
    client, server = tcp_connect(uplink.lan, uplink.host, HOST, 80)
    uplink.service.end()
    uplink.service.says("configured", uplink.service.start)
    stream(server, client, 5000)


@test
def up_asks_once_and_the_files_lines_win(uplink):
    link = uplink.service.link
    link.down()
    check(not exists(link), "the link is still there")
    link.up(FILE + "pmtu 1400")
    uplink.has_ipv4(uplink.log, address="203.0.113.19")
    eq(shown(link)["pmtu"], 1400)


main(setup)
