"""The C++, C and Fortran examples build against the library in each way that a user can get it."""

import os
import shutil
import subprocess

import pytest
from commands import run
from helpers import BOX, ROOT, himmelblau

import glods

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
    build(ROOT / "examples" / "c", folder / "c", f"-DCMAKE_PREFIX_PATH={prefix}")
    check_a_log_changes_language(folder / "c" / "example", folder / "log")
    if shutil.which("gfortran"):
        build(ROOT / "examples" / "fortran", folder / "fortran", f"-DCMAKE_PREFIX_PATH={prefix}")
        assert subprocess.check_output([folder / "fortran" / "example"]).startswith(b"4 roots")
    if shutil.which("pkg-config"):
        check_pkg_config(next(prefix.rglob("pkgconfig")), folder / "by_flags")


def check_a_log_changes_language(program, log):
    def pair(x):
        first, second = x[0] ** 2 + x[1] - 11, x[0] + x[1] ** 2 - 7
        return himmelblau(x), [4 * x[0] * first + 2 * second, 2 * first + 4 * x[1] * second]

    glods.find_minima(pair, BOX, jac=True, maxfev=60, checkpoint=log)
    output = subprocess.check_output([program, log], text=True)
    total = glods.load(log).nfev
    assert output.startswith(f"4 minimisers in {total - 60} calls")
    assert "4 local minimisers" in run(["show", str(log)]).stdout
    resumed = glods.find_minima(pytest.fail, BOX, jac=True, maxfev=total, checkpoint=log)
    assert (resumed.nfev, len(resumed.xl)) == (total, 4)


def check_pkg_config(folder, program):
    environment = os.environ | {
        "PKG_CONFIG_PATH": str(folder),
        "LD_LIBRARY_PATH": str(folder.parent),
    }
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "glods"], env=environment)
    source = ROOT / "examples" / "c" / "main.c"
    subprocess.run(["cc", "-std=c99", *STRICT, source, "-o", program, *flags.split()], check=True)
    assert subprocess.check_output([program], env=environment).startswith(b"4 minimisers")


def test_find_package_with_a_shared_library(tmp_path):
    build(ROOT, tmp_path / "build", "-DBUILD_SHARED_LIBS=ON")
    check_installed(tmp_path, "libglods.[sd]*")
    for library in tmp_path.rglob("libglods.so"):
        listing = subprocess.check_output(["nm", "-DC", "--defined-only", library], text=True)
        names = [line.split(maxsplit=2)[2] for line in listing.splitlines()]
        assert "glods_run" in names
        assert [name for name in names if "detail" in name or not name.startswith("glods")] == []


def test_add_subdirectory_and_then_find_package_with_its_static_library(tmp_path):
    # Batches would hide a missing include from every other build.
    singly = "-DCMAKE_UNITY_BUILD=OFF"
    check_example(tmp_path / "build", f"-DGLODS_SOURCE={ROOT}", "-DGLODS_INSTALL=ON", singly)
    check_installed(tmp_path, "libglods.a")


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_each_public_header_is_clean_on_its_own(compiler):
    if not shutil.which(compiler):
        pytest.skip(f"needs {compiler}")
    include = ROOT / "cpp" / "include"
    for header in sorted(include.glob("glods/*.hpp")):
        command = [compiler, "-std=c++20", *STRICT, f"-I{include}", "-fsyntax-only", "-xc++", "-"]
        subprocess.run(command, input=f"#include <glods/{header.name}>", text=True, check=True)


@pytest.mark.skipif(not shutil.which("pkg-config"), reason="needs pkg-config")
@pytest.mark.parametrize("absolute", ["LIBDIR", "INCLUDEDIR"])
def test_pkg_config_with_an_absolute_folder(absolute, tmp_path):
    settings = [f"-DCMAKE_INSTALL_{absolute}=/elsewhere", "-DCMAKE_INSTALL_PREFIX=/opt/glods"]
    subprocess.run(["cmake", "-S", ROOT, "-B", tmp_path, NO_PYTHON, *settings], check=True)
    asked = ["pkg-config", f"--variable={absolute.lower()}", tmp_path / "glods.pc"]
    assert subprocess.check_output(asked, text=True).strip() == "/elsewhere"
