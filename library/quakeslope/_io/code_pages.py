"""Guess the code page of bytes that are not Unicode, and tell when the guess gives nonsense."""

import re
from itertools import islice
from typing import NamedTuple

from quakeslope_solvers.errors import shown

# Supersets: GB18030 has signs such as ³, and Windows adds letters to the other three.
_CODECS = {"GBK": "GB18030", "BIG5": "cp950", "SHIFT-JIS": "cp932", "SHIFT_JIS": "cp932", "EUC-KR": "cp949"}
_OFFERED = ("gbk", "big5", "shift-jis", "euc-kr", "cp1250", "cp1251", "cp1252", "cp1253", "cp1254")

_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_FOREIGN_WORD = re.compile(r"(?<![A-Za-z])[A-Za-z]*+[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*+")
_IN_LATIN_WORD = re.compile(r"(?<=[a-z])[\u4e00-\u9fff](?=[a-z])")
# What the letters of other alphabets become in Windows-1252: signs within words, and long runs of accents.
_NOT_WESTERN = re.compile(r"[¤¦¨¬¯¸ˆ˜ƒ‡¶].|.[¤¦¨¬¯¸ˆ˜ƒ‡¶]|£[^\W\d]|[A-Za-z][³¹¿¾¼][a-z]|[À-ÿ]{4}")
_NOT_CHINESE = re.compile(r"[\ue000-\uf8ff\u3040-\u30ff]")  # private use and kana: Big5's commonest letters in GBK
_CYRILLIC_WORD = re.compile(r"[А-ЯЁІЇЄ]?[а-яёіїє]*")
_MAX_WORDS = 2_000  # that are looked at


def decoded(data: bytes, encoding: str, errors: str = "strict") -> str | None:
    try:
        return data.decode(codec_of(encoding), errors)
    except UnicodeError:
        return None


def codec_of(encoding: str) -> str:
    return _CODECS.get(encoding.upper(), encoding)


class Guess(NamedTuple):
    encoding: str
    is_garbled: bool  # it gives nonsense, and no one other code page gives words


def guessed(data: bytes) -> Guess:
    """GBK, Windows-1252 or damaged UTF-8. Where that gives nonsense, any one other code page that gives words."""
    as_unicode = _NOT_ASCII.findall(data.decode("UTF-8", errors="replace"))
    broken = as_unicode.count("\ufffd")
    if len(as_unicode) > 4 * broken:
        return Guess("UTF-8", False)
    first = "GBK" if _is_chinese(data) else "UTF-8" if len(as_unicode) >= 2 * broken else "Windows-1252"
    if not (words := foreign_words(decoded(data, first) or "")):
        return Guess(first, False)
    others = [name for name, fits in _OTHERS.items() if fits(foreign_words(decoded(data, name) or ""))]
    is_garbled = _is_no_chinese(words, others) if first == "GBK" else _is_no_western(words, others)
    others = ["EUC-KR"] if "EUC-KR" in others else others  # its bytes are common letters of Big5 too
    return Guess(others[0], False) if is_garbled and len(others) == 1 else Guess(first, is_garbled)


def _is_no_chinese(words: list[str], others: list[str]) -> bool:
    """`others` are the code pages in which the bytes give words too. A short name may do so by chance."""
    letters = "".join(_NOT_ASCII.findall("".join(words)))
    has_rare = any(letter.encode("GB18030") >= b"\xd8" for letter in letters)  # beyond GB2312's first level
    has_odd = len(letters) > 7 and 10 * _everyday_count(letters) < 9 * len(letters)
    is_big5 = "Big5" in others and bool(has_odd or _NOT_CHINESE.search(letters))
    return is_big5 or "EUC-KR" in others or ("Windows-1251" in others and has_rare)


def _is_no_western(words: list[str], others: list[str]) -> bool:
    odd = sum(bool(_NOT_WESTERN.search(word)) for word in words)
    return "Big5" in others or 4 * odd >= len(words) or (odd > 0 and "Windows-1250" in others)


def _everyday_count(letters: str) -> int:
    return len(letters.encode("GB2312", errors="ignore")) // 2


def _is_chinese(data: bytes) -> bool:
    # An accented letter and its neighbour often make a valid GBK pair, but seldom an everyday character, which is
    # one that GB2312 has. Those that do, as in "estações", stand alone inside a Latin word.
    text = decoded(data, "GBK") or ""
    letters = "".join(_NOT_ASCII.findall(text))
    return _everyday_count(letters) - len(_IN_LATIN_WORD.findall(text)) > len(letters) / 2


def _is_traditional_chinese(words: list[str]) -> bool:
    """Nearly all its letters are of Big5's first level, and they do not stand in Latin words."""
    letters = re.findall(r"[\u4e00-\u9fff]", "".join(words))
    common = sum(letter.encode("cp950") <= b"\xc6\x7e" for letter in letters)
    in_latin = sum(bool(re.search(r"[a-z]{2}[^\x00-\x7f]|[^\x00-\x7f][a-z]{2}", word)) for word in words)
    has_run = any(re.search(r"[\u4e00-\u9fff]{2}", word) for word in words)
    return has_run and common >= 0.9 * len(letters) and 2 * in_latin < len(words)


def _is_cyrillic(words: list[str]) -> bool:
    """Greek and Hebrew have the same bytes, but then few are vowels, or none is a capital."""
    letters = "".join(words).lower()
    vowels = sum(letter in "аеёиоуыэюяіїє" for letter in letters)
    has_name = any(len(word) > 3 and word.istitle() for word in words)
    return has_name and all(map(_CYRILLIC_WORD.fullmatch, words)) and 4 * vowels >= len(letters)


def _is_central_european(words: list[str]) -> bool:
    letters = "".join(words)
    is_cased = all(word.isalpha() and (word.istitle() or word.islower() or word.isupper()) for word in words)
    return is_cased and 2 * len(_NOT_ASCII.findall(letters)) < len(letters)


def _is_korean(words: list[str]) -> bool:
    """Hangul takes the places of half the common Chinese letters, so many in a row are no chance."""
    letters = {letter for word in words for letter in word if letter.isalpha() and not letter.isascii()}
    return len(letters) >= 20 and all(
        "가" <= letter <= "힣" and len(letter.encode("euc_kr")) == 2 for letter in letters
    )


_OTHERS = {
    "Big5": _is_traditional_chinese,
    "EUC-KR": _is_korean,
    "Windows-1251": _is_cyrillic,
    "Windows-1250": _is_central_european,
}


def foreign_words(text: str) -> list[str]:
    """The first distinct words that are not ASCII."""
    return list(dict.fromkeys(match[0] for match in islice(_FOREIGN_WORD.finditer(text), _MAX_WORDS)))


def readings(data: bytes) -> str:
    """A sentence that shows the first foreign word in each usual code page, for the user to choose by."""
    seen: dict[str, str] = {}
    for encoding in _OFFERED:
        if words := foreign_words(decoded(data, encoding) or ""):
            seen.setdefault(words[0][:12], encoding)
    listed = ", ".join(f"{shown(word)} in {encoding}" for word, encoding in seen.items())
    return f" Its first word that is not ASCII reads {listed}." if seen else ""
