#!/usr/bin/env python3
"""Open the report of every sample in headless Chromium, and check what the browser makes of it.

Each page is shown in a frame of a wide and of a narrow window, where a script of the frame's
parent measures it. With --pictures, screenshots in light and dark and a PDF are kept.
"""

import argparse
import html
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

WIDTHS = (1200, 380)
QUIET = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
# The policy is put to the test with a script that is added to the page, and must not run.
PROBE = """
onload = () => {
  const faults = [];
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, root = page.documentElement;
    const expect = (holds, what) => holds || faults.push(`${frame.title}: expected ${what}`);
    const fits = () => root.scrollWidth <= root.clientWidth;
    expect(page.querySelector("h1"), "a title");
    expect(frame.contentWindow.getComputedStyle(page.body).maxWidth != "none", "its style");
    expect(fits(), "no sideways scrolling");
    for (const link of page.links)
      expect(page.getElementById(link.getAttribute("href").slice(1)), "a target for each link");
    for (const shaft of page.querySelectorAll("summary line.shaft"))
      expect(shaft.getBBox().y > 0, "each arrow to be laid out");
    for (const row of page.querySelectorAll("summary.rung")) {
      const text = row.parentNode.querySelector("pre");
      expect(!text.checkVisibility(), "a message to start closed");
      row.click();
      expect(text.checkVisibility(), "a message to open");
    }
    expect(fits(), "no sideways scrolling with open messages");
    const script = page.createElement("script");
    script.textContent = "document.title = 'ran'";
    page.body.append(script);
    expect(page.title != "ran", "the policy to stop a script");
  }
  document.body.textContent = JSON.stringify([...new Set(faults)]);
};
"""


def chromium(page: Path, *flags: str) -> str:
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        sys.exit("chromium is not on PATH")
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [program, *QUIET, *as_root, f"--user-data-dir={profile}", *flags, page.as_uri()]
        return subprocess.run(command, capture_output=True, check=True, text=True).stdout


def faults_of(pages: list[Path], folder: Path) -> list[str]:
    frames = "".join(
        f'<iframe title="{page.stem} at {width}" width="{width}" '
        f'srcdoc="{html.escape(page.read_text())}"></iframe>'
        for page in pages
        for width in WIDTHS
    )
    parent = folder / "parent.html"
    parent.write_text(f'<meta charset="utf-8"><script>{PROBE}</script><body>{frames}')
    result = re.search(r"<body>(\[.*\])</body>", chromium(parent, "--dump-dom"))
    return list(json.loads(result[1])) if result else ["the probe did not run"]


def take_pictures(page: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, scheme in (("dark", 0), ("light", 1)):
        chromium(
            page,
            f"--blink-settings=preferredColorScheme={scheme}",
            f"--window-size={WIDTHS[0]},2400",
            f"--screenshot={folder / page.stem}-{name}.png",
        )
    chromium(page, f"--print-to-pdf={folder / page.stem}.pdf")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("captures", nargs="*", type=Path, help="instead of the samples")
    parser.add_argument("--pictures", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    samples = sorted((Path(__file__).parent.parent / "captures").glob("*.pcapng"))
    inputs = [(path, path.stem) for path in arguments.captures]
    with tempfile.TemporaryDirectory() as folder:
        pages = []
        for source, name in inputs or [(f"sample:{path.stem}", path.stem) for path in samples]:
            pages.append(Path(folder, f"{name}.html"))
            subprocess.run([arguments.program, "report", source, "-w", pages[-1]], check=True)
            if arguments.pictures:
                take_pictures(pages[-1], arguments.pictures)
        faults = faults_of(pages, Path(folder))
    print("\n".join(faults) or f"{len(pages)} reports are sound at {len(WIDTHS)} widths")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
