"""The class cloister.Permcheck, the annotations, and the examples."""
import os
import shlex
from pathlib import Path

from harness import (BUILD, ROOT, TestCase, documented, fresh_folder, functions, like_a_checkout,
                     succeed, with_report)
from ports.jvm.java_programs import HERE, JAR, built, by_label, checked


class Interface(TestCase):
    def test_calls_and_annotations(self):
        result = checked("java", *built("Interface"))
        self.assertEqual(result.stdout, "true 128 true false false\n7\n8\n", result.stderr)
        found = by_label(result, "Interface")
        self.assertEqual(
            {label: each["detail"].split(" which is ")[1] for label, each in found.items()},
            {"unmarked": "state 32 in map 3, and closed",
             "generated": "state 32 in map 3, and closed",
             "otherState": "state 6 in map 3, and this scope may not touch that",
             "beyondSize": "free memory", "markedOnEntry": "free memory",
             "repeated": "metadata, outside any barrier",
             "afterThrow": "metadata, outside any barrier",
             "afterOverflow": "metadata, outside any barrier",
             "writeInReadBarrier": "metadata, inside a barrier for reading"})
        self.assertEqual(functions(found["generated"]["stack"])[0], "my stub")
        self.assertEqual(functions(found["beyondSize"]["set"])[:2],
                         ["Interface$Arena.<init>", "Interface.annotations"])
        self.assertRegex(result.stderr, "annotations of Interface.Misspelt were not applied: .*"
                                        "in getAsLong, 'lenght' is no integer parameter or field")

    def test_without_the_agent_calls_do_nothing(self):
        self.assertEqual(succeed("java", *built("Interface")), "false 3 false true false\n7\n8\n")

    def test_a_program_and_a_command_line_of_an_earlier_release(self):
        folder = fresh_folder()
        succeed("javac", "-cp", JAR, "-d", folder, HERE / "OffHeap.java")
        result = checked("java", f"-agentpath:{BUILD}/lib/libcloister-jvm.so", "-cp",
                         f"{JAR}:{folder}", "-Xmx64m", "-XX:+UseSerialGC", "-Xbatch",
                         "-XX:TieredStopAtLevel=1", "-XX:+PreserveFramePointer", "OffHeap", "bugs")
        self.assertEqual([(each["kind"], functions(each["stack"])[0]) for each in result.findings],
                         [("invalid-write", "OffHeap.fill"), ("invalid-read", "OffHeap.last")])


class Examples(TestCase):
    def follow(self, number, output):
        """Runs the manual's commands. Its last is run again with no argument, and so no bug."""
        folder = like_a_checkout()
        *steps, last = documented("java.md", __file__)[number].replace("\\\n", "").splitlines()
        succeed("sh", "-ec", "\n".join(steps), cwd=folder)
        words = shlex.split(last)[1:]
        fixed = with_report(*words[:-1], cwd=folder, timeout=500)
        self.assert_clean(fixed)
        self.assertEqual(fixed.stdout, output)
        self.assertEqual(succeed(*words[words.index("java"):-1], cwd=folder), output)
        return [(each["kind"], functions(each["stack"])[0])
                for each in with_report(*words, cwd=folder, timeout=500).findings]

    def test_an_address_that_is_kept(self):
        self.assertEqual(self.follow(0, "10\n"), [("invalid-read", "add_up")])

    def test_a_table_that_is_written_once(self):
        self.assertEqual(self.follow(1, "81\n"), [("invalid-write", "WriteOnce.insert")])

    def test_an_annotated_allocator_needs_no_jar_to_run(self):
        self.assertEqual(self.follow(2, "6000\n"),
                         [("invalid-write", "OffHeap.fill"), ("invalid-read", "OffHeap.last")])

    def test_another_jdk_is_named_and_the_rest_goes_on(self):
        if not os.environ.get("OTHER_JDK"):
            self.skipTest("OTHER_JDK does not name a JDK later than 17")
        folder = fresh_folder()
        succeed("javac", "-cp", JAR, "-d", folder, *(ROOT / "examples/java").glob("*.java"))
        result = checked(Path(os.environ["OTHER_JDK"], "bin/java"), "-Xmx64m", "-cp",
                         f"{JAR}:{folder}", "WriteOnce", "bug")
        self.assertRegex(result.stderr, r"this Java \d+ is not supported")
        self.assertEqual([each["kind"] for each in result.findings], ["invalid-write"])
