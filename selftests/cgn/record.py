#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The record of who had which ports, and the list of sessions."""

import ctypes
import json
import os
import signal
import socket
import subprocess
import threading

from lib.daemons import WORK, Daemon, private_files, write
from lib.ktap import TIMEOUT, check, defer, eq, main, test, wait_for
from lib.link import TOOL
from lib.manual import block
from lib.nat import Server, clients
from lib.netns import run
from lib.provider import DS_LITE, NAT64, POOL, Provider, Sender, cgn_file
from lib.tool import as_json, output, refused
from lib.topology import HOST, LAN_HOST
from lib.traffic import ping, tcp_connect

JOURNAL = "/run/systemd/journal/socket"
MANY = "block 16\nsubscriber-len 128\npool 203.0.113.0/30"
CROWD = 10000 if os.environ.get("FOURRD_FULL") else 1500
PIDFD_GETFD = 438


class Journal:
    """Takes the place of journald."""

    def __init__(self):
        self.entries, self.sock = [], socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.sock.bind(JOURNAL)
        self.reader = threading.Thread(target=lambda: self.entries.extend(
            iter(lambda: self.sock.recv(2000), b"")))
        self.reader.start()
        defer(self.close)

    def close(self):
        self.sock.sendto(b"", JOURNAL)
        self.reader.join()
        os.unlink(JOURNAL)

    def wait(self, count):
        """The entries, each as its fields, once there are so many."""
        wait_for(lambda: len(self.entries) >= count,
                 lambda: f"{count} entries; have {len(self.entries)}", 10 * TIMEOUT)
        return [dict(line.split("=", 1) for line in entry.decode().splitlines())
                for entry in self.entries]


def subscribe(net, numbers):
    sender = Sender(net.a.ce)
    for number in numbers:
        sender.tunnel(f"2001:db8:1::1:{number:x}", 1, 9)


def serve(net, more):
    """Run the service, and wait until it listens."""
    path = write(f"{WORK}/4rd0.conf", cgn_file(DS_LITE, more))
    defer(lambda: net.cgn.link.tool("down 4rd0", check=False))
    service = Daemon(net.cgn, "service", [TOOL, "run", path])
    wait_for(lambda: listeners(net), service.log)
    return service


def listeners(net):
    """The inodes of the generic netlink sockets that are in a group."""
    with net.cgn, open("/proc/thread-self/net/netlink") as table:
        return [row[9] for row in map(str.split, table) if row[1] == "16" and int(row[3], 16)]


def shrink_queue(net, pid):
    inode, = listeners(net)
    number, = (int(fd) for fd in os.listdir(f"/proc/{pid}/fd")
               if os.readlink(f"/proc/{pid}/fd/{fd}") == f"socket:[{inode}]")
    pidfd = os.pidfd_open(pid)
    with socket.socket(fileno=ctypes.CDLL(None).syscall(PIDFD_GETFD, pidfd, number, 0)) as sock:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    os.close(pidfd)


@test
def thousands_of_subscribers_come_and_go_at_once(net):
    journal, _ = Journal(), Server(net.host, 9)
    service = serve(net, MANY)
    service.process.send_signal(signal.SIGSTOP)
    subscribe(net, range(CROWD))
    net.cgn.ip("link del 4rd0")
    # It has read none of them yet, and has to before it ends.
    service.process.terminate()
    service.process.send_signal(signal.SIGCONT)
    entries = journal.wait(2 * CROWD)
    eq([int(entry["FOURRD_NUMBER"]) for entry in entries], list(range(1, 2 * CROWD + 1)))
    given, taken = ({(entry["FOURRD_SUBSCRIBER"], entry["FOURRD_ADDRESS"],
                      entry["FOURRD_FIRST_PORT"], entry["FOURRD_SINCE"])
                     for entry in entries if entry["FOURRD_EVENT"] == event}
                    for event in ("given", "taken-back"))
    check(given == taken, "the blocks taken back are not those given")
    eq((len({one[0] for one in given}), len({one[1:3] for one in given})), (CROWD, CROWD))


@test
def after_missed_events_the_present_state_is_recorded(net):
    journal, _ = Journal(), Server(net.host, 9)
    service = serve(net, MANY)
    subscribe(net, [0])
    journal.wait(1)
    service.process.send_signal(signal.SIGSTOP)
    shrink_queue(net, service.process.pid)
    subscribe(net, range(1, 100))
    service.process.send_signal(signal.SIGCONT)
    wait_for(lambda: sum(b"EVENT=held" in entry for entry in journal.entries) == 100, "the state")
    events = [entry["FOURRD_EVENT"] for entry in journal.wait(0)]
    given = events.count("given")
    check(given < 100, "none was missed")
    eq(events, ["given"] * given + ["gap"] + ["held"] * 100)


@test
def the_manuals_query_finds_who_had_a_port(net):
    journald = Daemon(net.cgn, "journald", ["/lib/systemd/systemd-journald"])
    wait_for(lambda: os.path.exists(JOURNAL), journald.log)
    defer(os.unlink, JOURNAL)
    serve(net, "")
    net.start_ce(net.a, DS_LITE)
    port = Server(net.host, 7).port(clients(net.a.lan, [20000])[0])
    net.cgn.link.down()
    query = block("cgn.md", "journalctl -o cat").split("\n")[0].removeprefix("$ ")
    query = query.replace("5120", str(port - port % 1024))
    wait_for(lambda: "taken back" in run(query, check=False).stdout,
             lambda: f"the entries: {run(query, check=False)}\n{journald.log()}")
    lines = run(query).stdout.splitlines()
    check(lines[0].startswith("4rd0: block given: subscriber 2001:db8:1::/56 "), lines)
    check(" until " in lines[-1], lines)


@test
def blocks_can_be_followed(net):
    net.start_cgn(DS_LITE, MANY)
    subscribe(net, [1])
    follower = net.cgn.spawn([TOOL, "-j", "blocks", "follow"], stderr=subprocess.DEVNULL)
    events = [json.loads(follower.stdout.readline())]
    subscribe(net, [2])
    net.cgn.ip("link set 4rd0 down")
    events += [json.loads(follower.stdout.readline()) for _ in range(3)]
    eq([(event["event"], event["subscriber"][-5], event.get("number"), "until" in event)
        for event in events], [("held", "1", None, False), ("given", "2", 2, False),
                               ("taken-back", "2", 3, True), ("taken-back", "1", 4, True)])


@test
def sessions_show_the_clients_own_addresses(net):
    net.start(NAT64)
    sock, = clients(net.a.lan, [20000])
    port = Server(net.host, 7).port(sock)
    clients(net.host, [999])[0].sendto(b"hello", (POOL, port))
    _, server = tcp_connect(net.b.lan, net.host, HOST, 80, source=(LAN_HOST, 20001))
    ping(net.b.lan, HOST)

    def listed(words, ns=net.cgn):
        found = as_json(f"sessions {words}", ns=ns)
        check(all(0 < one.pop("expires") <= 7440 for one in found), "a session has no time left")
        return sorted(found, key=lambda one: (one["protocol"], one["remote_port"]))

    udp = {"ifname": "4rd0", "protocol": "udp", "client": "2001:db8:1::464", "client_port": 20000,
           "address": POOL, "port": port, "remote": HOST, "remote_port": 7, "state": "replied"}
    eq(listed("dev 4rd0 2001:db8:1::/48"), [udp, {**udp, "remote_port": 999, "state": "unreplied"}])
    echo, tcp = listed("2001:db8:2::464")
    eq(tcp, {**udp, "protocol": "tcp", "client": "2001:db8:2::464", "client_port": 20001,
             "port": server.getpeername()[1], "remote_port": 80, "state": "established"})
    eq((echo["protocol"], echo["remote_port"]), ("icmp", 0))
    eq((len(listed(POOL)), listed("192.0.2.0/24")), (4, []))
    eq(listed(LAN_HOST, net.a.ce), [{**udp, "client": LAN_HOST, "address": "192.0.0.2",
                                     "port": 20000}])
    refused("sessions nonsense", "", "nonsense", ns=net.cgn)


@test
def sessions_name_each_host_behind_many_b4s(net):
    net.start_cgn(DS_LITE, MANY)
    subscribe(net, range(900))
    lines = output("sessions", ns=net.cgn).splitlines()
    eq(sorted(line.partition(" address ")[0] for line in lines),
       sorted(f"4rd0: udp client 2001:db8:1::1:{n:x} inner {LAN_HOST} port 1" for n in range(900)))


def setup():
    private_files("/var/log")
    write("/etc/machine-id", "4d" * 16 + "\n")
    write("/etc/systemd/journald.conf", "[Journal]\nReadKMsg=no\nAudit=no\n")
    run("mount -t cgroup2 none /sys/fs/cgroup")
    os.makedirs(os.path.dirname(JOURNAL))
    return Provider()


main(setup)
