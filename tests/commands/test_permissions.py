"""A result gets the permissions of any other new file in its folder."""

import os
import shutil
import stat
import struct

import pytest

from market_sim.io.results.folder import write_files

FILES = {"table.csv": b"a\n1\n"}


def written_and_ordinary(folder):
    write_files(folder, FILES, inputs=())
    (folder / "ordinary").write_bytes(b"")
    return folder / "table.csv", folder / "ordinary"


def test_no_folder_is_made_private(tmp_path, monkeypatch):
    """On Windows, the mode 0o700 becomes an access list that files keep when they move out."""
    modes, mkdir = [], os.mkdir

    def recording(path, mode=0o777):
        modes.append(mode)
        mkdir(path, mode)

    monkeypatch.setattr(os, "mkdir", recording)
    write_files(tmp_path / "out", FILES, inputs=())
    assert set(modes) == {0o777} and list(tmp_path.glob("out/*")) == [tmp_path / "out/table.csv"]


@pytest.mark.skipif(os.name != "posix", reason="needs a umask")
@pytest.mark.parametrize(("umask", "mode"), [(0o002, 0o664), (0o077, 0o600)])
def test_the_umask_decides_the_mode_of_every_result(cli, starter, umask, mode):
    before = os.umask(umask)
    try:
        cli("match", "scenario.toml", "--out", "out", "--no-report", "--xlsx", "--parquet")
    finally:
        os.umask(before)
    assert {stat.S_IMODE(path.stat().st_mode) for path in starter.glob("out/*")} == {mode}


@pytest.mark.skipif(not hasattr(os, "setxattr"), reason="needs Linux's access lists")
def test_a_folders_default_access_list_is_inherited(tmp_path):
    owner, colleague, group, mask, others = 0x01, 0x02, 0x04, 0x10, 0x20
    entries = [(owner, 7, -1), (colleague, 6, 4321), (group, 5, -1), (mask, 7, -1), (others, 0, -1)]
    access_list = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *each) for each in entries)
    try:
        os.setxattr(tmp_path, "system.posix_acl_default", access_list)
    except OSError:
        pytest.skip("this file system has no access lists")
    written, ordinary = (
        os.getxattr(path, "system.posix_acl_access") for path in written_and_ordinary(tmp_path)
    )
    assert written == ordinary and struct.pack("<HHi", colleague, 6, 4321) in written


@pytest.mark.skipif(os.name != "posix", reason="needs groups")
def test_a_shared_folders_group_is_inherited(tmp_path):
    team = next((each for each in os.getgroups() if each != os.getegid()), 4321)
    try:
        os.chown(tmp_path, -1, team)
    except OSError:
        pytest.skip("this user has only one group")
    tmp_path.chmod(0o2775)
    assert [path.stat().st_gid for path in written_and_ordinary(tmp_path)] == [team, team]


def test_a_read_only_result_is_replaced_where_it_cannot_simply_be_deleted(tmp_path, monkeypatch):
    (tmp_path / "table.csv").write_text("earlier")
    (tmp_path / "table.csv").chmod(stat.S_IREAD)
    rmtree = shutil.rmtree

    def as_on_windows(folder):
        if any(not path.stat().st_mode & stat.S_IWRITE for path in folder.rglob("*")):
            raise PermissionError(13, "Access is denied")
        rmtree(folder)

    monkeypatch.setattr(shutil, "rmtree", as_on_windows)
    write_files(tmp_path, FILES, inputs=())
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == FILES
