import sys
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

# Neither -fno flag changes a result. They let the compiler vectorise comparisons and sqrt.
FLAGS = [] if sys.platform == "win32" else ["-O3", "-g0", "-fno-trapping-math", "-fno-math-errno"]

core = Extension(
    "bernpoly._core",
    ["bernpoly/_core.pyx"],
    depends=sorted(glob("bernpoly/_kernels/*.pxi")),
    extra_compile_args=FLAGS,
)
setup(ext_modules=cythonize([core], build_dir="build"))
