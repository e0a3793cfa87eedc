"""The Java heap of a real virtual machine."""
import re

from harness import TestCase, functions
from ports.jvm.java_programs import built, by_label, checked, labelled

READ, WRITE = "invalid-read", "invalid-write"
NEXT = r"in the header of a Java object \(long\[3\]\), 0 bytes after the end of the int\[4\]"
EXPECTED = {
    "keptAcrossYoung": (READ, r"\(int\[16\]\) lay in the Java heap until young collection \d+$"),
    "keptWhileEdenRefills": (READ, r"\(int\[17\]\) lay .* full collection"),
    "keptAcrossCompaction": (READ, r"\(int\[18\]\) lay .* full collection"),
    "keptString": (READ, r"\(byte\[4\]\) lay .* full collection"),
    "keptByUnsafe": (WRITE, r"\(java.lang.StringBuilder\) lay .* full collection"),
    "keptFromHandle": (READ, r"free space of the Java heap, emptied by full collection"),
    "survivorsHeader": (READ, r"in the header of a Java object \(double\[5\]\)$"),
    "nativeOverrun": (WRITE, "write of 4 bytes .* which is " + NEXT),
    "farOverrun": (READ, r"header of a Java object \(short\[9\]\), \d+ bytes after the end"),
    "copyOfFreed": ("use-after-free", "read of"), "held": ("leak", "^$"),
    "routineOverrun": (WRITE, "write of 20 bytes .* whose byte 16 is " + NEXT),
    "unsafeOverrun": (WRITE, NEXT),
    "unsafeCopy": (WRITE, "whose byte 16 is " + NEXT),
    "ownHeader": (READ, r"in the header of a Java object \(java.lang.Object\)$"),
    "throughNative": (WRITE, NEXT),
    "inner": (READ, NEXT),
    "deoptimised": (WRITE, NEXT),
    "freedBlock": ("use-after-free", "read of 8 bytes"),
    "firstOfBuffer": ("use-after-free", "read of 4"),
    "secondOfBuffer": ("use-after-free", "read of 4"),
    "converted": ("leak", "^$"), "lostByNative": ("leak", "^$"), "lostByUnsafe": ("leak", "^$")}


class Heap(TestCase):
    def bugs(self, *flags):
        result = checked("java", "-Xbatch", *flags, *built("Heap"), "bugs")
        found = by_label(result, "Heap")
        self.assertEqual({label: each["kind"] for label, each in found.items()},
                         {label: kind for label, (kind, _) in EXPECTED.items()}, result.stderr)
        for label, (_, pattern) in EXPECTED.items():
            self.assertRegex(found[label].get("detail", ""), pattern)
        self.assertEqual(labelled(found["inner"]["stack"], "Heap")[:4],
                         ["inner", "middle", "outer", "hot"])
        self.assertEqual(labelled(found["deoptimised"]["stack"], "Heap")[:3],
                         ["deoptimised", "assumesNoSubclass", "assuming"])
        return result, found

    def test_bugs_are_found_with_their_collections_and_stacks(self):
        result, found = self.bugs("-XX:+UnlockDiagnosticVMOptions", "-XX:+PrintInlining",
                                  "-XX:+PrintCompilation")
        self.assertRegex(result.stdout, r"Heap::assumesNoSubclass .* made not entrant")
        self.assertRegex(result.stdout, r"Heap::inner \(\d+ bytes\) +inline \(hot\)")
        for label, kind in ("keptAcrossYoung", "young"), ("keptByUnsafe", "full"):
            number = re.search(rf"{kind} (\d+)\n", result.stdout)[1]
            self.assertRegex(found[label]["detail"], f"{kind} collection {number}$")

        self.assertIn("Heap.peek (Java)\n", result.stderr)
        self.assertIn("hint: usually an address that was kept", result.stderr)
        stack = found["keptAcrossYoung"]["stack"]
        self.assertEqual(functions(stack)[:4],
                         ["Java_Heap_peek", "Heap.peek", "Heap.keptAcrossYoung", "Heap.main"])
        self.assertEqual(labelled(stack, "Heap"), ["keptAcrossYoung", "main"])
        self.assertEqual(functions(found["unsafeOverrun"]["stack"])[0], "Heap.unsafeOverrun")
        self.assertEqual(functions(found["copyOfFreed"]["stack"])[0], "Heap.freedBlock")
        self.assertRegex(" ".join(map(str, functions(found["throughNative"]["stack"]))),
                         r"^Java_Heap_store Heap.store Heap.lambda\S+ .* "
                         r"Java_Heap_callBack Heap.callBack Heap.throughNative Heap.main")
        self.assertEqual([labelled(found["freedBlock"][role], "Heap")[0]
                          for role in ("allocated", "freed")], ["obtained", "released"])

    def test_the_same_in_the_interpreter_with_wide_pointers(self):
        self.bugs("-Xint", "-XX:-UseCompressedOops", "-XX:-UseCompressedClassPointers")

    def test_the_fixed_program_is_silent(self):
        self.assert_clean(checked("java", "-Xbatch", *built("Heap")))

    def test_so_is_the_virtual_machines_own_checking(self):
        self.assert_clean(checked("java", "-Xcheck:jni", "-version"))

    def test_another_collector_is_named_and_the_rest_goes_on(self):
        result = checked("java", "-XX:+UseParallelGC", *built("Interface"))
        self.assertIn("the Parallel collector is not supported", result.stderr)
        self.assertIn("beyondSize", by_label(result, "Interface"))
