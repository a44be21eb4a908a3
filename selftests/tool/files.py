#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs on: host
"""Files as people save them, wrong files, and the limits on size."""

import glob
import json
import os
import random
import re
import tempfile

from common import C1_CE, C1_RULES, HERE
from lib.ktap import cases, check, eq, main, test
from lib.link import TOP
from lib.tool import as_json, output, refused, tool

CLEAN = "pmtu 1500\ntclass 0x48\nroute 10.0.0.0/8\n" + C1_CE.replace("/37}", "/37, Yes}")
COMMENTED = "".join(f"{line} # é, ß and 網 {{\n" for line in CLEAN.splitlines())
BR = "role br\n" + C1_RULES
MAP_E = "mode encapsulate\nrole br\nlocal 2001:db8::1\n"
B4 = "mode encapsulate\nrole ce\n"
CLAT = "mode translate\nrole ce\nprefix64 auto\nmap 192.0.0.2 auto\n"


@test
def clean_file_is_read_right():
    read = as_json("check -", CLEAN)
    eq([read[key] for key in ("mode", "role", "prefix", "pmtu", "tclass", "routes")],
       ["4rd", "ce", "2001:db8:bbb:bb00::/56", 1500, 0x48, ["10.0.0.0/8"]])
    eq([list(rule.values())[1:] for rule in read["rules"]],
       [["192.8.0.0/15", 19, "2001:db8::/37", True],
        ["192.4.0.0/16", 18, "2001:db8:800::/38", False],
        ["192.2.0.0/16", 18, "2001:db8:c00::/38", False],
        ["0.0.0.0/0", 32, "2001:db8:0:1:300::/80", False]])


@cases(("UTF-8 with a mark", CLEAN.encode("utf-8-sig")),
       ("two files with marks, joined", CLEAN.replace("\nrole", "\n\ufeffrole").encode()),
       ("CRLF", CLEAN.replace("\n", "\r\n").encode()),
       ("CR", CLEAN.replace("\n", "\r").encode()),
       ("a final control-Z", CLEAN.encode() + b"\x1a"),
       *((f"{code} {how}", (mark + COMMENTED.replace("\n", "\r\n")).encode(code))
         for code in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
         for how, mark in (("with a mark", "\ufeff"), ("without one", ""))),
       ("UTF-16 whose comment holds the byte of a newline",
        (CLEAN + "# \u010a \u0a0d x").encode("utf-16")),
       ("tabs", CLEAN.replace(" ", "\t").replace("\n", "\t\n\t").encode()),
       *((f"no-break spaces in {code}", CLEAN.replace(" ", "\xa0").encode(code))
         for code in ("utf-8", "latin-1", "utf-16")),
       ("narrow and wide spaces", CLEAN.replace(" ", "\u202f\u3000\u200b").encode()),
       ("upper case", CLEAN.upper().encode()),
       ("title case", CLEAN.title().encode()),
       ("blank lines", ("\n \n" + CLEAN.replace("\n", "\n\n\xa0\n")).encode()),
       *((f"comments in {code}", COMMENTED.encode(code, "replace"))
         for code in ("utf-8", "cp1252", "shift_jis", "gb18030", "cp437")),
       ("any bytes in a comment",
        CLEAN.encode() + b"#" + bytes(set(range(256)) - set(b"\r\n"))),
       ("the longest line", CLEAN.replace("role ce", "role".ljust(1022) + "ce").encode()),
       ("a long comment", (CLEAN + "#" + "x" * 100000).encode()),
       ("a comment with no space before it", CLEAN.replace("\n", "#\n").encode()),
       ("no final newline", CLEAN.rstrip().encode()),
       ("settings last", (CLEAN[CLEAN.index("{"):] + CLEAN[:CLEAN.index("{")]).encode()),
       ("rules without spaces", CLEAN.replace(", ", ",").encode()),
       ("rules with more spaces", CLEAN.replace(",", " ,").replace("{", "{ ").encode()),
       ("rules as on the command line",
        CLEAN.replace("{", "rule ").replace(",", "").replace("}", "").encode()),
       ("a fourth field of No", CLEAN.replace("/38}", "/38, No}").encode()),
       ("other spellings", CLEAN.replace("0x48", "72").replace("db8::", "0db8:0::").encode()))
def same_result(_, data):
    eq(as_json("check -", data), as_json("check -", CLEAN))


@cases(("an unknown word", BR + "pmut 1500", 6, 'unknown word "pmut"'),
       ("key=value", "role=br", 1, 'unknown word "role=br"'),
       ("a missing value", BR + "pmtu", 6, "pmtu: the value is missing"),
       ("two settings on a line", "role br pmtu 1500", 1, 'unexpected "pmtu"'),
       ("a setting twice", BR + "\nrole ce", 7, "already given on line 1"),
       ("nat twice", C1_CE + "nat on\nnat off", 8, "already given on line 7"),
       ("a bad choice", "role router", 1, "not none, ce, br or nat"),
       ("a small pmtu", "pmtu 1279", 1, "1280 to 65535"),
       ("a pmtu that wraps round", "pmtu 4294968796", 1, "1280 to 65535"),
       ("a negative number", "icmp-rate -1", 1, "not a number"),
       ("a number with a unit", "pmtu 1500b", 1, "not a number"),
       ("a thousands separator", "pmtu 1,500", 1, "not a number"),
       ("what may be octal", "tclass 010", 1, "leading zeros"),
       ("a class of 256", "tclass 256", 1, "0 to 255"),
       ("a prefix without length", "prefix 2001:db8::", 1, "/LENGTH"),
       ("a prefix of zeros", "prefix ::/0", 1, "all zeros"),
       ("IPv4 host bits", "{192.4.0.1/16, 18, 2001:db8::/38}", 1, "give 192.4.0.0/16"),
       ("IPv6 host bits", "{192.4.0.0/16, 18, 2001:db8:1::/38}", 1, "give 2001:db8::/38"),
       ("host bits in prefix", "prefix 2001:db8::1/56", 1, "host bits"),
       ("host bits in route", "route 10.1.0.0/8", 1, "host bits"),
       ("a short IPv4 address", "route 10.1/16", 1, "not an IPv4 prefix"),
       ("zeros in an IPv4 address", "route 010.0.0.0/8", 1, "not an IPv4 prefix"),
       ("/33", "{192.4.0.0/33, 0, 2001:db8::/38}", 1, "not an IPv4 prefix"),
       ("/129", "{192.4.0.0/16, 0, 2001:db8::/129}", 1, "not an IPv6 prefix"),
       ("EA 255", "{192.4.0.0/16, 255, 2001:db8::/38}", 1, "EA-bits length"),
       ("fields swapped", "{2001:db8::/38, 18, 192.4.0.0/16}", 1, "not an IPv4 prefix"),
       ("a field missing", "{192.4.0.0/16, 18}", 1, "IPv6 prefix is missing"),
       ("an empty field", "{192.4.0.0/16, , 2001:db8::/38}", 1, "EA-bits length is missing"),
       ("no closing brace", "{192.4.0.0/16, 18, 2001:db8::/38", 1, "closing brace"),
       ("an unknown field", "{192.4.0.0/16, 18, 2001:db8::/38, Ja}", 1, '"Ja"'),
       ("Yes and No", "{192.4.0.0/16, 18, 2001:db8::/38, Yes, No}", 1, "contradicts"),
       ("a rule twice", BR + C1_RULES.splitlines()[1], 6, "the other is on line 3"),
       ("one IPv4 prefix twice", BR + "{192.4.0.0/16, 16, 2001:db9::/40}", 6, "same IPv4"),
       ("one IPv6 prefix twice", BR + "{10.0.0.0/16, 18, 2001:db8:800::/38}", 6, "same IPv6"),
       ("two BR rules", BR + "{0.0.0.0/0, 32, 2001:db8:0:2:300::/80}", 6, "on line 5"),
       ("appendix E's long rule", BR + "{10.0.0.0/16, 24, 2001:db9::/80}", 6, "exceeds 64"),
       ("a prefix outside the rules", C1_CE.replace(":db8:bbb", ":db9:bbb"), 2, "no rule"),
       ("a prefix on a BR", BR + "prefix 2001:db8::/56", 6, "for a CE"),
       ("a setting of another mode", BR + "prefix64 64:ff9b::/96", 6, "mode translate"),
       ("a map in mode 4rd", BR + "map 10.0.0.1 2001:db9::1", 6, "mode translate"),
       ("a binding in mode 4rd", BR + "bind 10.0.0.1 2001:db9::1", 6, "mode encapsulate"),
       ("a binding with one side", MAP_E + "bind 10.0.0.1", 4, "IPv6 side is missing"),
       ("a binding to a prefix", MAP_E + "bind 10.0.0.1 2001:db9::/64", 4, "one IPv6 address"),
       ("a PSID without length", MAP_E + "bind 10.0.0.1 2001:db9::1 psid 5", 4, "52/8"),
       ("a PSID too large", MAP_E + "bind 10.0.0.1 2001:db9::1 psid 4/2", 4, "does not fit"),
       ("an address bound twice", MAP_E + "bind 10.0.0.1 2001:db9::1\nbind 10.0.0.2 2001:db9::2\n"
        "bind 10.0.0.1 2001:db9::3", 6, "the other is on line 4"),
       ("a port set bound twice", MAP_E + "bind 10.0.0.1 2001:db9::1 psid 1/2\n"
        "bind 10.0.0.1 2001:db9::2 psid 1/2 offset 0", 5, "the other is on line 4"),
       ("an address both whole and shared", MAP_E + "bind 10.0.0.1 2001:db9::1 psid 1/2\n"
        "bind 10.0.0.1 2001:db9::2", 5, "both whole and by port set"),
       ("port sets of two shapes", MAP_E + "bind 10.0.0.1 2001:db9::1 psid 2/3\n"
        "bind 10.0.0.1 2001:db9::2 psid 1/2", 5, "differ in PSID length"),
       ("a CE with two BRs", B4 + "remote 2001:db8::1\nbind 0.0.0.0/0 2001:db8::2", 4, "one BR"),
       ("a CE with two addresses", B4 + "ipv4 10.0.0.1\nbind 10.0.0.2 2001:db8::2", 4,
        "one binding"),
       ("metric twice", "metric 1\nmetric 2", 2, "already given on line 1"),
       ("a metric that wraps round", "metric 4294967296", 1, "0 to 4294967295"),
       ("a table by name", "table main", 1, "not a number"),
       ("the local table", "table 255", 1, "own addresses"),
       ("a table in a VRF", "vrf blue\ntable 10", 2, "remove table or vrf"),
       ("a VRF beside a table", "table 10\nvrf blue", 2, "remove table or vrf"),
       ("a bad VRF", "vrf a/b", 1, "not a link name"),
       ("an IPv4 address as remote", "remote 192.0.2.1", 1, "not an IPv6 address or a host name"),
       ("a URL as remote", "remote http://aftr.example.net", 1, "not an IPv6 address"),
       ("an empty label", "remote aftr..example.net", 1, "or a host name"),
       ("a long label", f"remote {'a' * 64}.net", 1, "or a host name"),
       ("a long name", f"remote {'a.' * 126}net", 1, "or a host name"),
       ("remote auto", "remote auto", 1, "dhcp on"),
       ("auto and a value", "local auto\nlocal 2001:db8::1", 2, "already given"),
       ("auto on a BR", "mode encapsulate\nrole br\nlocal auto", 2, "local auto needs role ce"),
       ("dhcp on a BR", "role br\ndhcp on", 1, "dhcp on needs role ce"),
       ("auto in another mode", C1_CE + "prefix64 auto", 7, "mode translate"),
       ("auto for a prefix of IPv4", "map 192.0.0.0/29 auto", 1, "one IPv4 address"),
       ("auto among maps", CLAT + "map 10.0.0.1 2001:db8::1", 4, "stands alone"),
       ("a typographic dash", "hub\u2013and\u2013spoke on", 1, "U+2013 in column 4"),
       ("a Cyrillic letter", "role \u0441e", 1, "U+0441"),
       ("a byte of a code page", b"\nr\xf4le ce", 2, "0xf4 in column 2"),
       ("a null byte", b"role br\npmtu 1500\x00 0", 2, "control character"),
       ("a program", b"\x7fELF\x02\x01", 1, "is this a text file?"),
       ("CRLF, counted once", b"\r\n\r\nwrong\r\n", 3, "unknown word"),
       ("UTF-16, counted by line", "\r\n\r\nwrong".encode("utf-16"), 3, "unknown word"),
       ("a long line", "\nrole" + " " * 1021, 2, "limit of 1024"))
def wrong_line(_, text, line, cause):
    refused("check -", text, f"<stdin>:{line}: ", cause)


@cases(("nothing", "", "role is missing"),
       ("no BR rule", "role br", "BR rule is missing"),
       ("no prefix", "role ce\n" + C1_RULES, "prefix is missing"),
       ("UTF-16 cut short", CLEAN.encode("utf-16")[:-1], "mid-character"))
def wrong_file(_, text, cause):
    refused("check -", text, "<stdin>: ", cause)


@cases(*((name, more) for names, more in (
    ("map-e MAPE", "{192.0.2.0/24, 16, 2001:db8::/40}"),
    ("map-t", "{10.0.0.0/8, 24, 2001:db8::/32}"),
    ("ds-lite DS_Lite lw4o6 clat 464XLAT", "")) for name in names.split()))
def the_lines_are_told_for_mode(name, rules):
    """They make a valid file, once the provider's values are in."""
    said = refused("check -", f"mode {name}", ":1: ", "is not a mode")
    text = "\n".join(re.findall(r'"([^"]+)"', said)[1:]) + "\n" + rules
    for word, value in (("BR", "2001:db8:ffff::1"), ("AFTR", "aftr.example.net"),
                        ("DMR", "2001:db9::/64"), ("ADDR4", "192.0.2.1"), ("N/LEN", "5/6")):
        text = text.replace(word, value)
    output("check -", text)


@test
def what_the_network_gives_cannot_be_calculated():
    auto = C1_CE.replace("2001:db8:bbb:bb00::/56", "auto")
    refused("calc -", auto, "prefix auto depends on the network")
    refused("calc - 192.0.0.2", CLAT, "depends on the network")
    eq(as_json("calc - 192.4.238.238:7777", auto)["prefix"], "2001:db8:bbb:bb00::/56")


@test
def every_file_in_the_ce_guide_is_valid():
    with open(f"{TOP}/Documentation/ce.md", encoding="utf-8") as page:
        files = [text for text in page.read().split("```")[1::2]
                 if re.search("^(role|dhcp) ", text, re.M)]
    eq(len(files), 5)
    for text in files:
        output("check -", text)
    eq(as_json("check -", files[1]), as_json(f"check {TOP}/examples/clat-auto.conf"))


@test
def messages_name_the_file():
    with tempfile.TemporaryDirectory() as folder:
        path = folder + "/my file.conf"
        refused(["check", path], "", f"{path}: ", "No such file")
        refused(["check", folder], "", f"{folder}: ", "Is a directory")
        with open(path, "w") as file:
            file.write("\nwrong\n")
        refused(["check", path], "", f"{path}:2: ")
    refused("check no-such-link", "", "/etc/4rd/no-such-link.conf: ")


@cases("eth0;reboot", '"eth0"', "$(id)", "a/b", "-x", "x" * 16)
def names_are_only_values(name):
    refused("check -", f"{C1_CE}underlay {name}", ":7: ", "not a link name")
    refused(["calc", "-", "nat", "dev", name], C1_CE, "not a link name")
    refused(["up", "-", "dev", name], "", "not a link name")


@test
def control_characters_are_not_echoed():
    check("\x1b" not in refused(["calc", "-", "\x1b[2J"], BR, r"\x1b[2J"), "it was echoed")


@test
def long_prefix_draws_a_warning():
    inside = C1_CE.replace("bb00::/56", "bb00::/60")
    eq(output("check -", inside), "<stdin>: valid\n")
    done = tool("check -", inside.replace("bb00::/60", "bb10::/60"))
    eq(done.returncode, 0)
    check(done.stderr.startswith("<stdin>:2: warning: ") and "outside" in done.stderr, done.stderr)


@test
def rule_limit():
    rules = [f"{{10.{n >> 8}.{n & 255}.0/24, 8, 2001:db8:{n:x}::/48}}\n" for n in range(65536)]
    head = "role br\n{0.0.0.0/0, 32, 2001:db9:0:1:300::/80}\n"
    eq(len(as_json("check -", head + "".join(rules[1:]))["rules"]), 65536)
    # What follows the line that passes the limit is not read.
    refused("check -", head + "".join(rules) + "wrong", ":65538: ", "at most 65536")


@test
def binding_limit():
    limit = 1 << 21
    lines = "".join(f"bind 10.{n >> 16}.{n >> 8 & 255}.{n & 255} 2001:db9::1\n"
                    for n in range(limit))
    output("check -", MAP_E + lines)
    refused("check -", MAP_E + lines + "bind 11.0.0.0 2001:db9::1", f":{limit + 4}: ",
            f"at most {limit}")


@test
def size_limit():
    with tempfile.NamedTemporaryFile() as file:
        file.truncate(1 << 40)
        refused(["check", file.name], "", "limit of 256 MiB")
    refused("check /dev/zero", "", "limit of 256 MiB")


@test
def damaged_files_never_crash():
    rng = random.Random(7600)
    for _ in range(200):
        data = bytearray(CLEAN.encode(rng.choice(["utf-8", "utf-16"])))
        for _ in range(rng.randint(1, 3)):
            data[rng.randrange(len(data))] = rng.randrange(256)
        done = tool("check -", bytes(data[:rng.randint(len(data) // 2, len(data))]))
        check(done.returncode == 0 or done.returncode == 1 and done.stderr.startswith("<stdin>:"),
              f"{data}: {done}")


@cases(*sorted(os.path.basename(path) for path in glob.glob(HERE + "/format-1/*.conf")))
def format_1_keeps_opening(name):
    """A release may add keys, but may not change or drop one."""
    path = f"{HERE}/format-1/{name}"
    read = json.loads(output(["-j", "check", path]))
    with open(path.replace(".conf", ".json")) as file:
        want = json.load(file)
    eq({key: read.get(key) for key in want}, want)


main()
