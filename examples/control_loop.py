#!/usr/bin/env python3
"""A control loop with a fixed period, between two radios that have clocks.

    control_loop.py plant uhd type=b200,serial=A 915e6
    control_loop.py controller uhd type=b200,serial=B 915e6

Each period, the controller sends a command at a time on its own clock. The plant answers with its
state, a fixed time after the command began. A state that is not back by the deadline is missed.
"""

import argparse
import struct

from gnuradio import dmsvc
from gnuradio.dmsvc import ends

LINK = dmsvc.Link(dmsvc.Code.preset("dm32c"))
PACKET = struct.Struct(">BBh")  # kind, cycle, value: one codeword
COMMAND, STATE = 1, 2
TARGET = 1000


def plant(radio: ends.Transceiver, period: float) -> None:
    position = 0
    for packet in radio:
        kind, cycle, push = PACKET.unpack(packet.payload)
        if kind == COMMAND:
            position += push
            radio.send(PACKET.pack(STATE, cycle, position), tx_time=packet.rx_time + period / 4)


def controller(radio: ends.Transceiver, period: float, cycles: int) -> None:
    position, missed, start = 0, 0, radio.now() + period
    for cycle in range(cycles):
        due = start + cycle * period
        command = radio.send(PACKET.pack(COMMAND, cycle % 256, (TARGET - position) // 2), due)
        # The rest of the period is for getting the next command to the radio.
        while packet := radio.receive(timeout=due + 0.7 * period - radio.now()):
            kind, answered, state = PACKET.unpack(packet.payload)
            if (kind, answered) == (STATE, cycle % 256):
                position = state
                break
        else:
            missed += 1
            print(f"cycle {cycle}: missed its deadline (the command: {command.outcome})")
    print(f"missed {missed} of {cycles} deadlines; position {position} of {TARGET}")


parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("role", choices=["controller", "plant"])
parser.add_argument("api", choices=["uhd", "soapy"])
parser.add_argument("device")
parser.add_argument("freq", type=float)
parser.add_argument("--gain", type=float)
parser.add_argument("--period", type=float, default=0.05, help="in seconds, the same at both ends")
parser.add_argument("--cycles", type=int, default=100)
args = parser.parse_args()
with ends.Transceiver(
    ends.Radio(args.api, args.device, args.freq, args.gain), LINK, strict=True
) as end:
    print("ready", flush=True)
    if args.role == "plant":
        plant(end, args.period)
    else:
        controller(end, args.period, args.cycles)
