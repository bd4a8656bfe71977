"""What a page holds but does not show at first: its views, the plots' arrays and its downloads.

Each item is compressed on its own, so that the page unpacks only what the reader asks for.
"""

import base64
import gzip
import hashlib
import json
from typing import Any

import numpy as np

from pemix.report.plots import Mark, Plot

_INLINE = 30  # Values. A longer array is stored once, however many plots have it.
_STEPS = 1000  # Over an array's range, which is finer than a plot can show.


class Store:
    def __init__(self) -> None:
        self.items: dict[str, str] = {}

    def add(self, key: str, content: str | bytes) -> str:
        data = content.encode() if isinstance(content, str) else content
        self.items[key] = base64.b64encode(gzip.compress(data, 5, mtime=0)).decode()
        return key

    def plot(self, plot: Plot) -> dict[str, Any]:
        """As plot.js takes it."""
        layout = plot.laid_out()
        for name in ("rules", "texts"):
            layout[name] = [
                [round(part, 1) if isinstance(part, float) else part for part in own]
                for own in layout[name]
            ]
        return layout | {"title": plot.title, "marks": list(map(self._mark, plot.marks))}

    def _mark(self, mark: Mark) -> dict[str, Any]:
        fields = mark._asdict()
        for name in ("x", "y"):
            values = np.asarray(fields[name], float)
            fields[name] = [self._numbers(column) for column in np.atleast_2d(values.T)]
        return fields | {name: self._words(fields[name]) for name in ("colour", "names", "notes")}

    def _numbers(self, values: np.ndarray) -> Any:
        if len(values) <= _INLINE:
            return [float(f"{value:.6g}") if np.isfinite(value) else None for value in values]
        if (key := _key(values.tobytes())) not in self.items:
            known = np.isfinite(values)
            low, high = (values[known].min(), values[known].max()) if known.any() else (0, 0)
            step = (high - low) / _STEPS or 1
            steps = np.rint(np.where(known, (values - low) / step, -1)).astype(int).tolist()
            self.add(key, _compact({"low": low, "step": step, "steps": steps}))
        return {"key": key}

    def _words(self, words: Any) -> Any:
        if isinstance(words, str):
            return words
        if len(words) <= _INLINE:
            return list(words)
        if (key := _key((text := _compact(list(words))).encode())) not in self.items:
            self.add(key, text)
        return {"key": key}


def _key(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:14]


def _compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))
