#!/usr/bin/env python3
"""Compare mcxscope with tshark, frame by frame and filter by filter, over folders of captures.

Whatever tshark finds must agree. Where mcxscope finds more, the frames are counted;
docs/tshark.md gives the reasons.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

FIELDS = {
    "SIP": [
        "sip.Method",
        "sip.Status-Code",
        "sip.Call-ID",
        "sip.CSeq",
        "sip.r-uri",
        "sip.from.addr",
        "sip.to.addr",
        "sdp.media",
    ],
    "RTP": ["rtp.ssrc", "rtp.seq", "rtp.timestamp", "rtp.p_type"],
    "RTCP": ["rtcp.pt", "rtcp.app.name", "rtcp.app.subtype"],
}
ADDRESSES = ["ip.src", "ip.dst", "ipv6.src", "ipv6.dst"]
COLUMNS = [*ADDRESSES, *(name for names in FIELDS.values() for name in names)]
TSHARK_OPTIONS = [
    *("-o", "esp.enable_null_encryption_decode_heuristic:TRUE"),
    *("-o", "tcp.reassemble_out_of_order:TRUE"),
]
FILTERS = Path(__file__).with_name("filters.txt")
SHOWN_PER_CAPTURE = 5

Row = dict[str, str]

# Every field that tshark shows under these names must be known, and have tshark's value.
SHOWN_FIELD = re.compile(r'<field name="((?:sip|sipfrag|sdp|rtp|rtcp)\.[^"]+)"')


def spaceless(value: str) -> str:
    return value.replace(r"\r\n", "").replace(" ", "")


def has_all(ours: str, theirs: str) -> bool:
    return set(spaceless(theirs).split(",")) <= set(spaceless(ours).split(","))


# How far a field agrees, where it differs on purpose. docs/tshark.md gives the reasons.
LOOSER: dict[str, Callable[[str, str], bool]] = {
    "sip.msg_hdr": lambda ours, theirs: ours[:100] == theirs[: len(ours[:100])],
    "sip.auth": lambda ours, theirs: spaceless(ours) in spaceless(theirs),
    "sip.call_id_generated": lambda ours, theirs: ours.split(",")[0] in ("", theirs.split(",")[0]),
    **dict.fromkeys(
        [
            *("sip.display.info", "sip.from.display.info", "sip.to.display.info", "sip.contact.display.info"),
            *("sip.contact.parameter", "sip.reason_protocols", "sip.pai.addr", "sip.pai.param"),
            *("sip.tag", "sip.to.tag", "sdp.media_attribute.value", "sdp.session_attr.value"),
        ],
        has_all,
    ),
    **dict.fromkeys(
        [
            "sip.response-request",
            "sip.response-time",
            "sip.release-time",
            "rtp.setup-frame",
            "rtcp.setup-frame",
        ],
        lambda ours, _: bool(ours),
    ),
}
# The frames in which some fields are not compared: a filter for mcxscope, and the start of their names.
EXEMPT = {
    "sip": ("sip.resend",),
    'sip.Method == "ACK"': ("sip.response-",),
    "srtcp": ("rtcp.app.", "rtcp.length_check"),
    'finding.id == "sip.content_length" || sdp.media matches "AVP$"': ("sdp.",),
    'finding.id == "control.private_format"': ("rtcp.mcptt.", "rtcp.app_data.", "rtcp.appl."),
    'sip.Reason contains " ;"': ("sip.reason_cause_other",),
}


@dataclass
class Outcome:
    faults: list[str] = field(default_factory=list)
    agreed: Counter[str] = field(default_factory=Counter)
    # The frames in which only mcxscope finds a protocol.
    extra: dict[str, set[int]] = field(default_factory=dict)


def run(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(map(str, command))} failed: {done.stderr}")
    return done.stdout


def rows(program: list[str], capture: Path, columns: list[str] = COLUMNS) -> list[Row]:
    arguments = [word for name in columns for word in ("-e", name)]
    lines = run(*program, "-r", capture, "-T", "fields", *arguments).split("\n")[:-1]
    return [dict(zip(columns, line.split("\t"), strict=True)) for line in lines]


def compare_frames(ours: list[Row], theirs: list[Row]) -> Outcome:
    outcome = Outcome()
    if len(ours) != len(theirs):
        outcome.faults.append(f"{len(ours)} frames, but tshark has {len(theirs)}")
    for number, (our, their) in enumerate(zip(ours, theirs, strict=False), start=1):
        for protocol, names in FIELDS.items():
            if any(their[name] for name in names[:3]):
                # tshark drops what lies beyond a Content-Length that is too small.
                known = [name for name in (*names, *ADDRESSES) if their[name] or name != "sdp.media"]
                differing = [name for name in known if our[name] != their[name]]
                outcome.agreed[protocol] += not differing
                if any(our[name] for name in names if name not in known):
                    outcome.extra.setdefault("SDP", set()).add(number)
                outcome.faults += [
                    f"frame {number}: {name} is {our[name]!r}, but tshark has {their[name]!r}"
                    for name in differing
                ]
            elif any(our[name] for name in names[:3]):
                outcome.extra.setdefault(protocol, set()).add(number)
    return outcome


def selected(program: list[str], capture: Path, expression: str) -> set[int]:
    numbers = run(*program, "-r", capture, "-Y", expression, "-T", "fields", "-e", "frame.number")
    return set(map(int, numbers.split()))


def compare_fields(ours: list[str], theirs: list[str], capture: Path) -> Outcome:
    shown = set(SHOWN_FIELD.findall(run(*theirs, "-r", capture, "-T", "pdml", "-J", "sip sdp rtp rtcp")))
    # tshark's complaint about the name of an APP packet, which it reads although it is encrypted.
    shown.discard("rtcp.appl.not_ascii")
    known = {line.split("\t")[2] for line in run(*ours, "-G", "fields").splitlines()}
    outcome = Outcome(faults=[f"{name} is not known" for name in sorted(shown - known)])
    names = sorted(shown & known)
    if not names:
        return outcome
    # tshark also gives these names to the URIs and SDP inside Diameter.
    exempt: list[tuple[set[int], tuple[str, ...]]] = [
        (selected(theirs, capture, "diameter"), ("sip.", "sdp."))
    ]
    exempt += [(selected(ours, capture, frames), starts) for frames, starts in EXEMPT.items()]
    pairs = zip(rows(ours, capture, names), rows(theirs, capture, names), strict=False)
    differing: dict[str, str] = {}
    for number, (our, their) in enumerate(pairs, start=1):
        skipped = tuple(start for frames, starts in exempt if number in frames for start in starts)
        for name in names:
            # Control characters and bytes that are no text are escaped differently.
            is_compared = their[name] and not name.startswith(skipped) and "\\x" not in our[name]
            if is_compared and not LOOSER.get(name, str.__eq__)(our[name], their[name]):
                fault = f"frame {number}: {name} is {our[name]!r}, but tshark has {their[name]!r}"
                differing.setdefault(name, fault)
    outcome.faults += differing.values()
    outcome.agreed["fields"] = len(names) - len(differing)
    return outcome


def compare_filters(ours: list[str], theirs: list[str], captures: list[Path]) -> Outcome:
    """Runs on the captures joined into one file, because tshark is slow to start."""
    expressions = [line for line in FILTERS.read_text().splitlines() if line and line[0] != "#"]
    with tempfile.TemporaryDirectory() as folder:
        joined = Path(folder, "joined.pcapng")
        run("mergecap", "-a", "-I", "none", "-w", joined, *captures)
        extra = compare_frames(rows(ours, joined), rows(theirs, joined)).extra
        deeper = set[int]().union(*extra.values())
        outcome = Outcome()
        for expression in expressions:
            expected = selected(theirs, joined, expression) - deeper
            differing = sorted((selected(ours, joined, expression) - deeper) ^ expected)
            outcome.agreed["filters"] += not differing
            outcome.agreed["of them select something"] += not differing and bool(expected)
            if differing:
                outcome.faults.append(f"{expression}: {len(differing)} frames differ, first {differing[:5]}")
    return outcome


def compare_esp(ours: list[str], associations: Path) -> Outcome:
    """tshark reads its security associations from the configuration folder only."""
    capture = associations.with_suffix(".pcapng")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(associations, Path(folder, "esp_sa"))
        tshark = [
            "env",
            f"WIRESHARK_CONFIG_DIR={folder}",
            "tshark",
            "-o",
            "esp.enable_encryption_decode:TRUE",
        ]
        outcome = compare_frames(rows([*ours, "--keys", str(associations)], capture), rows(tshark, capture))
    if outcome.extra:
        outcome.faults.append("tshark did not decrypt all that mcxscope did")
    return outcome


def report(name: str, outcome: Outcome) -> bool:
    agreed = ", ".join(f"{count} {what}" for what, count in outcome.agreed.items())
    extra = "".join(f"; {len(frames)} more {protocol}" for protocol, frames in outcome.extra.items())
    print(f"{'DIFFERS' if outcome.faults else 'agrees '} {name}: {agreed or 'frame count'}{extra}")
    for fault in outcome.faults[:SHOWN_PER_CAPTURE]:
        print(f"    {fault}")
    return not outcome.faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the mcxscope to run")
    parser.add_argument("folders", nargs="+", type=Path)
    arguments = parser.parse_args()
    ours, theirs = [arguments.program], ["tshark", "-n", *TSHARK_OPTIONS]
    files = sorted(path for folder in arguments.folders for path in folder.rglob("*"))
    captures = [path for path in files if {".pcap", ".pcapng"} & set(path.suffixes)]
    if not captures:
        sys.exit("the folders hold no capture")

    results, with_sip = [], []
    for capture in captures:
        outcome = compare_frames(rows(ours, capture), rows(theirs, capture))
        fields = compare_fields(ours, theirs, capture)
        outcome.faults += fields.faults
        outcome.agreed += fields.agreed
        results.append(report(capture.name, outcome))
        with_sip += [capture] * bool(outcome.agreed["SIP"])
    results += [report(path.name, compare_esp(ours, path)) for path in files if path.suffix == ".esp_sa"]
    if with_sip:
        results.append(report(FILTERS.name, compare_filters(ours, theirs, with_sip)))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
