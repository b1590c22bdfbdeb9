#!/usr/bin/env python3
"""Have ffmpeg send each codec as RTP, export it with mcxscope, and have ffmpeg play the result.

The packets go to a socket of this script's on the loopback interface. ffmpeg cannot encode AMR,
so that comes from a sample.
"""

import argparse
import array
import itertools
import json
import socket
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

TONE = ["-f", "lavfi", "-i", "sine=440:duration=1"]
PICTURES = ["-f", "lavfi", "-i", "testsrc=size=320x240:rate=10:duration=1", "-pix_fmt", "yuv420p"]
SOUND_ENCODERS = {"pcm_mulaw": 8000, "pcm_alaw": 8000, "g722": 16000, "libopus": 48000}
VIDEO_ENCODERS = {
    "h264": ["-c:v", "libx264"],
    "hevc": ["-c:v", "libx265", "-x265-params", "log-level=none"],
}
RATE = 16000
LINK_TYPE_RAW = 101


def ffmpeg(*arguments: str | Path) -> bytes:
    command = ["ffmpeg", "-nostdin", "-v", "error", "-xerror", *arguments]
    return subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout


def frame(port: int, payload: bytes) -> bytes:
    loopback = socket.inet_aton("127.0.0.1")
    packet = struct.pack("!BxH4xBB2x4s4s", 0x45, 28 + len(payload), 64, 17, loopback, loopback)
    packet += struct.pack("!HHH2x", 40000, port, 8 + len(payload)) + payload
    return struct.pack("<8xII", len(packet), len(packet)) + packet


def send(arguments: list[str], capture: Path, lost: range) -> None:
    """Writes a capture of what ffmpeg sends, without the `lost` packets, after an INVITE with its SDP."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        port = receiver.getsockname()[1]
        url = f"rtp://127.0.0.1:{port}?rtcpport={port}&pkt_size=400"
        sdp = ffmpeg(*arguments, "-f", "rtp", "-rtpflags", "skip_rtcp", url).removeprefix(b"SDP:\n")
        receiver.setblocking(False)
        packets = []
        try:
            while True:
                packets.append(receiver.recv(2000))
        except BlockingIOError:
            pass
    invite = (
        b"INVITE sip:b@example.org SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK1\r\n"
        b"From: <sip:a@example.org>;tag=a\r\nTo: <sip:b@example.org>\r\nCall-ID: 1\r\nCSeq: 1 INVITE\r\n"
        b"Content-Type: application/sdp\r\n\r\n"
    )
    header = struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 65535, LINK_TYPE_RAW)
    media = (frame(port, packet) for index, packet in enumerate(packets) if index not in lost)
    capture.write_bytes(b"".join([header, frame(5060, invite + sdp), *media]))


def export(program: str, capture: str | Path, folder: Path) -> str:
    command = [program, "streams", capture, "--json", "--export", folder, "--force"]
    listed = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    return str(listed["streams"][0]["file"])


def is_tone(path: str, seconds: float) -> bool:
    """Whether it is that long, and its last tenth of a second crosses zero as 440 Hz does."""
    samples = array.array("h", ffmpeg("-i", path, "-ar", str(RATE), "-ac", "1", "-f", "s16le", "-"))
    ending = samples[-RATE * 13 // 100 : -RATE * 3 // 100]
    rises = sum(one < 0 <= other for one, other in itertools.pairwise(ending))
    return abs(len(samples) / RATE - seconds) < 0.03 and abs(rises - 44) <= 1


def pictures(path: str | Path) -> list[bytes]:
    lines = ffmpeg("-i", path, "-vsync", "passthrough", "-f", "framemd5", "-").splitlines()
    return [line.split()[-1] for line in lines if not line.startswith(b"#")]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the mcxscope to run")
    program = parser.parse_args().program
    results = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        capture = folder / "sent.pcap"
        for encoder, rate in SOUND_ENCODERS.items():
            send([*TONE, "-ar", str(rate), "-c:a", encoder], capture, lost=range(5, 10))
            results[encoder] = is_tone(export(program, capture, folder), 1.0)
        for codec, options in VIDEO_ENCODERS.items():
            original = folder / f"original.{codec}"
            ffmpeg(*PICTURES, *options, "-bf", "0", original)
            send(["-i", str(original), "-c", "copy"], capture, lost=range(0))
            results[codec] = pictures(export(program, capture, folder)) == pictures(original)
        results["the sample's tone"] = is_tone(export(program, "sample:mcptt-floor-contention", folder), 0.4)
        results["the sample's pictures"] = (
            len(pictures(export(program, "sample:mcvideo-chat-upgrade", folder))) == 2
        )
    for what, is_right in results.items():
        print("plays" if is_right else "FAILS", what)
    return 0 if all(results.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
