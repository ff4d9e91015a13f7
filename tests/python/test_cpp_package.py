"""examples/cpp builds against the library in each way that a C++ user can get it."""

import shutil
import subprocess

import pytest
from helpers import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("cmake"), reason="needs CMake")
# Unoptimised and in batches, since compiling is nearly all of the time.
QUICK = ["-DCMAKE_BUILD_TYPE=None", "-DCMAKE_UNITY_BUILD=ON"]
NO_PYTHON = "-DCMAKE_DISABLE_FIND_PACKAGE_Python=ON"
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]


def build(source, folder, *settings):
    subprocess.run(["cmake", "-S", source, "-B", folder, *QUICK, NO_PYTHON, *settings], check=True)
    subprocess.run(["cmake", "--build", folder, "--parallel", "2"], check=True)


def check_example(folder, *settings):
    build(ROOT / "examples" / "cpp", folder, *settings)
    output = subprocess.check_output([folder / "example"], text=True)
    assert output.startswith("4 minimisers")
    assert "f_target" in output


def check_installed(folder, library):
    prefix = folder / "prefix"
    subprocess.run(["cmake", "--install", folder / "build", "--prefix", prefix], check=True)
    shutil.rmtree(folder / "build")
    assert list(prefix.rglob(library))
    no_eigen = "-DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON"
    check_example(folder / "example", f"-DCMAKE_PREFIX_PATH={prefix}", no_eigen)


def test_find_package_with_a_shared_library(tmp_path):
    build(ROOT, tmp_path / "build", "-DBUILD_SHARED_LIBS=ON")
    check_installed(tmp_path, "libglods.[sd]*")


def test_add_subdirectory_and_then_find_package_with_its_static_library(tmp_path):
    check_example(tmp_path / "build", f"-DGLODS_SOURCE={ROOT}", "-DGLODS_INSTALL=ON")
    check_installed(tmp_path, "libglods.a")


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_each_public_header_is_clean_on_its_own(compiler):
    if not shutil.which(compiler):
        pytest.skip(f"needs {compiler}")
    include = ROOT / "cpp" / "include"
    for header in sorted(include.glob("glods/*.hpp")):
        command = [compiler, "-std=c++20", *STRICT, f"-I{include}", "-fsyntax-only", "-xc++", "-"]
        subprocess.run(command, input=f"#include <glods/{header.name}>", text=True, check=True)
