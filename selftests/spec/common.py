# SPDX-License-Identifier: GPL-2.0
"""The netlink spec, and the kernel's ynl that reads it."""

import importlib
import sys

from lib.ktap import skip
from lib.link import TOP
from lib.netns import run

SPEC = f"{TOP}/Documentation/netlink/4rd.yaml"
SOURCE = run([f"{TOP}/selftests/vm/fetch-source", "latest"], timeout=900).stdout.strip()
SCHEMA = f"{SOURCE}/Documentation/netlink/genetlink-legacy.yaml"
CLIENT = f"{SOURCE}/tools/net/ynl/pyynl/cli.py"

sys.path.append(f"{SOURCE}/tools/net/ynl")
try:
    ynl = importlib.import_module("pyynl.lib")
    # ynl imports this only when it checks a spec.
    importlib.import_module("jsonschema")
except ModuleNotFoundError as error:
    skip(f"Python's module {error.name} is missing")
