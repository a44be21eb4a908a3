# SPDX-License-Identifier: GPL-2.0
"""A CE on an uplink that has to be learnt, and that can be pulled out or plugged in elsewhere:

    LAN host --- CE --- plug --- netN: router, with radvd and DNS --- BR --- host
"""

import json
import os
import select
import signal
import socket
import time
from ipaddress import ip_address, ip_network

from .daemons import WORK, Daemon, private_files, write
from .ktap import TIMEOUT, eq, skip, wait_for
from .link import TOOL, TOP, Link, require_module
from .netns import Namespace, veth_command
from .topology import HOST, LAN_GATEWAY, LAN_HOST, Network

BR, DNS = "2001:db8:ffff::1", "2001:db8:53::53"
# The CE's address in a /64, by its MAC address.
WAN_MAC, WAN_IID = "02:00:00:00:00:02", ":ff:fe00:2"
ENCAPSULATE = f"mode encapsulate\nrole br\nlocal {BR}\npmtu auto\n"
# How much longer than a promised time a slow machine may take.
SLOW = TIMEOUT / 20


def trixie(program):
    """The words that start a program which uplink/prepare has unpacked."""
    root = f"{TOP}/build/uplink/usr"
    if not os.path.exists(f"{root}/{program}"):
        skip(f"{os.path.basename(program)} is missing: run selftests/uplink/prepare")
    libraries = f"{root}/lib/x86_64-linux-gnu"
    return [f"{libraries}/ld-linux-x86-64.so.2", "--library-path", libraries, f"{root}/{program}"]


def private_system(*empty):
    """Files of this script's own, in which the system's resolver is one that is not there."""
    require_module()
    private_files(*empty)
    os.makedirs("/etc/4rd", exist_ok=True)
    for name, text in ("resolv.conf", "nameserver ::1\n"), ("hosts", "::1 localhost\n"):
        if os.path.lexists(f"/etc/{name}"):
            os.remove(f"/etc/{name}")
        write(f"/etc/{name}", text)


def prefix(subnet, preferred=True):
    """Words for radvd.  A subnet is the first four groups of a /64."""
    return f"prefix {subnet}::/64 {{ AdvPreferredLifetime {3600 if preferred else 0}; }};"


def rdnss(server=DNS):
    return f"RDNSS {server} {{ AdvRDNSSLifetime 1800; FlushRDNSS off; }};"


class Service:
    """`ip-4rd run` on a file of /etc/4rd.  Its link outlives it, as it does in life."""

    def __init__(self, ns, text, name="ce0", **popen):
        self.ns, self.name, self.link = ns, name, Link(ns, name)
        self.path = write(f"/etc/4rd/{name}.conf", text + "\n")
        write(f"{WORK}/{name}.log", "")
        self.start(**popen)

    def start(self, **popen):
        self.daemon = Daemon(self.ns, self.name, [TOOL, "run", self.name], **popen)

    def end(self, how=signal.SIGTERM):
        self.daemon.process.send_signal(how)
        return self.daemon.process.wait()

    def says(self, words, action):
        """Wait for these words to be logged after the action."""
        since = len(self.daemon.log())
        action()
        self.daemon.wait(words, since)

    def reload(self, text):
        write(self.path, text + "\n")
        self.daemon.process.send_signal(signal.SIGHUP)

    def remove(self):
        """End it, with its link and its file."""
        self.link.tool(f"down {self.name}", check=False)
        os.remove(self.path)


def exists(link):
    try:
        return bool(link.index)
    except OSError:
        return False


def shown(link):
    return json.loads(link.tool(f"-j show dev {link.dev}").stdout)[0]


def status(link):
    """The word that `status` has for a link, and the text of the faults of each check."""
    done = link.tool(f"-j status dev {link.dev}", check=False)
    answer, = json.loads(done.stdout)
    faults = {}
    for one in answer["checks"]:
        if not one["ok"]:
            faults[one["check"]] = faults.get(one["check"], "") + one["message"]
    eq((done.returncode, answer["status"] == "broken"), (int(bool(faults)), bool(faults)), done)
    return answer["status"], faults


def wait_until_working(link):
    """A service posts its state at the end of a pass, and traffic may flow before that."""
    wait_for(lambda: status(link) == ("working", {}), lambda: f"no fault, not {status(link)}",
             5 * SLOW)


class Uplink(Network):
    """Each network is a bridge of the router, with some subnets.  The CE starts on net0."""

    def __init__(self, *networks, br="2001:db8:ffff::/48"):
        super().__init__()
        self.br = Link(self.add_br(br))
        self.radvd = self.dnsmasq = None
        self.router.ip(f"address add {DNS}/128 dev lo\n" + "\n".join(
            f"""link add net{n} up address 02:00:00:00:01:0{n} type bridge mcast_snooping 0
                link add stay{n} up master net{n} type dummy
                """ + "\n".join(f"address add {one}::1/64 dev net{n}" for one in subnets)
            for n, subnets in enumerate(networks)))
        self.echo = self.host.socket()
        self.echo.bind((HOST, 7))

    def add_ce(self, lan=True, mtu=1500, slaac=True):
        """A new CE in place of the last.  Without a LAN it is its own only user."""
        self.router.run("ip link del plug", check=False)
        self.ce = self.lan = Namespace()
        self.router.ip(f"{veth_command('plug', self.ce, 'wan', mtu)}\nlink set plug master net0 up")
        self.ce.sysctl({"ipv6/conf/wan/accept_ra": 2 * slaac, "ipv4/ip_forward": int(lan),
                        "ipv6/conf/wan/router_solicitations": -1,
                        "ipv6/conf/wan/router_solicitation_delay": 0})
        self.ce.ip(f"link set wan address {WAN_MAC} up")
        if lan:
            self.lan = Namespace()
            self.ce.ip(f"""{veth_command("lan", self.lan, "eth0")}
                           address add {LAN_GATEWAY}/24 dev lan
                           link set lan up""")
            self.lan.ip(f"""address add {LAN_HOST}/24 dev eth0
                            link set eth0 up
                            route add default via {LAN_GATEWAY}""")

    def unplug(self):
        self.router.ip("link set plug down")

    def plug(self, network=0):
        self.router.ip(f"link set plug master net{network} up")

    def advertise(self, *networks):
        """Give radvd these words for net0, net1 and so on; None for silence.  It acts at once."""
        path = write(f"{WORK}/radvd.conf", "".join(
            f"""interface net{n} {{ AdvSendAdvert on; AdvIntervalOpt on; MinDelayBetweenRAs 0.05;
                RemoveAdvOnExit off; {words} }};\n""" for n, words in enumerate(networks)
            if words is not None))
        if self.radvd:
            since = len(self.radvd.log())
            self.radvd.process.send_signal(signal.SIGHUP)
            self.radvd.wait("resuming normal operation", since)
        else:
            self.radvd = Daemon(self.router, "radvd", [
                *trixie("sbin/radvd"), "-n", "-m", "stderr", "-C", path, "-p", f"{WORK}/radvd.pid"])
            self.radvd.wait("started")
            wait_for(lambda: os.path.exists(f"{WORK}/radvd.pid"), "radvd to start")

    def serve_names(self, hosts, *options):
        """Have the DNS know these lines of a hosts file, and nothing else."""
        path = write(f"{WORK}/names", hosts + "\n")
        since = len(self.dnsmasq.log()) if self.dnsmasq else 0
        if self.dnsmasq:
            self.dnsmasq.process.send_signal(signal.SIGHUP)
        else:
            self.dnsmasq = Daemon(self.router, "dnsmasq", [
                "dnsmasq", "-k", "-C", "/dev/null", "--log-facility=-", "--pid-file=", "-u", "root",
                "--no-resolv", "--no-hosts", f"--addn-hosts={path}", "--local=/#/", "--local-ttl=1",
                "--bind-interfaces", f"--listen-address={DNS}", *options])
        self.dnsmasq.wait(f"read {path}", since)

    def dns_outage(self, out=True):
        self.router.nft("table ip6 outage\ndelete table ip6 outage\n" + out * """table ip6 outage {
            chain input { type filter hook input priority 0; udp dport 53 drop; }
        }""")

    def try_ipv4(self):
        """Where the host sees a new flow from the LAN come from, if that works both ways."""
        with self.lan, socket.socket(type=socket.SOCK_DGRAM) as sock:
            mark, peer, deadline = os.urandom(8), None, time.monotonic() + 0.25 * SLOW
            try:
                sock.sendto(mark, (HOST, 7))
            except OSError:
                return None
            while ready := select.select([sock, self.echo], [], [],
                                         max(0, deadline - time.monotonic()))[0]:
                if sock in ready:
                    return peer
                data, source = self.echo.recvfrom(100)
                if data == mark:
                    peer = source
                    self.echo.sendto(data, peer)
        return None

    def has_ipv4(self, log, seconds=10, address="0.0.0.0/0", psid=None, offset=6):
        """IPv4 has to work within so long, from this address and PSID.  Returns the time taken."""
        def works():
            peer = self.try_ipv4()
            return (peer and ip_address(peer[0]) in ip_network(address) and
                    psid in (None, peer[1] >> 8 - offset & 0xff))

        start = time.monotonic()
        wait_for(works, lambda: f"IPv4 from {address}, PSID {psid}:\n{log()[-2000:]}",
                 seconds * SLOW)
        return time.monotonic() - start
