"""A host that forks gets a working enclave or an error in the child."""
from harness import TestCase, build, build_host, succeed, unless_sanitized


@unless_sanitized  # its allocator's locks are not safe across a fork
class Fork(TestCase):
    def test_each_scenario(self):
        host = build_host("simulator/host/forking.c")
        names = succeed(host).split()
        self.assertEqual(len(names), 4)
        for name in names:
            with self.subTest(name):
                succeed(host, name, build("simulator/host/forked.c"))
