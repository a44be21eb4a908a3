# SPDX-License-Identifier: GPL-2.0
"""Sending and capturing IP packets on a device."""

import errno
import fcntl
import os
import select
import socket
import struct
import time

from .ktap import TIMEOUT, Failure, defer
from .packet import parse

ETH_P_ALL, ETH_P_IP, ETH_P_IPV6 = 3, 0x0800, 0x86dd
SO_RCVBUFFORCE = 33
TUNSETIFF, IFF_TUN, IFF_NAPI, IFF_VNET_HDR = 0x400454ca, 0x0001, 0x0010, 0x4000

# struct virtio_net_hdr
VNET = struct.Struct("BBHHHH")
VNET_NEEDS_CSUM = 1
GSO_TCPV4, GSO_TCPV6 = 1, 4


def _ethertype(raw):
    return ETH_P_IPV6 if raw[0] >> 4 == 6 else ETH_P_IP


def _is_chatter(raw):
    """Neighbour discovery and MLD, which the stack sends when it likes."""
    return raw[0] >> 4 == 6 and len(raw) > 40 and (
        raw[6] == 58 and 133 <= raw[40] <= 137 or raw[6] == 0 and raw[24] == 0xff)


class _Wire:
    """A subclass has fileno(), and _read() for the next packet's bytes or None."""

    chatter = False

    def _next(self):
        while True:
            try:
                raw = self._read()
            except BlockingIOError:
                return None
            if raw and (self.chatter or not _is_chatter(raw)):
                return raw

    def drain_raw(self):
        return list(iter(self._next, None))

    def drain(self):
        """The packets captured so far."""
        return [parse(raw) for raw in self.drain_raw()]

    def recv(self, match=None, timeout=TIMEOUT):
        """Wait for the next packet, passing over those that match() refuses."""
        deadline = time.monotonic() + timeout
        while True:
            for raw in iter(self._next, None):
                packet = parse(raw)
                if not match or match(packet):
                    return packet
            if not select.select([self], [], [], max(0, deadline - time.monotonic()))[0]:
                raise Failure(f"timed out waiting for a packet on {self.dev}")

    def take(self, count, match=None):
        return [self.recv(match) for _ in range(count)]


class Tap(_Wire):
    """A packet socket.  It sees what tcpdump would: offloads may be unfinished."""

    def __init__(self, ns, dev, direction="both", chatter=False):
        self.dev, self.chatter = dev, chatter
        self._outgoing = {"in": (False,), "out": (True,), "both": (False, True)}[direction]
        self.sock = ns.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
        self.sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 25)
        self.sock.bind((dev, ETH_P_ALL))
        self.sock.setblocking(False)

    def fileno(self):
        return self.sock.fileno()

    def _read(self):
        try:
            raw, (_, ethertype, kind, _, _) = self.sock.recvfrom(66000)
        except OSError as error:
            # The socket reports once that its device was down.
            if error.errno != errno.ENETDOWN:
                raise
            return None
        wanted = (kind == socket.PACKET_OUTGOING) in self._outgoing
        return raw if wanted and ethertype in (ETH_P_IP, ETH_P_IPV6) else None

    def send(self, packet, ethertype=None, mac=b"\xff" * 6):
        """Transmit a packet or bytes on the device, which is free to drop it."""
        raw = bytes(packet)
        try:
            self.sock.sendto(raw, (self.dev, ethertype or _ethertype(raw), 0, 0, mac))
        except OSError as error:
            if error.errno != errno.ENOBUFS:
                raise


class Tun(_Wire):
    """A new tun device, left down.  It has no offloads, so what it sends is final."""

    def __init__(self, ns, dev, flags=0):
        self.dev = dev
        with ns:
            self._fd = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
        defer(self.close)
        fcntl.ioctl(self._fd, TUNSETIFF,
                    struct.pack("16sH22x", dev.encode(), IFF_TUN | IFF_VNET_HDR | flags))

    def close(self):
        if self._fd is not None:
            os.close(self._fd)
            self._fd = None

    def fileno(self):
        return self._fd

    def _read(self):
        return os.read(self._fd, 66000)[4 + VNET.size:]

    def send(self, packet, ethertype=None, partial=None, gso=(0, 0), linear=0):
        """Make the device receive a packet or bytes.

        partial is (start, offset) of a checksum still to be computed, and gso is
        (GSO_TCPV4 or GSO_TCPV6, segment size).  Of a packet longer than a page,
        only the first `linear` bytes are in the head of the sk_buff.
        """
        raw = bytes(packet)
        vnet = VNET.pack(VNET_NEEDS_CSUM if partial else 0, gso[0], linear, gso[1],
                         *(partial or (0, 0)))
        os.write(self._fd, struct.pack("!HH", 0, ethertype or _ethertype(raw)) + vnet + raw)
