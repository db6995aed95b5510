# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=bash
#
# Downloads and unpacks Debian packages without installing them. Sourced by
# cache.sh. Each function works in the current folder, where apt gets a source
# list and package lists of its own, so it needs no root and changes nothing.

apt_options=()

# The address from which this machine gets a suite, or nothing.
mirror_of()
{
	# shellcheck disable=SC2016 # apt expands these
	apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
		sed -n "s/^$1 //p" | sed -n 1p
}

# Debian's other suites come from the same mirror as this machine's.
mirror()
{
	echo "${SOFTESC_MIRROR:-$(mirror_of "\($debian\|stable\|oldstable\)")}" | grep . ||
		die "apt has no source for $debian; name a Debian mirror in SOFTESC_MIRROR"
}

# use_suites ARCHITECTURES SUITE...: the first is a list with commas.
use_suites()
{
	local suite main security

	main=$(mirror)
	security=$(mirror_of "$debian-security")
	mkdir -p apt/lists/partial apt/archives/partial apt/empty
	for suite in "${@:2}"; do
		echo "deb [arch=$1] $main $suite main"
		[[ $suite = *-backports ]] ||
			echo "deb [arch=$1] ${security:-${main%/}-security} $suite-security main"
	done >apt/sources.list
	apt_options=(-o "Dir::Etc::SourceList=$PWD/apt/sources.list"
		-o "Dir::Etc::SourceParts=$PWD/apt/empty" -o Dir::Etc::Preferences=/dev/null
		-o "Dir::Etc::PreferencesParts=$PWD/apt/empty"
		-o "Dir::State::Lists=$PWD/apt/lists" -o "Dir::Cache=$PWD/apt"
		-o Dir::Cache::pkgcache=packages.bin -o Dir::State::Status=/dev/null
		-o Debug::NoLocking=1 -o "APT::Architecture=${1%%,*}" -o "APT::Architectures=$1"
		-o APT::Sandbox::User="$(id -un)" -o Acquire::Languages=none -o Acquire::Retries=3)
	# A mirror without security updates may still have all that is needed.
	private_apt update || say "going on with the package lists that came"
}

private_apt()
{
	apt-get "${apt_options[@]}" -qq "$@"
}

# depends PACKAGE PATTERN: its dependencies whose names begin with PATTERN.
depends()
{
	apt-cache "${apt_options[@]}" depends --important "$1" |
		sed -n "s/^ *Depends: \($2.*\)/\1/p"
}

# download_with_dependencies [APT-OPTION...] PACKAGE...
download_with_dependencies()
{
	private_apt install -y --download-only --no-install-recommends "$@" &&
		find apt/archives -name '*.deb' -exec mv -t . {} +
}

# unpack_all FOLDER [TAR-OPTION...]: every package that was downloaded. Debian 12
# ships files in both /lib and /usr/lib, so the folder gets Debian's own links.
unpack_all()
{
	local name deb

	for name in bin lib lib64 sbin; do
		mkdir -p "$1/usr/$name"
		ln -sfn "usr/$name" "$1/$name"
	done
	for deb in ./*.deb; do
		dpkg-deb --fsys-tarfile "$deb" |
			tar -x -C "$1" --no-same-owner --keep-directory-symlink \
			    --exclude='./usr/share/'{doc,locale,man} "${@:2}"
	done
	rm ./*.deb
	# Installing mawk would have made this link.
	[ ! -e "$1/usr/bin/mawk" ] || ln -sf mawk "$1/usr/bin/awk"
}

# make_links_relative FOLDER: so that a linker finds the folder's libraries, not ours.
make_links_relative()
{
	local link

	find "$1" -type l -lname '/*' | while read -r link; do
		ln -sfnr "$1$(readlink "$link")" "$link"
	done
}
