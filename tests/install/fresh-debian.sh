#!/usr/bin/env bash
# Tries this checkout's last commit on a minimal Debian made with debootstrap. Run it as root.
#
#   tests/install/fresh-debian.sh SUITE FOLDER [STEP...]
#
# SUITE is bookworm or trixie, and FOLDER keeps the system between calls. The steps are:
#   fresh   start again from the minimal system
#   run     ./run
#   test    ./run test
#   routes  tests/install/routes.sh
# The default is "fresh run test". Any other step is a shell command to run in the checkout.
set -euo pipefail
[ $# -ge 2 ] || { sed -n '2,11s/^# \?//p' "$0" && exit 2; }
checkout=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
suite=$1
folder=$(readlink -m "$2")
base=$folder/$suite
root=$folder/$suite-trial
shift 2
[ $# -gt 0 ] || set -- fresh run test

# The mounts are private to each call, so none is left under the root when it is removed.
inside() {
    unshare --mount --pid --fork --kill-child bash -ec '
        mount -t proc proc "$0/proc"
        mount --rbind /dev "$0/dev"
        [ -z "$2" ] || mount --bind "$2" "$0/ccache"
        exec chroot "$0" env -i HOME=/root PATH=/usr/local/bin:/usr/sbin:/usr/bin LANG=C.UTF-8 \
            PIP_CERT=/etc/host-certificates.crt DMSVC_JOBS="${DMSVC_JOBS:-}" \
            CCACHE_DIR=/ccache CCACHE_BASEDIR=/src CCACHE_NOHASHDIR=1 \
            bash -ec "cd /src/gr-dmsvc; $1"' "$root" "$1" "$cache"
}

cache=$(ccache --get-config cache_dir 2>/dev/null || true)
if [ ! -d "$base" ]; then
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
    debootstrap --variant=minbase "$suite" "$base.partial" "$mirror"
    mv "$base.partial" "$base"
fi
if [ "$1" = fresh ] || [ ! -d "$root" ]; then
    rm -rf --one-file-system "$root"
    cp -a "$base" "$root"
    cp /etc/hosts /etc/resolv.conf "$root/etc/"
    cp /etc/ssl/certs/ca-certificates.crt "$root/etc/host-certificates.crt"
    mkdir -p "$root/ccache"
    git init -q -b main "$root/src/gr-dmsvc"
    # Where this machine has a compiler cache, the trial shares it. Nothing else is added.
    [ -z "$cache" ] ||
        inside 'apt-get -qq update; apt-get -qq install --no-install-recommends ccache &>/dev/null'
fi
git -C "$root/src/gr-dmsvc" fetch -q "$checkout" HEAD
git -C "$root/src/gr-dmsvc" reset -q --hard FETCH_HEAD

for step; do
    echo "== $suite: $step"
    case $step in
        fresh) ;;
        run) inside ./run ;;
        test) inside './run test' ;;
        routes) inside tests/install/routes.sh ;;
        *) inside "$step" ;;
    esac
done
echo "== $suite: passed at $(git -C "$root/src/gr-dmsvc" rev-parse --short HEAD)"
