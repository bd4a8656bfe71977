"""Renews the README's pictures from synthetic cohorts: python -m docs.draw_pictures [FOLDER]."""

import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml
from PIL import Image
from playwright.sync_api import sync_playwright

from pemix.cohort.synthetic_laboratory import write_example

DOCS = Path(__file__).parent


def _pemix(folder: Path, *arguments: str) -> None:
    subprocess.run([sys.executable, "-m", "pemix", *arguments], cwd=folder, check=True)


def _run_examples(folder: Path) -> dict[str, Path]:
    folder.mkdir(parents=True, exist_ok=True)
    _pemix(folder, "init", "demo")
    _pemix(folder, "init", "lab", "--example", "tutorial")
    write_example(folder / "screen/data")
    files = {role: f"data/reference/{role}.csv" for role in ("expression", "responses")}
    config = files | {"compounds": "all", "panels": "each", "methods": ["mean", "ridge"]}
    config |= {"splits": {"repeats": 5}, "control": {"repeats": 1}}
    (folder / "screen/config.yaml").write_text(yaml.safe_dump(config))
    for name in ("demo", "lab", "screen"):
        _pemix(folder / name, "run", "--cores", "2")
    new = ("data/new_counts", "--features", "data/mutations.maf", "--output", "forecasts.tsv")
    _pemix(folder / "lab", "predict", "results/model.npz", *new, "--report", "samples.html")
    return {
        "report": folder / "demo/results/report.html",
        "reference": folder / "lab/results/report.html",
        "screen": folder / "screen/results/report.html",
        "samples": folder / "lab/samples.html",
    }


def main() -> None:
    with TemporaryDirectory() as scratch, sync_playwright() as playwright:
        pages = _run_examples(Path(*sys.argv[1:] or [scratch]).resolve())
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 1040, "height": 860})
        for name, page in pages.items():
            tab.goto(page.as_uri())
            tab.wait_for_selector("body[data-shown]")
            tab.screenshot(path=(path := DOCS / f"{name}.png"))
            Image.open(path).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(
                path, optimize=True
            )


if __name__ == "__main__":
    main()
