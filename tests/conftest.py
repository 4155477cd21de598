import ctypes
import os
import shutil
import subprocess
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture
def public_data():
    """The folder of public test sets, which a plain clone does not have."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public test sets are not beside this clone")
    return SHARED / "data"


@pytest.fixture(scope="session")
def c_library(tmp_path_factory):
    """Compiles C, with these further arguments, and loads it."""
    compiler = os.environ.get("CC", "cc")
    if os.name != "posix" or not shutil.which(compiler):
        pytest.skip("needs a Unix C compiler")

    def compiled(source, *arguments):
        library = tmp_path_factory.mktemp("c") / "library.so"
        command = [compiler, "-O1", "-shared", "-fPIC", *arguments, "-xc", "-", "-o", library]
        subprocess.run(command, input=source.encode(), check=True)
        return ctypes.CDLL(str(library))

    return compiled
