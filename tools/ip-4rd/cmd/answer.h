/* SPDX-License-Identifier: GPL-2.0 */
/* Who has an address: what "calc" finds out, and what "show" says of a CE. */
#ifndef ANSWER_H
#define ANSWER_H

#include <4rd/domain.h>

/* Whatever is NULL or all zeros in @ce does not apply, but for the IPv4 address. */
struct answer {
	struct fourrd_ce ce;
	bool any_psid;		/* the address is shared, and no port says by which CE */
};

/* Lines of a key and a value, each after @indent. */
void answer_print(const struct answer *answer, const char *indent);
/* Members of an open object. */
void answer_json(const struct answer *answer);

#endif /* ANSWER_H */
