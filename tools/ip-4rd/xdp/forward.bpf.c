// SPDX-License-Identifier: GPL-2.0
/* The program that "xdp DEV" attaches.  All that it does not redirect goes on to the link. */

#include "kfunc.h"

/* Set by the loader, which also reads it back to learn whose a program is. */
__u32 link_index SEC(".rodata");

/* It leaves frames in several buffers to the link, but must accept them on a jumbo device. */
SEC("xdp.frags")
int fourrd_forward(struct xdp_md *ctx)
{
	int out = bpf_4rd_xdp_forward(ctx, link_index);

	return out ? bpf_redirect(out, 0) : XDP_PASS;
}

char program_license[] SEC("license") = "GPL";
