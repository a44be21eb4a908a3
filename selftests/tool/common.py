# SPDX-License-Identifier: GPL-2.0
"""What the tests of ip-4rd that need no module share."""

import json
import os
import sys

HERE = os.path.dirname(os.path.abspath(__file__))
sys.path.insert(0, os.path.dirname(HERE))

from lib.ktap import check, eq  # noqa: E402
from lib.link import TOOL  # noqa: E402
from lib.netns import run  # noqa: E402

# RFC 7600 appendix C.1
C1_RULES = """{192.8.0.0/15, 19, 2001:db8::/37}
{192.4.0.0/16, 18, 2001:db8:800::/38}
{192.2.0.0/16, 18, 2001:db8:c00::/38}
{0.0.0.0/0, 32, 2001:db8:0:1:300::/80}
"""
C1_CE = "role ce\nprefix 2001:db8:bbb:bb00::/56\n" + C1_RULES


def tool(words, stdin="", **options):
    """Run ip-4rd, whatever its exit status.  stdin is text or bytes; the output is text."""
    done = run([TOOL, *(words.split() if isinstance(words, str) else words)], stdin, check=False,
               **options)
    if isinstance(done.stdout, bytes):
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    return done


def output(words, stdin="", **options):
    """What a command prints that must succeed without a warning."""
    done = tool(words, stdin, **options)
    eq((done.returncode, done.stderr), (0, ""), f"ip-4rd {words}")
    return done.stdout


def as_json(words, stdin=""):
    return json.loads(output("-j " + words, stdin))


def refused(words, stdin, *phrases, status=1):
    """The command must fail with one line that holds each phrase, and print nothing else."""
    done = tool(words, stdin)
    eq((done.returncode, done.stdout, done.stderr.count("\n")), (status, "", 1), done.stderr)
    for phrase in phrases:
        check(phrase in done.stderr, f"{phrase!r} is not in {done.stderr!r}")
    return done.stderr
