#!/usr/bin/env bash
# Stores what a release writes, for the tests of every later one.
#
#   tests/compat/make.sh CHECKOUT VERSION
#
# CHECKOUT is that release's source tree. Stored files are never made again.
set -euo pipefail
release=$(readlink -f "$1")
folder=$(dirname "$(readlink -f "$0")")/$2
mkdir "$folder" "$folder"/{recordings,results,flowgraphs}
cp "$release"/examples/*.grc "$folder/flowgraphs"

tx() {
    "$release/run" tx "$@" --pad-before 16 --pad-after 16
}

cd "$folder/recordings"
for preset in paper dm30 dm32 dm30c dm32c; do
    tx "$preset-message.sigmf-meta" --preset $preset --text Hello --datatype ci16
    tx "$preset-packet.sigmf-meta" --preset $preset --text "abcdefgh" --framing packet
done
for ending in sigmf sigmf.gz sigmf.xz sigmf.zip; do
    tx "archive.$ending" --text Hello --datatype ci8 --rate 2M --freq 433.92M
done
tx custom.sigmf-meta --text Hello --datatype cu8 --rate 250k --fft-len 64 --cp-len 12 \
    --n 900 --m 48 --blocks 1 --block-len 2 --singles 1 --qam 4 --alpha 0.4 \
    --structure random --code-seed 7
tx raw.ci16 --text Hello
"$release/run" rx raw.ci16 --record received.sigmf-meta --out /dev/null
tx ofdm48-message.sigmf-meta --preset ofdm48 --text Hello --datatype ci16 --fft-len 64
tx shifted.sigmf-meta --text Hello --datatype ci8 --freq 915M --rate 500k --radio-rate 1.2M \
    --lo-offset 200k --filter
tx sound.wav --text Hello --freq 433.92M
seq 100 >../sent.txt
tx file.sigmf.xz --file ../sent.txt --size 100 --datatype ci8
for framing in message packet; do
    tx "test-$framing.sigmf.xz" --test --count 10 --framing $framing --size 4 --datatype ci8
done
"$release/run" rx test-packet.sigmf.xz --test --out ../results/measured.json

# Two antennas and a ping, heard on the virtual radio across an overflow.
"$release/run" python - "$release" <<'END'
import pathlib, sys, tempfile
sys.path.insert(0, f"{sys.argv[1]}/tests")
import numpy as np
from gnuradio import dmsvc
from support.radio_rig import Bench

link = dmsvc.Link(dmsvc.Code.preset(), 62.5e3, "message")
with tempfile.TemporaryDirectory() as folder:
    bench = Bench(pathlib.Path(folder))
    bench.run("ping", "b210", "--rate 62.5k --count 1 --timeout 0.1")
    (ping,) = bench.on_air(link)
    bench.emit(np.r_[link.modulate(ping.payload), np.zeros(3000), link.modulate(b"Hello")], 62.5e3)
    record = f"--record {pathlib.Path.cwd()}/radio.sigmf.xz --datatype ci8"
    options = f"--rate 62.5k --channels 0,1 --duration 0.18 {record}"
    bench.run("rx", "b210,replay=1,noise=0.002,fault=overflow,after=0.13", options)
END

# The test reads each sweep's options back from sweeps.txt.
cd "$folder/results"
tee sweeps.txt <<'END' | while read -r name options; do
code --preset dm30 --snr -4,-3,inf --errors 20 --packets 2000
two-stage --preset paper --decoder two-stage --channel 8-tap --ebn0 4,6 --errors 20 --packets 2000
tdl --channel tdl-c --delay-spread-ns 100 --snr -2 --errors 20 --packets 2000 --label Fading
varied --preset paper --snr -3 --vary alpha=0.4,0.6 --vary effort=2,8 --errors 10 --packets 500
baseline --scheme gsparc --snr -4,-3 --errors 10 --packets 500
link-packet --link --channel 8-tap --ebn0 6,8 --errors 10 --packets 200 --strict
link-message --link --preset dm30 --framing message --size 8 --ebn0 5,7 --errors 10 --packets 100
link-antennas --link --preset dm32c --antennas 2 --channel 1-tap --doppler-hz 100 --ebn0 6 --errors 10 --packets 200
polar --scheme polar --snr -3 --errors 10 --packets 500
END
    # shellcheck disable=SC2086
    "$release/run" sim $options --workers 1 --out "$name.json" </dev/null
done

# A sweep that is killed while it counts its second point.
"$release/run" sim --preset dm30 --snr -4,3 --errors 20 --packets 1e9 \
    --workers 1 --out unfinished.json &
until grep -qs '"snr_db": 3.0.*"packets": [1-9]' unfinished.json; do sleep 0.1; done
kill -KILL $!
