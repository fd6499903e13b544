import sys

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_py import build_py

# Neither -fno flag changes a result. They let the compiler vectorise comparisons and sqrt.
FLAGS = [] if sys.platform == "win32" else ["-O3", "-g0", "-fno-trapping-math", "-fno-math-errno"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
}
# Cython generates its own support code once, here, and not in every kernel.
RUNTIME = "bernpoly._runtime"

kernels = cythonize(
    [
        Extension("*", ["bernpoly/**/*.pyx"], extra_compile_args=FLAGS),
        Extension(RUNTIME, ["build/bernpoly/_runtime.c"], extra_compile_args=FLAGS),
    ],
    shared_utility_qualified_name=RUNTIME,
    build_dir="build",
    compiler_directives=DIRECTIVES,
)


class BuildWithWrapper(build_py):
    """The package carries the R wrapper, whose one source is in r-bridge/."""

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            self.copy_tree("r-bridge/R", f"{self.build_lib}/bernpoly")


setup(
    ext_modules=kernels,
    options={"build_ext": {"parallel": True}},
    cmdclass={"build_py": BuildWithWrapper},
)
