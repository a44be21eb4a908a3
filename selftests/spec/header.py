#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs on: host
"""The netlink spec, as the kernel's ynl reads it, says what if_4rd.h says."""

import re

from common import SCHEMA, SPEC, ynl
from lib.ktap import check, eq, main, test
from lib.link import TOP
from lib.netlink import uapi

with open(f"{TOP}/include/uapi/linux/if_4rd.h", encoding="utf-8") as file:
    HEADER = file.read()
CODE = re.sub(r"/\*.*?\*/", "", HEADER, flags=re.S)


def c_name(*parts):
    return "".join(parts).upper().replace("-", "_")


def whole_sets(spec):
    return [group for group in spec.attr_sets.values() if not group.subset_of]


@test
def the_family(spec):
    eq(spec.name, re.search(r'FOURRD_GENL_NAME\s+"(.*)"', HEADER)[1])
    eq(spec["version"], uapi.FOURRD_GENL_VERSION)
    eq(list(spec.mcast_groups), re.findall(r'FOURRD_GENL_(?!NAME)\w+\s+"(.*?)"', CODE))


@test
def constants(spec):
    eq({c_name("fourrd-", item["name"]): item["value"]
        for item in spec["definitions"] if item["type"] == "const"},
       {name: getattr(uapi, name) for name in re.findall(r"#define (\w+)\s+\d", CODE)
        if name != "FOURRD_GENL_VERSION"})


@test
def every_enum_has_the_same_names_and_values(spec):
    groups = [(item, spec.consts[item["name"]].entries)
              for item in spec["definitions"] if item["type"] != "const"]
    groups += [(group.yaml, group.attrs) for group in whole_sets(spec)]
    groups += [(spec["operations"], spec.msgs)]
    got = {c_name(group["enum-name"]): {c_name(group["name-prefix"], name): member.value
                                        for name, member in members.items()}
           for group, members in groups}
    want = {c_name(enum): {name: getattr(uapi, name) for name in re.findall(r"\w+", body)
                           if not re.search("^__|_UNSPEC$", name)}
            for enum, body in re.findall(r"enum (\w+) {(.*?)}", CODE, flags=re.S)}
    eq(sorted(got), sorted(want), "the enums")
    for enum in want:
        eq(got[enum], want[enum], enum)


def described(attr):
    """An attribute's type, in the words of the header's comments."""
    if attr.get("checks", {}).get("exact-len") == 16:
        return "in6_addr"
    if attr.get("display-hint") == "ipv4-or-v6":
        return "4 or 16 bytes"
    if attr.get("byte-order") == "big-endian":
        return attr["type"].replace("u", "be")
    return attr["type"]


@test
def attributes_have_the_documented_types(spec):
    for group in whole_sets(spec):
        documented = None
        for attr in group.yaml["attributes"]:
            name = c_name(group.yaml["name-prefix"], attr["name"])
            if attr["type"] == "pad":
                check(name.endswith("_PAD"), f"{name} is no padding")
                continue
            comment = re.search(rf"(?:@{name}:|\b{name},\s*/\*) ((4 or 16 bytes|\w+).*)", HEADER)
            check(comment, f"the header gives no type for {name}")
            if not comment[1].startswith("the same"):
                documented = comment[2]
            eq(described(attr), documented, name)
            enum = re.search(r"enum fourrd_(\w+)", comment[1])
            if attr["type"] != "nest":
                eq(c_name(attr.get("enum", "")), c_name(enum[1] if enum else ""),
                   f"the enum of {name}")


# Reading the spec also checks it against the kernel's schema.
main(lambda: ynl.SpecFamily(SPEC, SCHEMA))
