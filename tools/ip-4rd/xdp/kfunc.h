/* SPDX-License-Identifier: GPL-2.0 */
/* What the module lends to XDP programs. */
#ifndef KFUNC_H
#define KFUNC_H

#include <linux/bpf.h>
#include <bpf/bpf_helpers.h>

/* Returns the device to redirect the rewritten frame to; or 0, with the frame untouched. */
int bpf_4rd_xdp_forward(struct xdp_md *ctx, __u32 ifindex) __ksym;

#endif /* KFUNC_H */
