"""Builds and runs the Java programs of these tests."""
import functools
import re
import shutil
from pathlib import Path

from harness import BUILD, ROOT, TESTS, fresh_folder, succeed, with_report

HERE = TESTS / "ports/jvm"
JAR = BUILD / "lib/cloister-permcheck.jar"
JDK = Path(shutil.which("javac") or "javac").resolve().parents[1]


@functools.lru_cache(maxsize=None)
def built(name):
    """Java's arguments for running NAME.java, with the library of name.c."""
    folder = fresh_folder()
    succeed("javac", "-g", "-cp", JAR, "-d", folder, HERE / f"{name}.java",
            ROOT / "examples/java/Memory.java")
    succeed("cc", "-g", "-shared", "-fPIC", f"-I{JDK}/include", f"-I{JDK}/include/linux",
            HERE / f"{name.lower()}.c", "-o", folder / f"lib{name.lower()}.so")
    return ("-Xmx64m", "-cp", f"{JAR}:{folder}", f"-Djava.library.path={folder}", name)


def checked(*words):
    return with_report("exec", "--check=binary", "--", *words, timeout=500)


def labels(name):
    """The comments at the ends of lines, by line number."""
    lines = (HERE / f"{name}.java").read_text().splitlines()
    return {number: found[1] for number, line in enumerate(lines, 1)
            if (found := re.search(r"; // (\w+)$", line))}


def labelled(stack, name):
    """The labels of a stack's lines in NAME.java."""
    return [labels(name).get(frame["line"]) for frame in stack
            if frame.get("file") == f"{name}.java"]


def by_label(result, name):
    findings = [(labelled(each["stack"], name)[:1] or [each["stack"]], each)
                for each in result.findings]
    found = {str(label[0]): each for label, each in findings}
    assert len(found) == len(findings), result.stderr
    return found
