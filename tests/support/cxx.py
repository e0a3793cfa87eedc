"""Builds C++ for the tests. Compiling is slow, so checks that need no flags share an object."""
import functools
from pathlib import Path

from harness import CLOISTER, TESTS, fresh_folder, succeed

COMPILERS = "gcc", "clang"


@functools.cache
def compiled(source, *flags):
    path = fresh_folder() / Path(source).with_suffix(".o").name
    succeed(CLOISTER, "c++", "-std=c++17", "-Wall", "-Wextra", "-I", TESTS, *flags, "-c",
            TESTS / source, "-o", path)
    return path


@functools.cache
def enclave(source, compiler="gcc", check="heap", flags=(), inputs=()):
    """For `run --check=CHECK`."""
    choices = f"--compiler={compiler}", f"--check={'heap' if check == 'binary' else check}"
    path = fresh_folder() / Path(source).with_suffix(".enclave").name
    own = compiled(source, choices[0], *["--check=access"] * (check == "access"), *flags)
    succeed(CLOISTER, "c++", *choices, own, *inputs, "-o", path)
    return path


@functools.cache
def native(source, compiler="gcc", *flags):
    path = fresh_folder() / Path(source).stem
    succeed({"gcc": "g++", "clang": "clang++"}[compiler], "-std=c++17", "-fsized-deallocation",
            "-g", "-w", "-I", TESTS, TESTS / source, *flags, "-pthread", "-o", path)
    return path


def place(frame):
    return Path(frame["file"]).name, frame["line"]


def marked(source, marker):
    """As `place`, for the first line of a file under tests/ that has the marker."""
    lines = (TESTS / source).read_text().splitlines()
    return Path(source).name, next(n for n, line in enumerate(lines, 1) if marker in line)
