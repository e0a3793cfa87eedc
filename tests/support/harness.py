"""What the Python tests share. CTest sets CLOISTER_BUILD and puts this folder on the path."""
import atexit
import functools
import json
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TESTS = ROOT / "tests"
BUILD = Path(os.environ.get("CLOISTER_BUILD", ROOT / "build"))
CLOISTER = BUILD / "bin" / "cloister"
FINDINGS = 23
FAILED = 125
INCLUDE_FOLDERS = ["src", "include", "include/cloister-compat"]
# What the host library was built with, if anything.
SANITIZER_FLAGS = os.environ.get("CLOISTER_SANITIZER_FLAGS", "").split()
unless_sanitized = unittest.skipIf(
    SANITIZER_FLAGS, "ASan needs its own malloc, all the address space, and no Valgrind")

SCRATCH = Path(tempfile.mkdtemp(prefix="cloister-test-"))
atexit.register(shutil.rmtree, SCRATCH, ignore_errors=True)


def fresh_folder():
    return Path(tempfile.mkdtemp(dir=SCRATCH))


def execute(*words, env=None, timeout=300, **options):
    options.setdefault("cwd", ROOT)
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    return subprocess.run([str(word) for word in words], capture_output=True, timeout=timeout,
                          encoding="utf-8", errors="surrogateescape",
                          env={**os.environ, **(env or {})}, **options)


def succeed(*words, **options):
    result = execute(*words, **options)
    if result.returncode:
        raise AssertionError(f"{words} gave {result.returncode}:\n{result.stdout}{result.stderr}")
    return result.stdout


def cloister(*words, **options):
    return execute(CLOISTER, *words, **options)


def capped(*words, memory=1 << 29, **options):
    """The command, with that much address space, ten seconds of processor time and 256 files."""
    return execute("prlimit", f"--as={memory}", "--cpu=10", "--nofile=256", CLOISTER, *words,
                   **options)


@functools.cache
def build(source, *flags):
    """An enclave from a file under tests/, built once for each set of flags."""
    path = fresh_folder() / Path(source).with_suffix(".enclave").name
    succeed(CLOISTER, "cc", "-I", TESTS, TESTS / source, *flags, "-o", path)
    return path


@functools.cache
def build_native(source, *flags, compiler="cc"):
    """The same as an ordinary program."""
    path = fresh_folder() / Path(source).stem
    succeed(compiler, "-g", "-I", TESTS, TESTS / source, *flags, "-pthread", "-ldl", "-o", path)
    return path


def build_host(source, *flags):
    """A program that hosts enclaves."""
    return build_native(source, "-D_GNU_SOURCE", *(f"-I{ROOT / each}" for each in INCLUDE_FOLDERS),
                        BUILD / "lib/libcloister-host.a", "-ldw", "-lelf", "-ljansson",
                        *SANITIZER_FLAGS, *flags)


def with_report(command, *words, **options):
    """Runs a command with --json, and adds the report and its findings to the result."""
    path = fresh_folder() / "report.json"
    result = cloister(command, "--json", path, *words, **options)
    result.report = json.loads(path.read_text()) if path.exists() else None
    result.findings = result.report["findings"] if result.report else None
    return result


def run(*words, **options):
    return with_report("run", *words, **options)


def copy_of_sources():
    copy = fresh_folder() / "sources"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns("build", ".git"),
                    ignore_dangling_symlinks=True)
    shutil.copy(ROOT / "scripts/build", copy / "scripts")
    return copy


def like_a_checkout():
    """A folder where the manual's commands can write, and find what is built."""
    folder = fresh_folder()
    for name in "examples", "include", "src":
        (folder / name).symlink_to(ROOT / name)
    (folder / "build").symlink_to(BUILD)
    (folder / "cloister").symlink_to(CLOISTER)
    return folder


def run_commands(commands, folder, **env):
    return execute("bash", "-ec", commands, cwd=folder, env={
        "PATH": f"{CLOISTER.parent}:{os.environ['PATH']}", **env})


def documented(page, test_file):
    """The blocks of commands that a page of the manual says this file tests."""
    mark = f"<!-- tested by {Path(test_file).resolve().relative_to(ROOT)} -->\n```sh\n"
    return [rest.split("```")[0] for rest in (ROOT / "docs" / page).read_text().split(mark)[1:]]


def symbols(path, *flags):
    return {line.split()[-1] for line in succeed("nm", *flags, path).splitlines() if " " in line}


def functions(stack):
    return [frame.get("function") for frame in stack]


def line_of(source, marker):
    """The number of the one line of a file under tests/ that holds the marker."""
    lines = (TESTS / source).read_text().splitlines()
    (number,) = [number for number, line in enumerate(lines, 1) if marker in line]
    return number


class TestCase(unittest.TestCase):
    def assert_clean(self, result):
        self.assertEqual((result.returncode, result.findings), (0, []), result.stderr)

    def assert_scenarios_clean(self, enclave, *arguments):
        """Runs every scenario of the enclave in one new folder, and returns that."""
        folder = fresh_folder()
        names = run(enclave).stdout.split()
        self.assertTrue(names)
        for name in names:
            with self.subTest(name):
                result = run(enclave, "--", name, *arguments, cwd=folder, timeout=60)
                self.assert_clean(result)
                self.assertNotIn("sgx_mistakes", result.report)
        return folder

    def only_finding(self, result, kind):
        self.assertEqual(result.returncode, FINDINGS, result.stderr)
        self.assertEqual([finding["kind"] for finding in result.findings], [kind], result.stderr)
        return result.findings[0]

    def assert_commands_work(self, commands, folder, **env):
        result = run_commands(commands, folder, **env)
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
        return result

    def assert_refused(self, result, *causes):
        self.assertEqual(result.returncode, FAILED, result.stderr)
        for cause in causes:
            self.assertIn(cause, result.stderr)
