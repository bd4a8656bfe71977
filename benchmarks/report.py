"""The report of all GDSC2 with markers: its size, and the time to write it and to open it."""

import json
import re
import shutil
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from benchmarks.cohorts import run_config
from benchmarks.markers import gdsc2
from benchmarks.measure import print_target
from pemix.report.analysis import write_report

_TIMES = 10


def enlarged(page: str) -> str:
    """The page with `_TIMES` as many rows in its overview, and as many stored views and arrays."""
    rows = re.search(r'id="compounds">.*?<tbody>(.*?)</tbody>', page, re.S)[1]
    stored = re.search(r'id="stored">(.*?)</script>', page)[1]
    items = json.loads(stored)
    copies = {key + "+" * copy: own for copy in range(_TIMES) for key, own in items.items()}
    return page.replace(rows, rows * _TIMES).replace(stored, json.dumps(copies))


def seconds_to_use(page: Path) -> float:
    """From asking for the file to having searched it and drawn the view of what was found."""
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        start = time.perf_counter()
        tab.goto(page.as_uri())
        tab.fill("#compounds input", "Trametinib")
        tab.locator("#compounds a:visible").first.click()
        tab.wait_for_selector("#view svg")
        return time.perf_counter() - start


def measure(results: Path) -> None:
    with TemporaryDirectory() as scratch:
        start = time.process_time()
        page = write_report(results, Path(scratch))
        seconds, megabytes = time.process_time() - start, page.stat().st_size / 1e6
        print_target("Written in 30 CPU seconds", f"{seconds:.0f} s", seconds <= 30)
        print_target("Under 15 MB", f"{megabytes:.1f} MB", megabytes < 15)
        seconds = seconds_to_use(page)
        print_target("Usable within 3 seconds", f"{seconds:.1f} s", seconds <= 3)
        page.write_text(enlarged(page.read_text("utf-8")), "utf-8")
        measured = f"{page.stat().st_size / 1e6:.0f} MB, usable in {seconds_to_use(page):.1f} s"
        print_target(f"It still opens with its content repeated {_TIMES} times", measured, True)


def main() -> None:
    measure(run_config("markers/GDSC2", gdsc2()))
