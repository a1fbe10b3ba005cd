"""Turn a file's bytes into text whose lines are the ones an editor shows."""

import codecs
import re
from itertools import islice

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(rb"""coding[:=]\s*["']?([-\w.]+)""")
_LINE_END = re.compile(r"\r\r?\n|\r")
_SNIFFED_BYTES = 8192
_SNIFFED_LINES = 100
_NON_ASCII = re.compile(rb"[\x80-\xff]+")
_FROM_NON_ASCII = re.compile(rb"[\x80-\xff][^\r\n]*")
_OTHER_SCRIPTS = ["gb18030", "big5", "cp932", "euc_jp", "cp949", "cp1251", "koi8_r", "cp1253"]


def decode(data: bytes) -> str | None:
    """The text with `\\n` line ends, or None for a binary file."""
    if wide := _wide_encoding(data):
        text = data.decode(wide, errors="replace")
    elif b"\0" in data[:_SNIFFED_BYTES]:
        return None
    else:
        text = _decode_narrow(data.removeprefix(codecs.BOM_UTF8))
    if "\0" in text[:_SNIFFED_BYTES].rstrip("\0"):
        return None
    return normalize_line_ends(text.lstrip("\ufeff").rstrip("\x1a").replace("\0", ""))


def normalize_line_ends(text: str) -> str:
    return _LINE_END.sub("\n", text) if "\r" in text else text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 source shows as a zero in nearly every second byte.
    head = data[:_SNIFFED_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if len(data) % 2 == 0 and max(even, odd) > 0.35 * len(head) and min(even, odd) < 0.02 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_narrow(data: bytes) -> str:
    encodings = ["utf-8"]
    if declared := _DECLARATION.search(b"\n".join(data[:500].splitlines()[:2])):
        encodings.append(declared[1].decode())
    for encoding in encodings:
        try:
            text = data.decode(encoding)
            text.encode()  # Escape codecs can yield lone surrogates, which nothing can store.
        except (UnicodeError, LookupError):
            continue
        return text
    # A few stray bytes in UTF-8 must not garble the rest of the file.
    lenient = data.decode(errors="replace")
    stray = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", errors="ignore")) > 2 * stray:
        return lenient
    return data.decode(_code_page(data), errors="replace")


def _code_page(data: bytes) -> str:
    """Western text has its non-ASCII letters one or two at a time. Other scripts have them in runs."""
    sample = b"\n".join(found[0] for found in islice(_FROM_NON_ASCII.finditer(data), _SNIFFED_LINES))
    runs = list(map(len, _NON_ASCII.findall(sample)))
    if 3 * sum(length for length in runs if length > 2) > sum(runs):
        from charset_normalizer import from_bytes

        # The code around the comments would only blur the statistics.
        if likeliest := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS, preemptive_behaviour=False).best():
            return likeliest.encoding
    return "cp1252"
