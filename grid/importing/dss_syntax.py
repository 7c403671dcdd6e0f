"""The text of OpenDSS scripts: statements, their parameters, and the files that they name."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from geo.errors import InputError
from geo.reading.files import label_of, read_bytes
from geo.reading.text import decode

Parameter: TypeAlias = tuple[str, str]  # its name in lower case, or "" if given by position, and its value

_QUOTED = r"""\"[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^\]]*\]?|\{[^}]*\}?"""
_BARE = r"(?:(?!//)[^\s,=!])+"
_PARAMETER = re.compile(
    rf"\s*(?:(?P<name>(?![\"'(\[{{]){_BARE})\s*=\s*)?(?:(?P<quoted>{_QUOTED})|(?P<bare>{_BARE})\s*)?,?"
)


@dataclass(frozen=True)
class Statement:
    """One line of a script."""

    file: Path
    number: int
    parameters: list[Parameter]

    def fault(self, what: str) -> InputError:
        """Return the error for a fault on this line."""
        return InputError(f"{self.file.name}, line {self.number}: {what}")


def paths_named(
    name: str, folders: Sequence[Path], *, is_folder: bool = False
) -> Iterator[tuple[Path, bool]]:
    """Find a file or folder as Windows would, in any case and with either slash, from each of ``folders``.

    A path from another computer is also tried by its last parts. Each find says if it is such a guess.
    """
    parts = [part for part in re.split(r"[\\/]+", name) if part]
    starts = [(folder, parts[skip:], skip > 0) for skip in range(len(parts)) for folder in folders]
    if Path(name).is_absolute() and not re.match(r"[\\/]{2}", name):  # never a network share
        starts.insert(0, (Path(Path(name).anchor), list(Path(name).parts[1:]), False))
    for start, rest, is_guess in starts:
        if found := _walk(start, rest, is_folder):
            yield found, is_guess


def _walk(path: Path, parts: list[str], is_folder: bool) -> Path | None:
    try:
        for position, part in enumerate(parts, 1):
            wanted = [part.lower()] + [f"{part.lower()}.dss"] * (position == len(parts))
            if part in (".", ".."):
                path /= part
                continue
            matches = [child for child in path.iterdir() if child.name.lower() in wanted]
            path = min(matches, key=lambda child: (child.name != part, len(child.name)))
        return path.resolve() if (path.is_dir() if is_folder else path.is_file()) else None
    except (OSError, ValueError):
        return None


def parameters_of(line: str) -> list[Parameter]:
    """Split a line at spaces and commas, up to any comment. Quotes and brackets group a value."""
    found, position = [], 0
    line = re.sub(r"^\s*~", "~ ", line)
    while (match := _PARAMETER.match(line, position)) and match[0].strip():
        quoted = match["quoted"]
        value = re.sub(r"""["')\]}]$""", "", quoted[1:]) if quoted else match["bare"] or ""
        found.append(((match["name"] or "").lower(), value.strip()))
        position = match.end()
    return found


def statements(file: Path, encoding: str | None) -> Iterator[Statement]:
    """Iterate over the lines of a file that are not comments."""
    label = label_of("network", file.name)
    in_comment = False
    for number, line in enumerate(decode(read_bytes(file, label), label, encoding).split("\n"), 1):
        in_comment = in_comment or line.lstrip().startswith("/*")
        if in_comment:
            in_comment = "*/" not in line
        elif parameters := parameters_of(line):
            yield Statement(file, number, parameters)


def spelt_out(word: str, names: Sequence[str]) -> str | None:
    """Return the name that ``word`` stands for. OpenDSS takes any beginning as the first name that has it."""
    word = word.lower()
    return word if word in names else next((name for name in names if word and name.startswith(word)), None)


def defines_circuit(file: Path, encoding: str | None) -> bool:
    """Tell whether a script begins a circuit, and so is a master script."""
    starts = ([value.lower() for _, value in line.parameters[:2]] for line in statements(file, encoding))
    return any(words[0] == "new" and words[-1].startswith("circuit.") for words in starts)
