from harness import BUILD, TestCase, fresh_folder, functions, succeed, with_report

JAR = BUILD / "lib/cloister-permcheck.jar"


class Java(TestCase):
    def test_an_off_heap_allocator(self):
        folder = fresh_folder()
        succeed("javac", "-cp", JAR, "-d", folder, "examples/java/OffHeap.java")
        java = ["java", f"-agentpath:{BUILD}/lib/libcloister-jvm.so", "-cp", f"{JAR}:{folder}",
                "-Xmx64m", "-XX:+UseSerialGC", "-Xbatch", "-XX:TieredStopAtLevel=1",
                "-XX:+PreserveFramePointer", "OffHeap"]
        self.assertEqual(succeed(*java), "6000\n")

        def errors(*arguments):
            result = with_report("exec", "--check=binary", "--", *java, *arguments, cwd=folder)
            self.assertRegex(result.stdout, r"^600\d\n$", result.stderr)
            return [(each["kind"], functions(each["stack"])[0])
                    for each in result.findings if each["kind"] != "leak"]
        self.assertEqual(errors(), [])
        self.assertEqual(errors("bugs"),
                         [("invalid-write", "OffHeap.fill"), ("invalid-read", "OffHeap.last")])
