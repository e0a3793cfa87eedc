"""What cloister_check_enclave does to a target, with no SDK."""
import re

from harness import BUILD, TestCase, execute, fresh_folder, succeed


def configure(lines):
    folder = fresh_folder()
    (folder / "e.c").touch()
    (folder / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.18)\nproject(p C)\nfind_package(Cloister REQUIRED)\n"
        f"add_executable(e e.c)\n{lines}\n")
    return folder, execute("cmake", "-GNinja", f"-DCMAKE_PREFIX_PATH={BUILD}", ".", cwd=folder)


class CheckEnclave(TestCase):
    def test_ours_come_first_wherever_it_is_called(self):
        sdk = "target_link_libraries(e oeenclave oecore)"
        for check, order in (("none", "heap"), ("heap KEEP_ALLOCATOR", "debugmalloc"),
                             ("init HARDENED", "debugmalloc heap-hardened"),
                             ("access HOST_MEMORY",
                              "host-memory-oe routines-oe permcheck-oe debugmalloc heap")):
            ours = f"cloister_check_enclave(e {check})"
            for lines in f"{sdk}\n{ours}", f"{ours}\n{sdk}":
                folder, result = configure(lines)
                self.assertEqual(result.returncode, 0, result.stderr)
                commands = succeed("ninja", "-t", "commands", cwd=folder)
                compile_line, link_line = commands.splitlines()
                self.assertEqual([word.rpartition("/")[2] for word in link_line.split()
                                  if word.endswith(".a") or word.startswith("-loe")],
                                 [*(f"libcloister-{name}.a" for name in order.split()),
                                  "-loeenclave", "-loecore"])
                self.assertEqual("-fsanitize=" in compile_line, "access" in check)

    def test_intels_sdk_is_named_or_known_by_its_runtime(self):
        for lines, order in (("cloister_check_enclave(e none INTEL)", "malloc-intel heap"),
                             ("target_link_libraries(e sgx_trts)\n"
                              "cloister_check_enclave(e access KEEP_ALLOCATOR)",
                              "routines-oe permcheck-intel debugmalloc-intel dlmalloc-intel heap")):
            folder, result = configure(lines)
            self.assertEqual(result.returncode, 0, result.stderr)
            link_line = succeed("ninja", "-t", "commands", cwd=folder).splitlines()[-1]
            self.assertEqual(re.findall(r"/libcloister-(\S+)\.a", link_line), order.split())

    def test_mistakes_are_named(self):
        for arguments, cause in (("e acces", "no check 'acces'"), ("f heap", "no target 'f'"),
                                 ("e heap HOST_MEMORY", "needs the check access"),
                                 ("e init INTEL", "are for Open Enclave"),
                                 ("e heap FAST", "no option FAST")):
            self.assertIn(cause, " ".join(
                configure(f"cloister_check_enclave({arguments})")[1].stderr.split()))
