# SPDX-License-Identifier: GPL-2.0
"""Running real daemons without touching the machine's files."""

import ctypes
import json
import os
import re
import signal

from .ktap import TIMEOUT, check, defer, skip, wait_for
from .netns import run

CLONE_NEWNS = 0x20000
WORK = "/run/4rd-test"


def private_files(*empty):
    """Give this process an /etc and a /run of its own, and empty these directories."""
    if os.geteuid():
        skip("needs root")
    check(not ctypes.CDLL(None).unshare(CLONE_NEWNS), "cannot make a mount namespace")
    run(["sh", "-ec", f"""mount --make-rprivate /
        mount -t tmpfs -o mode=755 none /run
        mkdir -p {WORK}/upper {WORK}/work
        mount -t overlay -o lowerdir=/etc,upperdir={WORK}/upper,workdir={WORK}/work none /etc
        for dir; do mount -t tmpfs -o mode=755 none "$dir"; done
        """, "sh", *empty])


def write(path, text):
    with open(path, "w", encoding="utf-8") as file:
        file.write(text)
    return path


def read(path):
    """A file's text; none if it is not there."""
    try:
        with open(path, encoding="utf-8", errors="replace") as file:
            return file.read()
    except FileNotFoundError:
        return ""


class Daemon:
    """A process whose output goes to a log.  It has a process group to itself."""

    def __init__(self, ns, name, cmd, **popen):
        self.path = f"{WORK}/{name}.log"
        with open(self.path, "a", encoding="utf-8") as log:
            self.process = ns.spawn(cmd, stdout=log, start_new_session=True, **popen)
        defer(self.stop)

    def log(self):
        return read(self.path)

    def wait(self, words, since=0):
        """Wait until the log, from offset since on, has these words."""
        wait_for(lambda: words in self.log()[since:],
                 lambda: f"{words!r} in {self.path}:\n{self.log()[-3000:]}", 6 * TIMEOUT)

    def sleeps_through(self, action):
        """Whether the process is never woken while action() runs."""
        def switches():
            return re.findall(r"ctxt_switches:.*", read(f"/proc/{self.process.pid}/status"))

        before = switches()
        action()
        return self.process.poll() is None and switches() == before

    def stop(self):
        if self.process.returncode is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()


class Kea:
    """A DHCPv6 server, which starts with its first configuration."""

    def __init__(self, ns):
        self.ns, self.daemon = ns, None

    def serve(self, subnets, **more):
        config = {"interfaces-config": {"interfaces": [net["interface"] for net in subnets]},
                  "server-id": {"type": "EN", "identifier": "04", "persist": False},
                  "lease-database": {"type": "memfile", "persist": False},
                  "loggers": [{"name": "kea-dhcp6", "severity": "INFO",
                               "output_options": [{"output": "stdout"}]}],
                  "subnet6": subnets, **more}
        path, since = write(f"{WORK}/kea.json", json.dumps({"Dhcp6": config})), 0
        if self.daemon:
            since = len(self.daemon.log())
            self.daemon.process.send_signal(signal.SIGHUP)
            self.daemon.wait("DHCP6_DYNAMIC_RECONFIGURATION_SUCCESS", since)
        else:
            self.daemon = Daemon(self.ns, "kea", ["kea-dhcp6", "-c", path], env={
                **os.environ, "KEA_PIDFILE_DIR": WORK, "KEA_LOCKFILE_DIR": "none"})
            self.daemon.wait("DHCP6_STARTED")
