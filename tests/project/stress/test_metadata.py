from harness import ROOT, TestCase, build, run


def scenario(*words):
    enclave = build("project/stress/metadata.c", f"-I{ROOT}/src", "--check=access",
                    "--heap=1M:256M")
    return run("--quarantine=128K", enclave, "--", *words)


class Metadata(TestCase):
    def test_reloading_a_module_costs_nothing(self):
        module = build("project/stress/module.c", "--check=access", "--module")
        self.assert_clean(scenario("reloading", module))

    def test_shadow_goes_with_the_heaps_pages(self):
        self.assert_clean(scenario("a_heap_that_shrinks"))

    def test_but_not_where_an_allocator_has_marked_them(self):
        findings = scenario("an_allocators_marks_on_free_pages").findings
        self.assertEqual([each["access"]["kind"] for each in findings], ["write"])
