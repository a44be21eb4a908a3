#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs on: host
"""The command line, help, completion, and that the manual keeps up with them."""

import os
import re
import subprocess

from common import C1_CE
from lib.ktap import cases, check, eq, main, skip, test
from lib.link import TOOL, TOP
from lib.netns import need, run
from lib.tool import as_json, output, refused, tool

COMMANDS = ("up run down show status monitor stats blocks sessions set rule map bind calc "
            "check plan dhcp").split()


def read(path):
    with open(os.path.join(TOP, path)) as file:
        return file.read().replace(r"\-", "-")


def words_of(*groups):
    listed = as_json("help settings")
    return [row["word"] for group in groups for row in listed[group]]


def setting_words():
    return words_of("link")


def file_words():
    return words_of("link", "cgn", "around", "routing")


@test
def main_help():
    text = output("help")
    eq({output(word) for word in ("-h", "--help")}, {text})
    listed = re.findall(r"^  ([a-z]+(?: \| [a-z]+)*) ", text, re.M)
    eq(" | ".join(listed).split(" | "), COMMANDS)
    done = tool("")
    eq((done.returncode, done.stdout, done.stderr), (2, "", text))


@cases(*COMMANDS)
def help_of(command):
    text = output(f"{command} help")
    check(re.match(rf"Usage: ip-4rd (\[ -j \] )?{command} ", text), text)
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


@cases(("up", "the file is missing"),
       ("up -", 'a link cannot be named after "-": give "dev NAME"'),
       ("up - dev", "dev: the value is missing"),
       ("up - dev a b", 'unexpected "b"'),
       ("up /none/a-name-that-is-too-long.conf",
        'a link cannot be named after "/none/a-name-that-is-too-long.conf": give "dev NAME"'),
       ("down", "the link is missing: give its name"),
       ("show dev no-such-link", 'there is no link "no-such-link"'),
       ("stats dev lo", "lo is not a 4rd link"),
       ("set pmtu 1500", 'the link is missing: give "dev NAME"'),
       ("set dev x pmtu 1500 pmtu 1400", "pmtu is given twice"),
       ("set dev x colour red", 'unknown setting "colour"'),
       ("set dev x nat off", "nat is not the link's own: put it in a file for ip-4rd up"),
       ("set dev x local auto",
        "local auto is not the link's own: put it in a file for ip-4rd run"),
       ("run - dev x", 'run reads its file again on SIGHUP: give a path, not "-"'),
       ("status dev a/b",
        '"a/b" is not a link name: give 1 to 15 letters, digits, \'_\', \'-\' and \'.\''),
       ("monitor dev lo", "lo is not a 4rd link"),
       ("-j stats prometheus", "stats prometheus has no JSON form: give one or the other"),
       ("dhcp hook udhcpc", 'hook: "udhcpc" is not dhcpcd or dhclient'),
       ("dhcp hook dhcpcd", "dhcp hook is for a client, which sets $interface and $reason"),
       ("rule list", 'the link is missing: give "dev NAME"'),
       ("rule insert dev x", 'rule: "insert" is not add, del, list or flush'),
       ("rule add dev x",
        "IPv4 prefix is missing: write {IPv4 prefix, EA-bits length, IPv6 prefix}"),
       ("rule flush dev x 10.0.0.0/8", 'unexpected "10.0.0.0/8"'),
       ("map add dev x 10.0.0.1", "map: the IPv6 side is missing"),
       ("bind add dev x 10.0.0.1 2001:db8::1 10.0.0.2 2001:db8::2", 'unexpected "10.0.0.2"'),
       ("check - -", 'unexpected "-"'))
def wrong_command(words, message):
    eq(refused(words, ""), f"ip-4rd: {message}\n")


@test
def set_knows_the_words_that_are_for_files():
    for word in set(file_words()) - set(setting_words()):
        refused(f"set dev x {word} 1", "", f": {word} is not the link's own: put it in a file")


@test
def json_option_stands_anywhere():
    eq(output("calc - --json", C1_CE), output("-j calc -", C1_CE))
    eq(as_json("calc -", C1_CE)["ipv4"], "192.4.238.238")


@test
def full_disk_is_an_error():
    need(TOOL)
    with open("/dev/full", "w") as full:
        done = subprocess.run([TOOL, "help"], stdout=full, stderr=subprocess.PIPE, text=True)
    eq(done.returncode, 1)
    check("No space left" in done.stderr, done.stderr)


@test
def plugin_help():
    text = run("ip link help 4rd", env={**os.environ, "IP_LIB_DIR": os.path.dirname(TOOL)}).stdout
    eq(re.findall(r"^  (\S+) ", text, re.M), setting_words())


def complete(line):
    if not os.path.exists("/usr/share/bash-completion/bash_completion"):
        skip("bash-completion is missing")
    script = """. /usr/share/bash-completion/bash_completion; . tools/ip-4rd/service/completion.bash
                ip() { if [[ $* = *6a44 ]]; then echo wan6 UP
                       else printf '4rd0 UP\\nwan4@NONE DOWN\\n'; fi; }
                COMP_LINE=$1 COMP_POINT=${#1}; read -ra COMP_WORDS <<<"$1"
                [[ $1 != *" " ]] || COMP_WORDS+=("")
                COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _ip_4rd ip-4rd; echo "${COMPREPLY[@]}" """
    return sorted(run(["bash", "-c", script, "bash", line], cwd=TOP).stdout.split())


@cases(("ip-4rd ", [*COMMANDS, "help"]),
       ("ip-4rd -j s", ["sessions", "set", "show", "stats", "status"]),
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
    # A row of a table or an item of a list, and not just a mention.
    entries = re.findall(r"^(?:\| `|\.It Ic )([\w-]+)", text, re.M)
    eq([word for word in file_words() if word not in entries], [], "words without an entry")


@test
def generated_lists_follow_the_tables():
    done = subprocess.run([f"{TOP}/Documentation/generate", "--check", TOOL], text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    eq((done.returncode, done.stdout), (0, ""))


@test
def help_on_settings():
    text = output("help settings")
    for word in "pmtu", "pool", "xdp", "metric", "sites":
        check(re.search(rf"^  {word} .*\n      [A-Z].*\.$", text, re.M), f"{word} is missing")
    check(max(map(len, text.splitlines())) <= 80, "a first sentence is over 80 columns")


@test
def every_command_is_in_the_man_page():
    text = read("Documentation/man/ip-4rd.8")
    for command in COMMANDS:
        check(re.search(rf"^\.It (Xo\n\.)?Ic {command}\s", text, re.M), f"{command} is missing")


@test
def every_counter_is_in_the_manual():
    first, second = read("Documentation/counters.md").split("## 6a44")
    names = re.findall(r"\tX\(\w+, (\w+),", read("include/4rd/counters.h"))
    eq(sorted(re.findall(r"^\| `(\w+)` \|", first, re.M)), sorted(names))
    names = re.findall(r"\tX\(\w+, (\w+),", read("include/4rd/6a44_counters.h"))
    eq(sorted(re.findall(r"`(e[a-z]+_\w+)`", second)),
       sorted(name for name in names if not name.endswith(("_packets", "_bytes"))))


main()
