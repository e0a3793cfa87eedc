"""The example, and cloister_check_enclave, with Intel's SDK."""
from harness import (BUILD, FINDINGS, ROOT, TestCase, documented, fresh_folder, like_a_checkout,
                     run_commands, succeed, with_report)
from ports.intel.real_sdk import PREFIX, needs_sdk, sdk

EXAMPLE = ROOT / "examples/intel"
PROJECT = """cmake_minimum_required(VERSION 3.18)
project(tally C CXX)
find_package(Cloister REQUIRED)
include_directories(SYSTEM {out} {sdk}/include)
link_directories({sdk}/lib64)
add_library(enclave SHARED {example}/enclave.cpp {out}/tally_t.c)
{before}
target_compile_options(enclave PRIVATE -nostdinc -fvisibility=hidden -fpie
    $<$<COMPILE_LANGUAGE:CXX>:-isystem{sdk}/include/libcxx> -isystem{sdk}/include/tlibc)
target_link_libraries(enclave -nostdlib -Wl,--whole-archive sgx_trts_sim -Wl,--no-whole-archive
    -Wl,--start-group sgx_tstdc sgx_tcxx sgx_tcrypto sgx_tservice_sim -Wl,--end-group
    -Wl,-Bstatic,-Bsymbolic,--no-undefined,-pie,-eenclave_entry,--defsym,__ImageBase=0
    -Wl,--export-dynamic)
{after}
add_executable(app {example}/app.cpp {out}/tally_u.c)
target_link_libraries(app Cloister::host-intel sgx_urts_sim -Wl,--disable-new-dtags)
"""


def make(check, *more):
    out = fresh_folder()
    succeed("make", "-C", EXAMPLE, f"CHECK={check}", f"OUT={out}", *more,
            env={"PKG_CONFIG_PATH": str(BUILD / "lib/pkgconfig")})
    return out


def kinds(*program):
    return sorted({each["kind"] for each in with_report("exec", "--", *program).findings})


@needs_sdk
class Adoption(TestCase):
    def test_the_manuals_commands(self):
        (commands,) = documented("intel-sdk.md", __file__)
        result = run_commands(commands.replace("/opt/intel/sgxsdk", PREFIX), like_a_checkout(),
                              PKG_CONFIG_PATH=str(BUILD / "lib/pkgconfig"))
        self.assertEqual(result.returncode, FINDINGS, result.stderr)
        self.assertRegex(result.stderr,
                         r"overflow: read of 4 bytes.*\n +#0 +vote at enclave.cpp:29")
        self.assertRegex(result.stderr, r"leak: .*\n +#0 +vote at enclave.cpp:26")

    def test_the_fixed_example_is_silent(self):
        for check in "debugmalloc-intel", "permcheck-intel-gcc-simulation":
            out = make(check, "CPPFLAGS=-DFIXED")
            result = with_report("exec", "--", out / "app", out / "enclave.signed.so")
            self.assert_clean(result)
            self.assertEqual(result.stdout, "choice 1 wins, of 2 votes\n")

    def test_the_cmake_function_from_an_installation(self):
        out, prefix = make("heap-intel"), fresh_folder() / "a prefix"
        succeed("cmake", "--install", BUILD, "--prefix", prefix)
        for before, after, found in [("cloister_check_enclave(enclave access INTEL)", "",
                                      ["leak", "overflow"]),
                                     ("", "cloister_check_enclave(enclave heap KEEP_ALLOCATOR)",
                                      ["leak", "overflow"]),
                                     ("", "cloister_check_enclave(enclave none HARDENED)", [])]:
            with self.subTest(before + after):
                folder = fresh_folder()
                (folder / "CMakeLists.txt").write_text(PROJECT.format(
                    out=out, sdk=PREFIX, example=EXAMPLE, before=before, after=after))
                succeed("cmake", "-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}", ".", cwd=folder)
                succeed("ninja", cwd=folder)
                self.assertEqual(kinds(folder / "app", sdk().sign(folder / "libenclave.so")), found)
