# SPDX-License-Identifier: GPL-2.0
"""Random 4rd domains, and packets that may cross them."""

import random

from .model_4rd import BR, CE, TAG, Domain, Rule, address, binary, prefix
from .packet import echo, icmp, ip4, tcp, udp


class Random(random.Random):
    def bits(self, length):
        return binary(self.getrandbits(length), length)

    def rule(self, number):
        """Rule n lies in (32n + 8).0.0.0/5, and in an IPv6 /16 of its own."""
        len4 = self.randint(5, 32)
        ea_len = self.choice((self.randint(0, 32 - len4), 32 - len4,
                              32 - len4 + self.randint(1, 16), 32 - len4 + self.randint(1, 8)))
        len6 = self.randint(16, 64 - ea_len)
        wkp = len4 + ea_len > 44 or len4 + ea_len > 32 and self.random() < .3
        return Rule(prefix(binary(4 * number + 1, 5) + self.bits(len4 - 5), 32), ea_len,
                    prefix(binary(0x2400 + number, 16) + self.bits(len6 - 16), 128), wkp)

    def domain(self):
        br_rule = Rule("0.0.0.0/0", 32, prefix(binary(0x2a00, 16) + self.bits(48) + TAG, 128))
        rules = [br_rule, *map(self.rule, range(self.randint(2, 6)))]
        self.shuffle(rules)
        return Domain(rules, self.choice((1280, 1500, self.randint(1280, 4000))),
                      self.random() < .3, self.choice((None, None, self.randrange(256))))

    def ce(self, domain, rule):
        return CE(domain, prefix(rule.v6 + self.bits(rule.ea_len), 128))

    def endpoint(self, end):
        """An address and a port behind this end."""
        if isinstance(end, BR):
            return address("11010" + self.bits(27), 32), self.randrange(65536)
        return address(end.v4 + self.bits(32 - len(end.v4)), 32), end.port(self.getrandbits(24))

    def body(self, sender, receiver, src, sport, dst, dport, room):
        data = self.randbytes(self.choice((0, self.randint(0, 50), self.randint(0, room - 28),
                                           room - 28)))
        choices = [(udp(sport, dport, data), None), (udp(sport, dport, data, 0), None),
                   (tcp(sport, dport, data), None),
                   (udp(sport, dport, data), self.choice((33, 50, 132, 136, 253))),
                   (icmp(self.choice((3, 11, 12)), 0, 0, bytes(
                       ip4(dst, src, udp(dport, sport, data)))[:room - 8]), None)]
        if not (sender.psid and receiver.psid):
            choices.append((echo(sport if sender.psid else dport, 1, data, self.choice((0, 8))),
                            None))
        return self.choice(choices)

    def packet(self, sender, receiver):
        (src, sport), (dst, dport) = self.endpoint(sender), self.endpoint(receiver)
        df = self.randrange(2)
        room = (sender.domain.pmtu - 48) * (1 if df else self.choice((1, 3)))
        body, proto = self.body(sender, receiver, src, sport, dst, dport, room)
        return ip4(src, dst, body, proto, self.choice((1, 255, 64, self.randint(3, 254))),
                   self.randrange(256), self.randrange(65536), df)
