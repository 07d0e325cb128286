"""From a user's file to a TOML document, within limits that keep the parser quick and its stack shallow."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...base.files import read_bytes
from ...base.text import decode

MOST_NESTING = 8
MOST_DIGITS = 100

# A string that is never closed runs to the end of its line or the file, so that no part of the text is scanned twice.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)'
    r"|'''.*?(?:'{3,5}|\Z)"
    r'|"(?:\\[^\n]|[^"\\\n])*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*",
    re.DOTALL,
)
_TOKEN = re.compile(r"[\w+-]+|[\[\]{}.=,\n]")


def read_text(path: Path) -> tuple[str, list[str]]:
    """The file's text, and a warning if its encoding had to be guessed."""
    content = read_bytes(path, limit_mb=1)
    text = decode(content, path, form="TOML")
    if text.isascii() or b"\0" in content[:4096] or content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return text, []
    try:
        content.decode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        guess = "It was read as Windows-1252, which may garble its words"
        return text, [f"Line {line} of {path} is not UTF-8. {guess}: save it as UTF-8."]
    return text, []


def parse(text: str) -> dict[str, Any]:
    bare = _STRING_OR_COMMENT.sub(lambda found: " " + "\n" * found[0].count("\n"), text)
    line, depth, dots = 1, 0, 0
    for token in _TOKEN.findall(bare):
        line += token == "\n"
        depth += (token in "[{") - (token in "]}")
        dots = 0 if token in "=,\n" else dots + (token == ".")
        if max(depth, dots + 1) > MOST_NESTING:
            raise InputError(f"line {line} nests deeper than the limit of {MOST_NESTING} brackets or parts of a key")
        if len(token) > MOST_DIGITS:
            raise InputError(f"line {line} has a number or a key longer than the limit of {MOST_DIGITS} characters")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{error}{_advice(str(error), text)}") from None


def _advice(message: str, text: str) -> str:
    """What word processors and other countries' habits do to a line."""
    place = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1 if place else -1]
    if re.search(r"=\s*-?\d+,\d+\s*(#|$)", line):
        return ". Write a number with a decimal point and no commas"
    if re.search("[\u00a0\u2013\u2018\u2019\u201c-\u201e\u2212]", line):
        return ". That line has a typographic quote, dash or space: type a plain one"
    return ""
