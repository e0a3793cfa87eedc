from harness import TestCase, build, build_host, run, succeed

PROGRAM = "simulator/host/one_thread.c"


class OneThread(TestCase):
    def test_the_command_brings_in_no_second(self):
        self.assertEqual(run(build(PROGRAM)).stdout.split(), ["1", "0"])

    def test_another_host_may_run_destructors_beside_main(self):
        host = build_host("simulator/host/main_host.c")
        self.assertEqual(succeed(host, build(PROGRAM)).split(), ["0", "0"])
