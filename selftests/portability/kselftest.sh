#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# runs on: host
#
# Usage: kselftest.sh [all]
#
# The selftests install as kselftests, and pass under the kernel's runner while
# the checkout is hidden: a sample of them, or all.
# shellcheck disable=SC2317 # check calls the functions

cd "$(dirname "$0")/../.." || exit
. selftests/lib/ktap.sh
requires git rsync qemu-system-x86_64

installed=$PWD/build/kselftest/test
copy=$PWD/build/kselftest/copy
log=$PWD/build/kselftest/log
sample="4rd:4rd-headers 4rd:portability-traffic"

# From a copy in which nothing has been built yet.
installs()
{
	rm -rf "$installed" "$copy"
	mkdir -p "$installed" && selftests/copy-tree "$copy" &&
		"$copy/selftests/portability/install-kselftest" "$installed" &&
		"$installed/4rd/tree/tools/ip-4rd/ip-4rd" -V &&
		cmp selftests/config "$installed/4rd/config" &&
		cmp selftests/settings "$installed/4rd/settings"
}

# The suite passes on this kernel, so nothing in "config" can be missing from it.
config_is_met()
{
	kdir=$(selftests/vm/fetch-headers 6.12) &&
		! sed 's/=.*//' selftests/config | grep -vxF "$(sed 's/=.*//' "$kdir/.config")"
}

# pass TEST...
pass()
{
	# shellcheck disable=SC2016,SC2046 # for the guest's shell; a list of options
	selftests/vm/run -k 6.12 -w kselftest -- sh -ec '
		mkdir /run/kselftest
		mount --bind "$0" /run/kselftest
		unshare -m sh -ec "mount -t tmpfs none \"\$PWD\"; /run/kselftest/run_kselftest.sh $*"
		' "$installed" $(printf -- '-t %s ' "$@") >"$log" 2>&1
	status=$?
	grep -v '^# ok' "$log"
	[ "$status" = 0 ] && [ "$(grep -c '^ok [0-9]* selftests: 4rd: [^#]*$' "$log")" = $# ]
}

check "the kernel's Makefile installs the collection, with the tool" installs
check "Linux 6.12 has each option in config" config_is_met
[ "${1-}" != all ] || sample=$(cat "$installed/kselftest-list.txt")
# shellcheck disable=SC2086 # a list of names
set -- $sample
check "$# scripts pass under run_kselftest.sh" pass "$@"
finish
