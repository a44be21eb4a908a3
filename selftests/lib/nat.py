# SPDX-License-Identifier: GPL-2.0
"""Many flows through a CE's NAT."""

import resource
import socket

from .ktap import check
from .tool import as_json
from .topology import HOST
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


def clients(ns, ports):
    """A UDP socket on each of these ports."""
    socks = [ns.socket() for _ in ports]
    for sock, port in zip(socks, ports):
        sock.bind(("0.0.0.0", port))
    return socks


def in_use(ce):
    """What `show` says of the NAT's ports."""
    return as_json("show", ns=ce)[0]["nat_ports"]
