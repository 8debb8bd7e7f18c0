"""Pygments lexers. `editors/fcsp.tmLanguage.json` marks the same words as `FcspLexer`."""

from pygments.lexer import RegexLexer, bygroups, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text

from fcsp.language.spellings import NAME, STATEMENT_WORDS

KEYWORDS = (
    "default", "optional", "where", "for", "if", "then", "else", "is", "prefer", "hint", "priority",
    "satisfy", "minimize", "maximize", "maxmin", "leximin", "discrimin",
)  # fmt: skip
OPERATOR_WORDS = (
    "forall", "exists", "sum", "in", "notin", "subset", "union", "inter", "not", "and", "or", "mod",
    "div", "supset",
)  # fmt: skip
CONSTANTS = (
    "true",
    "false",
    "null",
    "ℕ",
    "ℤ",
    "ℝ",
    "ℚ",
    "Naturals",
    "Integers",
    "Reals",
    "Rationals",
)
TYPES = ("int", "real", "bool", "text", "ofn", "member")

_WORD_END = r"(?![\w\u0300-\u036f′″‴'])"


class FcspLexer(RegexLexer):  # type: ignore[misc]
    """Models. Pygments finds it through the package's entry point."""

    name = "fcsp"
    aliases = ("fcsp",)
    filenames = ("*.fcsp",)
    tokens = {  # noqa: RUF012
        "root": [
            (r"[#%].*", Comment.Single),
            (rf"^(?:\([\w.'′]+\)|{NAME}|\d+)(?=[ \t]*:)", Name.Label),
            (r"[\s\u200b\ufeff]+", Text.Whitespace),
            (r'"(?:[^"\\\n]|\\.)*"?', String.Double),
            (r"\([\w.'′]+\)(?=\s*:)", Name.Label),
            (r"[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?", Number),
            (words(STATEMENT_WORDS, suffix=_WORD_END), Keyword.Declaration),
            (words(KEYWORDS, suffix=_WORD_END), Keyword),
            (words((*OPERATOR_WORDS, "Σ"), suffix=_WORD_END), Operator.Word),
            (words(CONSTANTS, suffix=_WORD_END), Keyword.Constant),
            (words(TYPES, suffix=r"(?![\w′'(\[])"), Keyword.Type),
            (rf"{NAME}(?=\()", Name.Function),
            (NAME, Name),
            (r"[∀∃∑⋀⋁⋃⋂]", Operator.Word),
            (r"∞", Keyword.Constant),
            (r"\.\.\.?|[-−+×*·⋅∙/÷\\∖=≠!≤⩽<≥⩾>≪≫∈∉⊆⊇∪∩∅⌀¬∧∨⇒→⟹⟶↦⟼⇔↔⟺⟷…⋯|∣]+", Operator),
            (r"[()\[\]{}⟨⟩⌊⌋⌈⌉,;:.]", Punctuation),
        ]
    }


class ReplLexer(RegexLexer):  # type: ignore[misc]
    """What is typed in the REPL: commands and queries, often unfinished."""

    tokens = {  # noqa: RUF012
        "root": [
            (r"^\s*:\w+", Keyword),
            (r"[%#].*", Comment),
            (r"0'(''|\\.|.)|0[xob][\da-fA-F]+", Number),
            (r"\"(\\.|[^\"\n])*\"?|'(\\[x\d]\w*\\|\\.|[^'\n])*'?", String),
            (r"0r\d+/\d+|\d+(\.\d+)?", Number),
            (r"([a-z]\w*)(\s*\()", bygroups(Name.Function, Text)),
            (r"[A-Z_]\w*", Name.Variable),
            (r"[$=<>\\+*/≤≥≠≪∀∃∈∉⊆⊇∪∩⋃⋂∧∨¬⇒⇔→…×÷−-]+", Operator),
            (r"\w+|\s|.", Text),
        ]
    }
