#!/usr/bin/env python3
"""Time mcxscope beside tshark on two generated captures, and check that both give the same rows."""

import os
import sys
from statistics import median

from measure import FOLDER, PROGRAM, Run, generate, timed

ROUNDS = 5
FILTER = ["-Y", 'sip.Method == "INVITE"', "-T", "fields", "-e", "frame.number", "-e", "sip.Call-ID"]
# Each job of ours, and tshark's job that it is held against.
RIVALS = {"list": "tshark list", "filter": "tshark filter", "calls": "tshark list"}


def lines_of(job: str) -> list[str]:
    return (FOLDER / f"{job}.txt").read_text().splitlines()


def check_rows(calls: int) -> None:
    def columns(job: str, *wanted: int) -> list[list[str]]:
        return [[line.split()[index] for index in wanted] for line in lines_of(job)]

    if lines_of("filter") != lines_of("tshark filter"):
        sys.exit("the filtered rows differ from tshark's")
    # Number, source and destination. tshark has an arrow between the last two.
    if columns("list", 0, 2, 3) != columns("tshark list", 0, 2, 4):
        sys.exit("the listed rows differ from tshark's")
    if lines_of("calls")[0] != f"CALLS: {calls}":
        sys.exit(f"expected {calls} calls, found {lines_of('calls')[0]}")


def compare(kind: str, calls: int) -> None:
    path = generate(kind, calls)
    jobs = {
        "tcpdump": ["tcpdump", "-r", path, "less 1"],
        "tshark list": ["tshark", "-n", "-r", path],
        "list": [PROGRAM, path],
        "calls": [PROGRAM, "calls", path],
        "tshark filter": ["tshark", "-n", "-r", path, *FILTER],
        "filter": [PROGRAM, path, *FILTER],
    }
    for job, command in jobs.items():
        timed(command, FOLDER / f"{job}.txt")
    check_rows(calls)
    # The jobs take turns, so that a busy moment of the machine falls on all alike.
    rounds = [{job: timed(command) for job, command in jobs.items()} for _ in range(ROUNDS)]
    typical = {
        job: Run(median(run[job].seconds for run in rounds), max(run[job].megabytes for run in rounds))
        for job in jobs
    }
    print(f"\n{kind}: {len(lines_of('list')):,} frames, {os.path.getsize(path) / 1e6:.0f} MB", end="; ")
    print(f"tcpdump reads it in {typical['tcpdump'].seconds:.2f} s")
    for job, rival in RIVALS.items():
        ours, theirs = typical[job], typical[rival]
        print(
            f"  {job:7}{ours.seconds:5.2f} s against {theirs.seconds:5.2f} s:"
            f" {theirs.seconds / ours.seconds:4.1f} times as fast;"
            f" {ours.megabytes:3.0f} MB against {theirs.megabytes:3.0f} MB:"
            f" 1/{theirs.megabytes / ours.megabytes:.0f} of the memory"
        )


if __name__ == "__main__":
    compare("signalling", 4000)
    compare("media", 1000)
