"""Compiles the kernels with Cython and the busiest plain modules with mypyc, given a C compiler."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from mypyc.build import mypycify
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
# Cython compiles these as they are, so that their classes can still be extended.
OPEN_MODULES = """
    engine/store engine/simplex logic/bindings logic/database logic/machine logic/terms
""".split()  # noqa: SIM905
# Grounding, lowering and checking. mypyc turns their annotations into C types, and enforces them.
TYPED_MODULES = """
    base/budget data/records data/shapes lowering/* model/* numbers/rationals structure/*
    language/arithmetic language/binders language/choices language/compiler language/context
    language/declarations language/flexible language/functions language/grounding
    language/indexing language/relations language/scope language/syntax language/brackets
    language/operators language/notation language/readings language/loading language/schemas
""".split()  # noqa: SIM905


class BuildAllOrNone(build_ext):
    """Compiled modules call each other as C, so a partial build must not be installed."""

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

    def build_extensions(self):
        """The typed modules are one extension of many files, which would compile one by one."""
        compile_files = self.compiler.compile
        with ThreadPoolExecutor(self.parallel) as pool:

            def compile_each(sources, *arguments, **options):
                jobs = [pool.submit(compile_files, [s], *arguments, **options) for s in sources]
                return [output for job in jobs for output in job.result()]

            self.compiler.compile = compile_each
            super().build_extensions()


def with_cython(sources, directives, optimization):
    flags = [] if sys.platform == "win32" else [optimization, "-g0"]
    extensions = [
        Extension(".".join(source.with_suffix("").parts), [str(source)], extra_compile_args=flags)
        for source in sources
    ]
    return cythonize(extensions, compiler_directives=directives, build_dir="build")


def with_mypyc(patterns):
    sources = [str(path) for name in patterns for path in sorted(Path("fcsp").glob(f"{name}.py"))]
    extensions = mypycify(
        [
            "--config-file=stubs/build.ini",
            *(source for source in sources if not source.endswith("__init__.py")),
        ],
        opt_level="2",
        debug_level="0",
        multi_file=True,
        group_name="fcsp.typed",
    )
    for extension in extensions:
        extension.include_dirs.append("build/fcsp")
        flags = [flag for flag in extension.extra_compile_args if flag != "-Werror"]
        # Calls between the modules need not go through a table of symbols.
        extension.extra_compile_args = flags + (
            ["-fvisibility=hidden"] if os.name == "posix" else []
        )
    return extensions


kernels = [
    path.with_suffix(".py") for path in sorted(Path("fcsp").rglob("*.pxd")) if path.stem != "native"
]
setup(
    ext_modules=with_mypyc(TYPED_MODULES)
    + with_cython(kernels, KERNEL, "-O2")
    + with_cython([Path("fcsp", f"{name}.py") for name in OPEN_MODULES], PLAIN, "-O1"),
    cmdclass={"build_ext": BuildAllOrNone},
)
