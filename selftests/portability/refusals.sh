#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# runs on: host
#
# An unfit kernel is refused in one line, and build-module refuses a folder that is in use.
# shellcheck disable=SC2317 # check calls the functions

cd "$(dirname "$0")/../.." || exit
. selftests/lib/ktap.sh
requires gcc make

unset MAKEFLAGS MAKELEVEL
work=build/portability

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

spares_folder()
{
	rm -rf "$work/other" && mkdir -p "$work/other/src" && ln -s .. "$work/other/src/link" &&
		! selftests/vm/build-module /nonexistent "$work/other" &&
		[ "$(find "$work/other" ! -type d)" = "$work/other/src/link" ]
}

# Its headers name a compiler that neither release of Debian has.
check "Linux 5.10 is refused" refused 5.10 'Linux 6.1 or later, and this is 5.10' CC=gcc
for option in CONFIG_IPV6 CONFIG_NETFILTER CONFIG_GRO_CELLS; do
	check "a kernel without $option is refused" refused 6.1 $option $option=
done
check "build-module leaves a folder that it did not make" spares_folder
finish
