"""Guessing the code page of a file that is not Unicode."""

import re

# Statistical detectors fail on a few names among numbers, so the letters of one language are
# tried first. Where two fit, the earlier wins.
_ALPHABETS = (
    ("cp1252", "äöüßé"),
    ("cp1252", "àâçéèêëîïôùûüœ"),
    ("cp1252", "áéíóúñü¿¡ºª"),
    ("cp1252", "áâãàçéêíóôõúºª"),
    ("cp1252", "àèéìòù"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1252", "åäöæøé"),
    ("cp1250", "áäčďéěíĺľňóôŕřšťúůýž"),
    ("cp1250", "áéíóöőúüű"),
    ("cp1250", "ăâîşţ"),
    ("cp1250", "čćđšž"),
    ("cp1254", "çğıöşüâî"),
    ("cp1252", "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"),
)
_SIGNS = set("\xa0\xad“”„‘’‚«»–—…•·×¬°€§±µ©®™²")
_WORD_WITH_HIGH_BYTES = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][A-Za-z\x80-\xff]{0,60}")
_RUN_OF_HIGH_LETTERS = re.compile(rb"(?<![A-Za-z\xc0-\xff])[\xc0-\xff]{4}")
_WINDOWS_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949, 950)] + ["gbk"]
_SAMPLE_BYTES = 2**20


def guess_code_page(raw: bytes) -> str | None:
    first = re.search(rb"[\x80-\xff]", raw)
    start = max(0, first.start() - 30) if first else 0
    words = b" ".join(_WORD_WITH_HIGH_BYTES.findall(raw, start, start + _SAMPLE_BYTES)[:2000])
    if not _RUN_OF_HIGH_LETTERS.search(words):
        for page, alphabet in _ALPHABETS:
            letters = {c.lower()[0] for c in set(words.decode(page, "replace")) - _SIGNS}
            if all(letter.isascii() or letter in alphabet for letter in letters):
                return page
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=_WINDOWS_PAGES, preemptive_behaviour=False).best()
    return best.encoding if best else None
