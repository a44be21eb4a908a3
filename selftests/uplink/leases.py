#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# takes: long
# needs: trixie
"""The hook under dhcpcd, with leases that are early, large, odd or interrupted."""

import os
import signal
import struct
import time

from lib.daemons import WORK, Daemon, read, write
from lib.dhcp6 import Server, aftr_name, option, ports, rule_89, rule_98, v6
from lib.ktap import TIMEOUT, cases, check, defer, eq, main, stage, test, wait_for
from lib.uplink import (BR, DNS, ENCAPSULATE, Uplink, Service, exists, private_system, shown,
                        status, wait_until_working)
from lib.link import TOP, Link, up
from lib.manual import block
from lib.netns import need, run
from lib.topology import BR_RULE, CE_RULE, HOST, LAN_HOST, PREFIX_A, SHARED
from lib.traffic import stream, tcp_connect, udp_exchange

HOOKS = "/usr/lib/dhcpcd/dhcpcd-hooks"
B4 = f"{PREFIX_A[:-5]}:0:c000:2:0"
DS_LITE = [aftr_name("aftr.example.net"), option(23, v6(DNS))]
RULE, TO_BR = ("192.0.2.0", 24, 16, "2001:db8::", 40), option(90, v6(BR))
MAP_E = option(94, rule_89(*RULE), TO_BR)
MAP_T = option(95, rule_89(*RULE), option(91, b"\x40", v6("2001:db8:ffff::", 8)))


def setup():
    need("dhcpcd")
    private_system(HOOKS, "/var/lib/dhcpcd")
    run(["make", "-C", TOP, "-f", "install.mk", "-o", "tool", "install-tools",
         f"PREFIX={WORK}", "DATA=", f"DHCLIENT_HOOKDIR={WORK}"])
    write(f"{HOOKS}/zz", 'echo "done $reason." >&2\n')
    uplink = Uplink((), ())
    uplink.advertise(None, "")
    uplink.add_ce(mtu=1492)
    uplink.router.ip(f"route add {PREFIX_A} via fe80::ff:fe00:2 dev net0")
    uplink.serve_names(f"{BR} aftr.example.net")
    uplink.server = Server(uplink.router, "net0", PREFIX_A)
    uplink.server.options = DS_LITE
    uplink.br.up(f"{ENCAPSULATE}bind {LAN_HOST} {B4}")

    config = write(f"{WORK}/dhcpcd.conf", read(f"{TOP}/tools/ip-4rd/service/dhcpcd.conf") + """
                   option rapid_commit\nnodelay\nnoipv6rs\nipv6only\ninterface wan\nia_pd 1 lan/0
                   """ + "\n")
    uplink.link = Link(uplink.ce, "4rd-wan")
    defer(lambda: uplink.link.tool("down 4rd-wan", check=False))
    uplink.client = Daemon(uplink.ce, "dhcpcd", f"dhcpcd -B -f {config} wan")
    uplink.client.wait("done BOUND6")
    return uplink


def tell(client, number):
    """dhcpcd loses a signal that comes while a hook is running."""
    def taken():
        if f"received {number.name}" in client.log()[since:]:
            return True
        client.process.send_signal(number)
        time.sleep(0.3)
        return False

    since = len(client.log())
    wait_for(taken, client.log)


def offer(uplink, *options):
    uplink.server.options, since = options, len(uplink.client.log())
    tell(uplink.client, signal.SIGUSR1)
    uplink.client.wait("done RENEW6", since)


@stage
def a_lease_comes_before_the_first_advertisement(uplink):
    """The WAN gets no global address even then, and only the lease's DNS server knows the AFTR."""
    check(not exists(uplink.link), "there is a link already")
    uplink.advertise("")
    uplink.has_ipv4(uplink.client.log, address=LAN_HOST)
    wait_until_working(uplink.link)


@test
def the_leases_dns_server_is_asked_first(uplink):
    write("/etc/hosts", "2001:db8:dead::1 aftr.example.net\n")
    uplink.link.tool("down 4rd-wan", check=False)
    offer(uplink, *DS_LITE)
    uplink.has_ipv4(uplink.client.log)
    eq(shown(uplink.link)["remote"], BR)
    write("/etc/hosts", f"{BR} aftr.example.net\n")


@test
def an_mtu_of_1492_carries_1300_bytes_whole(uplink):
    offer(uplink, *DS_LITE)
    udp_exchange(uplink.lan, uplink.host, HOST, 53, 1300, df=True)
    eq(uplink.br.counters()["exit_fragments"], 0)


@test
def the_users_local_wins(uplink):
    own = f"{PREFIX_A[:-3]}b4"
    uplink.br.up(f"{ENCAPSULATE}bind {LAN_HOST} {own}")
    defer(os.remove, write("/etc/4rd/wan.local", f"local {own}\n"))
    offer(uplink, *DS_LITE)
    uplink.has_ipv4(uplink.client.log)


@cases(21, 32)
def option_97_with_this_many_rules(uplink, count):
    uplink.br.up(f"role br\n{CE_RULE}\n{BR_RULE}")
    offer(uplink, option(97, rule_98(*RULE), rule_98("0.0.0.0", 0, 32, "2001:db8:ffff:0:300::", 80),
                         *(rule_98(f"10.{n}.0.0", 16, 16, f"2001:db9:{n:x}00::", 40)
                         for n in range(count - 2)), option(99, bytes.fromhex("00000500"))))
    uplink.has_ipv4(uplink.client.log, address=SHARED, psid=0x34, offset=4)
    eq(shown(uplink.link)["rule_count"], count)


def priority(*codes):
    return option(111, struct.pack(f"!{len(codes)}H", *codes))


ELSEWHERE = option(94, rule_89("10.0.0.0", 24, 16, "2001:db9::", 40), option(90, v6(BR + "1")))


@cases(("an unusable 95 beside a good 94", option(95, rule_89(*RULE)), MAP_E),
       ("the containers of three domains", ELSEWHERE, MAP_E, ELSEWHERE),
       ("option 111", MAP_T, MAP_E, priority(88, 94, 95)),
       ("a padded prefix", option(94, rule_89(*RULE, bytes(11), ports(6)), TO_BR)))
def map_e_is_found_with(uplink, _, *options):
    uplink.br.up(ENCAPSULATE + CE_RULE)
    offer(uplink)
    check(not exists(uplink.link), "a lease without an option left the link")
    offer(uplink, *options)
    uplink.has_ipv4(uplink.client.log, address=SHARED, psid=0x34)


@test
def an_option_111_that_repeats_a_code_is_ignored(uplink):
    offer(uplink, MAP_E, MAP_T, priority(94, 95, 94))
    eq(shown(uplink.link)["mode"], "translate")


@test
def an_explicit_psid_beside_ea_bits_is_used(uplink):
    uplink.br.up(f"{ENCAPSULATE}bind 198.18.18.52 2001:db8:12:3400:0:c612:1234:7 psid 7/8 offset 6")
    offer(uplink,
          option(94, rule_89("198.18.0.0", 16, 16, "2001:db8::", 40, ports(6, 8, 7)), TO_BR))
    uplink.has_ipv4(uplink.client.log, address="198.18.18.52", psid=7)


@test
def dhcp_on_works_beside_dhcpcd(uplink):
    uplink.br.up(ENCAPSULATE + CE_RULE)
    offer(uplink)
    uplink.server.options = ELSEWHERE, MAP_E
    link = up(uplink.ce, block("ce.md", "dhcp on"), "ce0")
    defer(link.down)
    uplink.has_ipv4(uplink.client.log, address=SHARED, psid=0x34)
    eq(shown(link)["prefix"], PREFIX_A)


@test
def connections_survive_two_seconds_without_carrier(uplink):
    uplink.br.up(ENCAPSULATE + CE_RULE)
    offer(uplink, MAP_E)
    client, server = tcp_connect(uplink.lan, uplink.host, HOST, 80)
    index, since = uplink.link.index, len(uplink.client.log())
    uplink.unplug()
    uplink.client.wait("done EXPIRE6", since)
    time.sleep(2)
    uplink.plug()
    wait_for(lambda: any(f"done {reason}6" in uplink.client.log()[since:]
                         for reason in ("BOUND", "REBIND", "REBOOT")),
             uplink.client.log, 3 * TIMEOUT)
    eq(uplink.link.index, index, "the link")
    uplink.has_ipv4(uplink.client.log)
    stream(server, client, 5000)


@test
def the_hook_takes_no_option_that_was_not_turned_on(uplink):
    """dhcpcd has stored a reply with an offer, but has no variable for it."""
    offer(uplink, MAP_E)
    uplink.link.down()
    event = {"PATH": os.environ["PATH"], "interface": "wan", "reason": "RENEW6",
             "new_dhcp6_server_id": "00030001020000000100", "new_dhcp6_ia_pd1_iaid": "1",
             "new_dhcp6_ia_pd1_prefix1": PREFIX_A[:-3], "new_dhcp6_ia_pd1_prefix1_length": "56"}
    uplink.link.tool("dhcp hook dhcpcd", env=event)
    check(not exists(uplink.link), "a link came unasked")
    defer(os.remove, write("/etc/dhcpcd.conf", "option dhcp6_ip4rd_94\n"))
    uplink.link.tool("dhcp hook dhcpcd", env=event)
    check(exists(uplink.link), "the stored reply was not read")


@test
def another_server_cannot_withdraw_an_offer(uplink):
    uplink.br.up(ENCAPSULATE + CE_RULE)
    offer(uplink)
    uplink.server.options = [MAP_E]
    service = Service(uplink.ce, block("ce.md", "dhcp on"))
    defer(service.remove)
    service.daemon.wait("configured")
    defer(setattr, uplink.server, "duid", uplink.server.duid)
    uplink.server.duid, asked = uplink.server.duid[:-1] + b"\2", uplink.server.informed
    offer(uplink)
    wait_for(lambda: uplink.server.informed > asked + 1, "the service to ask twice")
    uplink.has_ipv4(service.daemon.log, address=SHARED, psid=0x34)
    eq(status(service.link), ("working", {}))


@test
def stopping_the_client_leaves_nothing(uplink):
    offer(uplink, *DS_LITE)
    tell(uplink.client, signal.SIGTERM)
    uplink.client.process.wait()
    eq((exists(uplink.link), os.listdir("/run/ip-4rd")), (False, []))


main(setup)
