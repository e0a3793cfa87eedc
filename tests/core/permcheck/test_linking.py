"""Programs are linked and loaded in many ways, and the compiled engine must hold in each."""
import re
from pathlib import Path

from harness import CLOISTER, TestCase, execute, fresh_folder, run, succeed, with_report
from core.permcheck.engines import package

FLAGS = package("cloister-permcheck-gcc")

LIBRARY = """
#include <setjmp.h>
static jmp_buf back;
void fail(void) { longjmp(back, 1); }
void attempt(void (*body)(void)) { if (!setjmp(back)) body(); }
"""
CALLER = """
#include <dlfcn.h>
#include <string.h>
void (*volatile fail)(void), (*volatile attempt)(void (*)(void));
volatile int size = 50;
void body(void) { char a[size]; memset(a, 0, size); fail(); a[0] = 1; }
void reuse(void) { char a[70000]; memset(a, 0, sizeof a - size + 50); }
int main(int count, char **words) {
    char live[size];
    void *library = dlopen(words[1], RTLD_LAZY);
    fail = dlsym(library, "fail");
    attempt = dlsym(library, "attempt");
    attempt(body);
    reuse();
    live[size + count - 3] = 1;
}
"""
LATE_USE = """
%s
int *volatile kept;
void keep(void) { int local = 0; kept = &local; }
int main(void) { keep(); return *kept == 12345; }
"""
THROWS = """
#include <cstring>
#include <locale>
volatile int size = 50;
void raise() { char a[size]; strcpy(a, "none"); std::locale wrong(a); }
void reuse() { char a[70000]; memset(a, 0, sizeof a - size + 50); }
int main(int count, char **) {
    char live[size];
    try { raise(); } catch (...) { reuse(); }
    live[size + count - 2] = 1;
}
"""


def compiled(source, *flags, compiler="gcc"):
    path = fresh_folder() / "built"
    succeed(compiler, "-w", "-g", "-xc++" if "++" in compiler else "-xc", "-", "-xnone", *flags,
            "-o", path, input=source)
    return path


def kinds(result):
    return re.findall(r"finding .* kind=([\w-]+)", result.stderr)


class Linking(TestCase):
    def check_only_the_last_write(self, program, *words):
        self.assertEqual(kinds(execute(program, *words)), [])
        self.assertEqual(kinds(execute(program, *words, "too far")), ["overflow"])

    def test_a_library_that_is_loaded_later_jumps(self):
        for flags in [], ["-O2", "-D_FORTIFY_SOURCE=2", "-Wl,-z,now,-z,relro", "-fno-plt"]:
            library = compiled(LIBRARY, "-shared", "-fPIC", *flags)
            self.check_only_the_last_write(compiled(CALLER, *FLAGS), library)

    def test_the_cxx_library_throws(self):
        for flags in [], ["-static-libstdc++"], ["-static-libstdc++", "-static-libgcc"]:
            self.check_only_the_last_write(compiled(THROWS, *FLAGS, *flags, compiler="g++"))

    def test_a_static_program(self):
        program = compiled(LATE_USE % "", "-static", *FLAGS)
        self.assertEqual(kinds(execute(program)), ["use-after-return"])

    def test_flags_from_before_the_newer_wrappers(self):
        newer = r",--wrap=(clone|vfork|__longjmp_chk|setcontext|makecontext|_Unwind_SetIP|dlsym)\b"
        older = [re.sub(newer, "", flag) for flag in FLAGS]
        self.assertNotEqual(older, FLAGS)
        self.assertEqual(kinds(execute(compiled(LATE_USE % "", *older))), ["use-after-return"])

    def test_variables_can_be_kept_on_the_stack(self):
        off, on = ({"ASAN_OPTIONS": f"a=1:detect_stack_use_after_return={n}"} for n in (0, 1))
        asks = 'const char *__asan_default_options() { return "detect_stack_use_after_return=0"; }'
        folder = fresh_folder()
        for more, environment, count in (("", {}, 1), ("", off, 0), (asks, {}, 0), (asks, on, 1),
                                         ("void GC_init(void) {}", {}, 0)):
            with self.subTest(more=more, environment=environment):
                (folder / "a.c").write_text(LATE_USE % more)
                for result in (with_report("exec", compiled(LATE_USE % more, *FLAGS),
                                           env=environment),
                               run("--check=access", folder / "a.c", env=environment)):
                    self.assertEqual(len(result.findings), count, result.stderr)

    def test_every_call_in_the_sanitizers_headers_links(self):
        defined_by_users = r"__sanitizer_weak_hook|_default_|__asan_on_error|__lsan_is_turned_off"
        for compiler in "gcc", "clang":
            headers = [f"sanitizer/{name}.h" for name in ("asan_interface", "lsan_interface")]
            text = succeed(compiler, "-E", "-P", "-xc", "-",
                           input="".join(f"#include <{each}>\n" for each in headers))
            names = {name for name in re.findall(r"\b(__(?:asan|lsan|sanitizer)_\w+)\s*\(", text)
                     if not re.search(defined_by_users, name)}
            self.assertGreater(len(names), 50)
            source = Path(fresh_folder(), "all.c")
            source.write_text("".join(f"void {name}(void);" for name in names)
                              + f"void (*volatile all[])(void) = {{{', '.join(names)}}};"
                              + "int main(void) { return !all[0]; }")
            compiled(source.read_text(), *package(f"cloister-permcheck-{compiler}"),
                     compiler=compiler)
            succeed(CLOISTER, "cc", "-w", "--check=access", f"--compiler={compiler}", source, "-o",
                    source.with_suffix(""))

    def test_a_registered_region_holds_its_blocks(self):
        source = fresh_folder() / "a.c"
        source.write_text("""
            #include <sanitizer/lsan_interface.h>
            #include <stdlib.h>
            _Thread_local void *roots[2];
            void fill(void) { roots[1] = malloc(9); }
            void wipe(void) { volatile char a[70000]; for (int i = 0; i < 70000; i++) a[i] = 0; }
            int main(void) {
                fill(), wipe();
                __lsan_register_root_region(roots, sizeof roots);
                int held = !__lsan_do_recoverable_leak_check();
                __lsan_unregister_root_region(roots, sizeof roots);
                wipe();
                int lost = __lsan_do_recoverable_leak_check();
                free(roots[1]);
                return 10 * held + lost;
            }""")
        self.assertEqual(run("--check=access", source).returncode, 11)
