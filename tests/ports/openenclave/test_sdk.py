"""Needs OE_SDK to name the prefix of an installed Open Enclave SDK."""
import functools
import os
import shlex
import unittest
from pathlib import Path

from harness import BUILD, TestCase, cloister, fresh_folder, succeed, symbols
from ports.openenclave.command import UnderTheCommand
from ports.openenclave.contract import (CHECKER, FROM_THE_SDK, HARDENED_HEAP, HEAP, OE_MEMORY_LEAK,
                                        OE_OK, Contract)
from sdk import Sdk

PREFIX = os.environ.get("OE_SDK")


def setUpModule():
    if not PREFIX:
        raise unittest.SkipTest("set OE_SDK to the prefix of an Open Enclave SDK")


@functools.cache
def sdk(compiler="clang"):
    return Sdk(Path(PREFIX).resolve(), fresh_folder(), compiler)


def defines(enclave, name):
    return name in symbols(enclave)


class OverOurAllocator(Contract, UnderTheCommand, TestCase):
    compiler = "clang"
    libraries = [CHECKER, HEAP]
    first = []
    uses_our_allocator = True

    @classmethod
    def setUpClass(cls):
        cls.host = sdk(cls.compiler).host
        cls.enclave = sdk(cls.compiler).link(cls.__name__, cls.libraries, cls.first)

    def test_the_right_libraries_are_in(self):
        self.assertEqual(defines(self.enclave, "cl_heap_allocate"), self.uses_our_allocator)
        self.assertEqual(self.act("fill")[0], 0)  # the SDK's own fills with 0xAA

    def test_findings_name_their_functions_in_the_sdks_output(self):
        self.assertIn("    make (+0x", self.act("leak")[2])

    def test_local_tracking_of_many_blocks(self):
        self.assertEqual(self.act("track")[:2], (1000, OE_OK))


class UnderTheSdksNameOverItsAllocator(OverOurAllocator):
    libraries = ["-loedebugmalloc"]
    first = ["-L", BUILD / "lib/cloister/oe"]
    uses_our_allocator = False


class FromPkgConfigWithGcc(OverOurAllocator):
    compiler = "gcc"
    libraries = []

    @classmethod
    def setUpClass(cls):
        cls.first = shlex.split(succeed(
            "pkg-config", "--libs", "cloister-debugmalloc", "cloister-heap",
            env={"PKG_CONFIG_PATH": str(BUILD / "lib/pkgconfig")}))
        super().setUpClass()


class Others(TestCase):
    def ending(self, enclave, *words):
        return int(succeed(sdk().host, enclave, *words).split()[-3])

    def test_our_allocator_alone_and_under_the_sdks_debug_malloc(self):
        alone = sdk().link("alone", [HEAP])
        theirs = sdk().link("theirs", ["-loedebugmalloc", HEAP])
        for enclave in alone, theirs, sdk().link("hardened", [HARDENED_HEAP]):
            self.assertTrue(defines(enclave, "cl_heap_allocate"))
            self.assertEqual(self.ending(enclave, "trade", 4, 5000), OE_OK)
        self.assertEqual(self.ending(alone, "leak", 1, 1), OE_OK)
        self.assertEqual(self.ending(theirs, "leak", 1, 1), OE_MEMORY_LEAK)

    def test_the_stand_in_defines_only_what_the_sdk_does(self):
        core = Path(PREFIX) / "lib/openenclave/enclave/liboecore.a"
        defined = succeed("nm", "-jg", "--defined-only", core).split()
        self.assertLessEqual(FROM_THE_SDK, set(defined))

    def test_another_build_is_refused(self):
        log = fresh_folder() / "log"
        log.write_text(succeed(sdk().host, sdk().link("one", [CHECKER]), "leak", 1, 1))
        other = sdk().link("other", [CHECKER, HEAP])
        self.assert_refused(cloister("report", log, "--enclave", other), str(other), "build ID")
