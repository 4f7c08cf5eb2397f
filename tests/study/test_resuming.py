"""The file of rows: going on from any point, and never mixing or destroying."""

from pathlib import Path

import pytest

from pspe.errors import InputError

pytestmark = [
    pytest.mark.parametrize("file", [Path("rows.jsonl"), Path("rows.CSV")], ids=str),
    pytest.mark.usefixtures("in_this_process"),
]


def test_a_file_cut_at_any_byte_resumes_to_the_same_bytes_and_redoes_only_what_was_lost(run, calls, file):
    rows, whole = run(["ok"] * 2, file), file.read_bytes()
    for cut in range(len(whole) + 1):
        file.write_bytes(whole[:cut])
        before = len(calls("*"))
        assert run(["ok"] * 2, file) == rows
        assert file.read_bytes() == whole
        assert len(calls("*")) - before == min(2, whole[cut:].count(b"\n"))


def test_more_games_extend_the_file_and_errors_are_tried_again(run, calls, file):
    run(["ok", "raise", "raise"], file)
    rows = run(["ok", "raise", "ok", "ok"], file)
    assert [row["square"] for row in rows] == [0, None, 4, 9]
    assert [len(calls(n)) for n in range(4)] == [1, 2, 2, 1]
    assert file.read_text().count("-game") == 4


def test_doubled_rows_blank_lines_and_windows_line_ends_are_tidied(run, calls, file):
    run(["ok"] * 2, file)
    whole = file.read_bytes()
    file.write_bytes((whole + b"\n" + whole).replace(b"\n", b"\r\n"))
    run(["ok"] * 2, file)
    assert (file.read_bytes(), len(calls("*"))) == (whole, 2)


@pytest.mark.parametrize(
    ("words", "settings", "message"),
    [
        (["ok", "ok"], {"size": 2}, "was made with size=1, but this run has size=2"),
        (["ok", "print"], None, "game 1, which has changed or is not among this run's games"),
        (["ok"], None, "game 1, which has changed or is not among this run's games"),
    ],
)
def test_other_settings_or_games_are_refused_and_the_file_is_kept(run, file, words, settings, message):
    run(["ok", "ok"], file)
    whole = file.read_bytes()
    with pytest.raises(InputError, match=f"{file}: .*{message}"):
        run(words, file, settings=settings)
    assert file.read_bytes() == whole


@pytest.mark.parametrize(
    "content",
    [
        b"my notes",
        b"a,b\n1,2\n",
        b"\x89PNG\r\n\xff",
        b"\nnotes",
        b'{"version": 1, "game": "chess"}',
        b"[1]\n",
    ],
)
def test_a_file_of_another_kind_is_left_alone(run, calls, file, content):
    file.write_bytes(content)
    with pytest.raises(InputError, match="already exists, and holds no rows of this command"):
        run(["ok"], file)
    assert (file.read_bytes(), calls("*")) == (content, [])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"4.0": '"four"'}, "is not a row of this command; remove the line"),
        ({'"version": 1': '"version": 2', "\n1,": "\n2,"}, "has version 2, but this pspe writes 1; upgrade"),
    ],
)
def test_a_damaged_or_newer_row_is_refused_by_its_line(run, file, changes, message):
    run(["ok"] * 3, file)
    text = file.read_text()
    for old, new in changes.items():
        text = text.replace(old, new)
    file.write_text(text)
    with pytest.raises(InputError, match=rf"{file}: line \d: {message}"):
        run(["ok"] * 3, file)
    assert file.read_text() == text


def test_a_place_that_cannot_be_written_is_refused_before_any_work(run, calls, file):
    file.mkdir()
    for path in (file, Path("missing", file)):
        with pytest.raises(InputError, match=f"{path}: cannot be written"):
            run(["ok"], path)
    assert calls("*") == []
