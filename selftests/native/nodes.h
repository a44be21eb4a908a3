/* SPDX-License-Identifier: GPL-2.0 */
/* A CE and a BR of each kind of network, and typical packets for each. */
#ifndef NODES_H
#define NODES_H

#include "file/config.h"
#include "packets.h"

struct node {
	char name[32];
	const char *file;		/* the text of its configuration */
	const struct fourrd_domain *dom;
	const struct node *peer;
	struct endpoint near;		/* a host on its IPv4 side */
	struct endpoint far;		/* one on its peer's, as that is known here */
};

u32 node_count(void);
const struct node *node_at(u32 index);
/* By a name such as "mesh-ce".  The program ends if there is none. */
const struct node *node_named(const char *name);

#define for_each_node(node) \
	for (u32 node##_i = 0; node##_i < node_count() && ((node) = node_at(node##_i)); node##_i++)

/* Parse and build a file's text, bindings and all.  The program ends if it is refused. */
void config_from_text(struct config *cfg, const char *text);
void use_bindings(struct fourrd_domain *dom, const struct vec *bindings);

/* A packet with DF from @node's near host to its far one. */
struct flow node_flow(const struct node *node, u8 proto, u32 size);

/* A router inside the IPv6 network. */
#define ROUTER6	((struct fourrd_addr6){ 0x20010db8eeee0000ULL, 1 })

/* Well-formed packets of many shapes: IPv4 for the node's entry, IPv6 for its exit. */
#define ENTRY_SAMPLES	20
#define EXIT_SAMPLES	(ENTRY_SAMPLES + 16)
#define ECHO_SAMPLE	2

void entry_sample(const struct node *node, u32 index, struct packet *p);
void exit_sample(const struct node *node, u32 index, struct packet *p);

#endif /* NODES_H */
