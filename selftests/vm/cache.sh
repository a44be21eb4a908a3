# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# What the fetch-* scripts share.  Each unpacks Debian's packages into the
# cache, once, and prints the directory.  Nothing is installed.

vm=$(realpath "$(dirname "$0")")
# The number rises when the contents change, so that nothing in use is removed.
store=${XDG_CACHE_HOME:-$HOME/.cache}/4rd/store-2

die()
{
	echo "${0##*/}: $*" >&2
	exit 1
}

# once NAME COMMAND...: unless it is there, $store/NAME, called $final, is what the
# command makes as "out" in an empty directory.
once()
{
	final=$store/$1
	shift
	mkdir -p "$store"
	(
		flock 9
		[ ! -e "$final" ] || exit 0
		work=$(mktemp -d "$store/work.XXXXXX")
		trap 'rm -rf "$work"' EXIT
		trap 'exit 1' INT TERM
		cd "$work" || exit
		"$@" >&2
		mv -T out "$final"
	) 9>"$final.lock"
}

# unpack SUITE ARCHITECTURE DIRECTORY PACKAGE...
unpack()
(
	from=$1 for=$2 into=$3
	shift 3
	"$vm/archive" "$from" "$for" apt-get -qq download "$@"
	# Some packages have these directories where others expect links.
	for dir in bin sbin lib lib64; do
		mkdir -p "$into/usr/$dir"
		ln -sfn "usr/$dir" "$into/$dir"
	done
	for deb in *.deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -x -C "$into" --keep-directory-symlink \
			--exclude=./usr/share/doc --exclude=./usr/share/man --exclude=./usr/share/locale
		rm "$deb"
	done
)

# closure SUITE ARCHITECTURE PACKAGE...: these packages and all that they need
closure()
(
	from=$1 for=$2
	shift 2
	"$vm/archive" "$from" "$for" apt-get -s install "$@" | awk '$1 == "Inst" { print $2 }' |
		grep . || die "$from lacks one of: $*"
)

# depends SUITE ARCHITECTURE PACKAGE PATTERN: the names of its dependencies that match
depends()
{
	"$vm/archive" "$1" "$2" apt-cache depends "$3" | sed -n "s/^.*Depends: \($4.*\)/\1/p" |
		grep . || die "Debian's suite $1 has no $3"
}

# Debian's name for the kernels of an architecture, and GNU's for its compiler.
# shellcheck disable=SC2034
choose_architecture()
{
	arch=$1
	case $arch in
	amd64) flavour=amd64 triplet=x86_64-linux-gnu ;;
	arm64) flavour=arm64 triplet=aarch64-linux-gnu ;;
	armhf) flavour=armmp triplet=arm-linux-gnueabihf ;;
	*) die "the architecture is amd64, arm64 or armhf, not $arch" ;;
	esac
}

# name_release NAME METAPACKAGE
name_release()
{
	headers=$(depends "$suite" "$arch" "$2" linux-headers-)
	case $1:$headers in
	latest:* | *:"linux-headers-$1".*) echo "${headers#linux-headers-}" >out ;;
	*) die "$2 of $suite is $headers, not Linux $1" ;;
	esac
}

# choose_kernel NAME [ARCHITECTURE]: sets $suite and $release.  A name keeps the
# release that it first had.
# shellcheck disable=SC2034
choose_kernel()
{
	choose_architecture "${2:-amd64}"
	suite=bookworm meta=linux-headers-$flavour release=
	case $1 in
	5.10) suite=bullseye ;;
	6.1) ;;
	6.12)
		if grep -qx VERSION_CODENAME=bookworm /etc/os-release; then
			meta=linux-headers-6.12-$flavour
		else
			suite=trixie
		fi
		;;
	latest) suite=trixie-backports ;;
	6.12.*+deb13*) suite=trixie release=$1 ;;
	*+deb13*) suite=trixie-backports release=$1 ;;
	*-*) release=$1 ;;
	*) die "a kernel is 6.1, 6.12, latest or the release of one of Debian's, not $1" ;;
	esac
	if [ -z "$release" ]; then
		once "release-$1-$suite-$arch" name_release "$1" "$meta"
		release=$(cat "$final")
	fi
}
