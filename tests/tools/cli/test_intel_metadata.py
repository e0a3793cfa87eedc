"""Resizing an enclave of Intel's SDK, on made-up metadata. ports/intel/ runs the real thing."""
import struct

from harness import ROOT, TestCase, build_native, fresh_folder, succeed

HEAP_AT, PAGE = 0x20000, 4096
# The ID and the pages of each entry: a heap of 16, and a thread with a stack of 8.
ENTRIES = [(1, 1), (2, 15), (10, 16), (7, 6), (8, 2), (10, 16), (4, 1), (6, 2), (10, 16), (5, 2)]


def section(major_version=1):
    table, offset = b"", HEAP_AT
    for number, pages in ENTRIES:
        table += struct.pack("<HHIQ16x", number, 1, pages, offset)
        offset += pages * PAGE
    table += struct.pack("<HHIQ16x", 0x1009, 8, 2, offset - HEAP_AT - 16 * PAGE)
    stack_base = 2**64 - 16 * PAGE
    words = [0, 1 << 20, HEAP_AT, 16 * PAGE, 0, 0, 0, 1, 3, 3,
             0, stack_base, stack_base, stack_base - 8 * PAGE, *[0] * 29, len(table) // 32]
    global_data = struct.pack(f"<{len(words)}Q", *words) + table.ljust(43 * 32, b"\0")
    head_size = 1888
    patch = struct.pack("<QII16x", 0, head_size + 32 + len(table), len(global_data))
    tables = patch + table + global_data
    head = struct.pack("<QIII20xQ1824xIIII", 0x86a80294635d0e4c, 5, major_version,
                       head_size + len(tables), 1 << 20, head_size, 32, head_size + 32, len(table))
    return struct.pack("<III", 13, 0x6000, 1) + b"sgx_metadata\0" + (head + tables).ljust(0x6000)


class IntelMetadata(TestCase):
    def lines(self, content):
        path = fresh_folder() / "section"
        path.write_bytes(content)
        return succeed(build_native("tools/cli/intel_metadata.c", f"-I{ROOT}/src", "-O1",
                                    "-fsanitize=address,undefined", "-fno-sanitize-recover",
                                    ROOT / "src/tools/cli/running/intel_metadata.c"),
                       path).splitlines()

    def test_sizes_are_read_and_changed_and_damage_does_no_harm(self):
        before, after, refused = self.lines(section())
        self.assertEqual((before, after), ("16 8 3", "1000 20 7"))
        self.assertTrue(500 < int(refused) < 19000, refused)

    def test_metadata_for_sgx2_alone_is_refused(self):
        self.assertEqual(self.lines(section(3))[:2], ["0 0 0", "0 0 0"])
