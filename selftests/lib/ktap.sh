# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# KTAP output for tests written in shell.

ktap_count=0
ktap_status=0
echo "KTAP version 1"

# requires PROGRAM...: skips the script unless all are installed.
requires()
{
	for ktap_name; do
		if ! PATH=$PATH:/usr/sbin:/sbin command -v "$ktap_name" >/dev/null; then
			echo "1..0 # SKIP $ktap_name is not installed"
			exit 4
		fi
	done
}

# check NAME COMMAND...: one test.  The command's output is shown if it fails.
check()
{
	ktap_name=$1
	ktap_count=$((ktap_count + 1))
	shift
	if ktap_output=$("$@" 2>&1); then
		echo "ok $ktap_count $ktap_name"
	else
		echo "$ktap_output" | sed 's/^/# /'
		echo "not ok $ktap_count $ktap_name"
		ktap_status=1
	fi
}

finish()
{
	echo "1..$ktap_count"
	exit $ktap_status
}
