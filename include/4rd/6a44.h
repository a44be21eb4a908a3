/* SPDX-License-Identifier: GPL-2.0 */
/*
 * 6a44 (RFC 6751): its settings, its rules and a client's state machine.
 *
 * A client's address is C.N.Z.A: the provider's /48, the site's outside IPv4
 * address, the port that its NAT gave the tunnel, and the host's own address.
 */
#ifndef SIXA44_H
#define SIXA44_H

#include <linux/if_6a44.h>
#include <4rd/6a44_counters.h>
#include <4rd/icmp.h>

#define SIXA44_RELAY_ADDR	0xc0586302U	/* B: 192.88.99.2 */
#define SIXA44_PORT		1027		/* W */
#define SIXA44_MTU		1280
#define SIXA44_PREFIX_LEN	48
#define SIXA44_UDP_HLEN		8
#define SIXA44_BUBBLE_MIN	20
#define SIXA44_BUBBLE_MAX	(FOURRD_IP6_HLEN - 1)

struct sixa44_settings {
	u8 role;			/* enum sixa44_role */
	u32 relay;
	u32 icmp_rate;
	char underlay[FOURRD_NAME_SIZE];

	/* A client's. */
	u32 local;
	u32 retry;

	/* A relay's. */
	struct fourrd_addr6 prefix;
	u32 n_sites;
	struct fourrd_prefix4 sites[SIXA44_MAX_SITES];	/* disjoint, and rising */
};

#define SIXA44_IN_CLIENT	FOURRD_IN_ROLE(SIXA44_ROLE_CLIENT)
#define SIXA44_IN_RELAY		FOURRD_IN_ROLE(SIXA44_ROLE_RELAY)

/* The attributes are IFLA_6A44_*.  setting.h explains the table. */
#define SIXA44_SETTINGS(X)									\
	X(ROLE, role, "role", CHOICE,								\
	  "A client needs no other setting; a relay needs prefix and sites.",			\
	  FOURRD_CHOICES("role is out of range: give client or relay", "client", "relay"))	\
	X(PREFIX, prefix, "prefix", ADDR6,							\
	  "The provider's /48.",								\
	  FOURRD_ONLY(SIXA44_IN_RELAY,								\
		      "a client learns its prefix: remove prefix, or give role relay"),		\
	  .syntax = "PREFIX6")									\
	X(SITES, n_sites, "sites", CUSTOM,							\
	  "The outside addresses of the customers. "						\
	  "The relay sends nowhere else. It may be repeated, for up to 128 prefixes.",		\
	  FOURRD_ONLY(SIXA44_IN_RELAY, "sites needs role relay"),				\
	  .syntax = "PREFIX4...", .repeats = true)						\
	X(RETRY, retry, "retry", NUMBER,							\
	  "The seconds that a client waits after finding no relay (T3). "			\
	  "`up`, another gateway or a return of the carrier ends the wait.",			\
	  FOURRD_RANGE(1, SIXA44_MAX_RETRY, "retry has to be from 1 to 86400 seconds"),		\
	  FOURRD_ONLY(SIXA44_IN_CLIENT, "retry needs role client"), .initial = 1800)		\
	X(RELAY, relay, "relay", ADDR4,								\
	  "The relays' address.",								\
	  .initial = SIXA44_RELAY_ADDR)								\
	X(LOCAL, local, "local", ADDR4,								\
	  "The client's own address. `auto` is the private one that leads "			\
	  "to the relay; in 100.64.0.0/10 give the address.",					\
	  FOURRD_ONLY(SIXA44_IN_CLIENT,								\
		      "local needs role client: a relay's address is given by relay"),		\
	  FOURRD_KEYWORD("auto", 0), .optional = true)						\
	X(UNDERLAY, underlay, "underlay", NAME,							\
	  "The only device or VRF to use. There is one link for each, or one in all.")		\
	X(ICMP_RATE, icmp_rate, "icmp-rate", NUMBER,						\
	  "The errors and error bubbles that each CPU may make in a second.",			\
	  FOURRD_KEYWORD("unlimited", SIXA44_RATE_UNLIMITED),					\
	  .max = SIXA44_RATE_UNLIMITED - 1, .initial = FOURRD_ICMP_RATE)

extern const struct fourrd_setting sixa44_table[];

/* The IPv4 side of a tunnel packet.  The ports are 0 unless it is UDP. */
struct sixa44_ends {
	u32 saddr;
	u32 daddr;
	u16 sport;
	u16 dport;
	u8 proto;
};

/* What a client's packets are judged by. */
struct sixa44_self {
	struct fourrd_addr6 address;	/* :: while it has none */
	struct fourrd_prefix4 local;	/* A, and the length of its subnet */
};

/* What a client finds around itself. */
struct sixa44_host {
	struct fourrd_prefix4 local;	/* all zeros if there is no way to the relay */
	bool native;
};

/* Times are milliseconds of any steady clock. */
struct sixa44_machine {
	struct sixa44_self self;
	u64 id;
	u64 due;		/* the end of the timer, in any state but disabled */
	u64 calm_until;		/* error bubbles start nothing before this */
	u32 t1;
	u32 pause;		/* in place of T3, or 0 if no relay has ever answered */
	u8 state;		/* enum sixa44_state */
	u8 attempt;
	bool native;
};

static inline bool sixa44_is_relay(const struct sixa44_settings *set)
{
	return set->role == SIXA44_ROLE_RELAY;
}

static inline u32 sixa44_site_of(struct fourrd_addr6 a)
{
	return a.hi << 16 | a.lo >> 48;
}

static inline u16 sixa44_port_of(struct fourrd_addr6 a)
{
	return a.lo >> 32;
}

static inline u32 sixa44_host_of(struct fourrd_addr6 a)
{
	return a.lo;
}

static inline bool sixa44_same_provider(struct fourrd_addr6 a, struct fourrd_addr6 b)
{
	return !((a.hi ^ b.hi) >> (64 - SIXA44_PREFIX_LEN));
}

/* C.N.Z, as a /96. */
static inline struct fourrd_addr6 sixa44_client_prefix(struct fourrd_addr6 prefix, u32 site,
						       u16 port)
{
	return (struct fourrd_addr6){ prefix.hi | site >> 16, (u64)site << 48 | (u64)port << 32 };
}

/* RFC 1918 */
static inline bool sixa44_is_private(u32 a)
{
	return a >> 24 == 10 || a >> 20 == 0xac1 || a >> 16 == 0xc0a8;
}

static inline bool sixa44_is_teredo(struct fourrd_addr6 a)
{
	return a.hi >> 32 == 0x20010000;
}

static inline bool sixa44_is_global(struct fourrd_addr6 a)
{
	return a.hi >> 61 == 1;
}

/* Neither 6to4 nor Teredo. */
static inline bool sixa44_is_native(struct fourrd_addr6 a)
{
	return sixa44_is_global(a) && a.hi >> 48 != 0x2002 && !sixa44_is_teredo(a);
}

/* Those that return a string give NULL, or the reason for refusing. */
void sixa44_settings_init(struct sixa44_settings *set);
void sixa44_set_role(struct sixa44_settings *set, enum sixa44_role role);
const char *sixa44_add_site(struct sixa44_settings *set, struct fourrd_prefix4 site);
const char *sixa44_check(const struct sixa44_settings *set, enum sixa44_link_attr *about);
bool sixa44_serves(const struct sixa44_settings *set, u32 site, u16 port);

/*
 * The rules.  @p is a packet or payload of @len bytes, of which they read at most
 * the first 40.  A relay does not look at @self.
 */
enum sixa44_verdict sixa44_entry(const struct sixa44_settings *set, const struct sixa44_self *self,
				 const u8 *p, u32 len, struct sixa44_ends *out);
enum sixa44_verdict sixa44_exit(const struct sixa44_settings *set, const struct sixa44_self *self,
				const struct sixa44_ends *in, bool fragmented, const u8 *p, u32 len,
				struct sixa44_ends *out);
enum sixa44_verdict sixa44_error(const struct sixa44_settings *set, const struct sixa44_self *self,
				 struct fourrd_icmp *icmp, const u8 *quote, u32 len, u32 *inner_at);
void sixa44_bubble_answer(const struct sixa44_settings *set, const struct sixa44_ends *to,
			  u8 *bubble);

void sixa44_machine_init(struct sixa44_machine *m, u32 random);
bool sixa44_machine_step(struct sixa44_machine *m, const struct sixa44_settings *set,
			 const struct sixa44_host *host, u64 now, u64 random);
void sixa44_machine_hurry(struct sixa44_machine *m);
void sixa44_machine_ask(const struct sixa44_machine *m, const struct sixa44_settings *set,
			struct sixa44_ends *out, u8 *bubble);
enum sixa44_verdict sixa44_machine_hear(struct sixa44_machine *m, const u8 *bubble, u64 now);

#endif /* SIXA44_H */
