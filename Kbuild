# SPDX-License-Identifier: GPL-2.0

obj-m := 4rd.o

4rd-y := $(patsubst $(src)/%.c,%.o,$(sort $(wildcard $(src)/src/*.c $(src)/src/core/*.c)))

ccflags-y := -I$(src)/include -I$(src)/include/uapi
