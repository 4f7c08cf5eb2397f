"""Every format, as editors and other systems save it."""

import gzip
import os
import unicodedata

import pytest

from pspe.errors import InputError
from pspe.formats import load, loads

SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "stray spaces": lambda text: " " + text.replace("\n", "  \n "),
    "no last newline": str.rstrip,
    "separate accents": lambda text: unicodedata.normalize("NFD", text).replace("Cafe\u0301", "Café"),
    "code fence": lambda text: f"```text\n{text}```\n",
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzipped UTF-16": lambda text: gzip.compress(text.encode("utf-16")),
}


def test_the_way_a_file_is_saved_does_not_change_what_it_says(sample, write):
    plain = sample.read(write(sample.text))
    assert [way for way, save in SAVED_AS.items() if sample.read(write(save(sample.text))) != plain] == []


@pytest.mark.parametrize("name", ["Зоя", "白链", "שרה", "سارة", "👩\u200d🔬", "a b"])
def test_names_may_be_in_any_script(name, samples):
    for kind in ("game", "bids"):
        game = loads(samples[kind].text.replace("Müller", name).encode("utf-16"))
        assert game.firms[0].name == name


def test_an_assumed_encoding_is_noted(samples):
    note, _ = loads(samples["bids"].text.encode("cp1252"), name="b.csv").notes
    assert (
        note == "b.csv: line 1 is not UTF-8, so the file was read as Windows-1252; "
        "if names look wrong, give --encoding"
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \n", "is empty"),
        (b"PK\x03\x04", "is a damaged workbook"),
        (b"goods 1\n\0" + b" " * 50, "line 2: is not a text file"),
        (b"a\n\x81", "line 2: is neither UTF-8 nor Windows-1252"),
        ("José\n".encode() + "Zoë".encode("cp1252"), "line 2: is not UTF-8, though other text"),
        (gzip.compress(b"goods 1", mtime=0)[:-6], "damaged gzip"),
        (b"\xff\xfea", "is not valid UTF-16"),
        (b"hello", "is not a game file"),
        (b"1 2\n2 3\n", "is a network, not a game"),
        (b"firm,a,b\nf,1,2\n", '"type": "additive"'),
        (b"0 5 1 #\n", "looks like CATS bids"),
    ],
)
def test_what_is_no_game_is_refused_with_its_name(content, message):
    with pytest.raises(InputError, match=f"^x: .*{message}"):
        loads(content, name="x")


def test_a_path_that_is_no_file_is_refused(tmp_path):
    for path, message in [
        (tmp_path / "none", "No such file"),
        (tmp_path, "is a folder"),
        ("a\0", "file name"),
    ]:
        with pytest.raises(InputError, match=message):
            load(path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_game_cannot_name_a_pipe_which_would_hang(valued, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match=r"firms\[0\].valuation.file: .*pipe, not a file"):
        valued("synergy", file=str(tmp_path / "pipe"))


def test_bad_input_on_the_command_line_is_one_line_and_status_2(cli):
    text = b'{"workers": ["a"], "firms": [{"name": "f", "valuation": {"type": "weighted", "cap": -1}}]}'
    message = "Error: standard input: firms[0].valuation.cap: must not be negative, but is -1\n"
    assert cli("solve", "-", stdin=text) == (2, "", message)
