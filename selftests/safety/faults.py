#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# needs: debug
"""Failed allocations.  kmemleak, at the end of the run, shows that none leaks."""

import contextlib
import errno
import itertools
import os

from lib import messages as msg
from lib.domain_4rd import RELAY
from lib.ktap import cases, check, defer, eq, main, note, test
from lib.link import Link
from lib.model_6a44 import B, W, Outcome, datagram
from lib.mutation import FULL, Target, border
from lib.netlink import NLM_F_DUMP, Genl, NetlinkError, Rtnl, u32, uapi
from lib.netns import run
from lib.offload import send_gso, train
from lib.rig import Rig
from lib.rig_6a44 import N, NATIVE, Z, RelayRig, data, host
from lib.topology import HOST, PORT_A, SHARED

FAILSLAB = "/sys/kernel/debug/failslab"
IFF_UP = 1


def write(path, value):
    with open(path, "w") as file:
        file.write(str(value))


def set_failslab(**settings):
    for name, value in settings.items():
        path = f"{FAILSLAB}/{name.replace('_', '-')}"
        with open(path) as old:
            defer(write, path, old.read())
        write(path, value)


@contextlib.contextmanager
def module_allocations_failing(percent, module="4rd"):
    """Fail some of the allocations that have the module's code on their stack."""
    with open("/proc/modules") as modules:
        fields = next(line.split() for line in modules if line.startswith(f"{module} "))
    start = int(fields[5], 16)
    with open("/proc/kallsyms") as symbols:
        end = max(int(line.split()[0], 16) for line in symbols
                  if line.endswith(f"[{module}]\n") and line.split()[1] in "tT")
    set_failslab(require_start=hex(start), require_end=hex(end + 4096), times=-1)
    write(f"{FAILSLAB}/probability", percent)
    try:
        yield
    finally:
        write(f"{FAILSLAB}/probability", 0)


def fail_nth(n, action):
    """Run action with its nth allocation failing.  Returns (its errno, whether it had one)."""
    fd, error = os.open("/proc/thread-self/fail-nth", os.O_RDWR), 0
    os.write(fd, b"%d" % n)
    try:
        action()
    except OSError as refusal:
        error = refusal.errno
    left = os.pread(fd, 16, 0)
    os.write(fd, b"0")
    os.close(fd)
    return error, int(left) == 0


class Admin:
    """Changes a link through netlink."""

    def __init__(self):
        self.ns = border()
        self.ns.ip("link add eth0 up type veth")
        self.link = Link(self.ns)

    def reconnect(self):
        """An answer that could not be allocated leaves a socket out of step."""
        self.rtnl, self.genl = Rtnl(self.ns), Genl(self.ns)

    def call(self, command, *attributes, **options):
        return self.genl.call(command, msg.ifindex(self.index), *attributes, **options)

    def set_up(self):
        self.rtnl.set_flags("4rd0", IFF_UP)

    def make(self, node, up=True):
        with contextlib.suppress(NetlinkError):
            self.rtnl.dellink("4rd0")
        if node:
            self.rtnl.newlink("4rd0", msg.for_newlink(node))
            self.index = self.link.index
        if node and up:
            self.set_up()

    def state(self):
        try:
            settings = self.rtnl.getlink("4rd0")
        except NetlinkError:
            return None
        self.index = self.link.index
        entries = sum(self.call(uapi.FOURRD_CMD_GET, flags=NLM_F_DUMP), [])
        return (settings, sorted(entry for entry in entries if entry[0] == uapi.FOURRD_A_RULE),
                self.rtnl.flags("4rd0") & IFF_UP)


def replace_in_parts(admin):
    admin.call(uapi.FOURRD_CMD_REPLACE, msg.OTHER_RULE, msg.MORE)
    admin.call(uapi.FOURRD_CMD_REPLACE, msg.for_replace("lw4o6-br"), u32(uapi.FOURRD_A_PART, 1))


def request(command, *attributes, **options):
    return lambda admin: admin.call(command, *attributes, **options)


SHARER = msg.binding("192.0.2.19/32", "2001:db8:14::1", msg.psid(1, 4))
MOVED = msg.binding("192.0.2.18/32", "2001:db8:14::1", msg.psid(1, 4))

# The name, how the link starts (a node and whether it is up), and the change.
CHANGES = (
    ("create", (None,), lambda s: s.rtnl.newlink("4rd0", msg.for_newlink("lw4o6-br"))),
    ("set up", ("mesh-ce", False), Admin.set_up),
    ("change", ("mesh-br",), lambda s: s.rtnl.newlink("4rd0", msg.for_newlink("mesh-ce"),
                                                      create=False)),
    ("replace in parts", ("map-t-ce",), replace_in_parts),
    ("add a rule", ("mesh-ce",), request(uapi.FOURRD_CMD_ADD, msg.OTHER_RULE)),
    ("remove a rule", ("mesh-br",), request(uapi.FOURRD_CMD_DEL, msg.CE_RULE)),
    ("add a binding", ("lw4o6-br",), request(uapi.FOURRD_CMD_ADD, SHARER)),
    ("move a binding", ("lw4o6-br",), request(uapi.FOURRD_CMD_ADD, MOVED, msg.DISPLACE)),
    ("flush", ("lw4o6-br",), request(uapi.FOURRD_CMD_FLUSH)),
    ("list", ("lw4o6-br",), request(uapi.FOURRD_CMD_GET, flags=NLM_F_DUMP)),
    ("read the counters", ("mesh-br",), request(uapi.FOURRD_CMD_GET_STATS)),
)


def states(admin, start, change):
    admin.reconnect()
    admin.make(*start)
    old = admin.state()
    change(admin)
    return old, admin.state()


def judge(admin, error, old, new, what):
    """ENOBUFS says that the request or its answer was lost, so either state may follow."""
    if error:
        admin.reconnect()
    allowed = [old, new] if error == errno.ENOBUFS else [old] if error else [new]
    state = admin.state()
    check(state in allowed, f"{what}, errno {error}, left {state}")
    return state


@cases(*CHANGES)
def each_allocation_of_a_change_may_fail(admin, _, start, change):
    old, new = states(admin, start, change)
    state, refusals = None, 0
    for n in itertools.count(1):
        if n == 1 or state != old:
            admin.make(*start)
        error, failed = fail_nth(n, lambda: change(admin))
        state = judge(admin, error, old, new, f"failing allocation {n}")
        refusals += bool(error)
        if not failed:
            break
    note(f"{n - 1} allocations, {refusals} refusals")
    check(refusals and not error, "it must fail with a fault, and succeed without")


@test
def many_allocations_of_a_change_may_fail(admin):
    """One failure is not enough to get past kvmalloc(), which tries again."""
    refusals = 0
    with module_allocations_failing(0):
        for name, start, change in CHANGES[1:]:
            old, new = states(admin, start, change)
            for percent in 10, 20, 30, 50, 70, 100:
                admin.make(*start)
                write(f"{FAILSLAB}/probability", percent)
                error, _ = fail_nth(0, lambda: change(admin))
                write(f"{FAILSLAB}/probability", 0)
                judge(admin, error, old, new, f"{name} with {percent}% failing")
                refusals += bool(error)
    check(refusals >= len(CHANGES), f"only {refusals} changes failed")


@cases("mesh-ce", "hub-br", "map-t-br", "siit-ce", "map-e-ce", "lw4o6-br")
def packets_are_counted_when_allocations_fail(_, node):
    target = Target()
    target.configure(node)
    with module_allocations_failing(20):
        for way in "entry", "exit":
            target.send(node, way, 400, 3000 if FULL else 1000)
    target.check_working(node)
    target.ns.ip("link set 4rd0 down")
    seen, drops = target.accounts(), target.link.drops()
    eq((seen["entry"], seen["exit"]), (seen["handed"], seen["taken"]), "packets counted")
    check(drops.get("entry_no_memory") and drops.get("exit_no_memory"), f"none failed: {drops}")


@test
def segmenting_may_fail_at_entry(_):
    rig, (whole, _) = Rig().use(RELAY), train(HOST, SHARED, 80, PORT_A, df=0)
    eq(send_gso(rig.forward, whole, count=10).counters, {"entry_packets": 10})
    with module_allocations_failing(100):
        result = send_gso(rig.forward, whole)
    eq((result.counters, result.ipv6), ({"entry_gso": 1}, []))


@test
def segmenting_may_fail_at_exit(_):
    target = Target()
    target.configure("mesh-br")
    with module_allocations_failing(50):
        target.send("mesh-br", "exit", 500, 2000, "offloaded")
    target.check_working("mesh-br")
    check(target.link.drops().get("exit_gso"), f"none failed: {target.link.drops()}")


@test
def a_6a44_relay_counts_what_it_cannot_allocate(_):
    rig, question = RelayRig(), datagram(N, Z, B, W, bytes(12) + b"12345678")
    lost, = rig.entry(data(NATIVE, host())).ipv4
    with module_allocations_failing(100, "6a44"):
        rig.expect(rig.wan.send, question, Outcome([], [], ["exit_bubbles", "entry_no_memory"]))
        rig.error(3, 1, lost, "exit_no_memory")
    rig.exit(question, "exit_bubbles")
    rig.error(3, 1, lost, "exit_errors")


def setup():
    set_failslab(verbose=0, ignore_gfp_wait="N")
    run("modprobe 4rd")
    return Admin()


main(setup)
