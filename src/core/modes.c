// SPDX-License-Identifier: GPL-2.0
/* The table of modes. */

#include <4rd/mode.h>

const struct fourrd_mode_ops *fourrd_mode_ops(enum fourrd_mode mode)
{
	static const struct fourrd_mode_ops *const ops[] = {
		[FOURRD_MODE_4RD]		= &fourrd_4rd_ops,
		[FOURRD_MODE_TRANSLATE]		= &fourrd_translate_ops,
		[FOURRD_MODE_ENCAPSULATE]	= &fourrd_encapsulate_ops,
	};

	return ops[mode];
}
