"""Code that is not ours does real work under --check=init, and gets no finding."""
from core.permcheck.test_libraries import SOURCE
from harness import ROOT, TestCase, build, build_native, fresh_folder, run, with_report

DUKTAPE = "-O1", "-I/usr/share/duktape", "/usr/share/duktape/duktape.c", "-lm"


class RealCode(TestCase):
    def test_the_readmes_sqlite(self):
        self.assert_clean(run("--check=init", "examples/sqlite/notes.c", "-lsqlite3"))

    def test_duktape(self):
        script = fresh_folder() / "short.js"
        script.write_text((ROOT / "bench/workloads/mixed.js").read_text()
                          .replace("round < 20", "round < 1").replace("20000", "2000"))
        self.assert_clean(run("--check=init", "examples/duktape/js.c", *DUKTAPE, "--", script))

    def test_prebuilt_libraries(self):
        for name in "zlib_round_trips_a_file", "lua_runs_errors_and_coroutines":
            for command in ("run", build(*SOURCE), "--"), ("exec", "--", build_native(*SOURCE)):
                with self.subTest(name, command=command[0]):
                    self.assert_clean(with_report(command[0], "--check=init", *command[1:], name,
                                                  cwd=fresh_folder()))
