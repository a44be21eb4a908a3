#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# timeout: 1800
#
# Installs and packages a fresh copy of the working tree, deletes the copy, and has
# each result carry traffic: "make install" on Linux 6.1, the packages on 6.12.
# shellcheck disable=SC2317 # check calls the functions

cd "$(dirname "$0")/../.." || exit
. selftests/lib/ktap.sh
requires git dkms dpkg-buildpackage dh dh_dkms systemd-analyze qemu-system-x86_64

PATH=$PATH:/usr/sbin:/sbin
unset MAKEFLAGS MAKELEVEL KDIR
work=$PWD/build/packaging
clone=$work/clone
old=$(selftests/vm/fetch-kernel 6.1) && new=$(selftests/vm/fetch-kernel 6.12) || exit

make_clone()
{
	make -C "$clone" KDIR="$old/build" "$@"
}

install_and_uninstall()
{
	set -- DESTDIR="$work/other dir" PREFIX=/opt/4rd
	make_clone install install-dkms "$@" &&
		grep ExecStart=/opt/4rd/sbin/ip-4rd "$work/other dir"/opt/4rd/lib/systemd/system/*.service &&
		! grep -rI '@[A-Z]*DIR@\|@CLIENT@' "$work/other dir" &&
		make_clone uninstall "$@" &&
		! find "$work/other dir" ! -type d | grep .
}

versions_agree()
{
	version=$("$work/root/usr/local/sbin/ip-4rd" -V) && version=${version#ip-4rd } &&
		ls "$work/4rd-tools_${version}_"*.deb "$work/4rd-dkms_${version}_all.deb" &&
		dpkg -c "$work"/4rd-dkms_*.deb | grep "/usr/src/4rd-$version/dkms.conf"
}

# Whatever Kbuild makes, the other ways of installing must know.
same_modules()
{
	made=$(cd "$clone" && ls -- *.ko) &&
		[ "$made" = "$(cd "$work"/root/lib/modules/*/extra && ls)" ] &&
		[ "$made" = "$(cd "$work/modules" && printf '%s\n' * | sed 's/\.ko.*/.ko/')" ]
}

links_work()
{
	dpkg -x "$work"/4rd-tools_*.deb "$work/tools" &&
		selftests/packaging/links "$work"/root/usr/local/share/doc/4rd/*.md \
			"$work"/tools/usr/share/doc/4rd-tools/*.md
}

cleans()
{
	make_clone clean && ! git -C "$clone" status --short --ignored | grep -v '^A '
}

make_packages()
{
	make_clone deb && mv "$clone"/build/*.deb "$work"
}

# What the package's own script would do, but in trees of our own.  DKMS makes a
# signing key if there is none.
dkms_builds()
{
	dpkg -x "$work"/4rd-dkms_*.deb "$work/source" && mkdir "$work/dkms" "$work/modules" &&
		source=$(basename "$work"/source/usr/src/*) &&
		mok_signing_key=$work/mok.key mok_certificate=$work/mok.pub \
			dkms build "4rd/${source#4rd-}" -k "${new##*/kernel-}" --kernelsourcedir "$new/build" \
			--sourcetree "$work/source/usr/src" --dkmstree "$work/dkms" &&
		cp "$work"/dkms/4rd/*/*/*/module/*.ko* "$work/modules"
}

rm -rf "$work"
mkdir -p "$work" && selftests/copy-tree "$clone" || exit

check "make install" make_clone -j"$(nproc)" install DESTDIR="$work/root"
check "make uninstall, with another PREFIX" install_and_uninstall
check "make deb" make_packages
check "the tool, DKMS and the packages have one version" versions_agree
check "DKMS builds the package's source" dkms_builds
check "make install and DKMS have every module" same_modules
check "the installed manual's links work" links_work
check "make clean" cleans
rm -rf "$clone" "$work/source"
check "an install carries traffic" \
	selftests/vm/run -n -w packaging -k 6.1 -- selftests/packaging/guest.py install
check "the packages carry traffic" \
	selftests/vm/run -n -w packaging -k 6.12 -- selftests/packaging/guest.py packages
finish
