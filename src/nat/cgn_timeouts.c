// SPDX-License-Identifier: GPL-2.0
/* The timeouts of RFC 6146 section 4, as policies that conntrack applies by itself. */

#include <net/netfilter/nf_conntrack_l4proto.h>

#include "cgn.h"
#include "compat.h"

static unsigned int *fourrd_values(struct nf_ct_timeout *policy)
{
	return (unsigned int *)policy->data;
}

static struct nf_ct_timeout *fourrd_policy_new(u8 proto, u32 states, u32 timeout)
{
	struct nf_ct_timeout *policy =
		kzalloc(sizeof(*policy) + states * sizeof(unsigned int), GFP_KERNEL_ACCOUNT);

	if (!policy)
		return NULL;
	fourrd_ct_timeout_init(policy);
	policy->l3num = NFPROTO_IPV4;
	policy->l4proto = nf_ct_l4proto_find(proto);
	while (states--)
		fourrd_values(policy)[states] = timeout;
	return policy;
}

/* Whatever it returns, end with fourrd_timeouts_destroy(). */
int fourrd_timeouts_init(struct fourrd_timeouts *timeouts)
{
	unsigned int *tcp;

	timeouts->tcp = fourrd_policy_new(IPPROTO_TCP, TCP_CONNTRACK_TIMEOUT_MAX, TCP_TRANS);
	timeouts->udp = fourrd_policy_new(IPPROTO_UDP, UDP_CT_MAX, UDP_DEFAULT);
	timeouts->icmp = fourrd_policy_new(IPPROTO_ICMP, 1, ICMP_DEFAULT);
	if (!timeouts->tcp || !timeouts->udp || !timeouts->icmp)
		return -ENOMEM;
	tcp = fourrd_values(timeouts->tcp);
	tcp[TCP_CONNTRACK_ESTABLISHED] = TCP_EST + TCP_TRANS;
	tcp[TCP_CONNTRACK_FIN_WAIT] = TCP_EST + TCP_TRANS;
	tcp[TCP_CONNTRACK_CLOSE_WAIT] = TCP_EST + TCP_TRANS;
	/* Conntrack also uses this one while a window is closed. */
	tcp[TCP_CONNTRACK_RETRANS] = TCP_EST + TCP_TRANS;
	return 0;
}

void fourrd_timeouts_destroy(struct fourrd_timeouts *timeouts, struct net *net)
{
	fourrd_ct_timeout_free(net, timeouts->tcp);
	fourrd_ct_timeout_free(net, timeouts->udp);
	fourrd_ct_timeout_free(net, timeouts->icmp);
}

static void fourrd_follow_sysctl(unsigned int *value, const unsigned int *sysctl, u32 least)
{
	u32 wanted = max(READ_ONCE(*sysctl), least);

	if (unlikely(READ_ONCE(*value) != wanted))
		WRITE_ONCE(*value, wanted);
}

/* Conntrack's sysctls can raise a timeout, but not TCP's: its default is five days. */
static struct nf_ct_timeout *fourrd_policy_for(struct fourrd_timeouts *timeouts, struct nf_conn *ct)
{
	struct net *net = nf_ct_net(ct);
	int state;

	switch (nf_ct_protonum(ct)) {
	case IPPROTO_TCP:
		return timeouts->tcp;
	case IPPROTO_UDP:
	case IPPROTO_UDPLITE:
		for (state = 0; state < UDP_CT_MAX; state++)
			fourrd_follow_sysctl(&fourrd_values(timeouts->udp)[state],
					     &nf_udp_pernet(net)->timeouts[state], UDP_DEFAULT);
		return timeouts->udp;
	case IPPROTO_ICMP:
		fourrd_follow_sysctl(fourrd_values(timeouts->icmp), &nf_icmp_pernet(net)->timeout,
				     ICMP_DEFAULT);
		return timeouts->icmp;
	}
	return NULL;
}

/* For a new flow.  One that a firewall has given a policy keeps that. */
void fourrd_timeouts_attach(struct fourrd_timeouts *timeouts, struct nf_conn *ct)
{
	struct nf_ct_timeout *policy = fourrd_policy_for(timeouts, ct);

	/* Conntrack has already chosen the first packet's timeout. */
	if (policy && nf_ct_timeout_ext_add(ct, policy, GFP_ATOMIC))
		WRITE_ONCE(ct->timeout, READ_ONCE(*fourrd_values(policy)));
}
