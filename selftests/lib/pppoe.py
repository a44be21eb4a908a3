# SPDX-License-Identifier: GPL-2.0
"""A PPPoE session in the kernel, without discovery or negotiation."""

import ctypes
import fcntl
import os
import socket
import struct

from .ktap import defer, eq
from .netns import run

AF_PPPOX, SESSION = 24, 1
PPPIOCGCHAN, PPPIOCATTCHAN, PPPIOCNEWUNIT, PPPIOCCONNECT = (0x80047437, 0x40047438, 0xc004743e,
                                                            0x4004743a)


def _open():
    fd = os.open("/dev/ppp", os.O_RDWR)
    defer(os.close, fd)
    return fd


def pppoe(ns, dev, peer_mac):
    """Make ppp0 over dev, until the test ends.  It is left down."""
    run("modprobe pppoe")
    sock = ns.socket(AF_PPPOX, socket.SOCK_STREAM)
    address = (struct.pack("=HI", AF_PPPOX, 0) + struct.pack("!H", SESSION) +
               bytes.fromhex(peer_mac.replace(":", "")) + dev.encode().ljust(16, b"\0"))
    eq(ctypes.CDLL(None).connect(sock.fileno(), address, len(address)), 0, "connecting")
    with ns:
        channel, unit = _open(), _open()
        fcntl.ioctl(channel, PPPIOCATTCHAN, fcntl.ioctl(sock, PPPIOCGCHAN, bytes(4)))
        fcntl.ioctl(channel, PPPIOCCONNECT, fcntl.ioctl(unit, PPPIOCNEWUNIT, bytes(4)))
    ns.ip("link set ppp0 mtu 1492")
