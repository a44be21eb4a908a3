# SPDX-License-Identifier: GPL-2.0
"""Where a packet's instructions go, from the samples that the guest took."""

import bisect
from collections import Counter

from lib.netns import run


def _read_symbols(path):
    with open(path) as file:
        rows = sorted((int(address, 16), " ".join(name))
                      for address, kind, *name in map(str.split, file) if kind in "tT")
    return [(0, "(user space)"), *rows]


def _shares(path, symbols):
    addresses = run(["perf", "script", "-f", "-F", "ip", "-i", path]).stdout.split()
    return Counter(symbols[bisect.bisect(symbols, (int(address, 16) + 1,)) - 1][1]
                   for address in addresses)


def show(out, name, path, cost):
    """Share cost among functions by their samples, less those of the generator alone."""
    symbols = _read_symbols(f"{out}/kallsyms")
    samples = _shares(f"{out}/{name}.{path}.all", symbols)
    samples.subtract(_shares(f"{out}/{name}.{path}.own", symbols))
    each = cost / samples.total()
    print(f"\n{name}, {path}: {cost:.0f} instructions a packet")
    for function, count in samples.most_common():
        if abs(count * each) >= 8:
            print(f"{count * each:7.0f}  {function}")
