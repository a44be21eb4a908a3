# SPDX-License-Identifier: GPL-2.0
"""What role nat costs as a NAT64, beside Jool's."""

import struct

import cases
from router import Router
from lib.netns import run
from lib.packet import ip4, ip6, udp
from lib.wire import Tap

POOL, SERVER = "10.0.0.0/24", "203.0.113.7"
SUBSCRIBERS, SAMPLE = 100, 3000
# Conntrack's collector takes several rounds to go through a large table.
ROUNDS = 20
DATA = bytes(cases.SIZE - 28)
MODEL = bytes(ip6("2001:db8::1", cases.PREFIX64[:-3] + SERVER, udp(0, 443, DATA)))


def start(name):
    router = Router()
    if name == "nat64-jool":
        run("modprobe jool")
        router.run(f"jool instance add --netfilter --pool6 {cases.PREFIX64}")
        router.run(f"jool pool4 add --udp {POOL} 1024-65535 --force")
        return router
    run("modprobe nf_conntrack")
    # As the guide says to size it.
    for setting in "max", "buckets":
        with open(f"/proc/sys/net/netfilter/nf_conntrack_{setting}", "w") as file:
            file.write("1048576")
    router.link.up(f"{cases.TRANSLATOR}role nat\nclients 2001:db8::/32\npool {POOL}")
    router.sysctl({"netfilter/nf_conntrack_udp_timeout": 1000000,
                   "netfilter/nf_conntrack_udp_timeout_stream": 1000000})
    return router


def sessions(subscribers, ports):
    """A packet from each of these ports of each subscriber.  Its data make up for the checksum."""
    return [MODEL[:12] + struct.pack("!H", n) + MODEL[14:40] + struct.pack("!H", 20000 + port) +
            MODEL[42:48] + struct.pack("!H", 0xffff - n - 20000 - port) + MODEL[50:]
            for port in ports for n in range(subscribers)]


def send(router, packets, rounds=1):
    """Return the cost of a packet."""
    cases.save("nat64", "flows", packets)
    gross, own = (float(router.run(router.generator("nat64", ["flows"], min(len(packets), most),
                                                    times, way), timeout=None).stdout.split()[1])
                  for way, most, times in (("out", len(packets), rounds), ("-", SAMPLE, ROUNDS)))
    return gross - own


def costs(router, subscribers):
    """Each subscriber has 50 sessions already."""
    known = sessions(subscribers, range(50))
    known = known[::len(known) // SAMPLE][:SAMPLE]
    tap = Tap(router, "out", "out")
    send(router, known)
    answers = [bytes(ip4(SERVER, packet.src, udp(443, packet.sport, DATA)))
               for packet in tap.drain()]
    tap.sock.close()
    return {"4to6": send(router, answers, ROUNDS), "6to4": send(router, known, ROUNDS),
            "new": send(router, sessions(min(subscribers, 100), range(50, 60)))}


def measure(name):
    router = start(name)
    send(router, sessions(SUBSCRIBERS, range(50)))
    return costs(router, SUBSCRIBERS)
