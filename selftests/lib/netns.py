# SPDX-License-Identifier: GPL-2.0
"""Network namespaces that one process enters and leaves, and commands in them."""

import ctypes
import fcntl
import functools
import itertools
import os
import shlex
import socket
import subprocess

from .ktap import TIMEOUT, Failure, defer, skip

CLONE_NEWNET = 0x40000000

_libc = ctypes.CDLL(None, use_errno=True)
_indexes = itertools.count(1000)


def _call(fn, *args):
    if fn(*args):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def _current():
    return os.open("/proc/thread-self/ns/net", os.O_RDONLY)


@functools.cache
def need(*programs):
    """Skip the test unless these are installed.  run() and spawn() do so for what they start."""
    for program in programs:
        if not any(os.access(os.path.join(folder, program), os.X_OK)
                   for folder in os.get_exec_path()):
            skip(f"{program} is missing")


def _argv(cmd):
    words = shlex.split(cmd) if isinstance(cmd, str) else [str(word) for word in cmd]
    need(words[0])
    return words


def run(cmd, stdin=None, check=True, timeout=6 * TIMEOUT, **popen):
    """Run a command, given as a list or as words, and capture its output.

    The output is text unless stdin is bytes.
    """
    done = subprocess.run(_argv(cmd), input=stdin or "", capture_output=True, timeout=timeout,
                          text=not (stdin and isinstance(stdin, bytes)), **popen)
    if check and done.returncode:
        raise Failure(f"{cmd}: exit status {done.returncode}\n{done.stdout}{done.stderr}")
    return done


def _stop(process):
    process.kill()
    process.wait()


class Namespace:
    """A namespace without a name, which ends with the test that made it.

    Inside `with ns:` the thread, its new sockets and its children are in it.
    Addresses are usable at once, since duplicate address detection is off.
    """

    def __init__(self):
        if os.geteuid():
            skip("needs root")
        self._outer = [_current()]
        _call(_libc.unshare, CLONE_NEWNET)
        self.fd = _current()
        self.__exit__()
        self.path = f"/proc/{os.getpid()}/fd/{self.fd}"
        defer(self.close)
        self.sysctl({"ipv6/conf/default/accept_dad": 0, "ipv6/conf/all/accept_dad": 0,
                     "ipv6/conf/default/router_solicitations": 0,
                     "ipv4/conf/default/rp_filter": 0, "ipv4/conf/all/rp_filter": 0,
                     "ipv4/ip_forward": 0, "ipv4/icmp_ratemask": 0, "ipv6/icmp/ratelimit": 0})
        self._loopback_up()

    def _loopback_up(self):
        siocsifflags, iff_up = 0x8914, 1
        with self, socket.socket(type=socket.SOCK_DGRAM) as sock:
            fcntl.ioctl(sock, siocsifflags, b"lo".ljust(16, b"\0") +
                        bytes(ctypes.c_short(iff_up)).ljust(24, b"\0"))

    def __enter__(self):
        self._outer.append(_current())
        _call(_libc.setns, self.fd, CLONE_NEWNET)
        return self

    def __exit__(self, *_):
        outer = self._outer.pop()
        _call(_libc.setns, outer, CLONE_NEWNET)
        os.close(outer)

    def close(self):
        """Let go of the namespace.  It lives on while a socket or process is in it."""
        if self.fd is not None:
            os.close(self.fd)
            self.fd = None

    def run(self, cmd, stdin=None, **options):
        with self:
            return run(cmd, stdin, **options)

    def spawn(self, cmd, **popen):
        """Start a command that is killed when the test ends.  Its output is piped."""
        popen = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE,
                 "stderr": subprocess.STDOUT, "text": True, **popen}
        with self:
            process = subprocess.Popen(_argv(cmd), **popen)
        defer(_stop, process)
        return process

    def ip(self, lines):
        """Run ip commands, one a line, in a single process; return their output."""
        return self.run("ip -batch -", lines + "\n").stdout

    def nft(self, text):
        return self.run("nft -f -", text + "\n").stdout

    def sysctl(self, settings):
        """Write files below /proc/sys/net, and return what they held."""
        old = {}
        with self:
            for name, value in settings.items():
                with open("/proc/sys/net/" + name, "rb+", buffering=0) as file:
                    old[name] = file.read(256).decode().strip()
                    os.pwrite(file.fileno(), f"{value}\n".encode(), 0)
        return old

    def sysctl_for_test(self, settings):
        """The same, until the test ends."""
        defer(self.sysctl, self.sysctl(settings))

    def nft_for_test(self, family, chains):
        """Add a table that holds these chains, until the test ends."""
        self.nft(f"table {family} test {{\n{chains}\n}}")
        defer(self.nft, f"delete table {family} test")

    def socket(self, family=socket.AF_INET, kind=socket.SOCK_DGRAM, proto=0):
        """A socket that times out, and is closed when the test ends."""
        with self:
            sock = socket.socket(family, kind, proto)
        sock.settimeout(TIMEOUT)
        defer(sock.close)
        return sock

    def packets(self, dev):
        """How many a device has received, and how many it has sent."""
        with self, open("/proc/thread-self/net/dev") as table:
            fields = next(row for row in map(str.split, table) if row[0] == f"{dev}:")
        return int(fields[2]), int(fields[10])

    def index(self, dev):
        with self:
            return socket.if_nametoindex(dev)


def veth_command(dev, peer_ns, peer, mtu=1500):
    """The ip command for a veth pair, which is left down.

    The ends get different indexes, or the kernel could take a second to notice
    their carrier.
    """
    return (f"link add {dev} index {next(_indexes)} mtu {mtu} type veth "
            f"peer name {peer} index {next(_indexes)} mtu {mtu} netns {peer_ns.path}")


def veth(ns, dev, peer_ns, peer, mtu=1500):
    """Join two namespaces by a veth pair that is up."""
    ns.ip(f"{veth_command(dev, peer_ns, peer, mtu)}\nlink set {dev} up")
    peer_ns.ip(f"link set {peer} up")
