#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# runs on: host
# timeout: 1800
#
# The modules build without a warning for the newest kernel and for ARM, and an
# unfit kernel is refused in one line.
# shellcheck disable=SC2317 # check calls the functions

cd "$(dirname "$0")/../.." || exit
. selftests/lib/ktap.sh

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

# refused KERNEL WORDS [MAKE-ARGUMENT...]: make's own trail apart, there is one line.
refused()
{
	kdir=$(selftests/vm/fetch-headers "$1") || return
	words=$2
	shift 2
	rm -rf "$work/refused"
	if said=$(selftests/vm/build-module "$kdir" "$work/refused" "$@" 2>&1); then
		echo "it was built"
		return 1
	fi
	said=$(echo "$said" | grep -v '^make.*\] Error [0-9]*$')
	echo "$said"
	[ "$(echo "$said" | wc -l)" = 1 ] && echo "$said" | grep -q "4rd needs .*$words"
}

mkdir -p $work
check "the newest kernel, x86-64" builds latest amd64 X86-64
check "that module has BTF" has_btf
check "the newest kernel, arm64" builds latest arm64 AArch64
check "Linux 6.12, 32-bit ARM" builds 6.12 armhf ARM
# Its headers name a compiler that neither release of Debian has.
check "Linux 5.10 is refused" refused 5.10 'Linux 6.1 or later, and this is 5.10' CC=gcc
for option in CONFIG_IPV6 CONFIG_NETFILTER CONFIG_GRO_CELLS; do
	check "a kernel without $option is refused" refused 6.1 $option $option=
done
finish
