#!/usr/bin/env python3
"""Opens the pages of `--report` in headless Chromium, and checks what a reader would see."""

import argparse
import html
import json
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

MARKUP = "<marquee>&amp;\"'"

# The report forbids scripts, so a page around it does the measuring.
PROBE = """<!DOCTYPE html><iframe src="report.html" style="width: WIDTHpx; height: 800px"></iframe><pre id="seen"></pre>
<script>
onload = () => {
  const view = frames[0], page = view.document;
  const all = selector => [...page.querySelectorAll(selector)];
  all("details").forEach(details => details.open = true);
  const box = element => element.getBoundingClientRect();
  const leavesChart = element => {
    const inner = box(element), outer = box(element.closest("svg"));
    return inner.left < outer.left - 1 || inner.right > outer.right + 1
      || inner.top < outer.top - 1 || inner.bottom > outer.bottom + 1;
  };
  seen.textContent = JSON.stringify({
    heading: page.querySelector("h1").textContent,
    text: page.body.innerText,
    foreign: all("marquee, script, img, link, iframe").length,
    loaded: view.performance.getEntriesByType("resource").length,
    lines: all(".line").filter(line => line.getTotalLength() > 0 && view.getComputedStyle(line).stroke != "none").length,
    workers: all(".worker").filter(row => row.querySelector("rect") && box(row).width > 0).length,
    outside: all("svg > *").filter(leavesChart).map(element => element.outerHTML),
    scrolls: page.documentElement.scrollWidth > view.innerWidth,
  });
};
</script>"""


def browse(chromium: str, page: Path, *flags: str) -> str:
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    command = [chromium, "--headless", "--no-first-run", *(f"--disable-{feature}" for feature in quiet), *flags]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    command += [f"--user-data-dir={page.parent / 'profile'}", page.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout


def measure(chromium: str, folder: Path, width: int) -> Any:
    probe = folder / "probe.html"
    probe.write_text(PROBE.replace("WIDTH", str(width)))
    dump = browse(chromium, probe, "--allow-file-access-from-files", "--dump-dom")
    found = re.search(r'<pre id="seen">(.+?)</pre>', dump, re.DOTALL)
    if not found:
        sys.exit("the report did not load")
    return json.loads(html.unescape(found[1]))


def knapsack() -> str:
    """Several dense rows, so that the search has bounds and solutions to show."""
    rng = random.Random(1)
    names = [f"x{index}" for index in range(1, 71)]
    terms = [" ".join(f"+{rng.randint(1, 99)} {name}" for name in names) for _ in range(6)]
    return f"max: {terms[0]} ;\n" + "".join(f"{row} <= 900 ;\n" for row in terms[1:])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", nargs="?", default="target/debug/fiberpb")
    parser.add_argument("--chromium", default=shutil.which("chromium"), help="default: the one on PATH")
    parser.add_argument("--screenshot", type=Path, help="also save the page as this PNG file")
    args = parser.parse_args()
    if not args.chromium:
        sys.exit("there is no chromium on PATH")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        instance, config, report = folder / f"{MARKUP}.opb", folder / f"{MARKUP}.toml", folder / "report.html"
        instance.write_text(knapsack())
        config.write_text("")
        flags = ["--threads", "3", "--deterministic", "--config", str(config), "--report", str(report)]
        output = subprocess.run([args.binary, *flags, instance], capture_output=True, text=True, check=True).stdout
        optimum = re.findall(r"^o (\d+)$", output, re.MULTILINE)[-1]
        for width in (1100, 380):
            seen = measure(args.chromium, folder, width)
            checks = {
                "names stay text": seen["heading"] == instance.name and config.name in seen["text"],
                "nothing is injected or loaded": seen["foreign"] == seen["loaded"] == 0,
                "the answer is shown": "OPTIMUM FOUND" in seen["text"] and optimum in seen["text"],
                "both bounds and the gap are drawn": seen["lines"] == 3,
                "each worker has a timeline": seen["workers"] == 3,
                "the techniques are listed": "Strategies" in seen["text"] and "engine.conflicts" in seen["text"],
                "nothing leaves its chart": not seen["outside"],
                "the page fits the window": not seen["scrolls"],
            }
            if failed := [claim for claim, holds in checks.items() if not holds]:
                sys.exit(f"at {width} pixels it is not true that {'; '.join(failed)}\n{seen}")
            print(f"ok: {len(checks)} checks at {width} pixels")
        if args.screenshot:
            browse(args.chromium, report, "--window-size=1100,1800", f"--screenshot={args.screenshot.resolve()}")


if __name__ == "__main__":
    main()
