#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# needs: trixie
# timeout: 3000
"""A MAP-E CE that is given nothing but rules and a name, through random events.

There are 12, or 200 with FOURRD_FULL=1.  FOURRD_SEED chooses others.
"""

import collections
import os
import random
import re
import signal
import time

from lib.daemons import read
from lib.ktap import check, main, note, test
from lib.uplink import (BR, ENCAPSULATE, Uplink, Service, prefix, private_system, rdnss,
                        wait_until_working)
from lib.manual import block
from lib.topology import HOST
from lib.traffic import stream, tcp_connect

COUNT = 200 if os.environ.get("FOURRD_FULL") else 12
SEED = int(os.environ.get("FOURRD_SEED", 7600))
# Each subnet, with the last byte of the address and the PSID that the rule gives it.
SUBNETS = {f"2001:db8:{0x12 + n:x}:{0x34 + n:x}00": (0x12 + n, 0x34 + n) for n in range(4)}
POOLS, RELAYS = ("192.0.2", "203.0.113", "198.18.0"), (BR, BR + "1")
FIREWALL = "flush ruleset\n" + block("ce.md", "table inet firewall")


class World:
    """What is true of the uplink.  Each event leaves it fit for IPv4 again."""

    def __init__(self):
        private_system()
        self.rng = random.Random(SEED)
        self.subnet, self.pool, self.relay = next(iter(SUBNETS)), POOLS[0], RELAYS[0]
        self.uplink = Uplink(SUBNETS)
        self.uplink.add_ce()
        self.uplink.advertise(prefix(self.subnet) + rdnss())
        self.provide()
        self.service = Service(self.uplink.ce, self.file())

    def rule(self):
        return f"{{{self.pool}.0/24, 16, 2001:db8::/40}}"

    def file(self):
        return f"mode encapsulate\nrole ce\nprefix auto\nremote br.example.net\n{self.rule()}"

    def provide(self):
        self.uplink.br.up(ENCAPSULATE.replace(BR, self.relay) + self.rule())
        self.uplink.serve_names(f"{self.relay} br.example.net")

    def other(self, choices, now):
        return self.rng.choice([one for one in choices if one != now])

    def meanwhile(self, longest, change):
        """An outage lasts a while, and may hide a change."""
        time.sleep(self.rng.uniform(0, longest))
        if self.rng.random() < 0.3:
            change()

    def move_relay(self):
        self.relay = self.other(RELAYS, self.relay)
        self.provide()

    def carrier_loss(self):
        self.uplink.unplug()
        self.meanwhile(2, self.renumbering)
        self.uplink.plug()

    def renumbering(self):
        old, self.subnet = self.subnet, self.other(SUBNETS, self.subnet)
        self.uplink.advertise(prefix(self.subnet) + rdnss() +
                              self.rng.choice(["", prefix(old, preferred=False)]))

    def new_rules(self):
        self.pool = self.other(POOLS, self.pool)
        self.provide()
        self.service.reload(self.file())

    def dns_outage(self):
        self.uplink.dns_outage()
        self.meanwhile(6, self.move_relay)
        self.uplink.dns_outage(False)

    def firewall_restart(self):
        self.uplink.ce.nft("flush ruleset")
        self.uplink.ce.nft(FIREWALL)

    def killing_the_service(self):
        self.service.end(signal.SIGKILL)
        self.meanwhile(1, self.renumbering)
        self.service.says("configured", self.service.start)

    def works(self):
        host, psid = SUBNETS[self.subnet]
        return self.uplink.has_ipv4(self.service.daemon.log, 10, f"{self.pool}.{host}", psid)


@test
def ipv4_works_within_10_s_of_each_event(world):
    kinds = [world.carrier_loss, world.renumbering, world.new_rules, world.dns_outage,
             world.firewall_restart, world.killing_the_service]
    events = (kinds * COUNT)[:COUNT]
    world.rng.shuffle(events)
    times, outside, ends = collections.defaultdict(list), None, ()
    world.works()
    for number, event in enumerate(events, 1):
        if outside != (world.subnet, world.pool):
            outside = world.subnet, world.pool
            ends = tcp_connect(world.uplink.lan, world.uplink.host, HOST, 80)
        try:
            event()
            times[event.__name__].append(world.works())
            # A connection has to survive all that leaves its address and ports alone.
            if outside == (world.subnet, world.pool):
                stream(*ends, 1000)
        except Exception:
            note(f"at event {number} of seed {SEED}, {event.__name__}")
            raise
    for name, took in sorted(times.items()):
        note(f"{name}: {len(took)} times, at worst {max(took):.1f} s")

    wait_until_working(world.service.link)
    peak = re.search(r"VmHWM:\s*(\d+)", read(f"/proc/{world.service.daemon.process.pid}/status"))[1]
    note(f"the service has used {peak} kB")
    check(int(peak) < 5000, "that is too much")


main(World)
