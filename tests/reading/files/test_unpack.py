import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

from pemix.errors import PemixError
from pemix.reading import limits

TEXT = b"gene,A,B\n" + b"".join(b"G%d,%d,2\n" % (at, at) for at in range(50))


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in {"__MACOSX/._data": b"\0", **members}.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(**members):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(f"study/{name}")
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


PACKERS = [
    gzip.compress,
    bz2.compress,
    lambda text: bz2.compress(text, 1),
    lzma.compress,
    lambda text: zipped(data=text),
    lambda text: gzip.compress(tarred(LICENSE=b"Hello", data=text)),
]


@pytest.mark.parametrize("pack", PACKERS)
def test_archives_are_known_by_content(expression, pack):
    assert expression(pack(TEXT)).equals(expression(TEXT))


@pytest.mark.parametrize("pack", PACKERS)
def test_a_truncated_archive_is_refused(expression, pack):
    with pytest.raises(PemixError, match="truncated or damaged"):
        expression(pack(TEXT)[:-12])


@pytest.mark.parametrize("pack", PACKERS)
def test_a_decompression_bomb_is_refused(expression, monkeypatch, pack):
    monkeypatch.setattr(limits, "RATIO_APPLIES_ABOVE_BYTES", 10_000)
    with pytest.raises(PemixError, match="unpacks to more than"):
        expression(pack(b"\n" * 2_000_000))


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_one_of_several_members_must_be_named(expression, pack):
    archive = pack(other=b"Hello", data=gzip.compress(TEXT))
    with pytest.raises(PemixError, match=r"other', '.*data'.*`expression\.member`"):
        expression(archive)
    assert expression(archive, member="data").shape == (2, 50)
    assert expression(zipped(README=b"Hello", data=TEXT)).shape == (2, 50)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\n<!DOCTYPE html><title>404</title>", "web page"),
        (gzip.compress(b"<html>", mtime=0), "web page"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\n", "Git LFS pointer"),
    ],
)
def test_what_stands_in_for_the_data_is_named(expression, content, message):
    with pytest.raises(PemixError, match=message):
        expression(content)
