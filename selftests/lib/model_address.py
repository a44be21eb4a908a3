# SPDX-License-Identifier: GPL-2.0
"""Reference model of the addresses of modes translate and encapsulate.

It is written from RFC 6052, 7757, 7596 and 7597 and works on strings of bits,
so that it has nothing in common with the masks and shifts of the core.
Addresses and prefixes are text.  str() of an entry is its line in a file.
"""
import functools
import ipaddress
from collections import namedtuple


@functools.lru_cache(maxsize=None)
def bits(text):
    """The bits of an address, or the significant bits of a prefix."""
    address, _, length = str(text).partition("/")
    address = ipaddress.ip_address(address)
    return f"{int(address):0{address.max_prefixlen}b}"[:int(length) if length else None]


def field(value, width):
    return f"{value:0{width}b}" if width else ""


def address4(digits):
    return str(ipaddress.IPv4Address(int(digits.ljust(32, "0"), 2)))


def address6(digits):
    return str(ipaddress.IPv6Address(int(digits.ljust(128, "0"), 2)))


def prefix4(digits):
    return f"{address4(digits)}/{len(digits)}"


def prefix6(digits):
    return f"{address6(digits)}/{len(digits)}"


def covers(prefix, address):
    return bits(address).startswith(bits(prefix))


def longest(entries, side, address):
    """The entry whose attribute `side` is the longest prefix of the address, or None."""
    found = [entry for entry in entries if covers(getattr(entry, side), address)]
    return max(found, key=lambda entry: len(bits(getattr(entry, side))), default=None)


def embed(prefix, address):
    """RFC 6052 section 2.2: the IPv4 address follows the prefix, around bits 64 to 71."""
    digits = bits(prefix) + bits(address)
    if len(bits(prefix)) < 96:
        digits = digits[:64] + "0" * 8 + digits[64:]
    return address6(digits)


def extract(prefix, address):
    """RFC 6052 section 2.3."""
    start, digits = len(bits(prefix)), bits(address)
    if start < 96:
        digits = digits[:64] + digits[72:]
    return address4(digits[start:start + 32])


class Map(namedtuple("Map", "ipv4 ipv6")):
    """An explicit address mapping, RFC 7757 section 3.3."""

    def __str__(self):
        return f"map {self.ipv4} {self.ipv6}"

    def to6(self, address):
        return address6(bits(self.ipv6) + bits(address)[len(bits(self.ipv4)):])

    def to4(self, address):
        return address4((bits(self.ipv4) + bits(address)[len(bits(self.ipv6)):])[:32])


class PortSet(namedtuple("PortSet", "psid length offset", defaults=(0, 0, 0))):
    """RFC 7597 section 5.1, by the formulas of its appendix B.  PortSet() is every port."""

    def __str__(self):
        return f"psid {self.psid}/{self.length} offset {self.offset}" if self.length else ""

    @property
    def contiguous(self):
        return 2 ** (16 - self.offset - self.length)

    def owner(self, port):
        """The PSID that has this port, or None for the excluded first block."""
        block = 2 ** self.length * self.contiguous
        if self.length and self.offset and port < block:
            return None
        return port % block // self.contiguous

    def has(self, port):
        return not self.length or port is not None and self.owner(port) == self.psid

    def ranges(self):
        if not self.length:
            return [[0, 65535]]
        block = 2 ** self.length * self.contiguous
        starts = range(block if self.offset else 0, 65536, block)
        return [[start + self.psid * self.contiguous,
                 start + (self.psid + 1) * self.contiguous - 1] for start in starts]

    def choose(self, rng):
        index = rng.randrange(1, 2 ** self.offset) if self.length and self.offset else 0
        if not self.length:
            return rng.randrange(1, 65536)
        block = 2 ** self.length * self.contiguous
        return index * block + self.psid * self.contiguous + rng.randrange(self.contiguous)


class Binding(namedtuple("Binding", "ipv4 ipv6 ports", defaults=(PortSet(),))):
    """What one CE has: an IPv4 address or prefix, an IPv6 address and ports."""

    def __str__(self):
        return f"bind {self.ipv4} {self.ipv6} {self.ports}".rstrip()

    def owns(self, address, port):
        return covers(self.ipv4, address) and self.ports.has(port)


def map_address(prefix, ipv4, psid, iid="rfc"):
    """RFC 7597 section 6.  The draft layout has the same fields one octet earlier."""
    fields = bits(ipv4).ljust(32, "0") + field(psid, 16)
    suffix = "0" * 16 + fields if iid == "rfc" else "0" * 8 + fields + "0" * 8
    return address6(bits(prefix) + ("0" * 64 + suffix)[len(bits(prefix)):])


class Rule(namedtuple("Rule", "ipv4 ea ipv6 offset psid forward",
                      defaults=(None, None, True))):
    """A MAP rule, RFC 7597 section 5.  psid is (value, length), if provisioned."""

    def __str__(self):
        words = [self.ipv4, str(self.ea), self.ipv6]
        if self.offset is not None:
            words.append(f"offset {self.offset}")
        if self.psid:
            words.append("psid %d/%d" % self.psid)
        if not self.forward:
            words.append("no-forward")
        return "{" + ", ".join(words) + "}"

    @property
    def ports(self):
        """The shape of this rule's port sets."""
        psid, length = self.psid or (0, max(0, len(bits(self.ipv4)) + self.ea - 32))
        return PortSet(psid, length, 6 if self.offset is None else self.offset)

    def ce(self, prefix, iid="rfc"):
        """Section 5.2: the CE that has this IPv6 prefix or address."""
        end = len(bits(self.ipv6)) + self.ea
        digits = bits(self.ipv4) + bits(prefix)[len(bits(self.ipv6)):end]
        ports = self.ports._replace(psid=int(digits[32:], 2)) if digits[32:] else self.ports
        ipv4 = prefix4(digits[:32])
        return Binding(ipv4, map_address(prefix6(bits(prefix)[:end]), ipv4, ports.psid, iid),
                       ports)

    def prefix_of(self, address, port):
        """Section 5.3: the IPv6 prefix of the CE that has this address and port, or None."""
        digits = bits(address)
        if self.psid:
            if not self.ports.has(port):
                return None
        elif self.ports.length:
            psid = None if port is None else self.ports.owner(port)
            if psid is None:
                return None
            digits += field(psid, self.ports.length)
        return prefix6(bits(self.ipv6) + digits[len(bits(self.ipv4)):][:self.ea])

    def owner(self, address, port, iid="rfc"):
        prefix = self.prefix_of(address, port)
        return prefix and self.ce(prefix, iid)

    def host(self, prefix, address, iid="rfc"):
        """The MAP-T address of one IPv4 address of the CE that has this prefix."""
        return map_address(prefix, address, self.ce(prefix).ports.psid, iid)

    def host4(self, address, iid="rfc"):
        """The IPv4 address that a MAP-T address stands for, or None if it is not one."""
        owned, start = bits(self.ce(address).ipv4), 80 if iid == "rfc" else 72
        ipv4 = address4(owned + bits(address)[start + len(owned):start + 32])
        prefix = prefix6(bits(address)[:len(bits(self.ipv6)) + self.ea])
        return ipv4 if bits(self.host(prefix, ipv4, iid)) == bits(address) else None
