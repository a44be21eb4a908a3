// SPDX-License-Identifier: GPL-2.0
/*
 * One CPU's memory of IPv6 routing.  Customers share a few routes, so its size follows the routes
 * in use and not the customers.  A full table stays as it is until its epoch ends: what it lacks
 * then costs a lookup, and nothing is churned.
 */

#include "regions.h"

static void fourrd_region_free(struct fourrd_region *region)
{
	u32 i;

	dst_release(region->hop.dst);
	for (i = 0; region->shares && i < FOURRD_SHARES; i++)
		dst_release(region->shares[i].dst);
	kfree(region->shares);
	kfree(region);
}

void fourrd_regions_flush(struct fourrd_regions *regions)
{
	while (regions->n)
		fourrd_region_free(regions->sorted[--regions->n]);
	regions->n_multipath = 0;
	regions->last = NULL;
}

static bool fourrd_regions_has(const struct fourrd_region *region, struct fourrd_addr6 addr)
{
	return fourrd_masked_equal(addr, region->daddr, region->daddr_mask);
}

/* Return: how many regions begin at or before @addr. */
static u32 fourrd_place_of(const struct fourrd_regions *regions, struct fourrd_addr6 addr)
{
	u32 low = 0, high = regions->n;

	while (low < high) {
		u32 middle = (low + high) / 2;
		struct fourrd_addr6 first = regions->sorted[middle]->daddr;

		if (first.hi < addr.hi || (first.hi == addr.hi && first.lo <= addr.lo))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static noinline struct fourrd_region *fourrd_regions_add(struct fourrd_regions *regions, u32 at,
							 struct net *net, int underlay, u32 mark,
							 const struct fourrd_ip6 *ip6)
{
	struct fourrd_region *region = kmalloc(sizeof(*region), GFP_ATOMIC | __GFP_NOWARN);
	struct fourrd_survey survey;

	if (!region)
		return NULL;
	survey = fourrd_survey(net, underlay, ip6);
	*region = (struct fourrd_region){
		.daddr		= fourrd_addr6_trim(ip6->daddr, survey.daddr_len),
		.daddr_mask	= fourrd_mask6(survey.daddr_len),
		.saddr		= ip6->saddr,
		.saddr_mask	= fourrd_mask6(survey.saddr_len),
		.mark		= mark,
		.mark_mask	= survey.by_mark ? ~0U : 0,
		.longest	= survey.longest,
		.by_flow	= survey.by_flow,
	};
	/* It may swallow its neighbours, if a route has been removed since they were surveyed. */
	if ((at && fourrd_regions_has(region, regions->sorted[at - 1]->daddr)) ||
	    (at < regions->n && fourrd_regions_has(region, regions->sorted[at]->daddr))) {
		fourrd_regions_flush(regions);
		at = 0;
	}
	memmove(regions->sorted + at + 1, regions->sorted + at,
		(regions->n++ - at) * sizeof(*regions->sorted));
	regions->sorted[at] = region;
	return region;
}

/* The rest of fourrd_regions_find(). */
struct fourrd_region *fourrd_regions_search(struct fourrd_regions *regions, struct net *net,
					    int underlay, u32 mark, const struct fourrd_ip6 *ip6)
{
	u32 epoch = fourrd_regions_epoch(net), at;
	struct fourrd_region *region = NULL;

	if (unlikely(regions->epoch != epoch)) {
		fourrd_regions_flush(regions);
		regions->epoch = epoch;
	}
	at = fourrd_place_of(regions, ip6->daddr);
	if (likely(at && fourrd_regions_has(regions->sorted[at - 1], ip6->daddr)))
		region = regions->sorted[at - 1];
	else if (regions->n < regions->room)
		region = fourrd_regions_add(regions, at, net, underlay, mark, ip6);
	if (likely(region))
		regions->last = region;
	return region;
}
