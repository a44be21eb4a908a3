#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs on: host
"""The command line, help, completion, and that the manual keeps up with them."""

import os
import re
import subprocess

from common import C1_CE
from lib.ktap import cases, check, eq, main, test
from lib.link import TOOL, TOP
from lib.netns import run
from lib.tool import as_json, output, refused, tool

COMMANDS = ("up run down show status monitor stats blocks set rule map bind calc check plan "
            "dhcp").split()


def read(path):
    with open(os.path.join(TOP, path)) as file:
        return file.read().replace(r"\-", "-")


def setting_words():
    return re.findall(r'SETTING\("([^"]+)"', read("tools/ip-4rd/file/setting.c"))


def file_words():
    words = re.findall(r'\{ "([^"]+)", parse_', read("tools/ip-4rd/file/parse.c"))
    check("route" in words, "the table of words was not found")
    cgn = re.findall(r'_A_\w+\] = "([^"]+)"', read("tools/ip-4rd/file/cgn.c"))
    return setting_words() + words + cgn


@test
def main_help():
    text = output("help")
    eq({output(word) for word in ("-h", "--help")}, {text})
    for command in COMMANDS:
        check(re.search(rf"\b{command}\b", text), f"{command} is missing")
    done = tool("")
    eq((done.returncode, done.stdout, done.stderr), (2, "", text))


@cases(*COMMANDS)
def help_of(command):
    text = output(f"{command} help")
    check(re.match(rf"Usage: ip-4rd (\[ -j \] )?{command}\b", text), text)
    eq({output(f"help {command}"), output(f"{command} --help")}, {text})
    check(max(map(len, text.splitlines())) <= 80, "a line is over 80 columns")


@test
def help_at_the_third_level():
    eq(output("rule add help"), output("rule help"))


@test
def version():
    check(re.fullmatch(r"ip-4rd \d+\.\d+\.\d+\n", output("-V")), "no version")


@test
def unknown_command_or_option():
    refused("start", "", 'unknown command "start"', status=2)
    refused("-x show", "", 'unknown option "-x"', status=2)


@cases(("up", "file is missing"),
       ("up -", "dev NAME"),
       ("up - dev", "value is missing"),
       ("up - dev a b", 'unexpected "b"'),
       ("up /none/a-name-that-is-too-long.conf", "dev NAME"),
       ("down", "link is missing"),
       ("show dev no-such-link", "no link"),
       ("stats dev lo", "not a 4rd link"),
       ("set pmtu 1500", "dev NAME"),
       ("set dev x pmtu 1500 pmtu 1400", "twice"),
       ("set dev x colour red", 'unknown setting "colour"'),
       ("set dev x nat off", "in a file"),
       ("set dev x local auto", "in a file"),
       ("run - dev x", "give a path"),
       ("status dev a/b", "not a link name"),
       ("monitor dev lo", "not a 4rd link"),
       ("-j stats prometheus", "no JSON form"),
       ("dhcp hook udhcpc", "dhcpcd or dhclient"),
       ("dhcp hook dhcpcd", "$interface"),
       ("rule list", "dev NAME"),
       ("rule insert dev x", "add, del, list or flush"),
       ("rule add dev x", "IPv4 prefix is missing"),
       ("rule flush dev x 10.0.0.0/8", "unexpected"),
       ("map add dev x 10.0.0.1", "IPv6 side is missing"),
       ("bind add dev x 10.0.0.1 2001:db8::1 10.0.0.2 2001:db8::2", "unexpected"),
       ("check - -", "unexpected"))
def wrong_command(words, cause):
    refused(words, "", cause)


@test
def set_knows_the_words_that_are_for_files():
    for word in set(file_words()) - set(setting_words()):
        refused(f"set dev x {word} 1", "", "in a file")


@test
def json_option_stands_anywhere():
    eq(output("calc - --json", C1_CE), output("-j calc -", C1_CE))
    check(as_json("calc -", C1_CE), "no answer")


@test
def full_disk_is_an_error():
    with open("/dev/full", "w") as full:
        done = subprocess.run([TOOL, "help"], stdout=full, stderr=subprocess.PIPE, text=True)
    eq(done.returncode, 1)
    check("No space left" in done.stderr, done.stderr)


@test
def plugin_help():
    text = run("ip link help 4rd", env={**os.environ, "IP_LIB_DIR": os.path.dirname(TOOL)}).stdout
    for word in setting_words():
        check(f" {word} " in text, f"{word} is missing")


def complete(line):
    script = """. /usr/share/bash-completion/bash_completion; . tools/ip-4rd/service/completion.bash
                ip() { if [[ $* = *6a44 ]]; then echo wan6 UP
                       else printf '4rd0 UP\\nwan4@NONE DOWN\\n'; fi; }
                COMP_LINE=$1 COMP_POINT=${#1}; read -ra COMP_WORDS <<<"$1"
                [[ $1 != *" " ]] || COMP_WORDS+=("")
                COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _ip_4rd ip-4rd; echo "${COMPREPLY[@]}" """
    return sorted(run(["bash", "-c", script, "bash", line], cwd=TOP).stdout.split())


@cases(("ip-4rd ", [*COMMANDS, "help"]),
       ("ip-4rd -j s", ["set", "show", "stats", "status"]),
       ("ip-4rd show dev ", ["4rd0", "wan4", "wan6"]),
       ("ip-4rd down w", ["wan4", "wan6"]),
       ("ip-4rd bind r", ["replace"]),
       ("ip-4rd rule list ", ["dev"]),
       ("ip-4rd set dev 4rd0 mode ", ["4rd", "encapsulate", "translate"]),
       ("ip-4rd set dev 4rd0 pmtu ", ["auto"]),
       ("ip-4rd set dev 4rd0 icmp-source ", []),
       ("ip-4rd stats p", ["prometheus"]),
       ("ip-4rd set dev 4rd0 pmtu 1500 ", [*setting_words(), "rule", "map", "bind"]),
       ("ip-4rd check selftests/tool/format-1/siit.c", ["selftests/tool/format-1/siit.conf"]))
def completion(line, want):
    eq(complete(line), sorted(want))


@cases("Documentation/configuration.md", "Documentation/man/4rd.conf.5")
def every_word_is_in(path):
    text = read(path)
    for word in file_words():
        check(re.search(rf"(`|\.It Ic ){word}\b", text), f"{word} is missing")


@test
def every_command_is_in_the_man_page():
    text = read("Documentation/man/ip-4rd.8")
    for command in COMMANDS:
        check(re.search(rf"^\.It (Xo\n\.)?Ic {command}\b", text, re.M), f"{command} is missing")


@test
def every_counter_is_in_the_manual():
    first, second = read("Documentation/counters.md").split("## 6a44")
    names = re.findall(r"\tX\(\w+, (\w+),", read("include/4rd/counters.h"))
    eq(sorted(re.findall(r"^\| `(\w+)` \|", first, re.M)), sorted(names))
    names = re.findall(r"\tX\(\w+, (\w+),", read("include/4rd/6a44_counters.h"))
    eq(sorted(re.findall(r"`(e[a-z]+_\w+)`", second)),
       sorted(name for name in names if not name.endswith(("_packets", "_bytes"))))


main()
