"""Compiles the engine's kernels: each `.py` file that has a `.pxd` file beside it."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

# The `.pxd` files hold the C types, and locals are inferred, so the sources stay plain Python.
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "infer_types": True,
    "boundscheck": False,
    "wraparound": False,
    "auto_pickle": False,
    "binding": False,
}


class BuildAllOrNone(build_ext):
    """Compiled kernels call each other as C, so a partial build must not be installed."""

    def run(self):
        self.parallel = self.parallel or os.cpu_count()
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            for output in self.get_outputs():
                Path(output).unlink(missing_ok=True)
            self.extensions = []
            print(
                f"warning: fcsp's engine was not compiled, and will be slow: {error}",
                file=sys.stderr,
            )


def kernels():
    flags = [] if sys.platform == "win32" else ["-O2", "-g0"]
    for declarations in sorted(Path("fcsp").rglob("*.pxd")):
        if declarations.stem != "native":
            name = ".".join(declarations.with_suffix("").parts)
            yield Extension(name, [str(declarations.with_suffix(".py"))], extra_compile_args=flags)


setup(
    ext_modules=cythonize(list(kernels()), compiler_directives=DIRECTIVES, build_dir="build"),
    cmdclass={"build_ext": BuildAllOrNone},
)
