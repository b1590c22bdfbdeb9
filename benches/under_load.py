#!/usr/bin/env python3
"""Measure the inspector's latency, its growth with input, and live capture under load. Needs root.

Name some of the parts to run only those.
"""

import os
import re
import socket
import struct
import subprocess
import sys
import time
from statistics import median

from measure import FOLDER, PROGRAM, Terminal, generate, timed

LIVE_SECONDS = 30


def key_latency(terminal: Terminal, when: str, count: int) -> None:
    """Opens and closes the help. Closing it dissects and draws a screenful of frames."""
    keys = [("Move", "?"), ("Details", "q")] * count
    times = sorted(terminal.wait_for(text, key) * 1000 for text, key in keys)
    print(f"a key {when}: median {median(times):.1f} ms, slowest of {len(times)} {times[-1]:.1f} ms")


def latency() -> None:
    path = generate("media", 1000)
    starts = []
    for _ in range(5):
        with Terminal(PROGRAM, path) as terminal:
            terminal.wait_for("INVITE")
            starts.append((time.perf_counter() - terminal.started) * 1000)
    print(f"first screen of 300 MB: median {median(starts):.0f} ms, slowest of 5 {max(starts):.0f} ms")
    with Terminal(PROGRAM, path) as terminal:
        terminal.wait_for("INVITE")
        key_latency(terminal, "while loading", 50)
        terminal.wait_until_idle()
        terminal.wait_for("filtering", "/sip or mcinfo\r")
        key_latency(terminal, "while filtering", 50)
        terminal.wait_until_idle()
        before = terminal.cpu_seconds()
        time.sleep(5)
        print(f"idle for 5 s: {terminal.cpu_seconds() - before:.2f} s of CPU")


def many_calls() -> None:
    """Each key of each view, from the key to the first byte of its answer."""
    path = generate("signalling", 100_000)
    views = {
        "the table": "2jjGkgssssVjj]",
        "the ladder": "\rjjjGg\t\x1b",
        "the timeline": "ajl+-",
        "the story": "ijj",
        "the other tabs": "3j5j0jj1",
    }
    with Terminal(PROGRAM, path) as terminal:
        terminal.wait_for("INVITE")
        terminal.wait_until_idle()
        for view, keys in views.items():
            times = sorted(terminal.answer_time(key) * 1000 for key in keys)
            print(
                f"a key in {view} of 100,000 calls: median {median(times):.1f} ms, slowest {times[-1]:.1f} ms"
            )
        print(f"    {terminal.footprint()}")
    os.remove(path)


def growth() -> None:
    sizes = {"signalling": 2000, "long-call": 20_000, "tcp": 4000, "roster": 3000}
    for kind, count in sizes.items():
        paths = [generate(kind, count), generate(kind, count * 10)]
        rounds = [[timed([PROGRAM, "calls", path]).seconds for path in paths] for _ in range(7)]
        small, large = map(median, zip(*rounds, strict=True))
        print(f"calls on ten times the {kind}: {small:.3f} s to {large:.3f} s, {large / small:.1f} times")
        for path in paths:
            os.remove(path)


def memory() -> None:
    for kind, count in [("media", 10_000), ("signalling", 140_000)]:
        path = generate(kind, count)
        with Terminal(PROGRAM, path) as terminal:
            terminal.wait_for("INVITE")
            terminal.wait_until_idle()
            print(f"{os.path.getsize(path) / 1e9:.1f} GB of {kind}: {terminal.footprint()}")
        os.remove(path)


def flood(name: str, rate: int, sip_every: int, *flags: str) -> None:
    """RTP of 200 bytes, and now and then a SIP request with a Call-ID of its own."""
    request = (
        "OPTIONS sip:a@example.org SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK{0}\r\n"
        "Max-Forwards: 70\r\nFrom: <sip:b@example.org>;tag=1\r\nTo: <sip:a@example.org>\r\n"
        "Call-ID: {0}\r\nCSeq: 1 OPTIONS\r\nContent-Length: 0\r\n\r\n"
    )
    with socket.socket(type=socket.SOCK_DGRAM) as own:
        own.bind(("127.0.0.1", 0))
        own.connect(own.getsockname())
        with Terminal(PROGRAM, "-i", "lo", "-f", f"udp port {own.getsockname()[1]}", *flags) as terminal:
            terminal.wait_for("Waiting")
            start, sent = time.perf_counter(), 0
            while (elapsed := time.perf_counter() - start) < LIVE_SECONDS:
                due = int(elapsed * rate)
                for number in range(sent, min(sent + 1000, due)):
                    media = struct.pack(">BBHII188x", 0x80, 96, number % 65536, number, 1)
                    own.send(media if number % sip_every else request.format(number).encode())
                    sent += 1
                terminal.read(0.001 if sent == due else 0)
            time.sleep(1)
            plain = re.sub(r"\x1b\[[0-9;?]*\w", " ", terminal.screen())
            counters = re.findall(r"\d+ +dropped.*?frames", plain)[-1]
            print(f'{name}: {sent:,} packets in {LIVE_SECONDS} s; it shows "{" ".join(counters.split())}";')
            print(f"    {terminal.footprint()}")


def live() -> None:
    flood("150,000 packets a second", 150_000, 50)
    flood("20,000 new exchanges a second", 20_000, 1)
    flood("flat out, with small buffers", 10**7, 50, "-B", "1", "--spool-size", "64")


def mishaps() -> None:
    """Each happens in namespaces of its own. What was captured must still be saved."""
    saved, path = FOLDER / "saved.pcapng", generate("media", 1000)
    link = "ip link add near type veth peer name far; ip link set near up; ip link set far up"
    knock = "ip addr add 192.0.2.1/24 dev near; bash -c 'echo > /dev/udp/192.0.2.2/9'"
    scripts = {
        "gone away": f"{link}; (sleep 1; {knock}; sleep 1; ip link del near) & exec {PROGRAM} -i near",
        "No space": f"mount -t tmpfs -o size=2m none /mnt; cat {path} | TMPDIR=/mnt {PROGRAM} -r -",
    }
    for message, script in scripts.items():
        saved.unlink(missing_ok=True)
        with Terminal("unshare", "--net", "--mount", "sh", "-c", script) as terminal:
            terminal.wait_for(message.split()[1])
            terminal.wait_for("Save", f"w{saved}")
            os.write(terminal.master, b"\r")
            terminal.wait_until_idle()
        frames = subprocess.run([PROGRAM, saved], capture_output=True, check=True).stdout.count(b"\n")
        print(f'"{message}" was reported, and {frames:,} frames were saved')


if __name__ == "__main__":
    for part in (latency, many_calls, growth, memory, live, mishaps):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
