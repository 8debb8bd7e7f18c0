"""Undoing what typesetting does to a model or a query that is copied out of a PDF."""

import re

import lark

# One character for one, so that places in the text stay right.
_PLAIN = str.maketrans(
    {
        **dict.fromkeys("“”„‟", '"'),
        **dict.fromkeys("‘’‚", "'"),
        **dict.fromkeys("‐‑‒–—―", "-"),
        **dict.fromkeys("\u2060\u200e\u200f", " "),
        **dict(zip("∗⁄∕；，：（）＝\u2329\u232a\u3008\u3009∊≦≧", "*//;,:()=⟨⟩⟨⟩∈≤≥", strict=True)),
    }
)
_LIGATURES = str.maketrans({"ﬀ": "ff", "ﬁ": "fi", "ﬂ": "fl", "ﬃ": "ffi", "ﬄ": "ffl"})
_TEXT = r'"(?:[^"\\\n]|\\.)*"'
_CURLY_TEXT = r'[“”„‟](?:[^"“”„‟\\\n]|\\.)*["“”‟]'
_ATOM = r"'(?:[^'\\\n]|\\.)*'"
_CURLY_ATOM = r"[‘’‚](?:[^'‘’‚\\\n]|\\.)*['‘’]"
_ANY = f"[{''.join(map(chr, _PLAIN))}]"

MODEL = rf"(?P<kept>{_TEXT}|[#%].*)|(?P<quoted>{_CURLY_TEXT})|{_ANY}"
QUERY = (
    rf"(?P<kept>{_TEXT}|{_ATOM}|%.*|/\*[\s\S]*?(?:\*/|\Z))"
    rf"|(?P<quoted>{_CURLY_TEXT}|{_CURLY_ATOM})|{_ANY}"
)


def straightened(text: str, language: str) -> str:
    """With plain quotes and dashes. What stands within quotes or a comment stays as it is."""
    if text.isascii() or not re.search(_ANY, text):
        return text

    def plain(match: re.Match[str]) -> str:
        if quoted := match["quoted"]:
            return quoted[0].translate(_PLAIN) + quoted[1:-1] + quoted[-1].translate(_PLAIN)
        return match["kept"] or match[0].translate(_PLAIN)

    return re.sub(language, plain, text)


def without_ligatures(token: lark.Token) -> lark.Token:
    if token.type in ("NAME", "VARIABLE") and not token.isascii():
        return token.update(value=token.translate(_LIGATURES))
    return token
