#!/usr/bin/env bash
# Installs this checkout's last commit by each route, and uses it with the sources moved away.
#
#   tests/install/routes.sh [default] [private] [deb] [wheel] [git]
#
# It writes to /usr and /usr/local as root, so run it through fresh-debian.sh, after the run step.
set -euo pipefail
checkout=$(readlink -f "$(dirname "$0")/../..")
work=$(mktemp -d)
src=$work/src
python=/usr/bin/python3
trap 'echo "FAILED, at line $LINENO; the log ends:"; tail -n 40 "$work/log"' ERR
set -E

export TMPDIR=$work CCACHE_BASEDIR=$work SKBUILD_BUILD_DIR=build CMAKE_GENERATOR=Ninja
export CMAKE_BUILD_PARALLEL_LEVEL=${DMSVC_JOBS:-$(nproc)}
CMAKE_CXX_COMPILER_LAUNCHER=$(command -v ccache || true)
export CMAKE_CXX_COMPILER_LAUNCHER
unset PYTHONPATH GRC_BLOCKS_PATH LD_LIBRARY_PATH

log() {
    "$@" >>"$work/log" 2>&1
}

clone() {
    rm -rf "$src"
    git clone -q "$checkout" "$src"
}

build() {
    clone
    log cmake -S "$src" -B "$src/build" "$@"
    log cmake --build "$src/build"
}

# use PREFIX PYTHON: what a user does first. The doctor's remedies are the only settings made.
use() (
    local prefix=$1 interpreter=$2 remedy
    mv "$src" "$src.away"
    trap 'mv "$src.away" "$src"' EXIT
    cd "$(mktemp -d)"
    head -c 10000 /dev/urandom >file
    log "$prefix/bin/dmsvc" loopback --in file --out copy
    cmp file copy
    log "$prefix/bin/dmsvc" tx hello.sigmf --text Hello
    [ "$("$prefix/bin/dmsvc" rx hello.sigmf 2>/dev/null)" = Hello ]

    while read -r remedy; do
        echo "   doctor: export $remedy"
        eval "export $remedy"
    done < <("$prefix/bin/dmsvc" doctor | sed -n 's/^ *Remedy: export //p' || true)
    log "$prefix/bin/dmsvc" doctor
    "$interpreter" -c "from gnuradio import dmsvc; assert dmsvc.__file__.startswith('$prefix/')"
    log grcc -o . "$prefix/share/gnuradio/examples/dmsvc/paper_link.grc"
    log "$interpreter" paper_link.py

    [ -d "$prefix/include/gnuradio/dmsvc" ] || return 0
    cp -r "$src.away/tests/install/consumer" .
    log cmake -S consumer -B build -DCMAKE_PREFIX_PATH="$prefix"
    log cmake --build build
    [ "$(build/decode_packet)" = ping ]
)

nothing_left_in() {
    local left
    left=$(find "$1" -iname '*dmsvc*')
    [ -z "$left" ] || { echo "left behind: $left" && return 1; }
}

with_cmake() {
    local prefix=$1
    shift
    build "$@"
    log cmake --install "$src/build"
    use "$prefix" "$python"
    log cmake --build "$src/build" --target uninstall
    nothing_left_in "$prefix"
}

with_pip() {
    local env=$work/env where='import numpy; print(numpy.__file__)'
    "$python" -m venv --clear --system-site-packages "$env"
    log "$env/bin/pip" install "$1"
    [ "$("$env/bin/python" -c "$where")" = "$("$python" -c "$where")" ]
    use "$env" "$env/bin/python"
    log "$env/bin/dmsvc" sim --snr 0 --packets 100 --out "$work/curve-$RANDOM.json"
    log "$env/bin/pip" uninstall -y gr-dmsvc
    nothing_left_in "$env"
}

route_default() {
    with_cmake /usr/local
}

route_private() {
    with_cmake "$work/my prefix" -DCMAKE_INSTALL_PREFIX="$work/my prefix"
}

route_deb() {
    build -DCMAKE_INSTALL_PREFIX=/usr
    log cmake --build "$src/build" --target package
    log apt-get install -y --no-install-recommends "$src"/build/gr-dmsvc_*.deb
    use /usr "$python"
    log dmsvc sim --snr 0 --packets 100 --out "$work/curve-$RANDOM.json"
    log apt-get purge -y gr-dmsvc
    nothing_left_in /usr
}

route_wheel() {
    clone
    "$python" -m venv --clear --system-site-packages "$work/env"
    log "$work/env/bin/pip" wheel --no-deps -w "$work/dist" "$src"
    with_pip "$work"/dist/gr_dmsvc-*.whl
}

route_git() {
    clone
    with_pip "git+file://$src"
}

export DEBIAN_FRONTEND=noninteractive
log apt-get install -y --no-install-recommends git dpkg-dev file
[ $# -gt 0 ] || set -- default private deb wheel git
for route; do
    "route_$route"
    echo "ok: $route"
done
rm -rf "$work"
