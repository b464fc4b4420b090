#!/usr/bin/env python3
"""IP over the link, through a Linux TUN device. As root, at each end:

    ip tuntap add dev dmsvc0 mode tun
    ip address add MY_ADDRESS peer ITS_ADDRESS dev dmsvc0
    ip link set dmsvc0 up
    ip_tunnel.py uhd type=b200 915e6 916e6     (the other end swaps the two frequencies)

Each IP packet is one message. Nothing is repeated or encrypted: leave that to the protocols above.
"""

import argparse
import contextlib
import fcntl
import os
import struct
import threading

from gnuradio import dmsvc
from gnuradio.dmsvc import ends

LINK = dmsvc.Link(dmsvc.Code.preset("dm32c"), framing="message")  # 1,500 bytes, the usual MTU
TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454CA, 0x0001, 0x1000

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("api", choices=["uhd", "soapy"])
parser.add_argument("device")
parser.add_argument("rx_freq", type=float)
parser.add_argument("tx_freq", type=float)
parser.add_argument("--gain", type=float)
parser.add_argument("--tun", default="dmsvc0")
args = parser.parse_args()

tun = os.open("/dev/net/tun", os.O_RDWR)
fcntl.ioctl(tun, TUNSETIFF, struct.pack("16sH22x", args.tun.encode(), IFF_TUN | IFF_NO_PI))
radio = ends.Radio(args.api, args.device, args.rx_freq, args.gain)
with ends.Transceiver(radio, LINK, tx_freq=args.tx_freq) as end:

    def send() -> None:
        """Packets that would wait over a second are dropped, which tells TCP to slow down."""
        try:
            end.transmitter.send_all(iter(lambda: os.read(tun, 65536), b""), max_delay=1.0)
        finally:
            end.stop()

    threading.Thread(target=send, daemon=True).start()
    print("ready", flush=True)
    for packet in end:
        with contextlib.suppress(OSError):  # the system refuses what is no IP packet
            os.write(tun, packet.payload)
