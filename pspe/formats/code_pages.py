"""From bytes to text. Nothing marks a code page, so Windows-1252 is assumed only where the result reads well.

Detectors of encodings need more text than the few names in a table, and a wrong guess garbles them. So
the only question asked here is whether the words could be Western European. If not, the user says.
"""

from __future__ import annotations

import codecs
import re
from contextlib import suppress

from pspe.errors import InputError
from pspe.validation import shown

# The mark of little-endian UTF-32 starts with that of UTF-16, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
# An accented letter, a dash or quote, or a word in another script. In Windows-1252 these are Ã©, â€“, Ð´Ð°.
_SURELY_UTF8 = re.compile(rb"\xc3[\xa0-\xbf]|\xe2\x80[\x90-\xa6]|(?:[\xc4-\xdf][\x80-\xbf]){3}")
_MEANT_AS_UTF8 = re.compile("[^\0-\u07ff]|[A-Za-z]{2}[^\0-\x7f]|[^\0-\x7f][A-Za-z]{2}")

_ADVICE = (
    'save it as UTF-8, or name its encoding with --encoding, or with "encoding" beside "file" in a game file'
)
_USUAL = ("cp1250", "cp1251", "cp1254", "cp1257", "cp932", "gbk", "cp949", "cp950")

_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*+")
_LOWER, _UPPER = "ß-öø-ÿšžœ", "À-ÖØ-ÞŠŽŒŸ"
_ACCENT = f"[{_LOWER}{_UPPER}]"
_LETTER = f"[A-Za-z{_LOWER}{_UPPER}]"
_STRANGE = re.compile(
    "|".join(
        [
            # Cyrillic, Greek, Hebrew, Arabic and the East Asian scripts: words without a plain letter.
            f"{_ACCENT}{{4}}",
            f"^[^A-Za-z]*{_ACCENT}[^A-Za-z]*{_ACCENT}[^A-Za-z]*$",
            f"^(?![«“„‘]?\xa0?[àÀáåÅäèÈéÉíóÓöÖøØ]\xa0?[»”“’…]?$)[^A-Za-z]*{_ACCENT}[^A-Za-z]*$",
            f"[a-z{_LOWER}][{_UPPER}](?![a-z])|[A-Z{_UPPER}][{_UPPER}](?!ß)[{_LOWER}]",
            # Signs where no writer puts them.
            "[ƒˆ˜¤¦¨¬¯¸Ÿ\ufffd]|[‘’“”•–—][†‡‰‹]|^[–—•›†‡‰][A-Za-z](?![a-z])|[ŠŽŒ][Ð-ÖØ-ß]",
            "^[ŠŽŒ][A-Z][–—‘“”•]|[’²³]•|•[A-Za-z][ŠŽŒ]|^\xad",
            f"[†‡‰¶§±÷¼½¾¹¢¥£©•]{_ACCENT}|{_ACCENT}[‰¶§±÷¼½¾¢¥£]|[£¥]{_LETTER}{{2}}|[a-z][‚„‹¡¿£¥±]",
            f"{_LETTER}[“”«»›†‡‰¶§÷¼½¾¹³¢©•]{_LETTER}|[A-Za-z]{{3}}[³¹]|^[³¹¾]{_LETTER}",
            r"(?!«[¿¡]|[¿¡]{2})[¡-¿×÷†‡‰][¡-±´-º¼-¿×÷†‡‰]|‰[^\W\d]|[^\W\d]‰|^§[a-z]|[‚„][^\w¿¡…]",
        ]
    )
)
_EASTERN = re.compile(
    "|".join(
        [
            # Central European and Turkish letters, which land on those of other languages.
            "[ìù][a-z]|iæ$|ø[áíì]|^È(?![rlv])[a-z]|è[aekoáéí]|êk|êd[rz]|êc[iz]|[œŒ][cknpw]|Þ[aeiü]|ý[a-z]*[ýüç]",
            # Polish ń, ś, ć, Czech ř, ě, ň, and č and đ there and further south.
            "ñ(?:sk|cz|c[aey]|k|$)|[a-z]œ(?:l|$)|^Œ[lrmw]|[aeouy]æ$|[aáiuì]ø(?![a-z]*(?:er|en|erne|ya?)$)[aeik]|ø(?:ich|ez)",
            "[nlvd]ì[a-z]|[aei]òo|[ei]òa|[áí]ò|[aáíú]è(?![dr])|[^p]iè$|[a-z]{2}uè[ai]|ènik|è[iu][nkæè]|^Ð[a-z]|nð[ae]$",
            # Hungarian ő and ű, Romanian ă and ş, and Turkish ğ and ş.
            "õ$|[Sz]zõ|[Gg]yõ|zûc|ã[b-df-hj-np-rt-y]|ãs[ct]|º[a-z]{2}|[üç][a-z]*[ðþ]|[ðþ][a-z]*[üç]|oðlu|^Ça[ðþ]",
            # Baltic long vowels, ė and š.
            "[lr]ûnas|^[RJ]û[tl][ai]|ûrs$|[^aeiouyâêîôûéèàïnrlc]ç[b-df-hj-np-tv-z]|òð|(?:ait|ien|yt)ë$|î[dkjz]|âv",
        ]
    )
)
_COMPANY = {"“": "”„", "‘": "’‚", "‹": "›"} | dict.fromkeys("ýÝþ", "áíóúæéÁÍÓÚÆ")
"""A character → others, of which a Western text that has it has one too. Japanese characters start with the byte
of a quote that is never closed, and Turkish letters land on Icelandic ones."""
_STRANGE_SHARE = 0.1
"""Of the distinct words that are not ASCII. A long Western file has an odd one; other scripts have little else."""
_SAMPLE = 2_000
"""Distinct words that are judged: more would not change the share."""


def codec(encoding: object) -> str:
    """Python's name for an encoding, which may be the number of a code page."""
    label = re.sub(r"(?i)^(windows|win|ms|cp)?[ _-]?(?=\d+$)", "cp", str(encoding).strip())
    with suppress(LookupError, ValueError):
        # The test shuts out codecs that are not for text, such as zip.
        "a".encode(label)
        name = codecs.lookup(label).name
        # Windows writes supersets under these names.
        name = {"shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030", "euc_kr": "cp949"}.get(
            name, name
        )
        if not re.search("escape|idna|punycode", name):
            return name
    raise InputError(f"must be an encoding such as {', '.join(_USUAL)}, not {shown(encoding)}", "encoding")


def marked_encoding(data: bytes) -> str | None:
    """The encoding that the first bytes show or declare, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Every format is rich in ASCII, which UTF-16 pads with a zero byte on one side.
    # So of the first 400 bytes an eighth are zeros on that side, and far fewer on the other.
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + min(len(data), 400) // 8:
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    declared = re.match(rb"""<\?xml[^>]{0,80}encoding=["']([\w-]{1,30})["']""", data)
    # An editor that saves in another encoding leaves the declaration, so a claim of UTF is not trusted.
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def decoded(data: bytes, stated: str | None) -> tuple[str, str]:
    """The text, and a remark if its encoding had to be assumed.

    The `stated` encoding is for bytes that are not Unicode, so that it can serve all the files of a game.
    """
    marked = marked_encoding(data)
    if stated and data.startswith(b"<?xml") and b"\0" not in data:
        marked = None
    try:
        text = data.decode(marked or "UTF-8")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(f"is not valid {marked}; save it as UTF-8", f"byte {error.start}") from None
        return (_as_stated(data, stated), "") if stated else _as_western(data, _line_at(data, error.start))
    except (LookupError, ValueError):
        raise InputError(f"declares the unknown encoding {marked!r}; save it as UTF-8") from None
    if not stated or marked or codec(stated).startswith("utf-8"):
        return text, ""
    # A few Chinese or Korean characters may be valid UTF-8 by chance, as stray letters of small alphabets.
    chance = codec(stated) in ("gb18030", "cp949", "cp950", "big5") and not _MEANT_AS_UTF8.search(text)
    if "\0" in text or "\x1b" in text or (chance and _is_valid(data, codec(stated))):
        return _as_stated(data, stated), ""
    return text, "" if text.isascii() else f"is valid UTF-8, and was read as that rather than as {stated}"


def _as_stated(data: bytes, stated: str) -> str:
    try:
        return data.decode(codec(stated))
    except UnicodeError as error:
        line = _line_at(data, getattr(error, "start", 0))
        raise InputError(f"is not valid {stated}; check the encoding", line) from None


def _as_western(data: bytes, line: str) -> tuple[str, str]:
    words: dict[bytes, int] = {}
    for found in _WORD.finditer(data):
        words.setdefault(found[0][:100], found.start())
        if len(words) == _SAMPLE:
            break
    present = set(bytes(set(data)).decode("cp1252", "replace"))
    alone = {letter for letter, others in _COMPANY.items() if present.isdisjoint(others)}
    texts = {word: word.decode("cp1252", "replace") for word in words}
    eastern = {word for word, text in texts.items() if _EASTERN.search(text)}
    strange = [
        word
        for word, text in texts.items()
        if word in eastern or _STRANGE.search(text) or not alone.isdisjoint(text)
    ]
    # Most Hungarian words are the same in both code pages, so there only those that differ are evidence.
    differing = {word for word, text in texts.items() if word.decode("cp1250", "replace") != text}
    central = 2 * len(eastern & differing) > len(differing)
    if _SURELY_UTF8.search(data) and any(_is_valid(word, "UTF-8") for word in words):
        cause = (
            "is not UTF-8, though other text in the file is; retype its accented letters. If none is UTF-8,"
        )
        raise InputError(f"{cause} {_ADVICE}", line)
    if len(strange) <= _STRANGE_SHARE * len(words) and not central and _is_valid(data, "cp1252"):
        remark = "so the file was read as Windows-1252; if names look wrong, give --encoding"
        return data.decode("cp1252"), f"{line} is not UTF-8, {remark}"
    word = max(strange[:20] or words, key=len)
    readings = [f"{shown(word.decode(name, 'ignore'))} in {name}" for name in _USUAL if _is_valid(data, name)]
    examples = f". A word there is {', '.join(readings)}" if readings else ""
    raise InputError(
        f"is neither UTF-8 nor Windows-1252 text; {_ADVICE}{examples}", _line_at(data, words[word])
    )


def _is_valid(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _line_at(data: bytes, offset: int) -> str:
    breaks = data.count(b"\n", 0, offset)
    return f"line {breaks + 1}"
