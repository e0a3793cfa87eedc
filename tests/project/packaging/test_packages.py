"""Each package is made from a copy of the sources, which is gone before the package is used."""
import re
import shlex
import shutil

from harness import (FINDINGS, ROOT, TESTS, TestCase, copy_of_sources, documented, execute,
                     fresh_folder, succeed)


def build_consumer(*options):
    """Returns the prefix that the project was installed to."""
    project = fresh_folder() / "my project"
    shutil.copytree(ROOT / "examples", project)
    shutil.copy(TESTS / "project/packaging/consumer/CMakeLists.txt", project)
    prefix = fresh_folder()
    succeed("cmake", "-GNinja", "-S", project, "-B", project / "build", *options)
    succeed("cmake", "--build", project / "build")
    succeed("cmake", "--install", project / "build", "--prefix", prefix)
    shutil.rmtree(project)
    return prefix


class Packaged(TestCase):
    def assert_finds_the_leak(self, command, *what):
        result = execute(command, "run", "--show=all", *what, "--", "--forget-finalize",
                         cwd=fresh_folder())
        self.assertEqual(result.returncode, FINDINGS, result.stderr)
        self.assertRegex(result.stderr, r"#0 +sqlite3\w+")
        self.assertRegex(result.stderr, r"list_notes at .*notes\.c:\d+")

    def assert_consumer_works(self, command, app, checked_by_default):
        self.assert_finds_the_leak(command, app / "notes.enclave")
        result = execute(command, "run", app / "by-default.enclave", "--", "--forget-finalize")
        self.assertEqual(result.returncode, FINDINGS if checked_by_default else 0)
        self.assertIn("Hello, A.", succeed(app / "host", app / "greeter.enclave", "A"))
        self.assertIn("free_spans", succeed("nm", app / "greeter.enclave"))


class Installed(Packaged):
    @classmethod
    def setUpClass(cls):
        sources = copy_of_sources()
        folder = fresh_folder()
        # A stand-in for sudo keeps the package rather than install it.
        succeed("bash", "-ec", 'sudo() { cp "${@: -1}" ~; }\n' + "".join(
            documented("install.md", __file__)), cwd=sources, env={"HOME": str(folder)})
        shutil.rmtree(sources)
        (cls.package,) = folder.glob("*.deb")
        cls.prefix = (folder / "cloister").rename(folder / "moved prefix")
        cls.command = cls.prefix / "bin/cloister"

    def test_a_moved_prefix_with_a_space_works(self):
        examples = self.prefix / "share/cloister/examples"
        self.assert_finds_the_leak(self.command, examples / "sqlite/notes.c", "-lsqlite3")
        self.assertIn("no leaks", execute(self.command, "exec", "true").stderr)
        succeed(self.command, "conform", examples / "allocator/first_fit.c", "--", "aligned")

    def test_the_debian_package(self):
        root = fresh_folder()
        succeed("dpkg-deb", "-x", self.package, root)
        self.assert_finds_the_leak(root / "usr/bin/cloister",
                                   root / "usr/share/cloister/examples/sqlite/notes.c", "-lsqlite3")
        field = succeed("dpkg-deb", "-f", self.package, "Depends")
        depends = re.findall(r"(?:^|, )([\w.+-]+)", field)
        self.assertLessEqual({"gcc", "musl-dev", "libdw1", "libelf1", "libjansson4", "libc6"},
                             {name.removesuffix("t64") for name in depends})
        self.assertFalse((root / "usr/include/openenclave").exists())

    def test_pkg_config(self):
        prefix = self.prefix
        if not shutil.which("pkgconf"):  # the original pkg-config does not escape a space
            (prefix := fresh_folder() / "prefix").symlink_to(self.prefix)

        def flags(*packages):
            return shlex.split(succeed("pkg-config", "--cflags", "--libs", *packages,
                                       env={"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig")}))

        folder = fresh_folder()
        succeed("cc", ROOT / "examples/host/host.c", *flags("cloister-host"), "-o", folder / "host")
        (folder / "use.c").write_text("""
            #include <openenclave/advanced/allocator.h>
            int main(void) { static char h[999]; oe_allocator_init(h, h + 999);
                             return !oe_allocator_malloc(9); }""")
        succeed("cc", "use.c", *flags("cloister-heap"), cwd=folder)
        succeed(folder / "a.out")
        self.assertIn("-lcloister-debugmalloc", flags("cloister-debugmalloc"))

    def test_find_package_and_use_debug_malloc(self):
        for options, checked in ((["-DCMAKE_BUILD_TYPE=Release"], False),
                                 (["-DCMAKE_BUILD_TYPE=Debug"], True),
                                 (["-DCMAKE_BUILD_TYPE=Debug", "-DUSE_DEBUG_MALLOC=OFF"], False),
                                 (["-DCMAKE_C_COMPILER=clang", "-DUSE_DEBUG_MALLOC=ON"], True)):
            app = build_consumer(f"-DCMAKE_PREFIX_PATH={self.prefix}", *options) / "app"
            self.assert_consumer_works(self.command, app, checked)

    def test_man_page_and_completion_know_every_option(self):
        usage = succeed(self.command, "--help")
        options = set(re.findall(r"--[a-z-]+", usage))
        page = execute("man", "--warnings", "-l", self.prefix / "share/man/man1/cloister.1",
                       env={"LC_ALL": "C", "MANWIDTH": "200"})
        self.assertEqual((set(re.findall(r"--[a-z-]+", page.stdout)), page.stderr), (options, ""))

        def complete(*words):
            script = self.prefix / "share/bash-completion/completions/cloister"
            return succeed("bash", "-c", 'source "$0"; COMP_WORDS=(cloister "$@"); COMP_CWORD=$#; '
                           '_cloister; echo "${COMPREPLY[@]}"', script, *words).split()

        commands = set(re.findall(r"^  cloister (\S+)", usage, re.M))
        self.assertEqual(set(complete("")), commands | {"--help", "--version"})
        offered = {option for command in commands for option in complete(command, "--")}
        self.assertEqual(offered | {"--help", "--version"}, options)
        self.assertEqual(complete("run", "--check", "=", "h"), ["heap"])
        self.assertEqual(complete("run", "x.c", "--", "--"), [])


class Fetched(Packaged):
    def test_fetch_content_from_a_git_url_where_there_is_no_valgrind(self):
        sources = copy_of_sources()
        for words in ["init", "-b", "main"], ["add", "-A"], ["commit", "-m", "all"]:
            succeed("git", "-c", "user.name=t", "-c", "user.email=t@example.com", *words,
                    cwd=sources)
        blind = fresh_folder() / "pkg-config"
        blind.write_text(
            '#!/bin/sh\ncase "$*" in *valgrind*) exit 1;; esac\nexec pkg-config "$@"\n')
        blind.chmod(0o755)
        prefix = build_consumer(f"-DCLOISTER_URL={sources.as_uri()}", "-DCMAKE_BUILD_TYPE=Debug",
                                f"-DPKG_CONFIG_EXECUTABLE={blind}")
        shutil.rmtree(sources)
        self.assert_consumer_works(prefix / "bin/cloister", prefix / "app", True)
        self.assert_refused(execute(prefix / "bin/cloister", "exec", "--check=binary", "true"),
                            "was not built", "install valgrind")
