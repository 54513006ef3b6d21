"""Loading a user's function from its file or module, and sending it to other processes.

This is the only place that imports code by a name. Only a command's options and a program's arguments lead here, and
never a link, an upload, a scenario or a results file.
"""

import contextlib
import functools
import importlib.util
import io
import marshal
import sys
import sysconfig
import threading
import traceback
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cloudpickle

from ...errors import InputError, nearest, shown

_LIBRARIES = (Path(sysconfig.get_path("stdlib")).resolve(), Path(__file__).resolve().parents[2])
#: The user's modules that the last load imported. The next one imports them anew, so that it sees every edit.
_loaded: set[str] = set()
_files: dict[str, list[str]] = {}
#: ``sys.modules``, ``sys.path`` and cloudpickle's list of modules are global.
_lock = threading.RLock()


@functools.cache
def _is_users(file: str) -> bool:
    """Whether a file is the user's own, and no part of Python, of an installed package or of Frugal."""
    path = Path(file).resolve()
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not (installed or file.startswith("<frozen") or any(map(path.is_relative_to, _LIBRARIES)))


def _users_modules() -> dict[str, types.ModuleType]:
    files = {
        name: vars(module).get("__file__")
        for name, module in sys.modules.copy().items()
        if type(module) is types.ModuleType
    }
    names = [name for name, file in files.items() if isinstance(file, str) and file.endswith(".py") and _is_users(file)]
    return {name: sys.modules[name] for name in names if name.partition(".")[0] not in ("frugal", "__main__")}


def failure_text(error: BaseException) -> str:
    """An exception with the lines of the user's code that led to it, as Python prints them."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not Path(frame.filename).is_relative_to(_LIBRARIES[1])
    ]
    own = [frame for frame in frames if _is_users(frame.filename)] or frames
    *place, what = [str(error)] if isinstance(error, InputError) else traceback.format_exception_only(error)
    return "".join([what.rstrip(), "\n", *traceback.format_list(own[-5:]), *place]).rstrip()


@contextlib.contextmanager
def _importing_anew(folder: Path) -> Iterator[None]:
    """Look for modules in this folder first. No bytecode is written, since its date would miss a quick edit."""
    for name in _loaded:
        sys.modules.pop(name, None)
    sys.path[:] = [str(folder), *(entry for entry in sys.path if entry != str(folder))]
    importlib.invalidate_caches()
    before, wrote_none, sys.dont_write_bytecode = set(sys.modules), sys.dont_write_bytecode, True
    try:
        yield
    finally:
        sys.dont_write_bytecode = wrote_none
        _loaded.clear()
        _loaded.update(_users_modules().keys() - before)


def _run_file(path: Path, package: str = "") -> types.ModuleType:
    module = types.ModuleType(f"{package}._own_{path.stem}".lstrip("."))
    module.__file__, module.__package__ = str(path), package
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    return module


def _import(name: str) -> types.ModuleType:
    found = importlib.util.find_spec(name)
    if found is None:
        raise ModuleNotFoundError(f"No module named {name!r}")
    if found.origin and found.origin.endswith(".py") and _is_users(found.origin):
        return _run_file(Path(found.origin), found.parent or "")
    return importlib.import_module(name)


def files_of(source: str) -> list[str]:
    """The user's files that were read when this source, as ``load`` returned it, was last loaded."""
    return _files.get(source, [])


def load(source: str) -> tuple[Any, str]:
    """Run the code that "FILE.py:NAME" or "PACKAGE.MODULE:NAME" names, as it is now.

    Returns:
        The named object, and the source with its file's whole path.
    """
    where, _, name = (part.strip() for part in source.rpartition(":"))
    path = Path(where).expanduser().resolve() if where.lower().endswith(".py") else None
    if path and not path.is_file():
        raise InputError(f"there is no file {where}.", "method")
    if not name.isidentifier() or not (path or all(map(str.isidentifier, where.split(".")))):
        raise InputError(f"expected FILE.py:FUNCTION or PACKAGE.MODULE:FUNCTION, found {shown(source)}.", "method")
    with _lock:
        try:
            with _importing_anew(path.parent if path else Path.cwd()):
                module = _run_file(path) if path else _import(where)
        except (Exception, SystemExit) as error:
            raise InputError(f"{where} cannot be loaded: {failure_text(error)}", "method") from error
        source = f"{path or where}:{name}"
        _files[source] = [str(sys.modules[loaded].__file__) for loaded in sorted(_loaded)]
    if not hasattr(module, name):
        defined = [key for key in vars(module) if not key.startswith("_")]
        hint = f" Did you mean '{nearest(name, defined)}'?" if defined else ""
        raise InputError(f"{where} has no function {name}.{hint}", "method")
    return getattr(module, name), source


def _cached_again(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Send two things in full of which cloudpickle would leave a part out.

        It drops the name of a code's file, which an error must show. And of a function under ``functools.cache`` it
        sends only the name, which the other process may not know.
        """
        if isinstance(value, types.CodeType):
            return marshal.loads, (marshal.dumps(value),)
        code = getattr(value.__wrapped__, "__code__", None) if type(value) is type(_is_users) else None
        if code and _is_users(code.co_filename):
            return _cached_again, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _pickled(function: Any, modules: list[types.ModuleType]) -> bytes:
    added = [module for module in modules if module.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    with contextlib.ExitStack() as stack, io.BytesIO() as file:
        for module in {
            module.__name__: module for module in added if sys.modules.get(module.__name__) is module
        }.values():
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        _Pickler(file).dump(function)
        return file.getvalue()


def packed(function: Any) -> bytes | str:
    """The function with all the user's code and data that it uses, or else a text that says why that is not possible.

    The code goes along, and not only its name. So a worker needs none of the user's files, and has no older copy.
    """
    with _lock:
        try:
            return _pickled(function, list(_users_modules().values()))
        except Exception as error:
            return f"{type(error).__name__}: {error}"
