# SPDX-License-Identifier: GPL-2.0
"""Examples from the manual, so that tests run what readers copy."""

from .ktap import eq
from .link import TOP


def block(page, words):
    """The one fenced block of a page that holds these words."""
    with open(f"{TOP}/Documentation/{page}", encoding="utf-8") as file:
        found = [text.split("\n", 1)[1] for text in file.read().split("```")[1::2] if words in text]
    eq(len(found), 1, f"blocks of {page} with {words!r}")
    return found[0]
