#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Who may change a link, what that may cost, and whom a CE may pass for."""

import errno
import os
import subprocess
import tempfile

from lib import messages as msg
from lib.ktap import cases, check, defer, eq, main, note, test, wait_for
from lib.link import TOOL, Link
from lib.mutation import Target, node_files
from lib.netlink import Genl, NetlinkError, uapi
from lib.netns import need, run
from lib.node import Node
from lib.packet import ip4, packed, udp, unpacked
from lib.topology import HOST, PREFIX_A, PREFIX_B, SHARED

CHANGES = ("ip link add 4rd1 type 4rd", "ip link set 4rd0 type 4rd pmtu 1400", "ip link del 4rd0",
           f"{TOOL} rule add dev 4rd0 '{{198.19.0.0/24, 8, 2001:db8:200::/40}}'",
           f"{TOOL} rule del dev 4rd0 192.0.2.0/24", f"{TOOL} rule flush dev 4rd0",
           f"{TOOL} rule list dev 4rd0", f"{TOOL} up - dev 4rd0")


def setup():
    target = Target()
    target.configure("mesh-br")
    return target


@cases(("root without CAP_NET_ADMIN", "setpriv --bounding-set -net_admin --inh-caps -net_admin"),
       ("root of a user namespace", "unshare --map-root-user"))
def no_change_is_allowed_to(target, _, wrapper):
    shown = target.link.tool("show").stdout
    for command in CHANGES:
        done = target.ns.run(f"{wrapper} {command}", node_files()["hub-br"], check=False)
        check(done.returncode and ("not permitted" in done.stderr or "CAP_NET" in done.stderr),
              f"{command}: status {done.returncode}, {done.stderr}")
    eq(target.link.tool("show").stdout, shown, "the configuration")
    check("ifname" in target.ns.run(f"{wrapper} {TOOL} -j stats").stdout, "counters are public")


class Container:
    """A user namespace and its network namespace, in a cgroup if one is given."""

    def __init__(self, ns, cgroup=None):
        self.join = ["sh", "-c", f'echo $$ >{cgroup}/cgroup.procs && exec "$@"', "-"] * bool(cgroup)
        need("nsenter")
        holder = ns.spawn("unshare --map-root-user --net sh -c 'echo; read line'",
                          stdin=subprocess.PIPE)
        holder.stdout.readline()
        self.pid = holder.pid
        self.run("ip link set lo up")

    def run(self, command, stdin=None, **options):
        words = command.split() if isinstance(command, str) else command
        return run([*self.join, "nsenter", "-t", self.pid, "-U", "-n", *words], stdin, **options)


@test
def root_of_a_container_has_its_own_links_and_no_others(target):
    container = Container(target.ns)
    link = Link(container)
    link.up(node_files()["mesh-br"])
    target.check_working("mesh-br")
    check('"exit_packets":0' in link.tool("-j stats").stdout.replace(" ", ""),
          "the container's link took packets of another namespace")

    for command in (f"ip link set 4rd0 netns {os.getpid()}",
                    f"ip link add 4rd1 netns {os.getpid()} type 4rd",
                    f"{TOOL} set dev 4rd0 underlay wan"):
        check(container.run(command, check=False).returncode, f"{command} was allowed")
    link.down()
    target.check_working("mesh-br")


def new_cgroup():
    root = tempfile.mkdtemp()
    defer(os.rmdir, root)
    run(f"mount -t cgroup2 none {root}")
    defer(run, f"umount {root}")
    with open(f"{root}/cgroup.subtree_control", "w") as control:
        control.write("+memory")
    cgroup = tempfile.mkdtemp(dir=root)
    defer(os.rmdir, cgroup)
    return cgroup


def kernel_memory(cgroup):
    with open(f"{cgroup}/memory.stat") as stat:
        return int(dict(map(str.split, stat))["kernel"])


@cases(("rules", "role br\n{0.0.0.0/0, 32, 3fff:0:0:0:300::/80}",
        "{{10.{0}.{1}.0/24, 8, 2001:db8:{0:x}{1:02x}::/48}}", 96),
       ("bindings", "mode encapsulate\nrole br\nlocal 3fff::1",
        "bind 10.0.{0}.{1} 2001:db8::1", 64))
def a_container_is_charged_for_its(target, _, head, line, least):
    cgroup, count = new_cgroup(), 16384
    lines = [line.format(i >> 8, i & 255) for i in range(count)]
    link = Link(Container(target.ns, cgroup))
    link.up("\n".join([head, "auto-route off", *lines]))
    charged = wait_for(lambda: kernel_memory(cgroup) >= count * least and kernel_memory(cgroup),
                       "the charge")
    note(f"{charged // count} bytes each")
    link.down()
    wait_for(lambda: kernel_memory(cgroup) < charged / 2, "the charge to be returned")


@test
def unfinished_replacements_are_few_and_end_with_their_sockets(target):
    def begin():
        genl = Genl(target.ns)
        genl.call(uapi.FOURRD_CMD_REPLACE, msg.ifindex(target.link.index), msg.CE_RULE, msg.MORE)
        return genl

    sockets, refusal = [begin() for _ in range(16)], None
    try:
        begin()
    except NetlinkError as error:
        refusal = error.errno
    eq(refusal, errno.EBUSY, "the answer to the seventeenth")
    sockets[0].sock.close()
    begin()
    target.check_working("mesh-br")


def genuine(ce, file, source, port):
    ce.configure(file)
    tunnel, = ce.entry(ip4(source, HOST, udp(port, 53, bytes(100)), df=0)).ipv6
    return tunnel


def from_prefix_of(sender, victim):
    """The victim's packet, with as little of the sender's address as ingress filtering asks."""
    own, other = packed(sender.src), packed(victim.src)
    return victim.but(src=unpacked(own[:8] + other[8:14] + own[14:]))


@cases(("mesh", 4928, 4944), ("hub", 4928, 4944), ("map-t", 1232, 1236), ("map-e", 1232, 1236))
def nobody_passes_for_another_ce(_, network, own_port, neighbours_port):
    ce, br, file = Node(), Node(node_files()[f"{network}-br"]), node_files()[f"{network}-ce"]
    own = genuine(ce, file, SHARED, own_port)
    neighbour = genuine(ce, file.replace(PREFIX_A, PREFIX_B), SHARED, neighbours_port)
    stranger = genuine(ce, file.replace(PREFIX_A, "2001:db8:13:3400::/56"), "192.0.2.19", own_port)
    eq(br.exit(own, neighbour, stranger).counters, {"exit_packets": 3})

    forgeries = [("exit_spoofed_port", from_prefix_of(own, neighbour)),
                 ("exit_spoofed", from_prefix_of(own, stranger))]
    if own.frag:
        forgeries += [("exit_spoofed_id", own.but(frag=neighbour.frag)),
                      ("exit_spoofed_id", own.but(frag=neighbour.frag._replace(offset=8)))]
    for counter, forgery in forgeries:
        result = br.exit(forgery)
        eq((result.counters, result.ipv4), ({counter: 1}, []), forgery)

    outsider = ip4("192.0.2.19", SHARED, udp(own_port, own_port))
    result = br.forward(outsider)
    eq((result.counters, result.ipv6), ({"entry_spoofed": 1}, []), outsider)


main(setup)
