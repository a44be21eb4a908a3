# SPDX-License-Identifier: GPL-2.0
"""The real systemd-networkd and NetworkManager, each in charge of a namespace's device "wan"."""

import os

from .daemons import WORK, Daemon, write
from .ktap import wait_for
from .netns import need
from .uplink import trixie

NETWORKD = "/lib/systemd/systemd-networkd"
# Either takes a read-only /sys to mean that there is no udev to wait for.
OWN_SYS = ["unshare", "-m", "sh", "-ec", """mount -t tmpfs none /sys; mount -t sysfs -o ro none /sys
           for dir in $0; do mkdir -p $dir; mount -t tmpfs -o mode=755 none $dir; done
           exec "$@" """]


class Networkd:
    name = "systemd-networkd"

    def __init__(self, ns, wan="DHCP=ipv4", lan=None):
        need(NETWORKD)
        os.makedirs("/run/systemd/network", exist_ok=True)
        for dev, lines in ("wan", f"IPv6AcceptRA=yes\n{wan}"), ("lan", lan):
            if lines:
                write(f"/run/systemd/network/00-{dev}.network",
                      f"[Match]\nName={dev}\n[Network]\n{lines}\n")
        write("/etc/machine-id", "4d" * 16 + "\n")
        self.daemon = Daemon(ns, "networkd", [*OWN_SYS, "/etc/systemd/network", NETWORKD],
                             env={**os.environ, "SYSTEMD_LOG_TARGET": "console"})

    def rejoin(self):
        """It starts afresh by itself when the carrier returns."""


class NetworkManager:
    name = "NetworkManager"

    def __init__(self, ns):
        self.ns, bus = ns, f"{WORK}/bus"
        self.env = {**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={bus}"}
        config = write(f"{WORK}/bus.conf", f"""<busconfig><listen>unix:path={bus}</listen>
            <policy context="default"><allow own="*"/><allow send_destination="*"/>
            <allow receive_sender="*"/></policy></busconfig>""")
        Daemon(ns, "dbus", f"dbus-daemon --nofork --config-file={config}")
        wait_for(lambda: os.path.exists(bus), "D-Bus to start")

        os.makedirs(f"{WORK}/connections", exist_ok=True)
        os.chmod(write(f"{WORK}/connections/line.nmconnection", """[connection]
id=line\ntype=ethernet\ninterface-name=wan\n[ipv4]\nmethod=auto\ndad-timeout=0
[ipv6]\nmethod=auto\n"""), 0o600)
        config = write(f"{WORK}/NetworkManager.conf", f"""[main]
plugins=keyfile\nauth-polkit=false\ndns=none\nno-auto-default=*\nhostname-mode=none
[keyfile]\npath={WORK}/connections\n[connectivity]\nenabled=false
[device]\nkeep-configuration=no\n""")
        self.daemon = Daemon(ns, "NetworkManager", [
            *OWN_SYS, "/var/lib/NetworkManager", *trixie("sbin/NetworkManager"), "--debug",
            f"--config={config}"], env=self.env)

    def rejoin(self):
        """As it does on another wireless network.  A short loss of carrier it would ride out."""
        self.ns.run([*trixie("bin/nmcli"), "--wait", "0", "connection", "up", "line"], env=self.env)
