"""Finds a block's class in a user's file, and makes instances of it."""
import random
import sys
import types
from pathlib import Path
from typing import Any

import numpy as np

from ._block import Block, hint, parameters_of
from ._fields import Mistake


def seed_global_generators(seed: int) -> None:
    """Make even np.random.randn and random.random repeatable."""
    random.seed(seed)
    np.random.seed([seed & 0xFFFFFFFF, seed >> 32])


def load_class(file: str, class_name: str, needs: list[str]) -> type[Block]:
    path = Path(file)
    folders = [Path(needed).parent for needed in [file, *needs]]
    sys.path[:0] = dict.fromkeys(str(folder) for folder in folders if not (folder / "__init__.py").exists())
    if str(path.parent) not in sys.path:
        sys.path.insert(0, str(path.parent))
    # Cached bytecode goes by whole seconds, so it could hide a quick edit.
    sys.dont_write_bytecode = True
    name = path.stem if path.stem not in sys.modules else f"{path.stem}_block"
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = file
    # What a file draws while it is imported is then the same in every worker.
    seed_global_generators(0)
    exec(compile(path.read_bytes(), file, "exec"), vars(module))
    found = _choose_class(module, path.name, class_name)
    if not callable(getattr(found, "work", None)):
        raise Mistake(f"{found.__name__} has no method work; add one, with an argument for each input")
    return found


def _choose_class(module: types.ModuleType, file: str, wanted: str) -> type[Block]:
    classes = {name: value for name, value in vars(module).items() if isinstance(value, type) and value is not Block}
    blocks = {name: value for name, value in classes.items() if issubclass(value, Block)}
    if wanted in blocks:
        return blocks[wanted]
    if wanted in classes or not blocks:
        raise Mistake(f"{file} has no class {wanted + ' ' if wanted else ''}that derives from coopwave.Block")
    if wanted:
        raise Mistake(f"{file} has no class {wanted!r}; {hint(wanted, blocks)}")
    own = {name: value for name, value in blocks.items() if value.__module__ == module.__name__} or blocks
    if len(set(own.values())) > 1:
        raise Mistake(f'{file} has the blocks {", ".join(own)}; name one as "class"')
    return next(iter(own.values()))


def make_block(block_class: type[Block], params: dict[str, Any], seed: int, shared_seed: int) -> Block:
    seed_global_generators(seed)
    annotations = parameters_of(block_class)
    typed = {name: _typed(name, value, annotations.get(name)) for name, value in params.items()}
    block = block_class.__new__(block_class)
    block._seed, block._shared_seed = seed, shared_seed
    block_class.__init__(block, **typed)
    return block


def _typed(name: str, value: Any, annotation: Any) -> Any:
    """Hold a value to a plain annotation. Without one, whole numbers are of the type int."""
    for kind, wanted in (bool, "true or false"), (int, "a whole number"), (float, "a number"), (str, "text"):
        if annotation in (kind, kind.__name__):
            if type(value) is not kind and (kind, type(value)) != (float, int):
                raise Mistake(f"the parameter {name} is {value!r}, but the class wants {wanted}")
            return kind(value)
    return value
