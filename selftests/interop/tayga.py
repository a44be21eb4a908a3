#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Mode translate opposite Tayga."""

from lib.ktap import main
from lib.opposite import NODE, ROUTER, TAYGA, at_the_border, at_the_site, tayga
from lib.topology import BR_ADDRESS
from lib.workout import work_out


def setup():
    out, back = at_the_site(tayga, ["192.0.2.17", TAYGA, NODE, ROUTER],
                            ["192.0.0.8", TAYGA, "192.0.2.17"])
    return {"from Tayga": out, "to Tayga": back,
            "CLAT to Tayga": at_the_border(tayga, "192.0.2.1", ["192.0.0.8", TAYGA, BR_ADDRESS])}


work_out("from Tayga", "to Tayga", "CLAT to Tayga")

if __name__ == "__main__":
    main(setup)
