# SPDX-License-Identifier: GPL-2.0
"""What the tests of ip-4rd that need no module share."""

import os

HERE = os.path.dirname(os.path.abspath(__file__))

# RFC 7600 appendix C.1
C1_RULES = """{192.8.0.0/15, 19, 2001:db8::/37}
{192.4.0.0/16, 18, 2001:db8:800::/38}
{192.2.0.0/16, 18, 2001:db8:c00::/38}
{0.0.0.0/0, 32, 2001:db8:0:1:300::/80}
"""
C1_CE = "role ce\nprefix 2001:db8:bbb:bb00::/56\n" + C1_RULES
