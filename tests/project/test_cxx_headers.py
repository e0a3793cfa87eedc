from harness import ROOT, TestCase, execute, fresh_folder

WARNINGS = "-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wold-style-cast -Wundef -Werror".split()
HEADERS = sorted(path.relative_to(ROOT / "include" / top) for top in (".", "cloister-compat")
                 for path in (ROOT / "include" / top).rglob("*.h")
                 if not path.relative_to(ROOT / "include" / top).parts[0].startswith("cloister-"))
USES = """
static char bytes[8];
extern "C" void enter(void *);
void enter(void *block)
{
    PC_SHADOW_METADATA(bytes, sizeof bytes);
    PC_WRITES_METADATA;
    PC_TOUCHES_STATES(1, PC_IN(2));
    pc_set_byte(1, bytes, PC_READ);
    PC_HEAP_ADD(bytes, sizeof bytes);
    PC_HEAP_TOUCHES_METADATA;
    PC_HEAP_METADATA(bytes, 4);
    PC_HEAP_HAND_OUT(block, 1, 4);
    PC_HEAP_TOUCHES_BLOCKS;
    PC_HEAP_TAKE_BACK(block, 4);
    PC_HEAP_UNUSED(bytes, 4);
    PC_HEAP_REMOVE(bytes, sizeof bytes);
}
"""


class AsCxx(TestCase):
    def compile(self, compiler, texts, *flags):
        folder = fresh_folder()
        for number, text in enumerate(texts):
            (folder / f"{number}.cpp").write_text(text)
        result = execute(compiler, *WARNINGS, "-I", ROOT / "include", "-I",
                         ROOT / "include/cloister-compat",
                         *flags, "-c", *folder.glob("*.cpp"), cwd=folder)
        self.assertEqual((result.returncode, result.stderr), (0, ""))

    def test_each_public_header_compiles_alone(self):
        self.assertGreater(len(HEADERS), 15)
        for compiler in "g++", "clang++":
            self.compile(compiler, [f"#include <{name}>\n" for name in HEADERS], "-std=c++11")

    def test_they_compile_together_and_so_do_their_macros(self):
        text = "".join(f"#include <{name}>\n" for name in HEADERS) + USES
        for compiler in "g++", "clang++":
            for flags in ["-std=c++11"], ["-std=c++2a",
                                          "-O2"], ["-DPC_DISABLE"], ["-DPC_INSTRUMENTED"]:
                with self.subTest(compiler, flags=flags):
                    self.compile(compiler, [text], *flags)

    def test_every_function_has_c_linkage(self):
        for name in HEADERS:
            (path,) = [path for path in (ROOT / "include" / name,
                                         ROOT / "include/cloister-compat" / name) if path.exists()]
            text = path.read_text()
            declares = any(line[:1].isalpha() and line.endswith(");")
                           and not line.startswith("typedef") for line in text.splitlines())
            self.assertTrue(not declares or 'extern "C"' in text, name)
