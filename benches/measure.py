"""What the benchmarks share: generated captures, timed runs and a terminal to drive."""

import fcntl
import os
import pty
import select
import struct
import subprocess
import termios
import time
from dataclasses import dataclass
from pathlib import Path

TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parent.parent / "target"))
PROGRAM = str(TARGET / "release" / "mcxscope")
FOLDER = TARGET / "bench"
PATIENCE_SECONDS = 120


def generate(kind: str, count: int) -> str:
    FOLDER.mkdir(exist_ok=True)
    path = str(FOLDER / f"{kind}-{count}.pcapng")
    subprocess.run([TARGET / "release" / "mcxscope-synth", kind, str(count), path], check=True)
    return path


@dataclass
class Run:
    seconds: float
    megabytes: float


def timed(command: list[str], output: Path = Path(os.devnull)) -> Run:
    """Peak memory comes from GNU time: a direct child would inherit this process's own peak."""
    report = FOLDER / "memory.txt"
    with output.open("wb") as sink:
        start = time.perf_counter()
        measured = ["time", "-f", "%M", "-o", str(report), *command]
        subprocess.run(measured, stdout=sink, stderr=subprocess.DEVNULL, check=True)
        seconds = time.perf_counter() - start
    return Run(seconds, int(report.read_text()) * 1024 / 1e6)


class Terminal:
    """A command in a pseudo-terminal of 200 by 50."""

    def __init__(self, *command: str) -> None:
        self.started = time.perf_counter()
        self.process, self.master = pty.fork()
        if self.process == 0:
            fcntl.ioctl(0, termios.TIOCSWINSZ, struct.pack("HHHH", 50, 200, 0, 0))
            os.execvpe(command[0], command, {**os.environ, "XDG_CONFIG_HOME": os.devnull})

    def __enter__(self) -> "Terminal":
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self.master)
        os.waitpid(self.process, 0)

    def read(self, seconds: float) -> bytes:
        return os.read(self.master, 1 << 16) if select.select([self.master], [], [], seconds)[0] else b""

    def wait_for(self, text: str, keys: str = "") -> float:
        """Returns the seconds from sending `keys` until `text` has been drawn."""
        while keys and self.read(0):
            pass
        start, seen = time.perf_counter(), b""
        os.write(self.master, keys.encode())
        while text.encode() not in seen:
            if time.perf_counter() - start > PATIENCE_SECONDS:
                raise TimeoutError(f"{text!r} was never drawn")
            seen = seen[-len(text.encode()) :] + self.read(0.1)
        return time.perf_counter() - start

    def answer_time(self, key: str) -> float:
        """Returns the seconds until a key is answered, once all that came before has been drawn."""
        while self.read(0.3):
            pass
        start = time.perf_counter()
        os.write(self.master, key.encode())
        self.read(PATIENCE_SECONDS)
        return time.perf_counter() - start

    def screen(self) -> str:
        """All that a redraw paints, escape sequences included."""
        while self.read(0):
            pass
        os.write(self.master, b"\x0c")
        time.sleep(0.3)
        return b"".join(iter(lambda: self.read(0), b"")).decode(errors="replace")

    def cpu_seconds(self) -> float:
        user, system = Path(f"/proc/{self.process}/stat").read_text().split()[13:15]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def wait_until_idle(self) -> None:
        before = -1.0
        while before != (before := self.cpu_seconds()):
            time.sleep(0.5)
            while self.read(0):
                pass

    def footprint(self) -> str:
        return f"{self.peak_megabytes():.0f} MB of memory, {self.spool_megabytes():.0f} MB of spool"

    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self.process}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6

    def spool_megabytes(self) -> float:
        files = Path(f"/proc/{self.process}/fd").iterdir()
        return sum(file.stat().st_size for file in files if "(deleted)" in os.readlink(file)) / 1e6
