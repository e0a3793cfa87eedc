from harness import TestCase, build, run


class Model(TestCase):
    def test_instructions_and_driver(self):
        enclave = build("simulator/sgxmodel/instructions.c")
        for name in run(enclave).stdout.split():
            with self.subTest(name):
                self.assert_clean(run(enclave, "--", name))

    def test_a_mistake_names_the_page_its_state_and_what_was_tried(self):
        result = run(build("simulator/sgxmodel/instructions.c"), "--",
                     "a_touch_adds_a_pending_page_that_only_eaccept_opens")
        self.assertRegex(result.stderr,
                         r"SGX2 model: EACCEPT on page 0x[0-9a-f]+000 \(regular rw-\): "
                         r"SGX_PAGE_ATTRIBUTES_MISMATCH, as it expects regular rw-, pending\n")
        self.assertEqual(len(result.report["sgx_mistakes"]), 3)
