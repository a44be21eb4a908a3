# SPDX-License-Identifier: GPL-2.0
"""Many packets with one cause of drop, which must raise one counter and log nothing."""

import os
import re

from .ktap import defer, eq

COUNT = 1000


def kernel_log():
    """A function that returns what the kernel has logged since this call."""
    fd = os.open("/dev/kmsg", os.O_RDONLY | os.O_NONBLOCK)
    defer(os.close, fd)
    os.lseek(fd, 0, os.SEEK_END)

    def read():
        lines = []
        try:
            while True:
                lines.append(os.read(fd, 8192).decode())
        except BlockingIOError:
            return [line for line in lines if not re.search("hrtimer|clocksource", line)]
    return read


def noise(rig, counter, *packets):
    log, before = kernel_log(), rig.link.counters()
    send = rig.tap.send if counter.startswith("entry") else rig.wan.send
    raws = list(map(bytes, packets))
    for n in range(COUNT):
        send(raws[n % len(raws)])
    eq(rig.link.wait(before, COUNT), {counter: COUNT})
    eq(rig.wan.drain() + rig.tap.drain(), [], "packets that got through")
    eq(log(), [], "the kernel's log")
