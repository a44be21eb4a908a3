# SPDX-License-Identifier: GPL-2.0
"""What the selftests share.  Documentation/testing.md gives an overview."""
