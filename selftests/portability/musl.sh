#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# runs on: host
#
# The tool builds with musl and no library but libmnl, and answers as it does with glibc.
# shellcheck disable=SC2317 # check calls the functions

cd "$(dirname "$0")/../.." || exit
. selftests/lib/ktap.sh
requires gcc make musl-gcc readelf

unset MAKEFLAGS MAKELEVEL
work=$PWD/build/portability/musl

builds()
{
	libraries=$(selftests/vm/fetch-musl) &&
		PKG_CONFIG_PATH='' PKG_CONFIG_LIBDIR=$libraries make -s -j"$(nproc)" -C tools/ip-4rd \
			O="$work" CC=musl-gcc CFLAGS='-Os -Werror' &&
		readelf -l "$work/ip-4rd" | grep ld-musl
}

# same ARGUMENT...
same()
{
	tools/ip-4rd/ip-4rd "$@" >"$work/want" && "$work/ip-4rd" "$@" >"$work/got" &&
		[ -s "$work/got" ] && diff "$work/want" "$work/got"
}

reads_files()
{
	for file in selftests/tool/format-1/*.conf; do
		same check "$file" && same -j check "$file" || return
	done
}

mkdir -p build && flock build make -s -j"$(nproc)" tool || exit
check "the tool builds with musl" builds
check "it reads files alike" reads_files
check "it encodes DHCPv6 options alike" same dhcp encode examples/4rd-br.conf
finish
