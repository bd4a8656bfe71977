import errno
import fcntl
import os
import socket
import subprocess

import pytest

from pemix.errors import PemixError
from pemix.pipeline.lock import locked


@pytest.fixture
def no_locks(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", refuse)


def take(folder):
    with locked(folder):
        return (folder / ".lock-owner").read_text()


def test_without_locks_a_run_warns_and_still_keeps_others_out(no_locks, tmp_path, capsys):
    with locked(tmp_path), pytest.raises(PemixError, match="Another run is using"):
        take(tmp_path)
    assert "has no locks" in capsys.readouterr().err
    assert not (tmp_path / ".lock-owner").exists()


def test_the_mark_of_a_dead_run_is_taken_over(no_locks, tmp_path):
    owner, mine = tmp_path / ".lock-owner", f"{socket.gethostname()} {os.getpid()}"
    (ended := subprocess.Popen(["true"])).wait()
    owner.write_text(f"{socket.gethostname()} {ended.pid}")
    assert take(tmp_path) == mine
    owner.write_text(f"elsewhere {ended.pid}")
    with pytest.raises(PemixError, match="on elsewhere"):
        take(tmp_path)
    os.utime(owner, (0, 0))
    assert take(tmp_path) == mine
