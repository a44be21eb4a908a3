# SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note
---
name: 4rd
protocol: genetlink-legacy
uapi-header: linux/if_4rd.h
version: 1

doc: |
  Rules, bindings and counters of links of type 4rd.  The attribute set "link"
  is also such a link's IFLA_INFO_DATA in rtnetlink.  linux/if_4rd.h has the
  details of each command and attribute.

definitions:
  -
    type: const
    name: max-rules
    value: 65536
  -
    type: const
    name: max-bindings
    value: 2097152
  -
    type: const
    name: max-forwards
    value: 1024
  -
    type: const
    name: max-clients
    value: 256
  -
    type: const
    name: max-pools
    value: 256
  -
    type: const
    name: inline-rules
    value: 32
  -
    type: const
    name: pmtu-auto
    value: 0xffffffff
  -
    type: const
    name: inherit
    value: 0x100
  -
    type: const
    name: rate-unlimited
    value: 0xffffffff
  -
    name: mode
    type: enum
    doc: "How IPv4 crosses: by RFC 7600, by RFC 7915, or inside IPv6."
    name-prefix: fourrd-mode-
    enum-name: fourrd-mode
    entries: [4rd, translate, encapsulate]
  -
    name: role
    type: enum
    doc: Customer edge, border relay, or the provider's NAT.
    name-prefix: fourrd-role-
    enum-name: fourrd-role
    entries: [none, ce, br, nat]
  -
    name: iid
    type: enum
    doc: The interface identifier of a MAP address.
    name-prefix: fourrd-iid-
    enum-name: fourrd-iid
    entries: [rfc, draft, zero]
  -
    name: udp-zero
    type: enum
    doc: What becomes of IPv4 UDP that has no checksum.
    name-prefix: fourrd-udp-zero-
    enum-name: fourrd-udp-zero
    entries: [compute, drop]
  -
    name: ecn
    type: enum
    doc: Copy the ECN field to the tunnel packet, or clear it there.
    name-prefix: fourrd-ecn-
    enum-name: fourrd-ecn
    entries: [normal, compatibility]
  -
    name: kind
    type: enum
    doc: What an entry of the table is.
    name-prefix: fourrd-kind-
    enum-name: fourrd-kind
    entries: [rule, map, binding]

attribute-sets:
  -
    name: main
    name-prefix: fourrd-a-
    enum-name: fourrd-attr
    attributes:
      -
        name: ifindex
        doc: The link.
        type: u32
      -
        name: rule
        doc: A rule, map or binding.
        type: nest
        nested-attributes: rule
        multi-attr: true
      -
        name: kind
        doc: Only entries of this kind.
        type: u8
        enum: kind
      -
        name: settings
        doc: All settings, less the rules.
        type: nest
        nested-attributes: link
      -
        name: part
        doc: The number of this part of a replacement, from 0.
        type: u32
      -
        name: more
        doc: Another part follows.
        type: flag
      -
        name: counter
        type: nest
        nested-attributes: counter
        multi-attr: true
      -
        name: displace
        doc: A binding displaces one with the same IPv4 side.
        type: flag
      -
        name: heard
        doc: Seconds since the far end last sent IPv4.
        type: u32
      -
        name: unanswered
        doc: Seconds since the oldest packet sent after that, or 0.
        type: u32
      -
        name: drop
        type: nest
        nested-attributes: drop
      -
        name: nat
        type: nest
        nested-attributes: nat
      -
        name: block
        type: nest
        nested-attributes: block
        multi-attr: true
      -
        name: ifname
        doc: In events, since the link may be gone.
        type: string
      -
        name: number
        doc: One more in each of a link's block events, from 1.
        type: u32
      -
        name: host
        type: nest
        nested-attributes: host
        multi-attr: true
  -
    name: link
    name-prefix: ifla-4rd-
    enum-name: fourrd-link-attr
    attributes:
      -
        name: mode
        doc: "How IPv4 crosses: by RFC 7600, by RFC 7915, or inside IPv6."
        type: u8
        enum: mode
      -
        name: role
        doc: Customer edge, border relay, or the provider's NAT.
        type: u8
        enum: role
      -
        name: prefix
        doc: The delegated prefix, from which a rule derives address and ports.
        type: binary
        display-hint: ipv6
        checks:
          exact-len: 16
      -
        name: prefix-len
        doc: 0 unsets the prefix.
        type: u8
      -
        name: pmtu
        doc: The domain's path MTU.
        type: u32
      -
        name: hub-and-spoke
        doc: CEs reach each other through the BR.
        type: u8
      -
        name: tclass
        doc: The IPv6 traffic class.
        type: u16
      -
        name: underlay
        doc: Send and accept tunnel packets only on this device or VRF.
        type: string
      -
        name: rules
        doc: All rules and maps; over rtnetlink only.
        type: nest
        nested-attributes: rules
      -
        name: rule-count
        doc: Replies only.
        type: u32
      -
        name: binding-count
        doc: Replies only.
        type: u32
      -
        name: icmp-rate
        doc: The link's limit on ICMP errors, for each CPU and second.
        type: u32
      -
        name: icmp-source
        doc: The IPv4 source of ICMP errors that come from IPv6 routers.
        type: u32
        byte-order: big-endian
        display-hint: ipv4
      -
        name: prefix64
        doc: "The RFC 6052 prefix: a /32, /40, /48, /56, /64 or /96."
        type: binary
        display-hint: ipv6
        checks:
          exact-len: 16
      -
        name: prefix64-len
        doc: 0 unsets the prefix.
        type: u8
      -
        name: tos
        doc: The TOS of translated packets.
        type: u16
      -
        name: udp-zero
        doc: What becomes of IPv4 UDP that has no checksum.
        type: u8
        enum: udp-zero
      -
        name: iid
        doc: The interface identifier of a MAP address.
        type: u8
        enum: iid
      -
        name: local
        doc: This end of the tunnel.
        type: binary
        display-hint: ipv6
        checks:
          exact-len: 16
      -
        name: remote
        doc: The BR or AFTR.
        type: binary
        display-hint: ipv6
        checks:
          exact-len: 16
      -
        name: ipv4
        doc: The IPv4 prefix and PSID of a CE that has no rule.
        type: nest
        nested-attributes: rule
      -
        name: incomplete
        doc: What the link still lacks; replies only.
        type: string
      -
        name: ecn
        doc: Copy the ECN field to the tunnel packet, or clear it there.
        type: u8
        enum: ecn
  -
    name: rules
    subset-of: main
    attributes:
      -
        name: rule
  -
    name: rule
    name-prefix: fourrd-rule-a-
    enum-name: fourrd-rule-attr
    attributes:
      -
        name: kind
        doc: A rule if absent.
        type: u8
        enum: kind
      -
        name: prefix4
        type: u32
        byte-order: big-endian
        display-hint: ipv4
      -
        name: prefix4-len
        type: u8
      -
        name: prefix6
        type: binary
        display-hint: ipv6
        checks:
          exact-len: 16
      -
        name: prefix6-len
        doc: 128 in a binding.
        type: u8
      -
        name: ea-len
        doc: The EA-bits length.
        type: u8
      -
        name: wkp
        doc: Well-known ports are authorized.
        type: flag
      -
        name: psid-offset
        type: u8
      -
        name: psid-len
        type: u8
      -
        name: psid
        doc: Right-aligned.
        type: u16
      -
        name: no-forward
        doc: A CE reaches this rule's addresses through the BR.
        type: flag
      -
        name: aftr
        doc: A /64, which makes the rule one of the addmapping draft.
        type: binary
        display-hint: ipv6
        checks:
          exact-len: 16
      -
        name: suffix
        doc: Right-aligned.
        type: u32
      -
        name: suffix-len
        type: u8
  -
    name: counter
    name-prefix: fourrd-counter-a-
    enum-name: fourrd-counter-attr
    attributes:
      -
        name: name
        type: string
      -
        name: value
        type: u64
      -
        name: drop
        doc: It counts dropped packets.
        type: flag
      -
        name: pad
        type: pad
  -
    name: nat
    name-prefix: fourrd-nat-a-
    enum-name: fourrd-nat-attr
    attributes:
      -
        name: forward
        type: nest
        nested-attributes: forward
        multi-attr: true
      -
        name: ports
        doc: How many it may give out in each protocol.
        type: u32
      -
        name: used-tcp
        type: u32
      -
        name: used-udp
        type: u32
      -
        name: used-icmp
        type: u32
      -
        name: clients
        doc: This and the rest are for role nat.
        type: nest
        nested-attributes: rule
        multi-attr: true
      -
        name: pool
        type: nest
        nested-attributes: rule
        multi-attr: true
      -
        name: inside
        type: nest
        nested-attributes: rule
      -
        name: subscriber-len
        doc: The prefix length that makes one subscriber.
        type: u32
      -
        name: block
        doc: "How many ports each subscriber has: a power of two."
        type: u32
      -
        name: flows
        doc: The most flows of each subscriber.
        type: u32
      -
        name: linger
        doc: The seconds that an idle subscriber keeps its block (RFC 6888 REQ-8).
        type: u32
      -
        name: blocks
        type: u32
      -
        name: used-blocks
        type: u32
  -
    name: block
    name-prefix: fourrd-block-a-
    enum-name: fourrd-block-attr
    attributes:
      -
        name: prefix
        doc: The subscriber.
        type: binary
        display-hint: ipv6
        checks:
          exact-len: 16
      -
        name: prefix-len
        type: u8
      -
        name: address
        type: u32
        byte-order: big-endian
        display-hint: ipv4
      -
        name: first
        type: u16
      -
        name: last
        type: u16
      -
        name: since
        doc: Seconds of Unix time.
        type: u64
      -
        name: hosts
        type: u32
      -
        name: flows
        type: u32
      -
        name: pad
        type: pad
      -
        name: until
        doc: When it was taken back.
        type: u64
  -
    name: host
    name-prefix: fourrd-host-a-
    enum-name: fourrd-host-attr
    attributes:
      -
        name: inside
        doc: Its address in conntrack.
        type: u32
        byte-order: big-endian
        display-hint: ipv4
      -
        name: address
        doc: Its own, or that of its B4.
        type: binary
        display-hint: ipv6
        checks:
          exact-len: 16
      -
        name: inner
        doc: Its private address behind a B4.
        type: u32
        byte-order: big-endian
        display-hint: ipv4
  -
    name: forward
    name-prefix: fourrd-forward-a-
    enum-name: fourrd-forward-attr
    attributes:
      -
        name: protocol
        doc: TCP or UDP.
        type: u8
      -
        name: first
        doc: The first outside port.
        type: u16
      -
        name: last
        doc: The first if absent.
        type: u16
      -
        name: to-address
        doc: The node itself if absent.
        type: u32
        byte-order: big-endian
        display-hint: ipv4
      -
        name: to-port
        doc: Where the first leads; the same if absent.
        type: u16
  -
    name: drop
    name-prefix: fourrd-drop-a-
    enum-name: fourrd-drop-attr
    attributes:
      -
        name: counter
        type: string
      -
        name: missed
        doc: Drops not reported since the last message.
        type: u32
      -
        name: protocol
        type: u8
      -
        name: source
        type: binary
        display-hint: ipv4-or-v6
      -
        name: destination
        type: binary
        display-hint: ipv4-or-v6
      -
        name: source-port
        type: u16
      -
        name: destination-port
        type: u16

operations:
  name-prefix: fourrd-cmd-
  enum-name: fourrd-cmd
  list:
    -
      name: get
      doc: >-
        List the rules and maps, then the bindings.
      attribute-set: main
      flags: [uns-admin-perm]
      dump:
        request:
          attributes: [ifindex, kind]
        reply:
          attributes: [ifindex, rule]
    -
      name: add
      doc: >-
        Add rules and maps, or a single binding.
      attribute-set: main
      flags: [uns-admin-perm]
      do:
        request:
          attributes: [ifindex, rule, displace]
    -
      name: del
      doc: >-
        Remove rules and maps, or a single binding.
      attribute-set: main
      flags: [uns-admin-perm]
      do:
        request:
          attributes: [ifindex, rule]
    -
      name: flush
      doc: >-
        Remove everything of one kind, or of every kind.
      attribute-set: main
      flags: [uns-admin-perm]
      do:
        request:
          attributes: [ifindex, kind]
    -
      name: replace
      doc: >-
        Replace all rules, maps and bindings at one instant, and the settings if
        they are given.
      attribute-set: main
      flags: [uns-admin-perm]
      do:
        request:
          attributes: [ifindex, rule, settings, nat, part, more]
    -
      name: get-stats
      doc: >-
        Read every counter.
      attribute-set: main
      do:
        request:
          attributes: [ifindex]
        reply:
          attributes: [ifindex, counter, heard, unanswered]
    -
      name: dropped
      doc: A link has dropped a packet.
      attribute-set: main
      mcgrp: drops
      event:
        attributes: [ifindex, drop]
    -
      name: get-nat
      doc: >-
        Read the settings of a link's NAT, and how much of it is in use.
      attribute-set: main
      do:
        request:
          attributes: [ifindex]
        reply:
          attributes: [ifindex, nat]
    -
      name: get-blocks
      doc: >-
        List the subscribers of role nat.
      attribute-set: main
      flags: [uns-admin-perm]
      dump:
        request:
          attributes: [ifindex]
        reply:
          attributes: [ifindex, block]
    -
      name: block-given
      doc: A subscriber of role nat has got its ports.
      attribute-set: main
      mcgrp: blocks
      event:
        attributes: [ifindex, ifname, number, block]
    -
      name: block-taken-back
      doc: A subscriber of role nat has lost its ports.
      attribute-set: main
      mcgrp: blocks
      event:
        attributes: [ifindex, ifname, number, block]
    -
      name: get-hosts
      doc: >-
        List the clients of role nat, by rising inside address.
      attribute-set: main
      flags: [uns-admin-perm]
      dump:
        request:
          attributes: [ifindex]
        reply:
          attributes: [ifindex, host]

mcast-groups:
  list:
    -
      name: drops
    -
      name: blocks
