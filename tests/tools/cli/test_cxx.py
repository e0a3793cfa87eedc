import shutil

from harness import BUILD, CLOISTER, ROOT, TestCase, cloister, execute, fresh_folder, run, succeed

# Neither compiles as the other language.
IN_C = ("#include <stdlib.h>\nint *new(void) { return calloc(1, sizeof(int)); }\n"
        "int *make(void) { return new(); }\n")
IN_CXX = """#include <cstdio>
#include <cstdlib>
#include <optional>
extern "C" int *make();
int main()
{
    std::optional<int *> made = make();
    try {
        throw **made + 42;
    } catch (int answer) {
        std::printf("%d\\n", answer);
    }
    std::free(*made);
}
"""
BUMP = """static char *next;
void oe_allocator_init(void *start, void *) { next = new (start) char; }
void oe_allocator_cleanup() {}
void oe_allocator_thread_init() {}
void oe_allocator_thread_cleanup() {}
void *oe_allocator_malloc(size_t size) { return (next += size | 15, ++next) - (size | 15) - 1; }
void oe_allocator_free(void *) {}
void *oe_allocator_calloc(size_t count, size_t size) { return oe_allocator_malloc(count * size); }
void *oe_allocator_realloc(void *, size_t) { return nullptr; }
void *oe_allocator_aligned_alloc(size_t, size_t) { return nullptr; }
int oe_allocator_posix_memalign(void **, size_t, size_t) { return 12; }
size_t oe_allocator_malloc_usable_size(void *) { return 0; }
"""


def project(**more):
    folder = fresh_folder()
    for name, text in {"make.c": IN_C, "main.cpp": IN_CXX,
                       **{key.replace("_", "."): value for key, value in more.items()}}.items():
        (folder / name).write_text(text)
    return folder


class Sources(TestCase):
    def assert_answers(self, result):
        self.assert_clean(result)
        self.assertEqual(result.stdout, "42\n")
        self.assertNotIn("warning", result.stderr)

    def test_both_languages_in_one_command_with_flags_for_each(self):
        for compiler in "gcc", "clang", "g++", "clang++":
            with self.subTest(compiler):
                self.assert_answers(run("--compiler", compiler, "make.c", "main.cpp", "-std=c11",
                                        "--std=c++17", "-fno-rtti", "-Wall", "-Werror",
                                        "-Wstrict-prototypes", "-Werror=non-virtual-dtor",
                                        "-Wold-style-cast", cwd=project()))

    def test_every_standard_header_compiles_in_the_newest_language(self):
        folder = project(all_cpp="#include <bits/stdc++.h>\n")
        for flag in "-std=c++2a", "-fchar8_t":
            succeed(CLOISTER, "c++", "-std=c++17", flag, "-fsyntax-only", "all.cpp", cwd=folder)

    def test_the_widest_floats_convert_as_in_glibc(self):
        folder = project(wide_cpp="""#include <cstdio>
extern "C" __float128 strtof128(const char *, char **);
extern "C" int strfromf128(char *, size_t, const char *, __float128);
int main()
{
    char text[60];
    strfromf128(text, sizeof text, "%.30e", strtof128("1", nullptr) / 3);
    std::puts(text);
}
""")
        self.assertEqual(run("wide.cpp", cwd=folder).stdout, "3." + "3" * 30 + "e-01\n")

    def test_the_support_library_may_be_named(self):
        self.assert_answers(run("-std=c++17", "main.cpp", "make.c", "-lsupc++", cwd=project()))

    def test_a_pure_virtual_call_is_named(self):
        folder = project(pure_cpp="struct base { base() { f(); } void f() { g(); }\n"
                                  "              virtual void g() = 0; };\n"
                                  "struct whole : base { void g() {} };\nint main() { whole w; }\n")
        for compiler in "gcc", "clang":
            result = run("--compiler", compiler, "-O0", "pure.cpp", cwd=folder)
            self.only_finding(result, "crash")
            self.assertIn("pure virtual method called", result.stderr)

    def test_each_ending_and_an_explicit_language(self):
        folder = project(main_cc=IN_CXX, main_cxx=IN_CXX, main_txt=IN_CXX, make_txt=IN_C)
        for words in (["main.cc", "make.c"], ["main.cxx", "make.c"],
                      ["-x", "c", "make.txt", "-x", "c++", "main.txt"]):
            succeed(CLOISTER, "cc", "-std=c++17", *words, "-o", "app", cwd=folder)
            self.assert_answers(run(folder / "app"))

    def test_objects_bring_the_library_whichever_command_links_them(self):
        folder = project()
        succeed(CLOISTER, "cc", "-std=c++17", "-c", "main.cpp", "make.c", cwd=folder)
        self.assert_answers(run("main.o", "make.o", cwd=folder))
        for command in "cc", "c++":
            succeed(CLOISTER, command, "main.o", "make.o", "-static-libstdc++", "-o", "app",
                    cwd=folder)
            self.assertEqual(succeed(folder / "app"), "42\n")

    def test_cxx_takes_c_files_alone_as_gxx_does(self):
        folder = project(main_c=IN_CXX, header_h="#include <vector>\n")
        succeed(CLOISTER, "c++", "-std=c++17", "-c", "main.c", cwd=folder)
        succeed(CLOISTER, "c++", "header.h", cwd=folder)
        self.assertTrue((folder / "header.h.gch").exists())
        self.assert_answers(run("main.o", "make.c", cwd=folder))

    def test_size_and_an_allocator_in_either_language(self):
        folder = project(program_c="int main(void) { return 0; }\n", in_cpp=(
            '#include <openenclave/advanced/allocator.h>\n#include <new>\n' + BUMP))
        self.assertIn("--heap",
                      succeed(CLOISTER, "size", "main.cpp", "make.c", "-std=c++17", cwd=folder))
        self.assert_answers(run("--allocator", ROOT / "examples/allocator/first_fit.c", "main.cpp",
                                "make.c", "-std=c++17", cwd=folder))
        self.assert_clean(run("--allocator", "in.cpp", "program.c", cwd=folder))

    def test_another_library_is_refused(self):
        self.assert_refused(cloister("run", "--compiler=clang", "-stdlib=libc++", "main.cpp",
                                     cwd=project()), "libstdc++")

    def test_a_missing_compiler_is_installed_or_named(self):
        prefix = fresh_folder()
        (prefix / "bin").mkdir()
        shutil.copy(CLOISTER, prefix / "bin")
        for name in "include", "lib":
            (prefix / name).symlink_to(BUILD / name)
        compiler = prefix / "gcc-99"
        compiler.write_text(
            '#!/bin/sh\ncase "$*" in *c++*) [ -e installed ] || exit 1;; esac\nexec gcc "$@"\n')
        compiler.chmod(0o755)
        folder = project()
        words = (prefix / "bin/cloister", "run", "--compiler", compiler, "-std=c++17", "main.cpp",
                 "make.c")
        self.assert_refused(execute(*words, cwd=folder), "install g++-99")
        script = prefix / "share/cloister/setup"
        script.parent.mkdir(parents=True)
        script.write_text('#!/bin/sh\necho "$@" >>installed\n')
        script.chmod(0o755)
        for _ in range(2):
            self.assertEqual(succeed(*words, cwd=folder), "42\n")
        self.assertEqual((folder / "installed").read_text(), "g++-99\n")


class BuildSystems(TestCase):
    HEAD = "cmake_minimum_required(VERSION 3.18)\nproject(app C CXX)\nset(CMAKE_CXX_STANDARD 17)\n"

    def build(self, lines, *words, env=None):
        folder = project(CMakeLists_txt=self.HEAD + lines)
        succeed("cmake", "-GNinja", "-S", folder, "-B", folder / "build", *words, env=env)
        succeed("cmake", "--build", folder / "build")
        return folder / "build"

    def test_as_cxx_for_cmake(self):
        tools = fresh_folder()
        (tools / "cloister").symlink_to(CLOISTER)
        built = self.build("add_library(make STATIC make.c)\nadd_executable(app main.cpp)\n"
                           "target_link_libraries(app make)\n",
                           env={"CC": f"{tools}/cloister cc", "CXX": f"{tools}/cloister c++"})
        result = run(built / "app")
        self.assertEqual((result.stdout, result.findings), ("42\n", []))

    def test_with_the_cmake_function(self):
        prefix = fresh_folder()
        succeed("cmake", "--install", BUILD, "--prefix", prefix)
        for compiler in "g++", "clang++":
            built = self.build(
                "find_package(Cloister REQUIRED)\n"
                f'cloister_add_enclave(app "{ROOT}/examples/inventory/inventory.cpp" make.c)\n',
                f"-DCMAKE_PREFIX_PATH={prefix}", f"-DCMAKE_CXX_COMPILER={compiler}",
                "-DUSE_DEBUG_MALLOC=ON")
            self.assert_clean(run(built / "app.enclave"))
            self.only_finding(run(built / "app.enclave", "--", "--mismatch"), "mismatched-free")
