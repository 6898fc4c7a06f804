import os

import pytest

from phaselib import PhaselibError
from phaselib.runtime.text_files import decode, read_text, write_text

TEXT = "// θ\nH x id\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_every_way_to_save_reads_alike(tmp_path, encoding, end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


def test_a_code_page_is_not_guessed():
    assert decode("é\nH".encode("cp1252"), "a") == "\udce9\nH"


@pytest.mark.parametrize("data", [bytes(64), TEXT.encode("utf-16")[:-1], b"x" * 31 + b"\0"])
def test_binary_and_cut_files_are_refused(data):
    with pytest.raises(PhaselibError, match="a: this is not a text file"):
        decode(data, "a")


def test_a_missing_file_a_folder_and_a_number_are_explained(tmp_path):
    for path, message in [(tmp_path / "no", "no such file"), (tmp_path, "inside the folder"), (3, "not 3")]:
        with pytest.raises(PhaselibError, match=message):
            read_text(path)
    with pytest.raises(PhaselibError, match="make its folder"):
        write_text(tmp_path / "no" / "a", "")


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, failure):
    def fail(_):
        raise failure

    (tmp_path / "a").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((PhaselibError, KeyboardInterrupt)):
        write_text(tmp_path / "a", "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a", "old")]


def test_a_write_keeps_links_and_permissions(tmp_path):
    (tmp_path / "a").write_text("old")
    (tmp_path / "a").chmod(0o600)
    (tmp_path / "link").symlink_to("a")
    write_text(tmp_path / "link", TEXT)
    assert (tmp_path / "link").is_symlink()
    assert read_text(tmp_path / "a") == TEXT
    assert (tmp_path / "a").stat().st_mode & 0o777 == 0o600
