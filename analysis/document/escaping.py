"""Keep a user's text as text in each format."""

import re

_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "−": r"\ensuremath{-}",
        "–": "--",
        "×": r"\ensuremath{\times}",
        "≤": r"\ensuremath{\leq}",
        "≥": r"\ensuremath{\geq}",
        "η": r"\ensuremath{\eta}",
        "χ": r"\ensuremath{\chi}",
        "²": r"\ensuremath{^2}",
    }
)
# An underscore inside a word, "<" before a digit and brackets that start no link are harmless.
_MARKDOWN = re.compile(r"[\\`*|$~&]|<(?![0-9])|(?<=\])[(\[:]|(?<![^\W_])_|_(?![^\W_])|^[#>]")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def for_latex(text: str) -> str:
    """Return text that LaTeX prints as it is, on one line."""
    return " ".join(text.split()).translate(_LATEX)


def for_markdown(text: str) -> str:
    """Return text that Markdown shows as it is, on one line."""
    return _MARKDOWN.sub(r"\\\g<0>", " ".join(text.split()))


def for_spreadsheet(cell: object) -> object:
    """Return a cell, behind an apostrophe if a spreadsheet would run it as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def for_plot(text: str) -> str:
    """Return text that Matplotlib does not take for mathematics."""
    return text.replace("$", r"\$")
