"""Keeping compiled kernels on a disk that unlike nodes share, and that may damage them.

numba lists the code for all CPU models in one index, and numbers the files as they come. Two nodes
can take the same number, and then one runs the other's code. Nor does it check what it loads.
"""

import hashlib
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.extending import is_jitted

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class _CheckedFiles(IndexDataCacheFile):
    """No index: a file per signature and CPU model, which starts with its own checksum."""

    def _place(self, key: Any) -> Path:
        identity = repr([key, numba.__version__, llvmlite.__version__]).encode()
        suffix = f".{hashlib.sha256(identity).hexdigest()[:16]}.nbc"
        return Path(self._index_path).with_suffix(suffix)

    def save(self, key: Any, data: Any) -> None:
        content = self._dump(data)
        with self._open_for_write(str(self._place(key))) as stream:
            stream.write(hashlib.sha256(content).digest() + content)

    def load(self, key: Any) -> Any:
        stored = self._place(key).read_bytes()
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        # Damaged machine code would not raise: it would crash, or compute something else.
        return pickle.loads(content) if hashlib.sha256(content).digest() == checksum else None


class _Cache(FunctionCache):
    """Whatever goes wrong with the cache costs a compilation, and no fit."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, None)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def with_code_cache(dispatcher: Any) -> Any:
    """What ``cache=True`` does. The function's name must change with its source."""
    if is_jitted(dispatcher):  # Not under NUMBA_DISABLE_JIT.
        with suppress(RuntimeError):  # Nowhere to write a cache: compile in every process.
            vars(dispatcher)["_cache"] = _Cache(dispatcher.py_func)
    return dispatcher
