# SPDX-License-Identifier: GPL-2.0
"""Raw netlink, for requests that the tool would never send."""

import os
import re
import socket
import struct
import types

from .link import TOP

NLM_F_REQUEST, NLM_F_ACK, NLM_F_DUMP = 0x1, 0x4, 0x300
NLM_F_REPLACE, NLM_F_EXCL, NLM_F_CREATE = 0x100, 0x200, 0x400
NLM_F_ACK_TLVS = 0x200
NLMSG_ERROR, NLMSG_DONE = 2, 3
NLA_F_NESTED = 0x8000
SOL_NETLINK, NETLINK_CAP_ACK, NETLINK_EXT_ACK, SO_SNDBUFFORCE = 270, 10, 11, 32
NETLINK_ROUTE, NETLINK_GENERIC = 0, 16
RTM_NEWLINK, RTM_DELLINK, RTM_GETLINK, RTM_NEWROUTE = 16, 17, 18, 24
IFLA_IFNAME, IFLA_LINKINFO, IFLA_INFO_KIND, IFLA_INFO_DATA = 3, 18, 1, 2
GENL_ID_CTRL, CTRL_CMD_GETFAMILY, CTRL_ATTR_FAMILY_ID, CTRL_ATTR_FAMILY_NAME = 16, 3, 1, 2

HEADER = struct.Struct("IHHII")
IFINFOMSG = bytes(16)


def _read_uapi():
    text = ""
    for name in "if_4rd.h", "if_6a44.h":
        with open(os.path.join(TOP, "include/uapi/linux", name)) as file:
            text += re.sub(r"/\*.*?\*/", "", file.read(), flags=re.S)
    names = {name: int(value, 0)
             for name, value in re.findall(r"#define (\w+)\s+(0x[0-9a-f]+|\d+)", text)}
    for body in re.findall(r"enum \w+ {(.*?)}", text, flags=re.S):
        names.update((name, value) for value, name in enumerate(re.findall(r"\w+", body)))
    return types.SimpleNamespace(**names)


# The constants of the two headers, such as uapi.IFLA_4RD_PMTU.
uapi = _read_uapi()


def attr(kind, data=b""):
    return struct.pack("HH", 4 + len(data), kind) + data + bytes(-len(data) % 4)


def nest(kind, *members):
    return attr(kind | NLA_F_NESTED, b"".join(members))


def u8(kind, value):
    return attr(kind, struct.pack("B", value))


def u16(kind, value):
    return attr(kind, struct.pack("H", value))


def u32(kind, value):
    return attr(kind, struct.pack("I", value))


def string(kind, text):
    return attr(kind, text.encode() + b"\0")


def attrs(data):
    """The (type, bytes) of each attribute in data."""
    found, at = [], 0
    while at + 4 <= len(data):
        length, kind = struct.unpack_from("HH", data, at)
        found.append((kind & ~NLA_F_NESTED, data[at + 4:at + length]))
        at += max(4, length + -length % 4)
    return found


class NetlinkError(OSError):
    """A refusal.  message is the extended ack's text; extack has all its attributes."""

    def __init__(self, number, extack):
        self.extack = extack
        self.message = extack.get(1, b"").rstrip(b"\0").decode(errors="replace")
        super().__init__(number, f"{os.strerror(number)}: {self.message}")


class Netlink:
    def __init__(self, ns, protocol):
        self.sock = ns.socket(socket.AF_NETLINK, socket.SOCK_RAW, protocol)
        self.sock.setsockopt(SOL_NETLINK, NETLINK_CAP_ACK, 1)
        self.sock.setsockopt(SOL_NETLINK, NETLINK_EXT_ACK, 1)
        self.sock.setsockopt(socket.SOL_SOCKET, SO_SNDBUFFORCE, 1 << 24)

    def request(self, kind, flags, payload, meanwhile=None):
        """Send one message, call meanwhile(), and return the payloads of the replies."""
        self.sock.send(HEADER.pack(HEADER.size + len(payload), kind,
                                   flags | NLM_F_REQUEST | NLM_F_ACK, 1, 0) + payload)
        if meanwhile:
            meanwhile()
        replies = []
        while True:
            data = self.sock.recv(1 << 16)
            while data:
                length, kind, flags, _, _ = HEADER.unpack_from(data)
                body, data = data[HEADER.size:length], data[length + -length % 4:]
                if kind not in (NLMSG_ERROR, NLMSG_DONE):
                    replies.append(body)
                    continue
                error, = struct.unpack_from("i", body)
                if error >= 0:
                    return replies
                extack = body[4 + HEADER.size * (kind == NLMSG_ERROR):]
                raise NetlinkError(-error, dict(attrs(extack)) if flags & NLM_F_ACK_TLVS else {})


class Rtnl(Netlink):
    def __init__(self, ns):
        super().__init__(ns, NETLINK_ROUTE)

    def newlink(self, name, *info_data, create=True, kind="4rd"):
        """Create a link with these attributes of its kind, or change one."""
        info = nest(IFLA_LINKINFO, string(IFLA_INFO_KIND, kind), nest(IFLA_INFO_DATA, *info_data))
        self.request(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL if create else 0,
                     IFINFOMSG + string(IFLA_IFNAME, name) + info)

    def set_flags(self, name, flags):
        """Set these IFF_* flags, and leave the others."""
        self.request(RTM_NEWLINK, 0, struct.pack("8x2I", flags, flags) + string(IFLA_IFNAME, name))

    def flags(self, name):
        reply, = self.request(RTM_GETLINK, 0, IFINFOMSG + string(IFLA_IFNAME, name))
        return struct.unpack_from("8xI", reply)[0]

    def add_route(self, address, index):
        """Route one IPv4 address through a device."""
        main_table, static, link_scope, unicast, rta_dst, rta_oif = 254, 4, 253, 1, 1, 4
        self.request(RTM_NEWROUTE, NLM_F_CREATE | NLM_F_REPLACE,
                     bytes([socket.AF_INET, 32, 0, 0, main_table, static, link_scope, unicast]) +
                     bytes(4) + attr(rta_dst, socket.inet_aton(address)) + u32(rta_oif, index))

    def dellink(self, name):
        self.request(RTM_DELLINK, 0, IFINFOMSG + string(IFLA_IFNAME, name))

    def getlink(self, name):
        """The link's IFLA_4RD_* attributes, by type."""
        reply, = self.request(RTM_GETLINK, 0, IFINFOMSG + string(IFLA_IFNAME, name))
        info = dict(attrs(reply[len(IFINFOMSG):]))[IFLA_LINKINFO]
        return dict(attrs(dict(attrs(info))[IFLA_INFO_DATA]))


class Genl(Netlink):
    """The generic netlink family "4rd".  The module must be loaded."""

    def __init__(self, ns):
        super().__init__(ns, NETLINK_GENERIC)
        self.family = GENL_ID_CTRL
        reply, = self.call(CTRL_CMD_GETFAMILY, string(CTRL_ATTR_FAMILY_NAME, "4rd"))
        self.family, = struct.unpack("H", dict(reply)[CTRL_ATTR_FAMILY_ID])

    def call(self, command, *attributes, flags=0, meanwhile=None):
        """Returns each reply as attrs() would."""
        payload = struct.pack("BBH", command, uapi.FOURRD_GENL_VERSION, 0) + b"".join(attributes)
        replies = self.request(self.family, flags, payload, meanwhile)
        return [attrs(reply[4:]) for reply in replies]
