# SPDX-License-Identifier: GPL-2.0
"""Many flows through a CE's NAT."""

import resource
import select
import socket
import struct

from .ktap import check, defer
from .tool import as_json
from .topology import HOST, LAN_HOST
from .traffic import stream, tcp_connect
from .wire import SO_RCVBUFFORCE

resource.setrlimit(resource.RLIMIT_NOFILE, (4096, 4096))


def port_set(psid, length, offset):
    """RFC 7597 section 5.1, port by port."""
    return {port for port in range(1 << 16 - offset if offset else 1, 65536)
            if port >> 16 - offset - length & (1 << length) - 1 == psid}


class Server:
    """A UDP socket that tells from which outside port a client's datagram came."""

    def __init__(self, ns, port, address=HOST):
        self.address, self.sock = (address, port), ns.socket()
        self.sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 24)
        self.sock.bind(self.address)

    def ports(self, clients):
        """Each client's outside port.  Each must get an answer too."""
        ports = []
        for number, client in enumerate(clients):
            client.sendto(b"%d" % number, self.address)
            data, peer = self.sock.recvfrom(100)
            self.sock.sendto(data, peer)
            check(client.recv(100) == b"%d" % number, f"flow {number} got another's answer")
            ports.append(peer[1])
        return ports

    def port(self, client):
        return self.ports([client])[0]

    def try_ports(self, clients, witness):
        """The outside ports of those that get through; witness is one that does."""
        for client in clients:
            client.sendto(b"trial", self.address)
        witness.sendto(b"witness", self.address)
        ports = []
        while True:
            data, peer = self.sock.recvfrom(100)
            if data == b"witness":
                return ports
            ports.append(peer[1])


class Stun:
    """The tests of RFC 5780 section 4, against servers at two addresses."""

    COOKIE = 0x2112a442

    def __init__(self, first, second):
        """Each is a namespace and its address."""
        self.main, self.other_port, self.other_address, *self.strangers = (
            Server(ns, port, address) for (ns, address), port in
            ((first, 3478), (first, 3479), (second, 3478), (second, 3479), (first, 3480)))

    def mapped(self, sock, server):
        """A binding request, and the XOR-MAPPED-ADDRESS of its response."""
        sock.sendto(struct.pack("!HHI12x", 1, 0, self.COOKIE), server.address)
        request, (address, port) = server.sock.recvfrom(99)
        server.sock.sendto(struct.pack(
            "!HH16sHHHHI", 0x101, 12, request[4:], 0x20, 8, 1, port ^ self.COOKIE >> 16,
            int.from_bytes(socket.inet_aton(address), "big") ^ self.COOKIE), (address, port))
        port, address = struct.unpack("!26xHI", sock.recv(99))
        return socket.inet_ntoa(struct.pack("!I", address ^ self.COOKIE)), port ^ self.COOKIE >> 16

    def arrives(self, sock, sender, mapped):
        """Return the source that sock sees, or None.  A second datagram shows that none came."""
        sender.sendto(b"probe", mapped)
        self.main.sock.sendto(b"fence", mapped)
        seen = {}
        while b"fence" not in seen or select.select([sock], [], [], 0)[0]:
            data, seen[data] = sock.recvfrom(99)
        return seen.get(b"probe")

    def behaviour(self, ns):
        sock, second = clients(ns, [23000, 23001])
        mapped = [self.mapped(sock, server)
                  for server in (self.main, self.other_port, self.other_address)]
        passed = [self.arrives(sock, stranger.sock, mapped[0]) for stranger in self.strangers]
        return {"mapping": "independent" if len(set(mapped)) == 1 else "dependent",
                "filtering": "independent" if passed[0] else
                             "address" if passed[1] else "address and port",
                "hairpin": self.arrives(sock, second, mapped[0]) == self.mapped(second, self.main)}


def clients(ns, ports):
    """A UDP socket on each of these ports."""
    socks = [ns.socket() for _ in ports]
    for sock, port in zip(socks, ports):
        sock.bind(("0.0.0.0", port))
    return socks


def passive_ftp(lan, nat, host):
    """Fetch data through a firewall that needs the helper.  Returns whom the server sees."""
    # Only with this module does the helper map the connections that it expects.
    nat.run("modprobe nf_nat_ftp")
    nat.nft("""table ip ftp {
        ct helper ftp { type "ftp" protocol tcp; }
        chain c { type filter hook prerouting priority 0; tcp dport 21 ct helper set "ftp"; }
        chain f { type filter hook forward priority 0; tcp dport 2560 ct state new drop; }
    }""")
    defer(nat.nft, "delete table ip ftp")
    client, server = tcp_connect(lan, host, HOST, 21)
    for sender, receiver, line in (
            (server, client, "220 Ready"), (client, server, "PASV"),
            (server, client, f"227 Entering Passive Mode ({HOST.replace('.', ',')},10,0)")):
        sender.send(line.encode() + b"\r\n")
        receiver.recv(99)
    client, server = tcp_connect(lan, host, HOST, 2560, source=(LAN_HOST, 700))
    stream(server, client, 10000)
    return server.getpeername()


def in_use(ce):
    """What `show` says of the NAT's ports."""
    return as_json("show", ns=ce)[0]["nat_ports"]
