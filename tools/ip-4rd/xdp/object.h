/* SPDX-License-Identifier: GPL-2.0 */
/* The compiled forward.bpf.c, for the one file that loads it. */
#ifndef OBJECT_H
#define OBJECT_H

asm(".pushsection .rodata\n"
	".balign 8\n"
	"object_start: .incbin \"" BPF_OBJECT "\"\n"
	"object_end:\n"
	".popsection");

extern const char object_start[], object_end[];

#endif /* OBJECT_H */
