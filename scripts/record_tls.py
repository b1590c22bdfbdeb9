#!/usr/bin/env python3
"""Records OpenSSL's client and server on loopback, for the tests in dissectors/tests/suite/tls.rs.

Each file has what the client sent after `>`, what the server sent after `<`, `-` between connections,
and the key log.
"""

import select
import socket
import subprocess
import tempfile
import time
from pathlib import Path

OUT = Path(__file__).parent.parent / "dissectors/tests/openssl"
TLS_12 = "-tls1_2 -cipher {}:@SECLEVEL=0"

# The options of both ends, those of each connection's client, and what it types between its requests.
CASES = {
    "12-gcm": (TLS_12.format("ECDHE-ECDSA-AES256-GCM-SHA384"), [""], ""),
    "12-chacha": (TLS_12.format("ECDHE-ECDSA-CHACHA20-POLY1305"), [""], ""),
    "12-ccm8": (TLS_12.format("ECDHE-ECDSA-AES128-CCM8"), [""], ""),
    "12-cbc": (TLS_12.format("ECDHE-ECDSA-AES128-SHA") + " -no_etm", [""], ""),
    "12-cbc-etm": (TLS_12.format("ECDHE-ECDSA-AES256-SHA384"), [""], ""),
    "12-null": (TLS_12.format("ECDHE-ECDSA-NULL-SHA"), [""], ""),
    "12-renegotiated": ("-tls1_2", [""], "R\n"),
    "12-resumed-by-id": ("-tls1_2 -no_ticket", ["-sess_out session", "-sess_in session"], ""),
    "12-resumed-by-ticket": ("-tls1_2", ["-sess_out session", "-sess_in session"], ""),
    "13-retry": ("-ciphersuites TLS_AES_256_GCM_SHA384", ["-groups X448:P-256"], ""),
    "13-chacha": ("-ciphersuites TLS_CHACHA20_POLY1305_SHA256", [""], ""),
    "13-key-update": ("-ciphersuites TLS_AES_128_CCM_SHA256", [""], "K\n"),
    "13-early-data": ("", ["-sess_out session", "-sess_in session -early_data early"], ""),
    "13-unknown-ca": ("", ["-verify_return_error"], ""),
}


def message(first_line: str, number: int) -> str:
    return f"{first_line}\r\nCSeq: {number} OPTIONS\r\nl: 0\r\n\r\n"


def request(number: int) -> str:
    return message("OPTIONS sip:example.org SIP/2.0", number)


def start(command: str, folder: Path) -> subprocess.Popen[bytes]:
    quiet = subprocess.DEVNULL
    return subprocess.Popen(
        command.split(), cwd=folder, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, bufsize=0
    )


def relay(ends: list[socket.socket], lines: list[str]) -> None:
    """Passes on and notes whatever comes, until both ends are quiet."""
    while ready := select.select(ends, [], [], 0.5)[0]:
        side = ends.index(ready[0])
        if not (data := ready[0].recv(65536)):
            return
        lines.append(f"{'><'[side]} {data.hex()}")
        ends[1 - side].sendall(data)


def record(folder: Path, shared: str, clients: list[str], command: str) -> list[str]:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        own = (
            "-cert certificate -key key -groups X25519:P-256 -num_tickets 1 -early_data -client_renegotiation"
        )
        server = start(f"openssl s_server -unix server {own} {shared}", folder)
        time.sleep(1)
        lines: list[str] = []
        port = listener.getsockname()[1]
        for options in clients:
            client = start(
                f"openssl s_client -connect 127.0.0.1:{port} -servername sip.example.org"
                f" -keylogfile log {shared} {options}",
                folder,
            )
            with listener.accept()[0] as near, socket.socket(socket.AF_UNIX) as far:
                far.connect(str(folder / "server"))
                relay([near, far], lines)
                answers = [message("SIP/2.0 200 OK", number) for number in (1, 2)]
                turns = [request(1), answers[0], command, request(2), answers[1]]
                for end, text in zip([client, server, client, client, server], turns, strict=True):
                    if client.poll() is None and end.stdin:
                        end.stdin.write(text.encode())
                        relay([near, far], lines)
                if client.stdin:
                    client.stdin.close()
                relay([near, far], lines)
            client.wait()
            lines.append("-")
        server.terminate()
        server.wait()
    # Most programs do not log the secrets that follow a KeyUpdate.
    return lines + [line for line in (folder / "log").read_text().splitlines() if "_SECRET_N" not in line]


def main() -> None:
    OUT.mkdir(exist_ok=True)
    for name, case in CASES.items():
        with tempfile.TemporaryDirectory() as path:
            folder = Path(path)
            (folder / "early").write_bytes(request(0).encode())
            start(
                "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key"
                " -out certificate -days 30 -subj /O=Lab/CN=sip.example.org"
                " -addext subjectAltName=DNS:sip.example.org",
                folder,
            ).wait()
            (OUT / f"{name}.txt").write_text("\n".join(record(folder, *case)) + "\n")


if __name__ == "__main__":
    main()
