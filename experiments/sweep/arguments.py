"""Read a sweep's command line: Hydra's overrides, with ranges and with file names as typed."""

import os
import re
import shlex
from collections.abc import Collection
from dataclasses import dataclass, field
from fnmatch import fnmatch
from itertools import islice
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Transformer
from hydra.errors import HydraException

from experiments.configs import CONF, read_yaml
from experiments.sweep.ranges import LONGEST_RANGE, expand, split_commas
from problems.errors import InputError, find_name, unknown

KEYS = (
    *("study", "protocol", "scale", "algo", "treatment", "disruption", "instance", "seed"),
    *("stability", "budget.seconds", "budget.evaluations", "budget.thesis_time"),
    *("protocol.evaluations_per_operation", "out", "plugins", "report"),
)
_FLAGS = ("-m", "--multirun", "--config-dir", "-cd", "--dry-run", "--cfg", "--help", "-h")


@dataclass
class Arguments:
    """A command line, sorted by what it is about.

    Attributes
    ----------
    values
        The values to sweep, by key.
    hydra
        The overrides of Hydra's own settings, as typed.
    shown
        The words that may be stored: those without this machine's paths.
    """

    values: dict[str, list[Any]] = field(default_factory=dict)
    hydra: list[str] = field(default_factory=list)
    folders: list[Path] = field(default_factory=list)
    out: Path | None = None
    dry_run: bool = False
    show_config: bool = False
    shown: list[str] = field(default_factory=list)

    @property
    def command(self) -> str:
        """The command as it is stored."""
        return shlex.join(["jsrp", "run", "-m", *self.shown])

    def names(self, key: str, choices: Collection[str], kind: str = "") -> list[str]:
        """Return the choices that a key's values name, each once; none if it was left out."""
        found: list[str] = []
        for value in self.values.get(key, ()):
            if not isinstance(value, Glob):
                found.append(find_name(kind or key, str(value), choices))
            elif matches := value.filter(list(choices)):
                found += matches
            else:
                raise unknown(kind or key, ",".join(value.include), choices)
        return list(dict.fromkeys(found))


def parse_arguments(words: list[str]) -> Arguments:
    """Sort a command line, refusing an unknown key or flag and a key that is given twice."""
    arguments, rest = Arguments(), iter(words)
    for word in rest:
        key, equals, text = word.partition("=")
        if key in ("--config-dir", "-cd"):
            arguments.folders.append(_path(key, text or next(rest, "")))
        elif key in ("--cfg", "-c"):
            find_name("value of --cfg", text or next(rest, ""), ["job"])
            arguments.show_config = True
        elif word in ("-m", "--multirun", "--dry-run"):
            arguments.dry_run |= word == "--dry-run"
        elif word.startswith("-"):
            raise unknown("option", key, _FLAGS)
        elif fnmatch(key.lstrip("+~"), "hydra[./]*"):
            if re.match(r"\W*hydra[./](sweep|run)", key):
                raise InputError(f"{key} is set by the sweep itself. out=DIR names its folder")
            arguments.hydra.append(word)
            if key in ("hydra/launcher", "hydra.launcher.n_jobs"):
                arguments.shown.append(word)
        elif not equals:
            raise InputError(f"{word}: expected KEY=VALUE, with no space around = or after a comma")
        else:
            _assign(arguments, key.lstrip("+"), text)
    _add_defaults(arguments, {word.partition("=")[0].lstrip("+") for word in words})
    return arguments


def _add_defaults(arguments: Arguments, given: Collection[str]) -> None:
    """Take from ``config.yaml`` each key that it sets and the command does not."""
    config = read_yaml(CONF / "config.yaml")
    config |= {f"budget.{key}": value for key, value in config["budget"].items()}
    for key in KEYS:
        if key not in given and (value := config.get(key)) is not None and value is not True:
            values = value if isinstance(value, list) else [value]
            _assign(arguments, key, ",".join(map(str, values)))


def _assign(arguments: Arguments, key: str, text: str) -> None:
    if key not in KEYS and not re.fullmatch(r"algo(\.\w+)+", key):
        raise unknown("key", key, (*KEYS, "algo.PARAMETER", "hydra/launcher"))
    if key in arguments.values or (key == "out" and arguments.out):
        raise InputError(f"{key} is given twice. Separate its values with commas")
    if key == "out":
        arguments.out = _path(key, text)
    elif key == "plugins":
        arguments.folders += [_path(key, word) for word in _words(key, text)]
    else:
        words = _words(key, text)
        values = [value for word in words for value in _values(key, word)]
        if values != [None] or key.startswith(("algo.", "protocol.")):
            arguments.values[key] = values
        if key == "instance":
            text = ",".join(Path(_unquoted(word)).name for word in words)
        arguments.shown.append(f"{key}={text}")


def _words(key: str, text: str) -> list[str]:
    is_one_path = key in ("instance", "plugins") and _names_file(text)
    words = [text] if is_one_path else split_commas(text)
    if not all(words):
        raise InputError(f"{key}={text}: a value is missing. Put no space after a comma")
    return words


def _values(key: str, word: str) -> list[Any]:
    if key == "instance":
        if _names_file(word):
            return [word]
        if word != "null" and not re.match(r"(glob|choice|sort)\(", word):
            return [os.path.expanduser(name) for name in expand(_unquoted(word))]  # noqa: PTH111
    if (expanded := expand(word)) != [word]:
        return [_literal(value) for value in expanded]
    if not word.isascii() and not set(word) & set("([{'\""):
        return [word]  # Hydra's grammar takes such letters only in quotes.
    try:
        [override] = OverridesParser.create().parse_overrides([f"{key}={word}"])
        if isinstance(override._value, Glob):
            return [override._value]
        if not override.is_sweep_override():
            return [override.value()]
        values = list(islice(override.sweep_iterator(Transformer.encode), LONGEST_RANGE + 1))
    except HydraException as error:
        raise InputError(f"{key}={word}: {str(error).splitlines()[0]}") from None
    if not 0 < len(values) <= LONGEST_RANGE:
        raise InputError(f"{key}={word}: a range must have from 1 to {LONGEST_RANGE:,} values")
    return values


def _literal(text: str) -> int | float | str:
    return text if not text[0].isdigit() else float(text) if "." in text else int(text)


def _names_file(text: str) -> bool:
    """Whether `text` is a path that exists, or FILE:PICK."""
    return any(os.path.exists(path) for path in (text, text.rpartition(":")[0]))  # noqa: PTH110


def _path(key: str, text: str) -> Path:
    if not text:
        raise InputError(f"{key}: the folder is missing")
    return Path(os.path.expanduser(_unquoted(text)))  # noqa: PTH111


def _unquoted(text: str) -> str:
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1]
    return re.sub(r"\\([ ,:=()\[\]{}])", r"\1", text)
