"""Builds each libFuzzer target, and runs it briefly from a fixed seed.

With FUZZ_SECONDS=N each runs for that long instead, from a random seed. An input that fails is kept
in the build folder. Once the fault is mended, put it in regressions/TARGET/ under a telling name.
"""
import functools
import os
import re

from project.fuzz import seeds
from harness import BUILD, ROOT, TESTS, TestCase, execute, fresh_folder, succeed

HERE = TESTS / "project/fuzz"
SECONDS = int(os.environ.get("FUZZ_SECONDS", 0))
SOURCES = ["report/*.c", "simulator/linker/*.c", "simulator/host/loader/error.c",
           "tools/cli/common/[mw]*.c", "tools/cli/arguments/numbers.c",
           "tools/cli/arguments/response_file.c", "core/base/text.c",
           *(f"core/finding/{name}.c" for name in (
               "code_module", "eh_frame", "epilogue", "finding", "unwind", "x86_decode"))]
CLANG = ["clang", "-std=c11", "-O1", "-fno-inline", "-gline-tables-only", "-D_GNU_SOURCE",
         "-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all",
         *(f"-I{ROOT / each}" for each in ("src", "include", "include/cloister-compat", "tests"))]


@functools.cache
def library():
    """A folder for each pattern, since two sources may have one name."""
    archive = fresh_folder() / "parsers.a"
    for pattern in SOURCES:
        folder = fresh_folder()
        succeed(*CLANG, "-c", *sorted((ROOT / "src").glob(pattern)), cwd=folder)
        succeed("ar", "qc", archive, *sorted(folder.iterdir()))
    return archive


def build_target(name, *flags):
    path = fresh_folder() / name
    succeed(*CLANG, HERE / f"{name}.c", library(), "-ldw", "-lelf", "-ljansson", *flags,
            "-o", path)
    return path


def corpus_of(name):
    folder = fresh_folder()
    regressions = sorted((HERE / "regressions" / name).glob("*"))
    for number, content in enumerate([*getattr(seeds, name)(),
                                      *(path.read_bytes() for path in regressions)]):
        (folder / str(number)).write_bytes(content)
    return folder


class Fuzz(TestCase):
    def fuzz(self, name, *flags, runs, longest, reaches):
        """`reaches` names functions deep inside, to show that inputs get past the first checks."""
        target, corpus, kept = build_target(name, *flags), corpus_of(name), BUILD / "fuzz-failures"
        kept.mkdir(exist_ok=True)
        command = [target, "-timeout=10", f"-artifact_prefix={kept}/{name}-"]
        options = dict(cwd=seeds.specimens(), timeout=SECONDS + 300, env={"DEBUGINFOD_URLS": ""})

        # Given as files they are read whole, however long.
        replay = execute(*command, *sorted(corpus.iterdir()), **options)
        self.assertEqual(replay.returncode, 0, replay.stderr[-6000:])

        effort = [f"-max_total_time={SECONDS}"] if SECONDS else ["-seed=1", f"-runs={runs}"]
        result = execute(*command, *effort, f"-max_len={longest}", "-print_coverage=1",
                         "-print_funcs=0", corpus, **options)
        log = re.sub(r"^(#\d+\t(?!DONE)| *(UN)?COVERED_).*\n", "", result.stderr, flags=re.M)
        self.assertEqual(result.returncode, 0, log[-6000:])
        reached = re.findall(r"^COVERED_FUNC: .* edges: \S+ (\w+)", result.stderr, re.M)
        self.assertEqual(set(reaches) - set(reached), set())
        print(name, re.search(r"^#\d+\tDONE.*", log, re.M)[0])

    def test_image(self):
        self.fuzz("image", runs=8000, longest=8192,
                  reaches=["copy_variable", "chain_word", "look_at", "run_instruction"])

    def test_unwind(self):
        self.fuzz("unwind", runs=10000, longest=1024, reaches=["set_saved", "rule_from_row"])

    def test_epilogue(self):
        self.fuzz("epilogue", runs=3000, longest=512, reaches=["rule_at_return", "branch"])

    def test_log(self):
        self.fuzz("log", runs=400, longest=4096,
                  reaches=["set_call_site", "read_lines", "print_out_of_memory", "put_sample"])

    def test_saved(self):
        self.fuzz("saved", runs=1000, longest=8192,
                  reaches=["take_one", "artifact", "put_folded_name"])

    def test_suppressions(self):
        self.fuzz("suppressions", runs=10000, longest=1024, reaches=["to_utf8", "matches"])

    def test_size(self):
        self.fuzz("size", runs=20000, longest=400, reaches=["part_of_unit"])

    def test_response_file(self):
        self.fuzz("response_file", "-Wl,--wrap=cl_read_text_file", runs=3000, longest=256,
                  reaches=["next_word", "to_utf8"])
