"""Where a user's controller comes from: loading it by name, and telling which it was."""

import importlib
import importlib.util
import inspect
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from ....support.errors import InputError, suggest
from ....support.provenance import digest

_FORMS = "Give FILE.py:NAME or MODULE:NAME."


def load_controller(text: str) -> Any:
    """Run a file or import a module, and return the function, object or class that is named."""
    source, _, name = text.rpartition(":")
    if not (source and name):
        raise InputError(f"{text}: this names no controller. {_FORMS}")
    module = _run_file(Path(source)) if source.endswith(".py") else _imported(source)
    if not hasattr(module, name):
        own = [key for key, value in vars(module).items() if _is_defined_in(module, value)]
        remedy = suggest(name, own) if own else "Define a function that takes `seen`."
        raise InputError(f"{source}: it has no '{name}'. {remedy}")
    return getattr(module, name)


def check_controller(controller: Any) -> None:
    """Refuse what cannot be called with a `Seen`, and a class that needs arguments."""
    name = name_of(controller)
    is_class = inspect.isclass(controller)
    if not ("__call__" in dir(controller) if is_class else callable(controller)):
        remedy = "Give a policy, None, a function of `seen`, or an object with `__call__(seen)`."
        raise InputError(f"{name} is neither a policy nor a controller. {remedy}")
    if not _takes(controller, 0 if is_class else 1):
        rule = "a class is made with no arguments" if is_class else "it is called with `seen` alone"
        raise InputError(f"the controller {name} takes other arguments, but {rule}.")


def name_of(controller: Any) -> str:
    """Return that of a function or a class, or else that of an object's class."""
    return str(getattr(controller, "__name__", type(controller).__name__))


def source_file(controller: Any) -> Path | None:
    """Return the file that defines a controller, if there is one."""
    is_named = inspect.isroutine(controller) or inspect.isclass(controller)
    try:
        path = Path(inspect.getfile(controller if is_named else type(controller)))
    except (TypeError, OSError):
        return None
    return path if path.is_file() else None


def source_digest(controller: Any) -> str | None:
    """Return the digest of that file."""
    path = source_file(controller)
    return digest(path.read_bytes()) if path else None


def _run_file(path: Path) -> ModuleType:
    """As under `python FILE`, it can import the files beside it."""
    spec = importlib.util.spec_from_file_location(f"own_controller_{path.stem}", path)
    if not (path.is_file() and spec and spec.loader):
        raise InputError(f"{path}: there is no such file.")
    sys.path.insert(0, str(path.resolve().parent))
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _imported(name: str) -> ModuleType:
    """As under `python -m`, the working directory is looked through first."""
    if not all(part.isidentifier() for part in name.split(".")):
        raise InputError(f"{name}: this is neither a Python file nor a module. {_FORMS}")
    sys.path.insert(0, str(Path.cwd()))
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        raise InputError(f"{name} cannot be imported: {error}.") from None


def _is_defined_in(module: ModuleType, value: Any) -> bool:
    return callable(value) and getattr(value, "__module__", None) == module.__name__


def _takes(function: Any, count: int) -> bool:
    try:
        inspect.signature(function).bind(*[None] * count)
    except TypeError:
        return False
    except ValueError:  # Compiled code may not tell.
        pass
    return True
