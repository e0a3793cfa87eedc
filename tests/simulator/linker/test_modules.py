import os
import functools
import random
import re
import shutil

from harness import (CLOISTER, ROOT, TESTS, TestCase, build, cloister, execute, fresh_folder,
                     line_of, run, succeed)

PART = "simulator/linker/part.c"


def module(folder, name, *flags):
    succeed(CLOISTER, "cc", "--module", TESTS / PART, f"-DNAME={name}", *flags,
            "-o", f"lib{name}.so", cwd=folder)


@functools.cache
def built(*flags):
    folder = fresh_folder() / "my modules"
    folder.mkdir()
    module(folder, "base", *flags)
    for name, below in (("linked", "base"), ("middle", "base"), ("muddle", "base"),
                        ("top", "middle")):
        module(folder, name, *flags, f"-DBELOW={below}", "-L.", f"-l{below}")
    module(folder, "loose", *flags, "-DBELOW=middle")
    succeed(CLOISTER, "cc", "-I", TESTS, TESTS / "simulator/linker/main.c", "liblinked.so",
            "--threads=3", *flags, "-o", "main.enclave", cwd=folder)
    return folder


def scenario(*words, folder=None):
    folder = folder or built()
    return run(folder / "main.enclave", "--", *words, cwd=folder)


def answers(source, *flags):
    folder = fresh_folder()
    (folder / "versions").write_text("OLD { global: answer; }; NEW { global: answer; } OLD;")
    succeed(CLOISTER, "cc", "--module", "-x", "c", "-", *flags, "-o", "one.so", input=source,
            cwd=folder)
    return scenario("print_answers", folder / "one.so").stderr


class Modules(TestCase):
    def test_with_each_compiler_and_access_model(self):
        for flags in [], ["--compiler=clang", "-O2", "--check=none", "--heap=1M:64M"], [
                "-O2", "-ftls-model=initial-exec", "-mtls-direct-seg-refs"]:
            for name in ("linked_symbols_go_both_ways", "order", "local_and_global_symbols",
                         "pages_come_from_the_manager_and_go_back",
                         "running_threads_get_a_loaded_modules_variables_afresh",
                         "threads_load_and_unload_at_once"):
                with self.subTest(name, flags=flags):
                    self.assert_clean(scenario(name, folder=built(*flags)))

    def test_scopes_and_lifetimes_are_as_on_linux(self):
        for name in ("global_modules_are_searched_in_the_order_they_became_so",
                     "a_module_stays_for_one_that_has_looked_a_symbol_up",
                     "a_module_stays_for_its_thread_exit_functions"):
            with self.subTest(name):
                self.assert_clean(scenario(name))
        link = fresh_folder() / "link.so"
        os.link(built() / "libmiddle.so", link)
        self.assert_clean(scenario("both_names_are_one_module", "libmiddle.so", link))

    def test_a_module_that_asks_to_stay_does(self):
        source = "int answer(void) { static int calls; return ++calls; }"
        self.assertIn("answer 1\nanswer 1\n", answers(source))
        self.assertIn("answer 1\nanswer 2\n", answers(source, "-Wl,-z,nodelete"))

    def test_the_default_version_of_a_symbol_is_found(self):
        for order in ("@OLD", "@@NEW"), ("@@OLD", "@NEW"):
            source = "".join(f'__attribute__((symver("answer{version}"))) int f{number}(void)'
                             f'{{ return {version.count("@")}; }}'
                             for number, version in enumerate(order))
            self.assertIn("answer 2\n", answers(source, "-Wl,--version-script=versions"))

    def test_the_kernel_can_write_to_a_large_modules_zeroed_variables(self):
        source = """#include <sys/sysinfo.h>
            static struct sysinfo many[1 << 20];
            int answer(void) { return sysinfo(&many[1 << 19]); }"""
        self.assertIn("answer 0\n", answers(source))

    def test_a_path_may_begin_with_the_origin(self):
        for name in "$ORIGIN/libtop.so", "${ORIGIN}/libtop.so":
            result = run(built() / "main.enclave", "--", "try_to_open", name, cwd=fresh_folder())
            self.assertIn("opened", result.stderr)

    def test_the_origin_is_a_whole_word_and_means_only_the_callers_folder(self):
        folder = fresh_folder()
        (folder / "$ORIGINAL").symlink_to(built())
        result = run(built() / "main.enclave", "--", "try_to_open", "$ORIGINAL/libtop.so",
                     cwd=folder)
        self.assertIn("opened", result.stderr)
        self.assertIn("answer 1\n", answers("""#include <dlfcn.h>
            int answer(void) { return !dlopen("$ORIGIN/libtop.so", RTLD_NOW); }"""))

    def test_an_enclave_that_asks_for_the_old_hash_table_still_exports(self):
        self.assert_clean(run(TESTS / "simulator/linker/main.c", "-I", TESTS,
                              built() / "liblinked.so",
                              "-Wl,--hash-style=sysv", "--", "linked_symbols_go_both_ways"))

    def test_modules_can_use_every_function_of_debug_malloc(self):
        headers = ["cloister/debugmalloc.h", "cloister-compat/openenclave/debugmalloc.h",
                   "cloister-compat/openenclave/corelibc/stdlib.h"]
        declared = {name for header in headers for name in re.findall(
            r"^(?!typedef)\w[\w *]*?(\w+)\(", (ROOT / "include" / header).read_text(), re.M)}
        self.assertIn("oe_debug_malloc_tracking_report", declared)
        exported = succeed("nm", "-DP", "--defined-only", built() / "main.enclave").split()
        self.assertEqual(declared - set(exported), set())

    def test_misaligned_thread_local_variables_are_refused(self):
        folder = fresh_folder()
        module(folder, "odd")
        image = bytearray((folder / "libodd.so").read_bytes())
        header = next(at for at in range(64, 1024, 56) if image[at:at + 4] == b"\7\0\0\0")
        image[header + 16] |= 1
        (folder / "libodd.so").write_bytes(image)
        self.assertIn("misaligned", scenario("try_to_open", folder / "libodd.so").stderr)

    def test_dlsym_refuses_an_ifunc(self):
        self.assertIn("answer in", answers(
            'static int one(void) { return 1; } static void *pick(void) { return one; }'
            'int answer(void) __attribute__((ifunc("pick")));'))

    def test_constructors_destructors_and_atexit_are_in_order(self):
        self.assertEqual(scenario("order").stdout.splitlines(), [
            "+base", "+linked", "+enclave", "+middle", "+top", "closing", "atexit top", "-top",
            "ending", "atexit middle", "-middle", "-enclave", "-linked", "-base"])

    def test_a_failed_load_names_the_cause_and_leaves_nothing(self):
        folder = fresh_folder()
        module(folder, "gone")
        module(folder, "orphan", "-DBELOW=gone", "libgone.so")
        module(folder, "partial", "-DBELOW=nowhere", built() / "libtop.so")
        module(folder, "huge", "-DHUGE_TLS")
        (folder / "libgone.so").unlink()
        (folder / "text.so").write_text("no module")
        succeed("cc", "-shared", "-fPIC", "-DNAME=native", "-D_GNU_SOURCE", TESTS / PART, "-o",
                folder / "native.so")
        for name, cause in (("libabsent.so", "libabsent.so"), (folder / "liborphan.so", "libgone"),
                            (folder / "libpartial.so", "symbol nowhere_sum"),
                            (folder / "libhuge.so", "thread-local"),
                            (folder / "text.so", "not an ELF"), (folder / "native.so", "--module"),
                            (folder, "regular file"),
                            (build("simulator/enclave/program.c"), "not a module")):
            result = scenario("try_to_open", name)
            self.assert_clean(result)
            self.assertIn(cause, result.stderr)
            self.assertNotIn("+top", result.stdout)

    def test_source_from_standard_input(self):
        folder = fresh_folder()
        source = ("_Thread_local int enclaves_own; int from_enclave(int value) { return 1; }"
                  "int base_sum(void); int main(void) { return !base_sum(); }")
        words = [CLOISTER, "cc", "-x", "c", "-", "-o", folder / "a.enclave"]
        succeed(*words, f"-L{built()}", "-l:libbase.so", input=source)
        self.assert_clean(run(folder / "a.enclave"))
        twice = execute(*words, "-DNAME=base", TESTS / PART, TESTS / PART, input=source)
        self.assertIn("multiple definition", twice.stderr)

    def test_init_and_fini_and_a_constructor_that_waits_for_atexit(self):
        folder = fresh_folder()
        for style, expected in ("gnu", "first\nlast\n"), ("sysv", "no GNU hash table"):
            succeed(CLOISTER, "cc", "--module", TESTS / "simulator/linker/entries.c", "-o",
                    folder / "e.so",
                    f"-Wl,-init,first,-fini,last,--hash-style={style}")
            result = scenario("try_to_open", folder / "e.so")
            self.assertRegex(result.stdout + result.stderr, expected.replace("\n", "\n(.*\n)*"))

    def test_a_failing_host_leaves_nothing_loaded(self):
        self.assert_clean(scenario("host_failures_leave_nothing_loaded"))

    def test_a_damaged_module_is_refused_or_harmless_to_the_loader(self):
        folder = fresh_folder()
        (folder / "data.c").write_text(
            "extern int linked_data; int *p = &linked_data, *q = &linked_data;")
        succeed(CLOISTER, "cc", "--module", "data.c", "-o", "data.so", cwd=folder)
        whole = (folder / "data.so").read_bytes()
        chance = random.Random(7)
        for number in range(300):
            damaged = bytearray(whole)
            damaged[chance.randrange(900)] = chance.choice([0, 1, 8, 0x10, 0xff])
            (folder / f"{number}.so").write_bytes(damaged)
        result = scenario("try_to_open", *(folder / f"{number}.so" for number in range(300)))
        self.assert_clean(result)
        self.assertIn("damaged", result.stderr)

    def test_a_missing_linked_module_or_symbol_is_named(self):
        folder = fresh_folder()
        module(folder, "base")
        module(folder, "linked", "-DBELOW=base", "libbase.so")
        succeed(CLOISTER, "cc", "-I", TESTS, TESTS / "simulator/linker/main.c", "liblinked.so",
                "-o",
                "main.enclave", cwd=folder)
        moved = shutil.move(folder, fresh_folder() / "moved")
        self.assert_clean(scenario("linked_symbols_go_both_ways", folder=moved))
        succeed(CLOISTER, "cc", "--module", TESTS / PART, "-DNAME=other", "-o",
                moved / "libbase.so")
        self.assert_refused(cloister("run", moved / "main.enclave"), "liblinked.so", "base_sum")
        (moved / "libbase.so").unlink()
        self.assert_refused(cloister("run", moved / "main.enclave"), "needs the module libbase.so")
        self.assert_clean(run(moved / "main.enclave", env={"CLOISTER_MODULE_PATH": str(built())}))

    def assert_at(self, frame, name, function, marker):
        self.assertEqual((frame["module"], frame["function"], frame["line"]),
                         (f"lib{name}.so", f"{name}_{function}", line_of(PART, marker)))

    def test_findings_name_modules_that_shared_an_address(self):
        findings = scenario("leak_from_two_modules_at_one_address").findings
        self.assertEqual(len(findings), 2)
        for finding, name in zip(findings, ["middle", "muddle"]):
            self.assert_at(finding["stack"][0], name, "allocate", "the allocation")
            self.assertEqual(finding["stack"][1]["module"], "main.enclave")

    def test_crashes_name_the_module(self):
        for kind, name in ("loaded", "top"), ("linked", "linked"):
            stack = self.only_finding(scenario(f"crash_in_a_{kind}_module"), "crash")["stack"]
            self.assert_at(stack[0], name, "crash", "the crash")
            self.assertEqual(stack[-1]["function"], "main")

    def test_a_module_is_no_enclave(self):
        self.assert_refused(cloister("run", built() / "libtop.so"), "not an enclave")
