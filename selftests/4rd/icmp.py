#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""ICMP: ports from echoes and quotes (R-9), and errors from inside the domain (R-22)."""

import os
import time

from lib.domain_4rd import A, B, RELAY, ROUTER, check_error, ends, inbound, outbound, router_error
from lib.ktap import cases, check, eq, main, test
from lib.packet import checksum, echo, fragment, icmp, icmp6, ip4, ip6, pattern, tcp, udp
from lib.rig import Rig
from lib.topology import HOST, PORT_A, PORT_B, SHARED

ADDRESS_A, ADDRESS_B = A.source6(SHARED, PORT_A), B.source6(SHARED, PORT_B)


def host_error(quote, type=3, code=3, rest=0):
    return ip4(HOST, SHARED, icmp(type, code, rest, quote))


def reaches(rig, ce, *packets):
    """From the host to this CE, through the driver at both ends, unchanged."""
    sent = rig.use(RELAY).sends(*packets)
    eq({tunnel.dst for tunnel in sent}, {ce.source6(SHARED, ce.port())})
    eq(rig.use(ce).delivers(*sent), list(packets))
    return sent


@test
def echo_identifier_is_the_port(rig):
    reaches(rig, B, *(ip4(HOST, SHARED, echo(PORT_B, 1, data, type))
                      for type in (0, 8) for data in (b"", pattern(56))))
    rig.sends(ip4(SHARED, HOST, echo(PORT_B)))
    rig.drops("entry_not_own_port", ip4(SHARED, HOST, echo(1)), ip4(SHARED, HOST, echo(PORT_A)))


@test
def error_goes_to_the_quoted_source_port_only(rig):
    quote = ip4(SHARED, HOST, udp(PORT_A, PORT_B))
    sent = reaches(rig, A, *(host_error(quote, type, 0) for type in (3, 4, 11, 12)))
    rig.use(B).drops("exit_not_own_port", sent[0].but(dst=ADDRESS_B))


@test
def error_from_a_ce_is_checked_by_the_quoted_destination_port(rig):
    own, foreign = (ip4(SHARED, HOST, icmp(3, 3, 0, ip4(HOST, SHARED, udp(*ports))))
                    for ports in ((PORT_B, PORT_A), (PORT_A, PORT_B)))
    tunnel, = rig.use(A).sends(own)
    rig.drops("entry_not_own_port", foreign)
    rig.use(RELAY).delivers(tunnel)
    rig.drops("exit_spoofed_port", tunnel.but(payload=foreign.payload))


@test
def unusual_quotes_are_delivered(rig):
    lost = bytes(outbound(200))
    extension = b"\x20\0\0\0" + b"\0\x08\x01\x01" + b"\0\x01\x01\x01"
    extension = extension[:2] + checksum(extension).to_bytes(2, "big") + extension[4:]
    reaches(rig, A,
            host_error(lost[:28]),
            host_error(bytes(ip4(SHARED, HOST, tcp(PORT_A, 80)))[:28]),
            host_error(lost[:128] + extension, 11, 0, 32 << 16),
            host_error(lost[:10] + b"\xde\xad" + lost[12:]),
            host_error(lost[:26] + b"\xde\xad" + lost[28:]),
            host_error(outbound(options=b"\1" * 40), 12, 0),
            host_error(ip4(SHARED, HOST, echo(PORT_A)), 11, 0),
            host_error(outbound(df=0, mf=1), 11, 1))


@test
def icmp_without_a_port_cannot_reach_a_shared_address(rig):
    lost = outbound()
    rig.use(RELAY).drops("entry_no_port",
                         ip4(HOST, SHARED, icmp(42, 0, PORT_A << 16)),
                         ip4(HOST, SHARED, b"\x08\0\0\0", 1),
                         host_error(lost.but(offset=8)),
                         host_error(ip4(SHARED, HOST, icmp(3, 3, PORT_A << 16, inbound()))),
                         host_error(b"\x4f" + bytes(lost)[1:]),
                         *(host_error(bytes(lost)[:length]) for length in range(22)))


def translated(rig, error):
    result = rig.exit(error)
    eq(result.counters, {"exit_packets": 1}, f"counters after {error}")
    return result.ipv4[0]


# R-22, then RFC 7915 section 5.2.
ERRORS = [((1, 0, 0), (3, 0, 0)), ((3, 0, 0), (11, 0, 0)),
          ((1, 1, 0), (3, 10, 0)), ((1, 2, 0), (3, 1, 0)), ((1, 3, 0), (3, 1, 0)),
          ((1, 4, 0), (3, 3, 0)), ((3, 1, 0), (11, 1, 0)), ((4, 1, 6), (3, 2, 0)),
          *(((4, 0, at6), (12, 0, at4 << 24)) for at6, at4 in (
              (0, 0), (1, 1), (4, 2), (5, 2), (6, 9), (7, 8), (8, 12), (23, 12), (24, 16),
              (39, 16)))]


@cases(("BR", RELAY, inbound), ("CE", A, outbound))
def icmpv6_errors_become_icmpv4(rig, _, end, packet):
    rig.use(end)
    for lost in packet(100, ident=0), packet(100, df=0, tos=0x10):
        for kind6, kind4 in ERRORS:
            check_error(translated(rig, router_error(end.tunnel(lost), *kind6)), lost, kind4)


@test
def packet_too_big_allows_for_the_headers(rig):
    br = ends(pmtu=1500)[0]
    for lost, mtu in (inbound(1450), 1380), (inbound(1450, ttl=255), 1372):
        error = translated(rig.use(br), router_error(br.tunnel(lost), 2, 0, 1400))
        check_error(error, lost, (3, 4, mtu))
        check(len(bytes(error)) <= 1280, "the error is no larger than the one that it stands for")


@test
def error_about_an_echo_or_a_first_fragment(rig):
    for lost in ip4(SHARED, HOST, echo(PORT_A)), fragment(outbound(2000, df=0), 1000)[0]:
        check_error(translated(rig.use(A), router_error(A.tunnel(lost), 3)), lost, (11, 0, 0))


@test
def icmpv6_error_with_rfc_4884_extension(rig):
    lost = inbound(200)
    quote = bytes(RELAY.tunnel(lost))[:128] + b"\x20\0\xdd\xf4\0\x08\x01\x01\0\x01\x01\x01"
    error = translated(rig.use(RELAY),
                       ip6(ROUTER, RELAY.tunnel(lost).src, icmp6(3, 0, 16 << 24, quote)))
    eq((error.type, error.checksum_ok(), error.quote[:108]), (11, True, bytes(lost)[:108]))
    original = 4 * (error.rest >> 16 & 0xff)
    eq(error.quote[original:] if original else error.quote[108:], quote[128:] if original else b"",
       "what follows the quote")


@test
def icmpv6_without_an_ipv4_form_is_dropped(rig):
    tunnel = RELAY.tunnel(inbound())
    rig.use(RELAY).drops("exit_icmp", *(router_error(tunnel, *kind) for kind in (
        (4, 0, 2), (4, 0, 40), (4, 2, 0), (100, 0, 0))))


@test
def no_error_about_an_error_or_a_later_fragment(rig):
    pieces = fragment(inbound(2000, df=0), 1000)
    rig.use(RELAY).drops("exit_icmp_quote", router_error(RELAY.tunnel(pieces[1], pieces[0])),
                         router_error(RELAY.tunnel(host_error(outbound()))))


@test
def error_must_quote_what_this_node_could_send(rig):
    own = A.tunnel(outbound())
    rig.use(A).drops("exit_icmp_foreign",
                     ip6(ROUTER, ADDRESS_A, icmp6(1, 0, 0, B.tunnel(outbound(port=PORT_B)))),
                     router_error(own.but(payload=outbound(port=PORT_B).payload)),
                     router_error(own.but(dst="2001:db8:aaaa::1")))
    rig.drops("exit_icmp_checksum", router_error(own, checksum=1))


@cases(("without a Fragment header", 1, 48), ("with a Fragment header", 0, 56))
def error_cut_at_every_length(rig, _, df, enough):
    """R-22 needs 8 bytes of the lost payload."""
    for end, lost in (RELAY, inbound(72, df=df)), (A, outbound(72, df=df, ident=0x3400 * (not df))):
        tunnel = end.tunnel(lost)
        rig.use(end).drops("exit_icmp_quote",
                           *(router_error(tunnel, length=length) for length in range(enough)))
        for length in range(enough, len(bytes(tunnel)) + 1):
            check_error(translated(rig, router_error(tunnel, length=length)), lost, (3, 0, 0))

        whole = router_error(tunnel)
        cut = [whole.but(payload=whole.payload[:length]) for length in range(len(whole.payload))]
        result = rig.exit(*cut[1:])
        eq((result.ipv4, result.ipv6), ([], []), "errors cut short after their checksum was made")
    rig.delivers(RELAY.tunnel(ip4(HOST, SHARED, echo(PORT_A))))


@test
def icmp_source_can_be_changed(rig):
    rig.use(RELAY).set("icmp-source 198.51.100.99")
    error = translated(rig, router_error(RELAY.tunnel(inbound())))
    check_error(error, inbound(), (3, 0, 0), "198.51.100.99")


@test
def errors_are_rate_limited(rig):
    rig.use(RELAY).set("icmp-rate 2")
    start = time.monotonic()
    counters = rig.exit(*[bytes(router_error(RELAY.tunnel(inbound())))] * 300).counters
    made = len(rig.forward(*[bytes(inbound(1300))] * 300).errors)
    allowed = 2 * (time.monotonic() - start + 2) * len(os.sched_getaffinity(0))
    check(0 < counters["exit_packets"] <= allowed, counters)
    eq(counters["exit_packets"] + counters["exit_icmp_rate"], 300)
    check(made <= allowed, f"{made} errors about size")


@cases(("a scan", inbound(options=b"\1\1\1\0")), ("another's large packets", inbound(1300)))
def too_big_gets_through(_, name, noise):
    rig = Rig().use(RELAY)
    rig.set("icmp-rate 160")
    flood, quiet = [bytes(noise.but(src="198.51.100.9"))] * 200, inbound(1300)
    told = [error.dst for _ in range(5) for error in rig.forward(*flood, quiet).errors]
    eq(told.count(quiet.src), 5, "errors for the quiet sender")
    check(5 < len(told) < 1005, f"{len(told)} errors in all")


main(Rig)
