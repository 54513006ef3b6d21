"""Reading and writing a scenario as a TOML file or as a dashboard link. Common typing mistakes are forgiven."""

import re
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from ..errors import InputError, nearest, shown, warn
from ..support.files import PathLike, check_size, read_bytes, write_atomically
from ..support.nesting_limit import MAX_DEPTH, check_depth
from ..support.text import decode, plain
from . import link_fragment
from .presets import PRESETS
from .schema import Scenario, units_hint

MAX_FILE_BYTES = 1 << 20

_STRING_OR_COMMENT = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)""")
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_DEPTH}}}")


def load_scenario(source: PathLike) -> Scenario:
    """Open a preset, a TOML file or a dashboard link. Lengths that seem not to be in metres give a warning.

    Args:
        source: a preset's name such as "paper", the file's path, or the link. ``frugal list`` names the presets.

    Raises:
        InputError: there is no such scenario, or it is not valid.
    """
    scenario = _read(source)
    if hint := units_hint(scenario):
        warn(hint)
    return scenario


def _read(source: PathLike) -> Scenario:
    text = str(source)
    if link_fragment.PREFIX in text:
        return from_link(text)
    if text.strip().lower() in PRESETS and not Path(source).is_file():
        return PRESETS[text.strip().lower()]
    if len(text) < 200 and not Path(source).exists():
        hint = "" if Path(source).suffix else f" Did you mean '{nearest(text, PRESETS)}'?"
        raise InputError(f"'{text}' is neither a file nor a preset ({', '.join(PRESETS)}).{hint}")
    return from_toml(read_bytes(source, MAX_FILE_BYTES))


def save_scenario(scenario: Scenario, path: PathLike) -> Path:
    """Write a scenario as a TOML file that ``load_scenario`` reads, and return the file's path.

    Args:
        scenario: the scenario to write.
        path: the file. It is replaced if it exists.
    """
    if scenario.own_profiles:
        warn("A scenario file holds no profiles, so yours are not in it. frugal.profiles(scenario) gives them.")
    return write_atomically(path, to_toml(scenario).encode())


def _line(key: str, value: Any) -> str:
    """One key as TOML. A vector stays on one line, and a matrix gets a line for each row."""
    if not isinstance(value, list):
        return tomli_w.dumps({key: value})
    if value and isinstance(value[0], list):
        return f"{key} = [\n" + "".join(f"    {row},\n" for row in value) + "]\n"
    return f"{key} = {value}\n"


def to_toml(scenario: Scenario) -> str:
    def lines(table: dict[str, Any]) -> str:
        return "".join(_line(key, value) for key, value in table.items())

    keys = scenario.to_dict()
    for name in keys.keys() & {"channel", "hardware"}:
        # Unlike JSON, TOML has infinite numbers.
        keys[name] = {key: float(value) if value in ("inf", "-inf") else value for key, value in keys[name].items()}
    lists = [f"[[{name}]]\n{lines(table)}" for name in ("ris", "wall", "block") for table in keys.pop(name, ())]
    parts = [lines({key: value for key, value in keys.items() if not isinstance(value, dict)})]
    parts += [f"[{key}]\n{lines(value)}" for key, value in keys.items() if isinstance(value, dict) and value]
    return "\n".join(parts + lists)


def from_toml(data: bytes) -> Scenario:
    check_size("the scenario", len(data), MAX_FILE_BYTES)
    text, guessed = decode(data)
    keys = check_depth("the scenario", _parse(text))
    scenario = Scenario(**keys)
    if not any(isinstance(value, dict | list) and value for value in keys.values()):
        warn("The file describes no scene, so the paper's stands in. `frugal scenario paper` prints one to edit.")
    if guessed and not scenario.name.isascii():
        warn(f"The file is not UTF-8, so its name was read as Windows-1252: {shown(scenario.name)}.")
    return scenario


def _loads(text: str) -> dict[str, Any]:
    # The parser's memory grows with the square of a dotted key's parts, so it must never see a long one.
    if _DEEP_KEY.search(_STRING_OR_COMMENT.sub("s", text)):
        raise RecursionError
    return tomllib.loads(text)


def _parse(text: str) -> dict[str, Any]:
    """Parse TOML. If that fails, mend each line and try once more."""
    try:
        try:
            return _loads(text)
        except tomllib.TOMLDecodeError:
            return _loads("\n".join(_mend(line) for line in text.split("\n")))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        raise InputError(f"the scenario is not valid TOML: {error}, in {shown(line.strip())}.") from None
    except (RecursionError, ValueError):
        raise InputError("the scenario is not valid TOML: a value is too long or too deeply nested.") from None


def _mend(line: str) -> str:
    """Make a hand-typed line valid TOML: use plain signs and lower case outside strings, and quote a bare value."""
    if '"' not in line.partition("#")[0]:
        line = re.sub("[\u201c\u201d\u201e]", '"', line)
    parts = _STRING_OR_COMMENT.split(line)
    parts[::2] = [plain(part).lower() for part in parts[::2]]
    key, equals, value = parts[0].partition("=")
    bare = len(parts) == 1 or parts[1].startswith("#")
    if equals and bare and key.strip() != "name" and re.fullmatch(r"[\w+\-., ]+", value.strip()):
        parts[0] = f'{key}= "{value.strip()}" '
    return "".join(parts)


def to_link(scenario: Scenario) -> str:
    """The fragment that carries the scenario when it is appended to the dashboard's address."""
    return link_fragment.PREFIX + link_fragment.pack(to_toml(scenario).encode())


def from_link(link: str) -> Scenario:
    return from_toml(link_fragment.unpack(link, "scenario") or b"")
