#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# runs on: host
# timeout: 1800
#
# The modules build without a warning for the newest kernel and for ARM.
# shellcheck disable=SC2317 # check calls the functions

cd "$(dirname "$0")/../.." || exit
. selftests/lib/ktap.sh
requires make readelf strip

unset MAKEFLAGS MAKELEVEL
work=build/portability

# builds KERNEL ARCHITECTURE MACHINE
builds()
{
	kernel=$1
	shift
	kdir=$(selftests/vm/fetch-headers "$kernel" "$1") || return
	rm -rf "${work:?}/$1"
	selftests/vm/build-module "$kdir" "$work/$1" -j"$(nproc)" W=1 KCFLAGS=-Werror \
		>"$work/$1.log" 2>&1
	status=$?
	cat "$work/$1.log"
	[ "$status" = 0 ] && ! grep -qi warning "$work/$1.log" &&
		readelf -h "$work/$1/4rd.ko" | grep "Machine: .*$2"
}

# As selftests/vm/run installs it.
has_btf()
{
	strip -g -o "$work/stripped.ko" "$work/amd64/4rd.ko" &&
		readelf -S "$work/stripped.ko" | grep ' \.BTF '
}

mkdir -p $work
check "the newest kernel, x86-64" builds latest amd64 X86-64
check "that module has BTF" has_btf
check "the newest kernel, arm64" builds latest arm64 AArch64
check "Linux 6.12, 32-bit ARM" builds 6.12 armhf ARM
finish
