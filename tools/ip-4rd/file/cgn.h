/* SPDX-License-Identifier: GPL-2.0 */
/* The lines of role nat.  Each is known by its netlink attribute. */
#ifndef FILE_CGN_H
#define FILE_CGN_H

#include "config.h"

extern const char *const cgn_words[FOURRD_NAT_A_MAX + 1];

#define cgn_each_number(attr) \
	for (u32 attr = FOURRD_NAT_A_SUBSCRIBER_LEN; attr <= FOURRD_NAT_A_LINGER; attr++)

static inline bool cgn_word_repeats(enum fourrd_nat_attr attr)
{
	return attr == FOURRD_NAT_A_CLIENTS || attr == FOURRD_NAT_A_POOL;
}

/* FOURRD_NAT_A_UNSPEC if the next word is none of them. */
enum fourrd_nat_attr cgn_word_at(const struct args *args);
/* Take that word and its value. */
int cgn_take(struct args *args, enum fourrd_nat_attr attr, struct fourrd_cgn *cgn);
u32 cgn_number(const struct fourrd_cgn *cgn, enum fourrd_nat_attr attr);
void cgn_set_number(struct fourrd_cgn *cgn, enum fourrd_nat_attr attr, u32 value);

/* Complete and check @cfg->cgn, or refuse its lines if the role is another. */
int cgn_build(struct config *cfg);

void cgn_print(const struct fourrd_cgn *cgn, FILE *out, const char *indent);
void cgn_json(const struct fourrd_cgn *cgn);

#endif /* FILE_CGN_H */
