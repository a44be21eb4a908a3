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
_stages = set()
_deferred = []
_skips = []
_planned = False


class Failure(Exception):
    """An expectation was not met."""


class _Skipped(Exception):
    """A test cannot run on this machine."""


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


def stage(fn):
    """Register a test whose effects the later ones build on, so that it is chosen with them."""
    _stages.add(fn)
    return test(fn)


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
    """End a test that cannot run on this machine, or the script if no test has begun."""
    if _planned:
        raise _Skipped(why)
    print(f"1..0 # SKIP {why}", flush=True)
    sys.exit(KSFT_SKIP)


def _attempt(fn, *args):
    try:
        fn(*args)
    except _Skipped as why:
        _skips.append(why)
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


def _choose(words):
    named = [n for n, (name, _, _) in enumerate(_tests)
             if not words or any(word in name for word in words)]
    if not named:
        sys.exit(f"No test has {' or '.join(words)} in its name.")
    return [one for n, one in enumerate(_tests[:named[-1] + 1]) if n in named or one[1] in _stages]


def main(setup=None):
    """Run the tests in order: all, or those whose name holds a word of argv."""
    global _planned
    chosen = _choose([word for arg in sys.argv[1:] for word in arg.split(",")])
    good, all_skipped = True, True

    print("KTAP version 1", flush=True)
    try:
        fixture = (setup(),) if setup else ()
        print(f"1..{len(chosen)}", flush=True)
        _planned = True
        for number, (name, fn, args) in enumerate(chosen, 1):
            keep, start = len(_deferred), time.monotonic()
            _skips.clear()
            ok = _attempt(fn, *fixture, *args)
            ok &= _undo(keep)
            took = time.monotonic() - start
            remark = (f" # SKIP {_skips[0]}" if _skips and ok else
                      f" # {took:.0f} s" if took >= 3 else "")
            print(f"{'ok' if ok else 'not ok'} {number} {name}{remark}", flush=True)
            good &= ok
            all_skipped &= bool(_skips)
    finally:
        good &= _undo(0)
    sys.exit(1 if not good else KSFT_SKIP if all_skipped else 0)
