# SPDX-License-Identifier: GPL-2.0
"""Large configurations, memory, and more than one CPU."""

import os
import resource
import subprocess
import time

import cases
import nat64
from router import Router, fourrd
from lib.ktap import eq
from lib.link import TOOL
from lib.netlink import Genl, u32, uapi


def _kernel_bytes():
    """Slab and vmalloc memory, once deferred freeing has had its time."""
    time.sleep(5)
    with open("/proc/meminfo") as meminfo:
        return 1024 * sum(int(line.split()[1]) for line in meminfo
                          if line.startswith(("SUnreclaim:", "VmallocUsed:")))


def _cpu_nanoseconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return (usage.ru_utime + usage.ru_stime) * 1e9


def _load(file):
    """The cost of `up` and the memory that it takes, each for one rule or binding."""
    router, count = Router(), int(file.split("-")[1])
    with open(cases.path(file), "rb") as cached:
        cached.read()
    start = _cpu_nanoseconds()
    fourrd(router, file)
    figures = {f"load-{count}": (_cpu_nanoseconds() - start) / count}
    figures.update({f"{path}-{count}": router.cost(file, lists)
                    for path, lists in cases.CROSSING.items()})
    # What a flush gives back leaves out the routes, which are not the module's.
    genl, loaded = Genl(router), _kernel_bytes()
    genl.call(uapi.FOURRD_CMD_FLUSH, u32(uapi.FOURRD_A_IFINDEX, router.link.index))
    return {**figures, f"bytes-{count}": (loaded - _kernel_bytes()) / count}


def load_rules(small, large):
    return {**_load(small), **_load(large)}


load_bindings = load_rules


def memory_flows(few, all_customers):
    """By how many bytes the kernel grows when thirty times as many customers are active."""
    router, used = Router(), []
    fourrd(router, few)
    for file in few, all_customers:
        for lists in cases.CROSSING.values():
            router.run(router.generator(file, lists[:1], cases.FILES[file].flows, 1))
        used.append(_kernel_bytes())
    return {"growth": used[1] - used[0]}


def million(file):
    """One packet for each of a million customers."""
    router = Router()
    fourrd(router, file)
    return {"4to6": router.cost(file, cases.CROSSING["4to6"][:1], packets=1000000, rounds=1)}


def _idle(router):
    """What 500,000 idle sessions cost, and what it takes to list them."""
    def busy():
        with open("/proc/schedstat") as file:
            return sum(int(row.split()[7]) for row in file if row.startswith("cpu"))

    before, start = busy(), time.monotonic()
    time.sleep(240)
    idle = (busy() - before) / (time.monotonic() - start) / 1000
    with router:
        lister = subprocess.Popen([TOOL, "sessions"], stdout=subprocess.PIPE)
    lines, peak = 0, 0
    while data := lister.stdout.read(1 << 20):
        lines += data.count(b"\n")
        with open(f"/proc/{lister.pid}/status") as file:
            peak = max([peak, *(int(row.split()[1]) for row in file if row.startswith("VmHWM"))])
    eq((lister.wait(), lines >= 500000), (0, True), "all sessions are listed")
    return {"idle-cpu-ppm": idle, "listing-kilobytes": peak}


def subscribers():
    """A NAT64 with 100 subscribers and with 10,000, each with 50 sessions."""
    figures = {}
    for count in 100, 10000:
        router = nat64.start("nat64")
        empty = _kernel_bytes()
        nat64.send(router, nat64.sessions(count, range(1)))
        with_one = _kernel_bytes()
        nat64.send(router, nat64.sessions(count, range(1, 50)))
        session = (_kernel_bytes() - with_one) / (49 * count)
        figures.update({f"{key}-{count}": value
                        for key, value in nat64.costs(router, count).items()})
    eq(int(router.run("conntrack -C").stdout) >= 50 * count, True, "all sessions are held")
    return {**figures, **_idle(router), "session-bytes": session,
            "subscriber-bytes": (with_one - empty) / count - session}


def _packet_rate(router, file, sent, cpus):
    """Packets a second of real time, with a generator on each CPU."""
    packets, before, start = 40000, router.forwarded(), time.monotonic()
    generators = [router.spawn(["taskset", "-c", cpu,
                                *router.generator(file, [sent], packets, 1, number=cpu)])
                  for cpu in range(cpus)]
    eq([generator.wait() for generator in generators], [0] * cpus, "the generators' status")
    took = time.monotonic() - start
    eq(router.forwarded() - before, packets * cpus, "packets forwarded")
    return packets * cpus / took


def two_cpus(file):
    """How many times as fast two CPUs forward as one."""
    plain, border, figures = Router(inputs=2), Router(inputs=2), {}
    fourrd(border, file)
    for name, router, paths in ("routing", plain, cases.ROUTED), ("4rd", border, cases.CROSSING):
        for path, (sent, _) in paths.items():
            rates = [[_packet_rate(router, file, sent, cpus) for cpus in (1, 2)] for _ in range(3)]
            one, two = map(max, zip(*rates))
            figures[f"{name}-{path}"] = two / one
    return figures


def swap(file):
    """Replace the most rules, with one changed, under traffic in both directions."""
    router, changed = Router(inputs=2), "/run/changed.conf"
    fourrd(router, file)
    with open(cases.path(file)) as old, open(changed, "w") as new:
        new.write(old.read().replace("}", ", Yes}", 2).replace(", Yes}", "}", 1))
    generators = [router.spawn(router.generator(file, lists[:1], rounds=0, number=number))
                  for number, lists in enumerate(cases.CROSSING.values())]
    for path in changed, cases.path(file):
        router.link.tool(f"up {path} dev {router.link.dev}")
    for generator in generators:
        generator.terminate()
    sent = sum(int(generator.communicate()[0].split()[0]) for generator in generators)
    os.unlink(changed)
    return {"sent": sent, "lost": sent - router.forwarded()}
