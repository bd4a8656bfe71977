"""Brings the pages outside docs/ into the site, with links that work there as in the repository."""

import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]
OUTSIDE = {
    "index.md": ROOT / "README.md",
    "changelog.md": ROOT / "CHANGELOG.md",
    "contributing.md": ROOT / "CONTRIBUTING.md",
    "running_benchmarks.md": ROOT / "benchmarks/README.md",
}


def on_files(files, config):
    for name, path in OUTSIDE.items():
        files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown, page, **_):
    folder, names = Path(page.file.abs_src_path).parent, {v: k for k, v in OUTSIDE.items()}

    def relink(link):
        target = (folder / link[1]).resolve()
        if target in names or target.parent == ROOT / "docs":
            return f"]({names.get(target, target.name)}"
        return link[0]  # Nothing in the site, so the strict build refuses it.

    return re.sub(r"\]\((?!https?:)([^)#]+)", relink, markdown)
