#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# needs: trixie
"""The units under the real systemd, which is process 1 of a container, with their sandbox.

The tests are the stages of one unit's life, and run in order.
"""

import os
import re
import shutil

from lib.daemons import WORK, Daemon, read, write
from lib.dhcp6 import Server, aftr_name, option, v6
from lib.ktap import TIMEOUT, check, eq, main, skip, stage, test, wait_for
from lib.uplink import BR, DNS, ENCAPSULATE, WAN_IID, Uplink, exists, prefix, private_system, shown
from lib.link import TOP, Link
from lib.manual import block
from lib.netns import need, run
from lib.rig_6a44 import RELAY
from lib.topology import HOST
from lib.traffic import stream, tcp_connect

SUBNET, UNITS, PREFIX = "2001:db8:12:3400", f"{WORK}/units", "/usr/local"
FILE = block("ce.md", "dhcp on") + "nat on\n"
BOOT = """mount -t cgroup2 none /sys/fs/cgroup
          mkdir -p /sys/fs/cgroup/test; echo $$ >/sys/fs/cgroup/test/cgroup.procs
          exec unshare --cgroup --pid --uts --kill-child --mount-proc sh -ec '
              umount /sys/fs/cgroup; mount -t cgroup2 none /sys/fs/cgroup
              exec /lib/systemd/systemd --unit=test.target --log-target=console'"""


def setup():
    if not os.environ.get("FOURRD_OUT"):
        skip("it starts systemd, which is for the throw-away VM only")
    need("/lib/systemd/systemd", "systemctl", "nft")
    private_system(PREFIX)
    run(["make", "-C", TOP, "-f", "install.mk", "-o", "tool", "install-tools", "DATA=",
         f"UNITDIR={UNITS}", f"DHCPCD_HOOKDIR={WORK}", f"DHCLIENT_HOOKDIR={WORK}"])
    for target in "test", "sysinit", "basic", "network":
        write(f"{UNITS}/{target}.target", "[Unit]\nDefaultDependencies=no\n")
    # Its reload once reloaded the links too.
    write(f"{UNITS}/nftables.service", """[Service]\nType=oneshot\nRemainAfterExit=yes
ExecStart=nft flush ruleset\nExecReload=nft flush ruleset\n""")
    # As Debian's is sandboxed.
    write(f"{UNITS}/dhcpcd.service", """[Service]\nType=oneshot\nProtectSystem=strict
ExecStart=mkdir /run/ip-4rd/wan\n""")
    # There is no journal, and systemd 257 would say so in the kernel's log.
    write("/etc/systemd/system.conf", "[Manager]\nDefaultStandardOutput=null\n")
    write("/etc/machine-id", "4d" * 16 + "\n")

    uplink = Uplink((SUBNET,), ())
    uplink.advertise(None, "")
    uplink.add_ce()
    uplink.serve_names(f"{BR} aftr.example.net")
    Server(uplink.router, "net0", SUBNET + "::/56").options = [aftr_name("aftr.example.net"),
                                                               option(23, v6(DNS))]
    uplink.br.up(f"{ENCAPSULATE}bind 192.0.0.2 {SUBNET}:{WAN_IID}")
    uplink.link = Link(uplink.ce, "ce0")
    uplink.systemd = Daemon(uplink.ce, "systemd", ["unshare", "-m", "sh", "-ec", BOOT], env={
        "PATH": os.environ["PATH"], "container": "test", "SYSTEMD_UNIT_PATH": UNITS,
        "SYSTEMD_GENERATOR_PATH": "/nowhere", "SYSTEMD_ENVIRONMENT_GENERATOR_PATH": "/nowhere"})
    wait_for(lambda: os.path.exists("/run/systemd/private"), uplink.systemd.log, 6 * TIMEOUT)
    parent = f"PPid:\t{uplink.systemd.process.pid}\n"
    uplink.init = next(pid for pid in os.listdir("/proc")
                       if pid.isdigit() and parent in read(f"/proc/{pid}/status"))
    return uplink


def inside(uplink, words, **options):
    return run(f"nsenter -t {uplink.init} -m -p -n {words}", **options)


def property_of(uplink, name, unit="ip-4rd@ce0"):
    return inside(uplink, f"systemctl show --value -p {name} {unit}").stdout.strip()


def log(uplink):
    return inside(uplink, "systemctl status ip-4rd@ce0", check=False).stdout


@test
def dhcpcds_hook_can_keep_its_lease(uplink):
    inside(uplink, "systemctl start dhcpcd")
    inside(uplink, "rmdir /run/ip-4rd/wan")


@stage
def it_starts_before_the_line_does(uplink):
    write("/etc/4rd/ce0.conf", FILE)
    inside(uplink, "systemctl start ip-4rd@ce0 nftables")
    uplink.advertise(prefix(SUBNET))
    uplink.has_ipv4(lambda: log(uplink), 15)
    wait_for(lambda: property_of(uplink, "StatusText") == "Running", lambda: log(uplink))
    check("service     ok" in inside(uplink, "ip-4rd status").stdout, "status misses the service")


@test
def it_runs_in_a_sandbox(uplink):
    pid = property_of(uplink, "MainPID")
    state = dict(re.findall(r"(\w+):\s*(.*)", inside(uplink, f"cat /proc/{pid}/status").stdout))
    net_admin_and_net_raw = f"{1 << 12 | 1 << 13:016x}"
    eq([state[key] for key in ("CapBnd", "NoNewPrivs", "Seccomp")],
       [net_admin_and_net_raw, "1", "2"])
    check("Read-only" in inside(uplink, f"touch /proc/{pid}/root/etc/4rd/new", check=False).stderr,
          "it could write to /etc")


@test
def a_connection_survives_a_restart_and_a_crash(uplink):
    client, server = tcp_connect(uplink.lan, uplink.host, HOST, 80)
    index = uplink.link.index
    inside(uplink, "systemctl restart ip-4rd@ce0")
    inside(uplink, "systemctl kill -s KILL ip-4rd@ce0")
    wait_for(lambda: property_of(uplink, "NRestarts") == "1" and
             property_of(uplink, "StatusText") == "Running", lambda: log(uplink))
    eq(uplink.link.index, index)
    stream(server, client, 5000)


@test
def reload_fails_on_a_wrong_file_and_takes_a_good_one(uplink):
    write("/etc/4rd/ce0.conf", FILE + "wrong\n")
    eq(inside(uplink, "systemctl reload ip-4rd@ce0", check=False).returncode, 1)
    write("/etc/4rd/ce0.conf", FILE + "tclass 8\n")
    inside(uplink, "systemctl reload ip-4rd@ce0")
    wait_for(lambda: shown(uplink.link)["tclass"] == 8, lambda: log(uplink))


@stage
def stop_removes_the_link(uplink):
    inside(uplink, "systemctl stop ip-4rd@ce0")
    wait_for(lambda: not exists(uplink.link), "the link to go")


@test
def a_clat_can_probe_from_the_sandbox(uplink):
    uplink.advertise(prefix(SUBNET) + "nat64prefix 64:ff9b::/96 { AdvValidLifetime 1800; };")
    shutil.copy(f"{TOP}/examples/clat-auto.conf", "/etc/4rd/clat.conf")
    inside(uplink, "systemctl start ip-4rd@clat")
    wait_for(lambda: property_of(uplink, "StatusText", "ip-4rd@clat") == "Running", "the CLAT")
    eq(shown(Link(uplink.ce, "clat"))["prefix64"], "64:ff9b::/96")


@test
def a_reload_of_nftables_leaves_a_brs_bindings(uplink):
    write("/etc/4rd/br0.conf", block("br.md", "mode encapsulate"))
    inside(uplink, "systemctl start ip-4rd@br0")
    br = Link(uplink.ce, "br0")
    for n in range(1, 6):
        br.tool(f"bind add dev br0 192.0.2.{n} 2001:db8::{n}")
    inside(uplink, "systemctl reload nftables")
    wait_for(lambda: "No jobs" in inside(uplink, "systemctl list-jobs").stdout,
             "the reloads to end")
    eq(shown(br)["binding_count"], 5)


@test
def a_6a44_file_needs_no_more_than_the_unit(uplink):
    run("modprobe -r 6a44")
    write("/etc/4rd/six.conf", RELAY)
    inside(uplink, "systemctl start ip-4rd@six")
    eq(property_of(uplink, "StatusText", "ip-4rd@six"), "Running")
    eq(shown(Link(uplink.ce, "six"))["role"], "relay")
    inside(uplink, "systemctl stop ip-4rd@six")
    wait_for(lambda: not exists(Link(uplink.ce, "six")), "the link to go")


@test
def the_manuals_lines_let_a_br_use_xdp(uplink):
    """Where the module has no BTF, the link has to work without."""
    os.makedirs(f"{UNITS}/ip-4rd@fast.service.d")
    write(f"{UNITS}/ip-4rd@fast.service.d/override.conf", block("br.md", "CAP_BPF"))
    write("/etc/4rd/fast.conf", read(f"{TOP}/examples/4rd-br.conf") + "xdp lan\n")
    inside(uplink, "systemctl daemon-reload")
    inside(uplink, "systemctl start ip-4rd@fast")
    eq(shown(Link(uplink.ce, "fast")).get("xdp"),
       ["lan"] if os.path.exists("/sys/kernel/btf/4rd") else None)


main(setup)
