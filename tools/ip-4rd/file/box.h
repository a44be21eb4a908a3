/* SPDX-License-Identifier: GPL-2.0 */
/* The lines of role nat.  Each is known by its netlink attribute. */
#ifndef FILE_BOX_H
#define FILE_BOX_H

#include "config.h"

extern const char *const box_words[FOURRD_NAT_A_MAX + 1];

#define box_each_number(attr) \
	for (u32 attr = FOURRD_NAT_A_SUBSCRIBER_LEN; attr <= FOURRD_NAT_A_LINGER; attr++)

static inline bool box_word_repeats(enum fourrd_nat_attr attr)
{
	return attr == FOURRD_NAT_A_CLIENTS || attr == FOURRD_NAT_A_POOL;
}

/* FOURRD_NAT_A_UNSPEC if the next word is none of them. */
enum fourrd_nat_attr box_word_at(const struct args *args);
/* Take that word and its value. */
int box_take(struct args *args, enum fourrd_nat_attr attr, struct fourrd_box *box);
u32 box_number(const struct fourrd_box *box, enum fourrd_nat_attr attr);
void box_set_number(struct fourrd_box *box, enum fourrd_nat_attr attr, u32 value);

/* Complete and check @cfg->box, or refuse its lines if the role is another. */
int box_build(struct config *cfg);

void box_print(const struct fourrd_box *box, FILE *out, const char *indent);
void box_json(const struct fourrd_box *box);

#endif /* FILE_BOX_H */
