// SPDX-License-Identifier: GPL-2.0
/* Making a domain out of settings and rules. */

#include <4rd/addmapping.h>

/* Rules and maps have a table each for each IP version, and share @n_rules between them. */
size_t fourrd_domain_size(u32 n_rules)
{
	return n_rules * sizeof(struct fourrd_rule) +
	       fourrd_lpm_size(n_rules, false) + fourrd_lpm_size(0, false) +
	       fourrd_lpm_size(n_rules, true) + fourrd_lpm_size(0, true);
}

size_t fourrd_domain_scratch_size(u32 n_rules)
{
	return (n_rules + 1) * sizeof(struct fourrd_lpm_key);
}

struct builder {
	struct fourrd_domain *dom;
	u8 *mem;
	struct fourrd_lpm_key *keys;
	struct fourrd_fault *fault;
};

static bool fourrd_build_table(struct builder *b, struct fourrd_lpm *lpm, enum fourrd_kind kind,
			       bool ipv6, const char *twice)
{
	const struct fourrd_domain *dom = b->dom;
	u32 twins[2], n = 0, i;

	for (i = 0; i < dom->n_rules; i++) {
		const struct fourrd_rule *rule = &dom->rules[i];
		struct fourrd_lpm_key key = { rule->prefix6.addr, i, rule->prefix6.len };

		/* A 4rd domain may have two /0 rules, so its mode keeps track of them. */
		if (rule->kind != kind || (dom->set.mode == FOURRD_MODE_4RD && !rule->prefix4.len))
			continue;
		if (!ipv6) {
			key.addr = (struct fourrd_addr6){ (u64)rule->prefix4.addr << 32, 0 };
			key.len = rule->prefix4.len;
		}
		b->keys[n++] = key;
	}
	if (!fourrd_lpm_build(lpm, b->mem, ipv6, b->keys, n, twins))
		return fourrd_refuse_rule(b->fault, twins[1], twins[0], twice);
	b->mem += fourrd_lpm_size(n, ipv6);
	return true;
}

static bool fourrd_copy_rules(struct builder *b, const struct fourrd_rule *rules, u32 n)
{
	struct fourrd_domain *dom = b->dom;
	u32 i;

	dom->rules = (struct fourrd_rule *)b->mem;
	dom->n_rules = n;
	b->mem += n * sizeof(*rules);
	for (i = 0; i < n; i++) {
		const char *msg = fourrd_rule_check(&rules[i], dom->set.mode);

		if (!msg && rules[i].kind == FOURRD_KIND_BINDING)
			msg = "a binding cannot stand among the rules";
		if (msg)
			return fourrd_refuse_rule(b->fault, i, FOURRD_NO_RULE, msg);
		dom->rules[i] = rules[i];
		fourrd_rule_complete(&dom->rules[i], dom->set.mode);
		dom->n_maps += rules[i].kind == FOURRD_KIND_MAP;
		dom->addmapping |= !!(rules[i].flags & FOURRD_RULE_ADDMAPPING);
	}
	if (dom->addmapping)
		dom->ops = dom->set.mode == FOURRD_MODE_TRANSLATE ?
				   &fourrd_addmapping_translate_ops :
				   &fourrd_addmapping_encapsulate_ops;
	return true;
}

/**
 * fourrd_domain_build() - check a configuration and make it ready for use
 * @dom: the result
 * @set: the settings
 * @rules: the rules and maps
 * @n_rules: how many
 * @mem: fourrd_domain_size() bytes, aligned to 8, that @dom will point into
 * @scratch: fourrd_domain_scratch_size() bytes, needed only during the call
 * @fault: why it failed
 *
 * Return: true if the domain can carry packets.  If it is merely incomplete,
 * its settings, rules and tables are still valid.
 */
bool fourrd_domain_build(struct fourrd_domain *dom, const struct fourrd_settings *set,
			 const struct fourrd_rule *rules, u32 n_rules, void *mem, void *scratch,
			 struct fourrd_fault *fault)
{
	struct builder b = { .dom = dom, .mem = mem, .keys = scratch, .fault = fault };

	memset(dom, 0, sizeof(*dom));
	dom->set = *set;
	if (!fourrd_settings_check(set, fault))
		return false;
	if (n_rules > FOURRD_MAX_RULES)
		return fourrd_refuse_rule(fault, FOURRD_MAX_RULES, FOURRD_NO_RULE,
					  "too many rules: a link holds at most 65536");
	dom->ops = fourrd_mode_ops(set->mode);

	return fourrd_copy_rules(&b, rules, n_rules) &&
	       fourrd_build_table(&b, &dom->rules4, FOURRD_KIND_RULE, false,
				  "two rules have the same IPv4 prefix: remove one") &&
	       fourrd_build_table(&b, &dom->rules6, FOURRD_KIND_RULE, true,
				  "two rules have the same IPv6 prefix: remove one") &&
	       fourrd_build_table(&b, &dom->maps4, FOURRD_KIND_MAP, false,
				  "two maps have the same IPv4 prefix: remove one") &&
	       fourrd_build_table(&b, &dom->maps6, FOURRD_KIND_MAP, true,
				  "two maps have the same IPv6 prefix: remove one") &&
	       dom->ops->setup(dom, fault);
}

/* Return: an address that a CE sends its traffic for the Internet to. */
struct fourrd_addr6 fourrd_far_end(const struct fourrd_domain *dom)
{
	if (dom->addmapping && dom->self.rule)
		return (struct fourrd_addr6){ dom->self.rule->aftr, fourrd_addmapping_iid(dom, 0) };
	if (dom->outside)
		return dom->outside->prefix6.addr;
	return dom->set.prefix64.len ? dom->set.prefix64.addr : dom->set.remote;
}

/*
 * A NAT64+ is also a NAT64 (RFC 7600 section 3), on its rule's /64 unless it has a prefix64.
 * Return: true if the complete @dom is one, with the settings of that side in @set.
 */
bool fourrd_untagged_settings(const struct fourrd_domain *dom, struct fourrd_settings *set)
{
	if (dom->set.mode != FOURRD_MODE_4RD || dom->set.role != FOURRD_ROLE_NAT)
		return false;
	*set = dom->set;
	set->mode = FOURRD_MODE_TRANSLATE;
	if (!set->prefix64.len)
		set->prefix64 = (struct fourrd_prefix6){ { dom->outside->prefix6.addr.hi, 0 }, 64 };
	return true;
}
