// SPDX-License-Identifier: GPL-2.0
/* How a client gets and keeps its address: RFC 6751 section 6.5.1. */

#include <4rd/6a44.h>

#define T1_MIN		1000
#define T1_SPREAD	500
#define NAT_PATIENCE	30000	/* how long a NAT keeps an idle mapping, at least */
#define FIRST_PAUSE	4000
#define ATTEMPTS	4
#define ID_AT		12

/* TM-1 */
void sixa44_machine_init(struct sixa44_machine *m, u32 random)
{
	*m = (struct sixa44_machine){ .t1 = T1_MIN + random % (T1_SPREAD + 1) };
}

/* The RFC does not say so, but an address that no relay vouches for is withdrawn. */
static void sixa44_machine_stop(struct sixa44_machine *m, enum sixa44_state state)
{
	m->state = state;
	m->self.address = (struct fourrd_addr6){};
}

/* T3 is for networks that have no relay.  Where one has answered, the line has only dropped. */
static u32 sixa44_next_pause(struct sixa44_machine *m, u32 t3)
{
	u32 pause = fourrd_min(m->pause ?: t3, t3);

	m->pause = m->pause ? 2 * pause : 0;
	return pause;
}

/**
 * sixa44_machine_step() - act on the time, and on what the host is like now
 * @m: the machine
 * @set: the client's settings
 * @host: what it finds
 * @now: the time.  Call again at @m->due, and whenever @host may have changed.
 * @random: for a new bubble ID
 *
 * Return: true if a bubble is to be sent.
 */
bool sixa44_machine_step(struct sixa44_machine *m, const struct sixa44_settings *set,
			 const struct sixa44_host *host, u64 now, u64 random)
{
	struct fourrd_prefix4 local = {};

	if (!host->native && (set->local || sixa44_is_private(host->local.addr)))
		local = host->local;
	if (local.addr != m->self.local.addr)		/* TM-6 */
		sixa44_machine_stop(m, SIXA44_STATE_DISABLED);
	m->self.local = local;
	m->native = host->native;
	if (!local.addr || (m->state != SIXA44_STATE_DISABLED && now < m->due))
		return false;

	if (m->state != SIXA44_STATE_SENT) {		/* TM-2, TM-7 and TM-9 */
		m->state = SIXA44_STATE_SENT;
		m->attempt = 1;
		m->id = random ?: 1;			/* 0 marks an error bubble */
	} else if (m->attempt < ATTEMPTS) {		/* TM-3 */
		m->attempt++;
	} else {					/* TM-5 */
		sixa44_machine_stop(m, SIXA44_STATE_NO_RELAY);
		m->due = now + sixa44_next_pause(m, set->retry * 1000);
		return false;
	}
	m->due = now + m->t1;
	return true;
}

/* There is reason to think that a relay can be reached now, so end T3. */
void sixa44_machine_hurry(struct sixa44_machine *m)
{
	if (m->state == SIXA44_STATE_NO_RELAY)
		m->due = 0;
}

/* CT-1.  @bubble has SIXA44_BUBBLE_MIN bytes. */
void sixa44_machine_ask(const struct sixa44_machine *m, const struct sixa44_settings *set,
			struct sixa44_ends *out, u8 *bubble)
{
	*out = (struct sixa44_ends){ m->self.local.addr, set->relay, SIXA44_PORT, SIXA44_PORT,
				     IPPROTO_UDP };
	memset(bubble, 0, ID_AT);
	fourrd_put64(bubble + ID_AT, m->id);
}

/* Section 6.3.  Anyone can forge one, so it only makes the client ask. */
static enum sixa44_verdict sixa44_hear_error(struct sixa44_machine *m, struct fourrd_addr6 address,
					     u64 now)
{
	if (m->state != SIXA44_STATE_RECEIVED || fourrd_addr6_equal(address, m->self.address) ||
	    now < m->calm_until)
		return SIXA44_EXIT_BUBBLE;
	m->calm_until = now + m->t1;
	m->due = now;
	return SIXA44_IS_BUBBLE;
}

/**
 * sixa44_machine_hear() - TM-4, TM-8 and CR-1: take a bubble from the relay
 * @m: the machine
 * @bubble: at least SIXA44_BUBBLE_MIN bytes
 * @now: the time
 *
 * Return: SIXA44_OK if it confirms or changes the address; SIXA44_IS_BUBBLE if it
 * only ends the timer; or the reason to drop it.
 */
enum sixa44_verdict sixa44_machine_hear(struct sixa44_machine *m, const u8 *bubble, u64 now)
{
	struct fourrd_addr6 address = fourrd_addr6_get(bubble);
	u64 id = fourrd_get64(bubble + ID_AT);

	address.lo = address.lo >> 32 << 32 | m->self.local.addr;
	if (!id)
		return sixa44_hear_error(m, address, now);
	if ((m->state != SIXA44_STATE_SENT && m->state != SIXA44_STATE_RECEIVED) || id != m->id)
		return SIXA44_EXIT_BUBBLE;
	if (!fourrd_addr6_routable(address))
		return SIXA44_EXIT_ADDRESS;
	m->state = SIXA44_STATE_RECEIVED;
	m->self.address = address;
	m->pause = FIRST_PAUSE;
	m->due = now + NAT_PATIENCE - ATTEMPTS * m->t1;	/* T2 */
	return SIXA44_OK;
}
