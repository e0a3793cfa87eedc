"""However debug information is stored, stacks have their lines, or the report says why not."""
import itertools
import json
import re
import shutil
import socket
import struct
from pathlib import Path

from harness import (CLOISTER, TESTS, TestCase, cloister, execute, fresh_folder, line_of, succeed,
                     unless_sanitized, with_report)

SOURCES = ["layers_main.c", "layers_middle.c"]
STACK = [(name, file, line_of(f"report/{file}", f"in {name} */"), is_inlined)
         for name, file, is_inlined in [
             ("innermost", "layers.h", True), ("inner", "layers.h", True),
             ("middle", "layers_middle.c", False), ("outer", "layers_main.c", True),
             ("main", "layers_main.c", False)]]
VARIANTS = list(itertools.product(["gcc", "clang"], ["-gdwarf-4", "-gdwarf-5"], ["-O0", "-O2"]))
NOTE = "cloister: note: source lines are missing for "


def copy_of_layers():
    folder = fresh_folder()
    for name in "layers.h", *SOURCES:
        shutil.copy(TESTS / "report" / name, folder)
    return folder


def make(compiler, *flags, kind="enclave", link=()):
    """Returns the file that holds `middle`. What runs is `app`, beside it."""
    folder = copy_of_layers()
    is_native = kind in ("program", "library")
    cc = [compiler, "-g", "-fPIC"] if is_native else [CLOISTER, "cc", f"--compiler={compiler}"]
    shared = {"library": ["-shared"], "module": ["--module"]}.get(kind, [])
    succeed(*cc, *flags, "-c", SOURCES[0], cwd=folder)
    succeed(*cc, *flags, *shared, "-c", SOURCES[1], cwd=folder)
    second = folder / ("libmiddle.so" if shared else "layers_middle.o")
    if shared:
        succeed(*cc, *flags, *shared, *link, "layers_middle.o", "-o", second, cwd=folder)
    succeed(*cc, *flags, *link, "layers_main.o", second, "-o", "app", cwd=folder)
    return second if shared else folder / "app"


def check(file, kind="enclave", *options, **more):
    command = ["exec", *options, "--"] if kind in ("program", "library") else ["run", *options]
    return with_report(*command, "./app", cwd=file.parent, **more)


def separate(file, debug, *flags, has_link=True):
    debug.parent.mkdir(parents=True, exist_ok=True)
    succeed("objcopy", "--only-keep-debug", *flags, file, debug)
    succeed("strip", file)
    if has_link:
        succeed("objcopy", f"--add-gnu-debuglink={debug}", file)


def build_id(file):
    return re.search(r"Build ID: (\w+)", succeed("readelf", "-n", file))[1]


def section_offset(file, name):
    return int(re.search(rf" {name} +\w+ +\w+ (\w+)", succeed("readelf", "-SW", file))[1], 16)


def overwrite(file, offset, data):
    with open(file, "r+b") as stream:
        stream.seek(offset)
        stream.write(data)


class Case(TestCase):
    def need(self, tool):
        found = shutil.which(tool) or next(Path("/usr/bin").glob(f"{tool}-[0-9]*"), None)
        if not found:
            self.skipTest(f"{tool} is not installed")
        return found

    def need_zstd(self):
        if "zstd" not in succeed("objcopy", "--help"):
            self.skipTest("this release of binutils cannot compress with zstd")

    def leak_in(self, result):
        self.assertEqual(result.returncode, 23, result.stderr)
        (leak,) = [each for each in result.findings if each["bytes"] == 40]
        return leak

    def assert_lines(self, result):
        stack = [(frame.get("function"), Path(frame.get("file", "")).name, frame.get("line"),
                  frame.get("inlined", False)) for frame in self.leak_in(result)["stack"]]
        self.assertEqual(stack[:len(STACK)], STACK, result.stderr)
        self.assertNotIn("/@cloister/", result.stderr)
        self.assertNotIn("debug_info_problems", result.report)
        self.assertNotIn(NOTE, result.stderr)

    def assert_explained(self, result, module, reason, *words):
        self.leak_in(result)
        (problem,) = result.report["debug_info_problems"]
        self.assertEqual((problem["module"], problem["reason"]), (module, reason), problem)
        self.assertEqual(result.stderr.count(NOTE), 1, result.stderr)
        self.assertIn(f"{NOTE}{module}: {problem['detail']}\n", result.stderr)
        for word in words:
            self.assertIn(word, problem["detail"])
        self.assertFalse({"incomplete", "warnings"} & set(result.report))
        self.assertNotIn("debug_info_problems", result.findings[0])


class Compressed(Case):
    def test_zlib_in_both_forms(self):
        for variant, form in zip(VARIANTS, itertools.cycle(["zlib", "zlib-gnu", "zlib-gnu"])):
            with self.subTest(variant=variant, form=form):
                link = [f"-Wl,--compress-debug-sections={form}"]
                self.assert_lines(check(make(*variant, link=link)))

    def test_zstd(self):
        self.need_zstd()
        for variant in VARIANTS:
            with self.subTest(variant):
                file = make(*variant, link=["-Wl,--compress-debug-sections=zstd"])
                self.assertIn("ZSTD", succeed("readelf", "-tW", file))
                self.assert_lines(check(file))

    def test_an_unknown_method_and_damage_are_explained(self):
        for offset, data, reason in (0, b"\x63", "unknown-compression"), (26, bytes(99), "damaged"):
            file = make("gcc", link=["-gz=zlib"])
            overwrite(file, section_offset(file, ".debug_info") + offset, data)
            result = check(file)
            self.assert_explained(result, "app", reason, str(file))
            self.assertIn("middle (app+0x", result.stderr)

    def test_a_size_that_cannot_be_is_damage(self):
        self.need_zstd()
        file = make("gcc", link=["-Wl,--compress-debug-sections=zstd"])
        for size in 1, 1 << 24, (1 << 64) - 1:
            overwrite(file, section_offset(file, ".debug_info") + 8, struct.pack("<Q", size))
            self.assert_explained(check(file), "app", "damaged")


class Split(Case):
    def test_dwo_files(self):
        for variant in VARIANTS:
            for more in [], ["-ffunction-sections", "-gz", "-fdebug-types-section"]:
                with self.subTest(variant=variant, more=more):
                    file = make(*variant, "-gsplit-dwarf", *more)
                    self.assertTrue((file.parent / "layers_middle.dwo").exists())
                    self.assert_lines(check(file))

    def test_dwo_files_compressed_with_zstd_and_moved_with_the_module(self):
        self.need_zstd()
        file = make("gcc", "-O2", "-gsplit-dwarf")
        for dwo in file.parent.glob("*.dwo"):
            succeed("objcopy", "--compress-debug-sections=zstd", dwo)
        self.assert_lines(check(file.parent.rename(fresh_folder() / "moved") / "app"))

    def test_packages(self):
        for variant in VARIANTS:
            with self.subTest(variant):
                packer = self.need("dwp" if "-gdwarf-4" in variant else "llvm-dwp")
                file = make(*variant, "-gsplit-dwarf")
                pieces = sorted(file.parent.glob("*.dwo"))
                if execute("timeout", 10, packer, *pieces, "-o", f"{file}.dwp").returncode:
                    self.skipTest(f"{packer} cannot pack this compiler's DWARF")
                for piece in pieces:
                    piece.unlink()
                self.assert_lines(check(file))

    def test_run_from_sources_has_lines_and_leaves_nothing(self):
        for compiler in "gcc", "clang":
            folder = copy_of_layers()
            self.assert_lines(with_report("run", f"--compiler={compiler}", *SOURCES, "-O2",
                                          "-gsplit-dwarf", cwd=folder))
            self.assertEqual(len(list(folder.iterdir())), 3)

    def test_missing_and_stale_files_are_explained_once(self):
        for compiler, version in ("gcc", "-gdwarf-4"), ("clang", "-gdwarf-5"):
            file = make(compiler, version, "-gsplit-dwarf")
            (file.parent / "layers_main.dwo").rename(file.parent / "layers_middle.dwo")
            self.assert_explained(check(file), "app", "stale-dwo", "layers_middle.dwo")
            (file.parent / "layers_middle.dwo").unlink()
            result = check(file)
            self.assert_explained(result, "app", "missing-dwo", "layers_middle.dwo", "app.dwp")
            self.assertEqual(self.leak_in(result)["stack"][0]["line"], STACK[0][2])


class Separate(Case):
    def test_a_debug_link_in_each_usual_place(self):
        for variant, place in zip(VARIANTS, itertools.cycle(["app.dbg", ".debug/app", "far/x"])):
            with self.subTest(variant=variant, place=place):
                file = make(*variant)
                separate(file, file.parent / place, "--compress-debug-sections")
                folders = f"/nowhere::{file.parent}/far"
                self.assert_lines(check(file, env={"CLOISTER_DEBUG_FOLDERS": folders}))

    def test_a_build_id_folder(self):
        file, folder = make("gcc", "-O2"), fresh_folder()
        digits = build_id(file)
        separate(file, folder / f".build-id/{digits[:2]}/{digits[2:]}.debug", has_link=False)
        self.assert_lines(check(file, env={"CLOISTER_DEBUG_FOLDERS": str(folder)}))
        self.assertNotIn("debug_info_problems", check(file).report)

    def test_through_a_symbolic_link_and_with_dwo_files(self):
        file, link = make("gcc", "-O2", "-gsplit-dwarf"), fresh_folder() / "app"
        separate(file, file.parent / "app.debug")
        link.symlink_to(file)
        self.assert_lines(check(link))

    @unless_sanitized
    def test_without_a_build_id_the_checksum_decides(self):
        file = make("gcc", kind="program", link=["-Wl,--build-id=none"])
        separate(file, file.parent / "app.debug")
        self.assert_lines(check(file, "program"))
        with open(file.parent / "app.debug", "ab") as stream:
            stream.write(b"more")
        self.assert_explained(check(file, "program"), "app", "stale-debug-file")

    def test_missing_and_stale_files_are_explained_in_every_form(self):
        file = make("gcc")
        debug, saved, page = (file.parent / name for name in ("app.debug", "a.json", "a.html"))
        separate(file, debug)
        shutil.copy(make("gcc", "-O2"), debug)
        self.assert_explained(check(file), "app", "stale-debug-file", str(debug))
        debug.unlink()
        result = check(file)
        self.assert_explained(result, "app", "missing-debug-file", "app.debug", "DEBUG_FOLDERS")
        saved.write_text(json.dumps(result.report))
        merged = with_report("report", "--html", page, saved, saved)
        self.assertEqual(merged.report["debug_info_problems"], result.report["debug_info_problems"])
        self.assertEqual(merged.stderr.count(NOTE), 1)
        self.assertIn("app.debug is missing", page.read_text())

    def test_nothing_is_said_of_a_module_that_is_in_no_finding(self):
        file = make("gcc")
        separate(file, fresh_folder() / "app.debug")
        result = cloister("run", "--check=none", file)
        self.assertEqual((result.returncode, NOTE in result.stderr), (0, False), result.stderr)

    @unless_sanitized
    def test_system_files_are_silent_and_no_server_is_asked(self):
        file = make("gcc")
        separate(file, fresh_folder() / "app.debug")
        with socket.create_server(("127.0.0.1", 0)) as server:
            env = {"DEBUGINFOD_URLS": f"http://127.0.0.1:{server.getsockname()[1]}",
                   "DEBUGINFOD_TIMEOUT": "1", "DEBUGINFOD_CACHE_PATH": str(fresh_folder())}
            self.assert_explained(check(file, env=env), "app", "missing-debug-file")
            result = with_report("exec", "--", "sort", "/dev/null", env=env)
            server.setblocking(False)
            self.assertRaises(BlockingIOError, server.accept)
        self.assertIn("(sort+0x", result.stderr)
        self.assertNotIn("debug_info_problems", result.report)

    def test_the_file_that_dwz_shares(self):
        dwz = self.need("dwz")
        forms = [[], ["--dwarf-5"]] if "--dwarf-5" in execute(dwz, "--help").stdout else [[]]
        for form, is_separate in itertools.product(forms, [False, True]):
            with self.subTest(form=form, is_separate=is_separate):
                file = make("gcc", "-O2")
                shutil.copy(file, file.parent / "twin")
                succeed(dwz, *form, "-m", "common", "-r", "app", "twin", cwd=file.parent)
                if is_separate:
                    separate(file, file.parent / "app.debug")
                self.assert_lines(check(file))
                (file.parent / "common").unlink()
                result = check(file)
                self.assert_explained(result, "app", "missing-debug-file", "dwz", "common")
                self.assertNotIn("/@cloister/", result.stderr)


class Everywhere(Case):
    def test_link_time_optimisation(self):
        for variant in VARIANTS[:4]:
            with self.subTest(variant):
                self.assert_lines(check(make(*variant, "-flto")))

    def test_link_time_optimisation_by_clang(self):
        folder = copy_of_layers()
        if execute("clang", "-flto", *SOURCES, cwd=folder).returncode:
            self.skipTest("the linker has no plugin for Clang")
        for variant in VARIANTS[4:]:
            with self.subTest(variant):
                self.assert_lines(check(make(*variant, "-flto")))

    @unless_sanitized
    def test_modules_programs_and_libraries(self):
        for kind, compiler in itertools.product(["module", "program", "library"], ["gcc", "clang"]):
            with self.subTest(kind=kind, compiler=compiler):
                file = make(compiler, "-O2", "-gsplit-dwarf", kind=kind)
                separate(file, file.parent / "it.debug", "--compress-debug-sections")
                self.assert_lines(check(file, kind))
                (file.parent / "it.debug").unlink()
                self.assert_explained(check(file, kind), file.name, "missing-debug-file")

    def test_a_log_and_its_enclave(self):
        file = make("clang", "-O2", "-gsplit-dwarf")
        separate(file, file.parent / "app.debug")
        stack = self.leak_in(check(file))["stack"]
        offsets = ",".join(f"{frame['offset']:x}" for frame in stack if "inlined" not in frame)
        log = file.parent / "log"
        log.write_text(f"cloister/1 finding kind=leak count=1 bytes=40 stack={offsets} "
                       f"build-id={build_id(file)} end\n")
        self.assert_lines(with_report("report", log, "--enclave", "app", cwd=file.parent))
        (file.parent / "app.debug").unlink()
        self.assert_explained(with_report("report", log, "--enclave", file), "app",
                              "missing-debug-file")
