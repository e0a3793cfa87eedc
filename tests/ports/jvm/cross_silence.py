"""Correct programs, which use much of the JDK."""
import re

from harness import ROOT, TestCase, fresh_folder, succeed
from ports.jvm.java_programs import checked


class Silence(TestCase):
    def test_fifty_collections_of_each_generation(self):
        folder = fresh_folder()
        succeed("javac", "-d", folder, ROOT / "bench/workloads/Churn.java")
        words = ["java", "-Xmx16m", "-Xmn2m", "-cp", folder, "Churn", 1200]
        result = checked(*words)
        self.assertEqual((result.returncode, result.findings, result.report.get("warnings")),
                         (0, [], None), result.stderr)
        self.assertEqual(result.stdout, succeed(*words))
        for collector in "Copy", "MarkSweepCompact":
            self.assertGreaterEqual(int(re.search(collector + r" (\d+)", result.stderr)[1]), 50)

    def test_javac(self):
        ours, plain = fresh_folder(), fresh_folder()
        words = ["javac", "-cp", "/usr/share/java/asm-all.jar",
                 *sorted((ROOT / "src/ports/jvm").rglob("*.java")), "-d"]
        self.assert_clean(checked(*words, ours))
        succeed(*words, plain)

        def classes(folder):
            return {path.name: path.read_bytes() for path in folder.rglob("*.class")}
        self.assertIn("Weaver.class", classes(ours))
        self.assertEqual(classes(ours), classes(plain))
