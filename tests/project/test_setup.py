"""scripts/setup, with stand-ins for the system's tools."""
import shutil

from harness import ROOT, TestCase, execute, fresh_folder


def system(**scripts):
    folder = fresh_folder()
    for tool in "bash", "env":
        (folder / tool).symlink_to(shutil.which(tool))
    for name, body in scripts.items():
        path = folder / name.replace("_", "-")
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
    return folder


def set_up(folder):
    log = folder / "log"
    log.touch()
    result = execute(ROOT / "scripts/setup", "build",
                     env={"PATH": str(folder), "LOG": str(log), "CLOISTER_NO_SETUP": ""})
    return result, log.read_text()


DEBIAN = dict(apt_get='echo "apt-get $*" >>"$LOG"',
              dpkg_query='[ "$3" = musl-dev ] || echo installed')
SUDO = 'echo sudo >>"$LOG"; exec "$@"'


class Setup(TestCase):
    def test_installs_only_what_is_missing(self):
        result, log = set_up(system(id="echo 0", sudo=SUDO, **DEBIAN))
        self.assertEqual((result.returncode, result.stdout), (0, ""))
        self.assertRegex(log, r"install -y --no-install-recommends musl-dev\n$")
        self.assertNotIn("sudo", log)

    def test_uses_sudo_when_not_root(self):
        result, log = set_up(system(id="echo 1000", sudo=SUDO, **DEBIAN))
        self.assertEqual(result.returncode, 0)
        self.assertRegex(log, r"sudo\napt-get .* musl-dev\n$")

    def test_says_what_to_run_without_sudo(self):
        self.assert_refused(set_up(system(id="echo 1000", **DEBIAN))[0], "install musl-dev")

    def test_an_optional_package_that_is_not_offered_is_left_out(self):
        result, log = set_up(system(
            id="echo 0", apt_get=DEBIAN["apt_get"],
            apt_cache='[ "$2" != ^apt$ ] || echo " Packages"',
            dpkg_query='[ "$3" = musl-dev ] || [ "$3" = valgrind ] || echo installed'))
        self.assertEqual(result.returncode, 0)
        self.assertRegex(log, r"--no-install-recommends musl-dev\n$")

    def test_without_root_the_build_goes_on_if_only_optional_ones_are_missing(self):
        result, _ = set_up(system(id="echo 1000", apt_cache='echo " Packages"', apt_get="exit 1",
                                  dpkg_query='[ "$3" = valgrind ] || echo installed'))
        self.assertEqual(result.returncode, 0)
        self.assertIn("going on without valgrind", result.stderr)

    def test_lists_packages_without_apt(self):
        self.assert_refused(set_up(system())[0], "no apt", "cmake", "ninja-build")
