# SPDX-License-Identifier: GPL-2.0
"""Real traffic between namespaces.  Each function fails unless all of it arrives."""

import contextlib
import errno
import itertools
import os
import select
import signal
import socket
import struct

from .ktap import TIMEOUT, check, defer, eq
from .packet import pattern

IP_MTU_DISCOVER, IP_PMTUDISC_DONT, IP_PMTUDISC_DO, IP_RECVERR, IP_MTU = 10, 0, 2, 11, 14


def open_socket(ns, address, kind, bind=None, df=None):
    """A socket of the family of address.  df forces the DF flag on or off."""
    sock = ns.socket(socket.AF_INET6 if ":" in address else socket.AF_INET, kind)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    if df is not None:
        sock.setsockopt(socket.IPPROTO_IP, IP_MTU_DISCOVER,
                        IP_PMTUDISC_DO if df else IP_PMTUDISC_DONT)
    if bind:
        sock.bind(bind)
    return sock


def _pair(kind, client_ns, server_ns, address, port, source, listen, df):
    listen = listen or ("::" if ":" in address else "0.0.0.0", port)
    return (open_socket(client_ns, address, kind, source, df),
            open_socket(server_ns, listen[0], kind, listen, df))


def tcp_connect(client_ns, server_ns, address, port, source=None, listen=None, df=None):
    """Both ends of a new connection.

    source and listen are the (address, port) that client and server bind to;
    the server's need be given only if the address or port changes on the way.
    """
    client, listener = _pair(socket.SOCK_STREAM, client_ns, server_ns, address, port, source,
                             listen, df)
    with listener:
        listener.listen()
        client.connect((address, port))
        server = listener.accept()[0]
    server.settimeout(TIMEOUT)
    return client, server


def stream(sender, receiver, size):
    """Move size bytes over a connection, and compare them."""
    data = pattern(size)
    left, got = memoryview(data), bytearray()
    while len(got) < size:
        readable, writable, _ = select.select([receiver], [sender] if left else [], [], TIMEOUT)
        check(readable or writable, f"TCP stalled after {len(got)} of {size} bytes")
        if writable:
            left = left[sender.send(left):]
        if readable:
            more = receiver.recv(1 << 18)
            check(more, f"TCP closed after {len(got)} of {size} bytes")
            got += more
    check(got == data, "TCP delivered other bytes than were sent")


def tcp_transfer(client_ns, server_ns, address, port, size=200000, **options):
    """Move size bytes each way.  Returns the client's address as the server sees it."""
    client, server = tcp_connect(client_ns, server_ns, address, port, **options)
    with client, server:
        stream(client, server, size)
        stream(server, client, size)
        return server.getpeername()[:2]


def udp_pair(client_ns, server_ns, address, port, source=None, listen=None, df=False):
    """A UDP socket that is connected to a server's, and the server's."""
    client, server = _pair(socket.SOCK_DGRAM, client_ns, server_ns, address, port, source, listen,
                           df)
    client.connect((address, port))
    return client, server


def icmp_error(sock, data):
    """Send data, which must draw an ICMPv4 error: its (source, type, code, MTU or pointer)."""
    sock.setsockopt(socket.IPPROTO_IP, IP_RECVERR, 1)
    sock.send(data)
    check(select.select([sock], [], [], TIMEOUT)[0], "no ICMP error came")
    _, ((_, _, error),), _, _ = sock.recvmsg(0, 256, socket.MSG_ERRQUEUE)
    _, _, kind, code, _, info, _, source = struct.unpack_from("IBBBBII4x4s", error)
    return socket.inet_ntoa(source), kind, code, info


def too_long(sock, data):
    """Does the sender's own stack refuse it for its size?"""
    try:
        sock.send(data)
    except OSError as error:
        return error.errno == errno.EMSGSIZE
    return False


def udp_exchange(client_ns, server_ns, address, port, size=100, source=None, listen=None,
                 df=False):
    """Send a datagram and one back.  Returns the client's address as the server sees it."""
    client, server = _pair(socket.SOCK_DGRAM, client_ns, server_ns, address, port, source, listen,
                           df)
    data = pattern(size)
    with client, server:
        client.sendto(data, (address, port))
        got, peer = server.recvfrom(65536)
        eq(got, data, "the datagram")
        server.sendto(data[::-1], peer)
        eq(client.recv(65536), data[::-1], "the answer")
    return peer[:2]


def ping(ns, address, options="", check=True):
    """One echo; returns ping's output."""
    done = ns.run(f"ping -n -c 1 -W {TIMEOUT:.0f} {options} {address}", check=check)
    return done.stdout + done.stderr


def traceroute(ns, address, options=""):
    """The address of each hop, or "*"."""
    out = ns.run(f"traceroute -n -q 1 -N 1 -m 10 -w {TIMEOUT / 2:.0f} {options} {address}").stdout
    return [line.split()[1] for line in out.splitlines()[1:]]


def send_raw(ns, *packets):
    """Send packets of packet.py as they are, by the namespace's routes."""
    for packet in packets:
        with ns.socket(socket.AF_INET6 if ":" in packet.dst else socket.AF_INET, socket.SOCK_RAW,
                       socket.IPPROTO_RAW) as sock:
            sock.sendto(bytes(packet), (packet.dst, 0))


def check_refused(ns, address):
    """A datagram to a closed port has to draw the error."""
    sock = open_socket(ns, address, socket.SOCK_DGRAM)
    sock.connect((address, 9))
    sock.send(b"anyone?")
    try:
        sock.recv(1)
    except ConnectionRefusedError:
        return
    check(False, "the port answered")


def keep_sending(send):
    """Call send(0), send(1) and so on in a process of its own, until the test ends."""
    pid = os.fork()
    if pid:
        defer(os.waitpid, pid, 0)
        defer(os.kill, pid, signal.SIGKILL)
        return
    os.nice(10)
    for n in itertools.count():
        with contextlib.suppress(OSError):
            send(n)
