"""From bytes to text, and noticing when a file's code page was not the one assumed."""

import codecs
import re
from collections.abc import Iterable

from stcluster_r.errors import InputError

ASSUMED = ("Windows-1252", "Latin-1")  # for a file that is not Unicode, and does not say what it is
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
_UPPER, _LOWER = "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜŒ", "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿœß"
_WESTERN = _UPPER + _LOWER
# What words in another code page turn into: runs of accents, capitals or signs among letters.
_GARBLED = re.compile(
    rf"[{_WESTERN}]{{3}}(?<!çõê)|[a-z][{_UPPER}]|[A-Z][{_UPPER}][a-z]|\b[{_WESTERN}]{{2}}\b"
    rf"|[^\W\d_][^\x00-\x7f{_WESTERN}ºª°²³´’”»–—…·\xa0®™]"
    rf"|[^\x00-\x7f{_WESTERN}ºª°´‘’“«¿¡–—·µ\xa0][^\W\d_]|[^\x00-\x7f{_WESTERN}\xa0]{{2}}"
    r"|[èÈ][áéí]|[áéí]è|\bÈ[aeiou]"  # the Czech č
)
_CANDIDATES = [
    *("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "cp850"),
    *("mac_roman", "koi8_r", "cp932", "cp949", "gb18030", "cp950"),
]
# Many letters of Windows-1250 are Western ones in 1252, but then mix as in no Western language.
_WESTERN_ALPHABETS = (
    *("áàâãçéêíóôõúü", "áéíñóúü", "áàçèéíïñòóúü", "àâæçéèêëîïôœùûüÿ", "àèéìíîòóùú", "äöüßé"),
    *("åæøéèü", "åäöéü", "áðéíóúýþæöø", "äõöüšž", "éèêëïóöü"),
)
_CENTRAL_ALPHABETS = ("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž")
_UNKNOWN = "\ufffd"
_ESCAPED = re.compile("[\udc80-\udcff]")


def decoded(content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    marked = [name for mark, name in _MARKS.items() if content.startswith(mark)]
    if encoding or marked:
        candidates = [encoding or marked[0]]
    elif (start := content[:2000]).count(0) > len(start) / 4:
        candidates = ["UTF-16LE" if start[1::2].count(0) > start[::2].count(0) else "UTF-16BE"]
    else:
        candidates = ["UTF-8", *ASSUMED]
    for name in candidates:
        try:
            return content.decode(name).replace("\ufeff", ""), name
        except UnicodeError:
            if name == "UTF-8" and not encoding and (mended := _mostly_utf8(content)):
                return mended, name
            if encoding and _fits(content, name):
                text = content.decode(name, "replace").replace("\ufeff", "")
                return text, f"{name}, with {text.count(_UNKNOWN):,} unknown character(s)"
        except LookupError:
            raise InputError(f"`encoding` {name!r} is unknown. Give one such as 'cp850'.") from None
    raise InputError(f"The file is not {candidates[0]} text. Set `encoding` to the one it has.")


def _fits(content: bytes, encoding: str) -> bool:
    """Whether nearly all is text in that encoding: agencies add signs of their own to Big5."""
    text = content.decode(encoding, "replace")
    return 50 * text.count(_UNKNOWN) <= len(text) - len(text.encode("ascii", "ignore"))


def _mostly_utf8(content: bytes) -> str | None:
    """UTF-8 into which a few letters were typed in Windows-1252."""
    text = content.decode("UTF-8", "surrogateescape")
    strays = len(_ESCAPED.findall(text))
    if len(re.findall("[\xc0-\u017f\ufeff]", text)) < strays:
        return None
    mended = _ESCAPED.sub(
        lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), text
    )
    return mended.replace("\ufeff", "")


def garbled_hint(texts: Iterable[object], content: bytes | None) -> str:
    """Sentences on the first text that looks garbled, or ''. `content` is None if none can be."""
    if content is None:
        return ""
    foreign = dict.fromkeys(text for text in texts if isinstance(text, str) and not text.isascii())
    example = next((text for text in foreign if _GARBLED.search(text)), None)
    if foreign and _is_central_european(content[:200_000]):
        altered = (
            t for t in foreign if t.encode("cp1252", "replace").decode("cp1250", "replace") != t
        )
        example = example or next(altered, None)
        return "" if example is None else _hint(example, "perhaps cp1250")
    if example is None:
        return ""
    from charset_normalizer import from_bytes

    words = re.findall(rb'[^,;\t"\r\n]*[\x80-\xff][^,;\t"\r\n]*', content[:200_000])
    possible = [name for name in _CANDIDATES if _fits(content[:200_000], name)]
    best = from_bytes(b" ".join(words), cp_isolation=possible).best()
    return _hint(example, f"perhaps {best.encoding}" if best else "such as cp1251")


def _is_central_european(content: bytes) -> bool:
    def fits(encoding: str, alphabets: Iterable[str]) -> bool:
        letters = {sign.lower() for sign in high.decode(encoding, "replace") if sign.isalpha()}
        return any(letters <= {*alphabet, "º", "ª", "µ"} for alphabet in alphabets)

    high = bytes(byte for byte in set(content) if byte > 127)
    return fits("cp1250", _CENTRAL_ALPHABETS) and not fits("cp1252", _WESTERN_ALPHABETS)


def _hint(example: str, guess: str) -> str:
    return (
        f" The file is not Unicode, and was read as Windows-1252, in which {example[:40]!r} looks "
        f"garbled. Set `encoding` to the file's own code page, {guess}."
    )
