"""`cloister cc` as the compiler of a project that knows nothing about it."""
import shlex

from harness import CLOISTER, TestCase, cloister, fresh_folder, run, succeed

FILES = {
    "size.h": "#define SIZE 21\nvoid *make(void);\n",
    "make.c": '#include "size.h"\n#include <stdlib.h>\nvoid *make(void) { return malloc(SIZE); }\n',
    "main.c": '#include "size.h"\nint main(void) { return !make(); }\n',
    "Makefile": "CFLAGS = -MD -Wall -Werror\n"
                "app: libparts.a\n\t$(CC) -Werror -static -o $@ -L. -lparts -lm\n"
                "libparts.a: main.o make.o\n\t$(AR) rcs $@ $^\n-include *.d\n",
    "CMakeLists.txt": """
        cmake_minimum_required(VERSION 3.18)
        project(app C)
        include(CheckSymbolExists)
        check_symbol_exists(strlcpy string.h ON_MUSL)
        check_symbol_exists(no_such_function string.h WRONG)
        if(NOT ON_MUSL OR WRONG OR NOT CMAKE_SIZEOF_VOID_P EQUAL 8)
            message(FATAL_ERROR "the checks went wrong")
        endif()
        find_package(Threads REQUIRED)
        add_library(parts STATIC make.c)
        add_executable(app main.c)
        set_target_properties(app PROPERTIES ENABLE_EXPORTS ON)
        find_package(SQLite3 REQUIRED)
        find_library(MATH m)
        add_executable(user user.c)
        target_link_libraries(user SQLite::SQLite3 ${MATH})
        target_link_libraries(app parts Threads::Threads)""",
    "user.c": "#include <math.h>\n#include <sqlite3.h>\n"
              "int main(int n, char **v) { return sqlite3_complete(*v) + (int)exp(n); }\n",
    "empty.s": ".text\n"}


class WithGcc(TestCase):
    compiler = "gcc"

    def setUp(self):
        self.folder = fresh_folder()
        self.cc = shlex.join([str(CLOISTER), "cc", f"--compiler={self.compiler}"])
        for name, text in FILES.items():
            (self.folder / name).write_text(text)

    def call(self, *words, **more):
        return cloister("cc", *words, cwd=self.folder, env={"CLOISTER_CC": self.compiler}, **more)

    def leaked(self, name):
        return self.only_finding(run(self.folder / name), "leak")["bytes"]

    def test_make_with_archives_and_dependency_files(self):
        succeed("make", f"CC={self.cc}", cwd=self.folder)
        self.assertEqual(self.leaked("app"), 21)
        (self.folder / "size.h").write_text(FILES["size.h"].replace("21", "22"))
        succeed("make", f"CC={self.cc}", "-W", "size.h", cwd=self.folder)
        self.assertEqual(self.leaked("app"), 22)

    def test_cmake(self):
        succeed("cmake", "-GNinja", "-B", "build", "-DCMAKE_NINJA_FORCE_RESPONSE_FILE=ON",
                cwd=self.folder, env={"CC": self.cc})
        succeed("cmake", "--build", "build", cwd=self.folder)
        self.assertEqual(self.leaked("build/app"), 21)
        self.assertEqual(run(self.folder / "build/user").returncode, 2)

    def test_assembly_and_precompiled_headers(self):
        for words in ["-c", "empty.s"], ["-x", "c-header", "size.h", "-o", "size.pch"]:
            result = self.call("-Werror", *words)
            self.assertEqual((result.returncode, result.stderr), (0, ""))

    def test_preprocessing_and_queries(self):
        result = self.call("-E", "-", input="#include <stdio.h>\n")
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        self.assertIn("musl", result.stdout)
        self.assertEqual(self.call("-dumpversion").stdout, succeed(self.compiler, "-dumpversion"))

    def test_response_files(self):
        (self.folder / "main.c").rename(self.folder / "the main.c")
        (self.folder / "compile").write_text("-c\r\n'the main.c' -o main\\ one.o\r\n", "utf-16")
        (self.folder / "link").write_text('"main one.o" @more ' + "-Wl,-O1 " * 10000)
        (self.folder / "more").write_text("make.c --heap 1M -o app")
        for name in "@compile", "@link":
            result = self.call(name)
            self.assertEqual((result.returncode, result.stderr), (0, ""))
        self.assertEqual(run(self.folder / "app").report["memory"]["heap_size"], 1 << 20)
        (self.folder / "loop").write_text("@loop")
        self.assert_refused(self.call("@loop"), "loop")


class WithClang(WithGcc):
    compiler = "clang"
