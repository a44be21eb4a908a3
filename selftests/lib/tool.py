# SPDX-License-Identifier: GPL-2.0
"""Running ip-4rd as a user would, here or in a namespace."""

import contextlib
import json

from .ktap import check, eq
from .link import TOOL
from .netns import run


def tool(words, stdin="", ns=None, **options):
    """Run it, whatever its exit status.  stdin is text or bytes; the output is text."""
    with ns or contextlib.nullcontext():
        done = run([TOOL, *(words.split() if isinstance(words, str) else words)], stdin,
                   check=False, **options)
    if isinstance(done.stdout, bytes):
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    return done


def output(words, stdin="", **options):
    """What a command prints that must succeed without a warning."""
    done = tool(words, stdin, **options)
    eq((done.returncode, done.stderr), (0, ""), f"ip-4rd {words}")
    return done.stdout


def as_json(words, stdin="", **options):
    return json.loads(output("-j " + words, stdin, **options))


def _one_line(done, status, phrases):
    eq((done.returncode, done.stdout, done.stderr.count("\n")), (status, "", 1), done.stderr)
    for phrase in phrases:
        check(phrase in done.stderr, f"{phrase!r} is not in {done.stderr!r}")
    return done.stderr


def refused(words, stdin, *phrases, status=1, **options):
    """The command must fail with one line that holds each phrase, and print nothing else."""
    return _one_line(tool(words, stdin, **options), status, phrases)


def warned(words, stdin, *phrases, **options):
    """The command must succeed with one warning that holds each phrase."""
    return _one_line(tool(words, stdin, **options), 0, ("warning: ", *phrases))
