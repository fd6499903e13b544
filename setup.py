import sys
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_py import build_py

# Neither -fno flag changes a result. They let the compiler vectorise comparisons and sqrt.
FLAGS = [] if sys.platform == "win32" else ["-O3", "-g0", "-fno-trapping-math", "-fno-math-errno"]

core = Extension(
    "bernpoly._core",
    ["bernpoly/_core.pyx"],
    depends=sorted(glob("bernpoly/_kernels/*.pxi")),
    extra_compile_args=FLAGS,
)


class BuildWithWrapper(build_py):
    """The package carries the R wrapper, whose one source is in r-bridge/."""

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            self.copy_file("r-bridge/R/bernpoly.R", f"{self.build_lib}/bernpoly/bernpoly.R")


setup(ext_modules=cythonize([core], build_dir="build"), cmdclass={"build_py": BuildWithWrapper})
