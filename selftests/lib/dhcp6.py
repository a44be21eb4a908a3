# SPDX-License-Identifier: GPL-2.0
"""DHCPv6 options byte by byte, and a server for the leases that Kea will not make."""

import socket
import struct
import threading

from .ktap import defer

SOLICIT, ADVERTISE, REPLY, INFORMATION_REQUEST = 1, 2, 7, 11


def option(code, *parts):
    body = b"".join(parts)
    return struct.pack("!HH", code, len(body)) + body


def v4(text):
    return socket.inet_aton(text)


def v6(text, octets=16):
    return socket.inet_pton(socket.AF_INET6, text)[:octets]


def rule_98(ipv4, len4, ea, ipv6, len6, flags=0, octets=12):
    return option(98, bytes([len4, len6, ea, flags]), v4(ipv4), v6(ipv6, octets))


def rule_89(ipv4, len4, ea, ipv6, len6, *options, flags=1):
    return option(89, bytes([flags, ea, len4]), v4(ipv4), bytes([len6]), v6(ipv6, (len6 + 7) // 8),
                  *options)


def ports(offset, length=0, psid=0):
    return option(93, struct.pack("!BBH", offset, length, psid << 16 - length))


def aftr_name(name):
    return option(64, *(bytes([len(label)]) + label.encode() for label in name.split(".")), b"\0")


def options_in(data):
    found = {}
    while data:
        code, size = struct.unpack_from("!HH", data)
        found[code], data = data[4:4 + size], data[4 + size:]
    return found


class Server:
    """Delegates one /56 to whoever asks.  Of `options`, it sends those that were requested."""

    def __init__(self, ns, dev, prefix):
        self.prefix, self.options = prefix, []
        self.duid, self.informed = b"\0\3\0\1\2\0\0\0\1\0", 0
        self.sock = ns.socket(socket.AF_INET6)
        self.sock.settimeout(None)
        self.sock.bind(("::", 547))
        self.sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP,
                             v6("ff02::1:2") + struct.pack("I", ns.index(dev)))
        threading.Thread(target=self._serve, daemon=True).start()
        defer(setattr, self, "sock", None)

    def _serve(self):
        while sock := self.sock:
            message, client = sock.recvfrom(2000)
            asked = options_in(message[4:])
            wanted = [code for code, in struct.iter_unpack("2s", asked.get(6, b""))]
            reply = [option(2, self.duid)]
            self.informed += message[0] == 11
            reply += [option(code, asked[code]) for code in (1, 14) if code in asked]
            if 25 in asked:
                reply.append(option(25, asked[25][:4], struct.pack("!II", 1800, 2880), option(
                    26, struct.pack("!IIB", 3600, 7200, 56), v6(self.prefix[:-3]))))
            reply += [one for one in self.options if one[:2] in wanted]
            kind = ADVERTISE if message[0] == SOLICIT and 14 not in asked else REPLY
            sock.sendto(bytes([kind]) + message[1:4] + b"".join(reply), client)
