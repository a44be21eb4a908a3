# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Completion for ip-4rd(8).

_ip_4rd_offer()
{
	mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -W "$*" -- "$cur")
}

# compgen -W would expand what a name holds, so names are matched here.
_ip_4rd_offer_name()
{
	[[ $1 != "$cur"* || $1 == *[!A-Za-z0-9_.-]* ]] || COMPREPLY+=("$1")
}

_ip_4rd_links()
{
	local name

	while read -r name _; do
		_ip_4rd_offer_name "${name%@*}"
	done < <(ip -brief link show "$@" 2>/dev/null)
}

_ip_4rd_own_links()
{
	_ip_4rd_links type 4rd
	_ip_4rd_links type 6a44
}

_ip_4rd_files()
{
	local path

	_filedir
	for path in /etc/4rd/*.conf; do
		path=${path##*/}
		_ip_4rd_offer_name "${path%.conf}"
	done
}

_ip_4rd_settings()
{
	case $prev in
	rule | map | bind | psid | offset) ;;
	# make generate, begin: link
	mode) _ip_4rd_offer 4rd translate encapsulate ;;
	role) _ip_4rd_offer none ce br nat ;;
	prefix) _ip_4rd_offer none ;;
	prefix64) _ip_4rd_offer none ;;
	local) _ip_4rd_offer none ;;
	remote) _ip_4rd_offer none ;;
	ipv4) _ip_4rd_offer none ;;
	underlay) _ip_4rd_links; _ip_4rd_offer none ;;
	pmtu) _ip_4rd_offer auto ;;
	hub-and-spoke) _ip_4rd_offer on off ;;
	tclass) _ip_4rd_offer inherit ;;
	tos) _ip_4rd_offer inherit ;;
	udp-zero-checksum) _ip_4rd_offer compute drop ;;
	iid) _ip_4rd_offer rfc draft zero ;;
	ecn) _ip_4rd_offer normal compatibility ;;
	icmp-rate) _ip_4rd_offer unlimited ;;
	icmp-source) ;;
	*)
		_ip_4rd_offer mode role prefix prefix64 local remote ipv4 underlay \
			pmtu hub-and-spoke tclass tos udp-zero-checksum iid ecn icmp-rate \
			icmp-source rule map bind
		;;
	# make generate, end
	esac
}

_ip_4rd()
{
	local cur prev words cword word given=()

	_init_completion -n : || return
	for word in "${words[@]:1:cword-1}"; do
		[[ $word == -?* ]] || given+=("$word")
	done

	if [[ $cur == -* ]]; then
		_ip_4rd_offer -json -help -Version
		return
	elif [[ $prev == dev ]]; then
		_ip_4rd_own_links
		return
	fi

	# The command, and how many words follow it.
	case ${given[0]-}:$((${#given[@]} - 1)) in
	help:0) _ip_4rd_offer settings ;&
	:*)
		_ip_4rd_offer up run down show status monitor stats blocks sessions set rule map \
			bind calc check plan dhcp help
		;;
	up:0 | run:0 | check:0 | calc:0) _ip_4rd_files ;;
	down:0) _ip_4rd_own_links ;;
	up:1 | run:1 | show:0 | status:0 | monitor:0 | stats:1 | blocks:1 | set:0 | \
	sessions:0 | rule:1 | map:1 | bind:1)
		_ip_4rd_offer dev
		;;
	blocks:0) _ip_4rd_offer dev follow ;;
	stats:0) _ip_4rd_offer dev prometheus ;;
	rule:0 | map:0) _ip_4rd_offer add del list flush ;;
	bind:0) _ip_4rd_offer add replace del list flush ;;
	calc:1) _ip_4rd_offer nat ;;
	set:*) _ip_4rd_settings ;;
	plan:*) _ip_4rd_offer prefix ce-len psid-len wkp br ;;
	dhcp:0) _ip_4rd_offer encode decode hook ;;
	dhcp:*)
		case ${given[1]}:$prev in
		encode:encode) _filedir ;;
		encode:*) _ip_4rd_offer hex kea ;;
		hook:hook) _ip_4rd_offer dhcpcd dhclient ;;
		decode:option) _ip_4rd_offer 64 94 95 96 97 ;;
		decode:*) _ip_4rd_offer option prefix ;;
		esac
		;;
	esac
}

complete -F _ip_4rd ip-4rd
