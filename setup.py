"""Compiles the engine's kernels, and the busiest plain modules, where there is a C compiler."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

PLAIN = {"language_level": 3, "annotation_typing": False}
# A kernel is a `.py` file whose C types stand in a `.pxd` file. Its locals are inferred.
KERNEL = PLAIN | {
    "infer_types": True,
    "boundscheck": False,
    "wraparound": False,
    "auto_pickle": False,
    "binding": False,
}
# Small models and queries spend most of their time here. They are compiled as they are.
BUSY_MODULES = """
    model/terms model/formulas model/evaluator engine/store engine/simplex
    language/arithmetic language/binders language/compiler language/relations
    logic/bindings logic/database logic/machine logic/terms
    lowering/encoder lowering/images lowering/lookups lowering/rows lowering/survey
""".split()  # noqa: SIM905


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


def compiled(sources, directives, optimization):
    flags = [] if sys.platform == "win32" else [optimization, "-g0"]
    extensions = [
        Extension(".".join(source.with_suffix("").parts), [str(source)], extra_compile_args=flags)
        for source in sources
    ]
    return cythonize(extensions, compiler_directives=directives, build_dir="build")


kernels = [
    path.with_suffix(".py") for path in sorted(Path("fcsp").rglob("*.pxd")) if path.stem != "native"
]
busy = [Path("fcsp", f"{name}.py") for name in BUSY_MODULES]
setup(
    ext_modules=compiled(kernels, KERNEL, "-O2") + compiled(busy, PLAIN, "-O1"),
    cmdclass={"build_ext": BuildAllOrNone},
)
