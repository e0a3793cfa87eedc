"""Our libraries in the wrong place on the link line, against a small archive that is like the
SDK's in what it defines and needs."""
from harness import TestCase, execute, fresh_folder, succeed, symbols
from ports.openenclave.contract import CHECKER, FROM_THE_SDK, HARDENED_HEAP, HEAP

MEMBERS = {
    "start": "extern void (*__fini_array_start[])(void); void *oe_malloc(long); void stub(void);\n"
             "int oe_is_within_enclave(void) { return 1; }\n"
             "void *_start(void) { stub(); return oe_malloc((long)__fini_array_start); }\n" +
             "".join(f"void {name}(void) {{}}\n" for name in (
                 *FROM_THE_SDK, "memcpy", "memmove", "memset", "memcmp", "abort")),
    "malloc": "void *oe_allocator_malloc(long);\n"
              "void *oe_malloc(long size) { return oe_allocator_malloc(size); }",
    "allocator": "void oe_allocator_init(void) {} void *oe_allocator_malloc(long s) { return 0; }",
    "stub": "int oe_is_within_enclave(void); void *oe_malloc(long);\n"
            "__attribute__((destructor(200))) static void end(void) {}\n"
            "void stub(void) { oe_malloc(oe_is_within_enclave()); }"}
WARNING = "comes after the Open Enclave SDK's, and is NOT USED"


class LinkOrder(TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = fresh_folder()
        for name, source in MEMBERS.items():
            succeed("cc", "-w", "-fPIE", "-fno-builtin", "-c", "-xc", "-", "-o", f"{name}.o",
                    input=source, cwd=cls.folder)
        succeed("ar", "rcs", "sdk.a", "start.o", "malloc.o", "allocator.o", cwd=cls.folder)

    def link(self, *words):
        result = execute("cc", "-nostdlib", "-static-pie", "stub.o", *words, "-o", "enclave",
                         cwd=self.folder)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stderr, symbols(self.folder / "enclave")

    def test_after_the_sdk_is_a_warning(self):
        for library in CHECKER, HEAP, HARDENED_HEAP:
            said, defined = self.link("sdk.a", library)
            self.assertIn(WARNING, said)
            self.assertFalse({"cl_heap_allocate", "cl_release"} & defined)

    def test_before_it_is_silent_and_used(self):
        for words, wanted in (([CHECKER, HEAP], {"cl_heap_allocate", "cl_release"}),
                              ([HEAP], {"cl_heap_allocate"})):
            said, defined = self.link(*words, "sdk.a")
            self.assertEqual((said, wanted - defined), ("", set()))

    def test_in_both_places_is_silent_and_keeps_the_destructors(self):
        self.assertEqual(self.link(CHECKER, HEAP, "sdk.a", CHECKER, HEAP)[0], "")
        (start,) = [line.split()[0] for line in succeed("nm", self.folder / "enclave").splitlines()
                    if line.endswith(" __fini_array_start")]
        self.assertRegex(succeed("readelf", "-SW", self.folder / "enclave"),
                         rf"\.fini_array +FINI_ARRAY +{start} \w+ 000010 ")
