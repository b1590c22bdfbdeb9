#!/usr/bin/env python3
"""Time mcxscope beside tshark and sipnab on two generated captures, and check that they agree."""

import os
import shutil
import sys
from statistics import median

from measure import FOLDER, PROGRAM, Run, generate, timed

ROUNDS = 9
# A long run evens out the machine's noise by itself, so these take part in only every so many rounds.
STRIDES = {"tshark list": 3, "tshark filter": 3, "tshark -V": 9, "tshark -T ek": 9}
# After other work, sipnab's first run can take three times as long as its next, so this pair runs twice.
WARMED = {"calls", "sipnab"}
FILTER = ["-Y", 'sip.Method == "INVITE"', "-T", "fields", "-e", "frame.number", "-e", "sip.Call-ID"]
# Each job of ours, and the job that it is held against.
RIVALS = [
    ("list", "tshark list"),
    ("filter", "tshark filter"),
    ("-V", "tshark -V"),
    ("-T ndjson", "tshark -T ek"),
    ("calls", "tshark list"),
    ("calls", "sipnab"),
    ("summary", "calls"),
    ("streams", "calls"),
    ("check", "calls"),
]


def jobs_on(path: str) -> dict[str, list[str]]:
    tshark = ["tshark", "-n", "-r", path]
    jobs = {
        "tcpdump": ["tcpdump", "-r", path, "less 1"],
        "list": [PROGRAM, path],
        "tshark list": tshark,
        "filter": [PROGRAM, path, *FILTER],
        "tshark filter": [*tshark, *FILTER],
        "-V": [PROGRAM, path, "-V"],
        "tshark -V": [*tshark, "-V"],
        "-T ndjson": [PROGRAM, path, "-T", "ndjson"],
        "tshark -T ek": [*tshark, "-T", "ek"],
        **{command: [PROGRAM, command, path] for command in ("summary", "streams", "check", "calls")},
    }
    if shutil.which("sipnab"):
        jobs["sipnab"] = ["sipnab", "-N", "-I", path, "--report", "--no-cli-print", "--cores", "2"]
    return jobs


def lines_of(job: str) -> list[str]:
    return (FOLDER / f"{job}.txt").read_text().splitlines()


def check_rows(jobs: dict[str, list[str]], calls: int) -> None:
    def columns(job: str, *wanted: int) -> list[list[str]]:
        return [[line.split()[index] for index in wanted] for line in lines_of(job)]

    for job in ("list", "tshark list", "filter", "tshark filter", "calls"):
        timed(jobs[job], FOLDER / f"{job}.txt")
    if lines_of("filter") != lines_of("tshark filter"):
        sys.exit("the filtered rows differ from tshark's")
    # Number, source and destination. tshark has an arrow between the last two.
    if columns("list", 0, 2, 3) != columns("tshark list", 0, 2, 4):
        sys.exit("the listed rows differ from tshark's")
    if lines_of("calls")[0] != f"CALLS: {calls}":
        sys.exit(f"expected {calls} calls, found {lines_of('calls')[0]}")


def measure(jobs: dict[str, list[str]]) -> dict[str, Run]:
    """The jobs take turns, so that a busy moment of the machine falls on all alike."""
    runs: dict[str, list[Run]] = {job: [] for job in jobs}
    for number in range(ROUNDS):
        for job, command in jobs.items():
            stride = STRIDES.get(job, 1)
            if job in WARMED:
                timed(command)
            if number % stride == stride // 2:
                runs[job].append(timed(command))
    return {
        job: Run(median(run.seconds for run in own), max(run.megabytes for run in own))
        for job, own in runs.items()
    }


def compare(kind: str, calls: int) -> None:
    path = generate(kind, calls)
    jobs = jobs_on(path)
    check_rows(jobs, calls)
    typical = measure(jobs)
    print(f"\n{kind}: {len(lines_of('list')):,} frames, {os.path.getsize(path) / 1e6:.0f} MB", end="; ")
    print(f"tcpdump reads it in {typical['tcpdump'].seconds:.2f} s")
    for job, rival in RIVALS:
        if rival not in typical:
            print(f"  {rival} is not installed")
            continue
        ours, theirs = typical[job], typical[rival]
        print(
            f"  {job:10}{ours.seconds:5.2f} s, {ours.megabytes:3.0f} MB;"
            f" {rival:14}{theirs.seconds:6.2f} s, {theirs.megabytes:3.0f} MB:"
            f" {theirs.seconds / ours.seconds:5.2f} times as fast"
        )


if __name__ == "__main__":
    compare("signalling", 4000)
    compare("media", 1000)
