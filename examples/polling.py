#!/usr/bin/env python3
"""A base station polls its sensors, and each answers in its own time slot.

    polling.py sensor uhd type=b200,serial=A 915e6 --number 0     (and 1, and 2)
    polling.py base uhd type=b200,serial=B 915e6 --sensors 3

The slots count from the poll's first sample, so the radios need clocks but no common time.
"""

import argparse
import random
import struct

from gnuradio import dmsvc
from gnuradio.dmsvc import ends

LINK = dmsvc.Link(dmsvc.Code.preset("dm32c"))
PACKET = struct.Struct(">BBh")  # who, round, reading: one codeword
BASE = 255
SLOT_S = 0.001  # a burst with its padding takes 0.7 ms
GRACE_S = 0.1  # for the last answer to reach this program


def sensor(radio: ends.Transceiver, number: int, lead: float) -> None:
    for packet in radio:
        who, turn, _ = PACKET.unpack(packet.payload)
        if who == BASE:
            reading = random.randrange(200, 250)
            radio.send(PACKET.pack(number, turn, reading), packet.rx_time + lead + number * SLOT_S)


def base(radio: ends.Transceiver, sensors: int, lead: float, rounds: int) -> None:
    for turn in range(rounds):
        polled_at, heard = radio.now() + lead, {}
        radio.send(PACKET.pack(BASE, turn % 256, 0), polled_at)
        over = polled_at + lead + sensors * SLOT_S + GRACE_S
        while len(heard) < sensors and (packet := radio.receive(timeout=over - radio.now())):
            who, answered, reading = PACKET.unpack(packet.payload)
            if who < sensors and answered == turn % 256:
                heard[who] = f"{reading} at {1e3 * (packet.rx_time - polled_at):.3f} ms"
        answers = (f"sensor {who}: {heard.get(who, 'silent')}" for who in range(sensors))
        print(f"round {turn}:", ", ".join(answers), flush=True)


parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("role", choices=["base", "sensor"])
parser.add_argument("api", choices=["uhd", "soapy"])
parser.add_argument("device")
parser.add_argument("freq", type=float)
parser.add_argument("--gain", type=float)
parser.add_argument("--number", type=int, default=0, help="of this sensor")
parser.add_argument("--sensors", type=int, default=3)
parser.add_argument("--rounds", type=int, default=10)
parser.add_argument(
    "--lead", type=float, default=0.02, help="seconds from a poll to the first slot"
)
args = parser.parse_args()
with ends.Transceiver(
    ends.Radio(args.api, args.device, args.freq, args.gain), LINK, strict=True
) as end:
    print("ready", flush=True)
    if args.role == "sensor":
        sensor(end, args.number, args.lead)
    else:
        base(end, args.sensors, args.lead, args.rounds)
