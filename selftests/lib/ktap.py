# SPDX-License-Identifier: GPL-2.0
"""Declaring and running tests, with KTAP output."""

import os
import sys
import time

KSFT_SKIP = 4

# Seconds to wait for something that should happen at once.  Only a failing
# test waits that long.
TIMEOUT = 20 * float(os.environ.get("FOURRD_SLOW", 1))

_tests = []
_deferred = []


class Failure(Exception):
    """An expectation was not met."""


def test(fn):
    """Register fn(fixture), or fn() if main() is given no setup."""
    _tests.append((fn.__name__, fn, ()))
    return fn


def cases(*values):
    """Register fn(fixture, value) once for each value.

    A tuple is spread over several arguments, and its first item names the case.
    """
    def register(fn):
        for value in values:
            args = value if type(value) is tuple else (value,)
            _tests.append((f"{fn.__name__}: {args[0]}", fn, args))
        return fn
    return register


def check(condition, what):
    if not condition:
        raise Failure(what)


def eq(got, want, what="values differ"):
    if got != want:
        if type(got) is type(want) is list:
            at = next((n for n, (a, b) in enumerate(zip(got, want)) if a != b),
                      min(len(got), len(want)))
            what = f"{what}: {len(got)} items, {len(want)} wanted; shown from item {at}"
            got, want = got[at:], want[at:]
        raise Failure(f"{what}\n   got: {got!r:.3000}\n  want: {want!r:.3000}")


def wait_for(fn, what, timeout=TIMEOUT):
    """Call fn until it returns something true, and return that.

    what names the awaited thing, or is a function that does.
    """
    deadline = time.monotonic() + timeout
    pause = 0.002
    while True:
        late = time.monotonic() > deadline
        result = fn()
        if result:
            return result
        if late:
            raise Failure(f"timed out waiting for {what() if callable(what) else what}")
        time.sleep(pause)
        pause = min(2 * pause, 0.2)


def defer(fn, *args):
    """Call fn(*args) when this test ends, or the script if no test is running."""
    _deferred.append((fn, args))


def note(text):
    for line in str(text).splitlines():
        print("#", line, flush=True)


def skip(why):
    """End a script that cannot run on this machine."""
    print(f"1..0 # SKIP {why}", flush=True)
    sys.exit(KSFT_SKIP)


def _attempt(fn, *args):
    try:
        fn(*args)
    except Exception:
        import traceback
        note(traceback.format_exc())
        return False
    return True


def _undo(keep):
    ok = True
    while len(_deferred) > keep:
        fn, args = _deferred.pop()
        ok &= _attempt(fn, *args)
    return ok


def main(setup=None):
    """Run the tests in order: all, or those whose name holds a word of argv."""
    words = [word for arg in sys.argv[1:] for word in arg.split(",")]
    chosen = [t for t in _tests if not words or any(word in t[0] for word in words)]
    good = True

    print("KTAP version 1", flush=True)
    try:
        fixture = (setup(),) if setup else ()
        print(f"1..{len(chosen)}", flush=True)
        for number, (name, fn, args) in enumerate(chosen, 1):
            keep, start = len(_deferred), time.monotonic()
            ok = _attempt(fn, *fixture, *args)
            ok &= _undo(keep)
            took = time.monotonic() - start
            print(f"{'ok' if ok else 'not ok'} {number} {name}" +
                  (f" # {took:.0f} s" if took >= 3 else ""), flush=True)
            good &= ok
    finally:
        good &= _undo(0)
    sys.exit(0 if good else 1)
