"""The first code that the interpreter runs. It imports the package from the sources in the shared memory."""
import importlib.util
import json
import os
import struct
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

REPLIES, MEMORY = 4, 5


class Sources:
    """Finds and loads the package's modules, ahead of any copy that is installed."""

    def __init__(self, texts: "dict[str, str]") -> None:
        self.texts = texts

    def find_spec(self, name: str, path: object = None, target: object = None) -> "ModuleSpec | None":
        if name not in self.texts:
            return None
        return ModuleSpec(name, self, is_package="." not in name)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        exec(compile(self.texts[module.__name__], "<" + module.__name__ + ">", "exec"), vars(module))


def refuse(reason: str) -> None:
    os.write(REPLIES, struct.pack("<c3xI", b"X", os.pwrite(MEMORY, reason.encode(), 0)))
    sys.exit()


if sys.version_info < (3, 10):
    refuse("it is older than 3.10")
if importlib.util.find_spec("numpy") is None:
    refuse("it has no numpy")
sys.meta_path.insert(0, Sources(json.loads(os.pread(MEMORY, int(sys.argv.pop()), 0))))
importlib.import_module("coopwave._host").serve()
