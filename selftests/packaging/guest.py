#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Inside a VM that has no module yet: install what build.sh made, and use only that."""

import os
import sys

sys.path.insert(0, os.path.dirname(os.path.dirname(os.path.abspath(__file__))))

from lib.ktap import check, eq, main, test  # noqa: E402
from lib.link import TOP  # noqa: E402
from lib.netns import run  # noqa: E402
from lib.topology import BR_PREFIX, HOST, PREFIX_A, RULES, SHARED, Network  # noqa: E402
from lib.traffic import tcp_transfer  # noqa: E402


def use(prefix, unit):
    """Start a CE and a BR with the commands of the unit."""
    run(f"mount -t tmpfs none {TOP}/tools")
    del os.environ["IP_LIB_DIR"]
    os.chdir("/")
    eq(run(["systemd-analyze", "verify", "--man=no", "--recursive-errors=no", unit]).stderr, "")
    commands = {}
    for path in unit.replace("@", "-link@"), unit:
        with open(path, encoding="utf-8") as file:
            commands.update(line.strip().split("=", 1) for line in file if line.startswith("Exec"))

    modules = os.listdir(f"/lib/modules/{os.uname().release}/extra")
    run(["modprobe", "-a", *(name.split(".")[0] for name in modules)])
    run(["modprobe", "-r", *(name.split(".")[0] for name in sorted(modules, reverse=True))])

    net = Network()
    br, site = net.add_br(BR_PREFIX), net.add_site(PREFIX_A)
    for ns, name, text in (br, "br0", "role br"), (site.ce, "ce0", f"role ce\nprefix {PREFIX_A}"):
        with open(f"/etc/4rd/{name}.conf", "w", encoding="utf-8") as file:
            file.write(f"{text}\n{RULES}")
        said = ns.spawn(commands["ExecStart"].replace("%i", name)).stdout.readline()
        check("configured" in said or "warning" in said, said)
    eq(tcp_transfer(site.lan, net.host, HOST, 80)[0], SHARED)
    check(PREFIX_A in site.ce.run("ip -d link show ce0").stdout, "ip did not load the plugin")
    site.ce.run(commands["ExecStop"].lstrip("-").replace("%i", "ce0"))
    check("ce0" not in site.ce.ip("link show"), "the link is still there")

    site.ce.run("ip link add six type 6a44 retry 77")
    check("retry 77" in site.ce.run("ip -d link show six").stdout, "ip did not load link_6a44.so")

    for path in ("share/man/man8/ip-4rd.8", "share/man/man5/4rd.conf.5",
                 "share/bash-completion/completions/ip-4rd", "libexec/ip-4rd/dhcp-hook"):
        check(any(os.path.exists(f"{prefix}/{path}{end}") for end in ("", ".gz")), f"no {path}")


def shell(script):
    run(["sh", "-ec", script], cwd=f"{TOP}/build/packaging", timeout=600)


@test
def install():
    shell("tar -C root -c . | tar -C / -x --keep-directory-symlink; depmod")
    use("/usr/local", "/usr/local/lib/systemd/system/ip-4rd@.service")


@test
def packages():
    shell("""dpkg -i --no-triggers 4rd-tools_*.deb
             cp modules/* "/lib/modules/$(uname -r)/extra"; depmod""")
    use("/usr", "/lib/systemd/system/ip-4rd@.service")


if not os.environ.get("FOURRD_OUT"):
    sys.exit("This installs files: it is for the throw-away VM only.")
main()
