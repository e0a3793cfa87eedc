"""What the tests with a real Intel SGX SDK share. They are skipped unless $SGX_SDK names one."""
import functools
import os
import re
import unittest
from pathlib import Path

from harness import fresh_folder, line_of, succeed, with_report
from intel_sdk import IntelSdk

PREFIX = os.environ.get("SGX_SDK")
needs_sdk = unittest.skipUnless(PREFIX, "set SGX_SDK to the prefix of Intel's SGX SDK")
# Each action that has no bug, and its result.
CORRECT = {"trade": 1, "grow": 101, "family": 511, "nest": 2, "spawn": 1, "print-floats": 1,
           "jump": 1, "main:handle-fault": 1, "catch": 1, "fill-24": 24, "spawn-at-end": 1,
           "shrink": 1}


@functools.cache
def sdk():
    return IntelSdk(Path(PREFIX), fresh_folder())


@functools.cache
def linked(*how):
    return sdk().build(*how)


@functools.cache
def signed(*how, **settings):
    return sdk().sign(linked(*how), **settings)


def total(output):
    match = re.search(r"^total (-?\d+) status 0 ", output, re.M)
    assert match, output
    return int(match[1])


def alone(enclave, action, threads=1, calls=1):
    return total(succeed(sdk().host, enclave, action, threads, calls))


def under_exec(enclave, action, threads=1, calls=1, *options):
    return with_report("exec", *options, "--", sdk().host, enclave, action, threads, calls)


def place(marker, source="enclave.c"):
    return source, line_of(f"ports/intel/{source}", marker)


def first_place(stack):
    """In the enclave's own sources."""
    return next((Path(frame["file"]).name, frame["line"]) for frame in stack
                if "ports/intel/" in frame.get("file", ""))
