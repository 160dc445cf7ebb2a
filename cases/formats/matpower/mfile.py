"""The literal assignments of a MATLAB file. Nothing is evaluated: any other statement is refused."""

import re
from collections.abc import Iterator

from attrs import Factory, frozen

from cases.formats.instances.source import Source
from cases.tables.text import shown

_TEXT = r"""'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\""""
_CODE = re.compile(rf"(?:[^%#'\".]++|\.(?!\.\.)|{_TEXT}|['\"])*+")
_TOKEN = re.compile(rf"{_TEXT}|[\[\]{{}};=]|[^\[\]{{}};='\"]++|['\"]")
_NUMBER = r"[+-]?+(?:(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eEdD][+-]?+[0-9]++)?+|[Ii]nf|NaN|nan)"
_NUMBERS = re.compile(rf"\s*+(?:{_NUMBER}(?:\s*+,\s*+|\s++|$))*+")
_HEADER = re.compile(r"\s*function\s+(?:(\w+)|\[\s*(\w+)\s*\])\s*=\s*\w+\s*(?:\(\s*\))?\s*;?\s*")
_EXPONENT = str.maketrans("dD,", "ee ")
_CLOSING = {"[": "]", "{": "}"}

Token = tuple[int, str]


@frozen
class Value:
    """A matrix, a cell array or, as one row of one cell, a scalar."""

    line: int
    rows: list[list[float | str]] = Factory(list)
    lines: list[int] = Factory(list)


def _lines(content: str) -> Iterator[Token]:
    """Numbered lines without comments, and joined where they are continued."""
    blocks, first, parts = 0, 0, list[str]()
    for number, line in enumerate(re.split(r"\r\n|\r|\n", content), 1):
        if blocks or line.strip() == "%{":
            blocks += (line.strip() == "%{") - (line.strip() == "%}")
            continue
        code = found[0] if (found := _CODE.match(line)) else ""
        if not code.strip() and line.lstrip().startswith(("%", "#")):
            continue
        first = first if parts else number
        parts.append(code)
        if not line.startswith("...", len(code)):
            yield first, " ".join(parts)
            parts = []
    yield first, " ".join(parts)


def _statements(lines: list[Token]) -> Iterator[list[Token]]:
    """Within brackets, the end of a line is a semicolon."""
    depth, tokens = 0, list[Token]()
    for number, line in lines:
        for token in [*_TOKEN.findall(line), ";"]:
            depth = max(depth + (token in "[{") - (token in "]}"), 0)
            if token == ";" and not depth:
                if tokens:
                    yield tokens
                tokens = []
            elif token.strip():
                tokens.append((number, token))
    if tokens:
        yield tokens


def _value(source: Source, name: str, tokens: list[Token]) -> Value:
    value, row = Value(tokens[0][0]), list[float | str]()
    if closing := _CLOSING.get(tokens[0][1]):
        if tokens[-1][1] != closing:
            source.refuse(f"line {value.line}", f"{name} must end with its {closing}; the file is never executed", name)
            return value
        tokens = tokens[1:-1]
    for line, token in [*tokens, (0, ";")]:
        if token == ";":
            if row:
                value.rows.append(row)
            row = []
            continue
        if len(value.lines) == len(value.rows):
            value.lines.append(line)
        if len(token) > 1 and token[0] in "'\"":
            row.append(token[1:-1].replace(token[0] * 2, token[0]))
        elif _NUMBERS.fullmatch(numbers := token.strip().removeprefix(",") if row else token):
            row += map(float, numbers.translate(_EXPONENT).split())
        else:
            word = next((word for word in token.replace(",", " ").split() if not _NUMBERS.fullmatch(word)), token)
            source.refuse(f"line {line}", f"{name} has {shown(word)}, not a number; the file is never executed", name)
    return value


def parse(content: str, source: Source) -> dict[str, Value]:
    """The fields of the struct that the file defines."""
    lines = [(number, line) for number, line in _lines(content) if line.strip()]
    struct, fields, ended = "mpc", dict[str, Value](), False
    if lines and (header := _HEADER.fullmatch(lines[0][1])):
        struct, lines = header[1] or header[2], lines[1:]
    elif lines and re.match(r"\s*function\s*\[\s*baseMVA", lines[0][1]):
        source.refuse(f"line {lines[0][0]}", "this is version 1 of the format; save it as version 2 with savecase")
        return {}
    for tokens in _statements(lines):
        line, words = tokens[0][0], [token.strip() for _, token in tokens[:20]]
        target = re.fullmatch(rf"{struct}\.([\w.]+)", words[0])
        if words in (["end"], ["endfunction"], ["return"]):
            ended = True
        elif ended or not target or len(words) < 3 or words[1] != "=":
            source.refuse(
                f"line {line}",
                f"{shown(' '.join(words))} is not a plain table or value of {struct}, and the file is never executed; "
                "load it in MATPOWER and write it with savecase",
            )
        elif (name := target[1]) in fields:
            source.refuse(f"line {line}", f"{words[0]} is set again, after line {fields[name].line}", name)
        else:
            fields[name] = _value(source, words[0], tokens[2:])
    return fields
