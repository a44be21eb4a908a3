# SPDX-License-Identifier: GPL-2.0
"""Well-formed netlink attributes of a 4rd link, for tests that cannot go through the tool."""

from .netlink import attr, nest, u8, u16, u32, uapi
from .packet import packed


def prefix(kind, text):
    """An address, and its length as the next attribute."""
    address, length = text.split("/")
    return attr(kind, packed(address)) + u8(kind + 1, int(length))


def psid(value, length, offset=0):
    return (u16(uapi.FOURRD_RULE_A_PSID, value) + u8(uapi.FOURRD_RULE_A_PSID_LEN, length) +
            u8(uapi.FOURRD_RULE_A_PSID_OFFSET, offset))


def _entry(kind, prefix4, prefix6, *more):
    return nest(uapi.FOURRD_A_RULE, u8(uapi.FOURRD_RULE_A_KIND, kind),
                prefix(uapi.FOURRD_RULE_A_PREFIX4, prefix4),
                prefix(uapi.FOURRD_RULE_A_PREFIX6, prefix6), *more)


def rule(prefix4, ea_len, prefix6, *more):
    return _entry(uapi.FOURRD_KIND_RULE, prefix4, prefix6, u8(uapi.FOURRD_RULE_A_EA_LEN, ea_len),
                  *more)


def mapping(prefix4, prefix6):
    return _entry(uapi.FOURRD_KIND_MAP, prefix4, prefix6)


def binding(prefix4, address6, *more):
    return _entry(uapi.FOURRD_KIND_BINDING, prefix4, address6 + "/128", *more)


def ifindex(index):
    return u32(uapi.FOURRD_A_IFINDEX, index)


def _node(mode, role):
    return u8(uapi.IFLA_4RD_MODE, mode) + u8(uapi.IFLA_4RD_ROLE, role)


CE_RULE = rule("192.0.2.0/24", 16, "2001:db8::/40")
BR_RULE = rule("0.0.0.0/0", 32, "2001:db8:ffff:0:300::/80")
OTHER_RULE = rule("198.18.0.0/16", 8, "2001:db8:100::/40", attr(uapi.FOURRD_RULE_A_WKP))
MAP = mapping("192.0.2.18/32", "2001:db8:12:3400::464/128")
BINDING = binding("192.0.2.18/32", "2001:db8:12::1", psid(1, 4))
OTHER_BINDING = binding("198.18.5.0/24", "2001:db8:105::1")
MORE = attr(uapi.FOURRD_A_MORE)
DISPLACE = attr(uapi.FOURRD_A_DISPLACE)

_PREFIX = prefix(uapi.IFLA_4RD_PREFIX, "2001:db8:12:3400::/56")
_PREFIX64 = prefix(uapi.IFLA_4RD_PREFIX64, "2001:db8:ffff::/64")
_CE_END, _BR_END = packed("2001:db8:12::1"), packed("2001:db8:ffff::1")

# The settings and the entries of some of the nodes in native/nodes.c.
CONFIGS = {
    "mesh-br": (_node(uapi.FOURRD_MODE_4RD, uapi.FOURRD_ROLE_BR), CE_RULE + BR_RULE),
    "mesh-ce": (_node(uapi.FOURRD_MODE_4RD, uapi.FOURRD_ROLE_CE) + _PREFIX, CE_RULE + BR_RULE),
    "map-t-ce": (_node(uapi.FOURRD_MODE_TRANSLATE, uapi.FOURRD_ROLE_CE) + _PREFIX + _PREFIX64,
                 CE_RULE),
    "siit-br": (_node(uapi.FOURRD_MODE_TRANSLATE, uapi.FOURRD_ROLE_NONE) + _PREFIX64, MAP),
    "lw4o6-ce": (_node(uapi.FOURRD_MODE_ENCAPSULATE, uapi.FOURRD_ROLE_CE) +
                 attr(uapi.IFLA_4RD_LOCAL, _CE_END) + attr(uapi.IFLA_4RD_REMOTE, _BR_END) +
                 nest(uapi.IFLA_4RD_IPV4, prefix(uapi.FOURRD_RULE_A_PREFIX4, "192.0.2.18/32"),
                      psid(1, 4)), b""),
    "lw4o6-br": (_node(uapi.FOURRD_MODE_ENCAPSULATE, uapi.FOURRD_ROLE_BR) +
                 attr(uapi.IFLA_4RD_LOCAL, _BR_END), BINDING + OTHER_BINDING),
}


def for_newlink(name):
    """The IFLA_INFO_DATA of one of CONFIGS."""
    settings, entries = CONFIGS[name]
    return settings + nest(uapi.IFLA_4RD_RULES, entries)


def for_replace(name):
    """The same for FOURRD_CMD_REPLACE, less the ifindex."""
    settings, entries = CONFIGS[name]
    return nest(uapi.FOURRD_A_SETTINGS, settings) + entries
