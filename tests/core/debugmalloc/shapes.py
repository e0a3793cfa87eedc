"""What a report must say of shapes.h."""


def assert_shapes(test, findings):
    by_size = {each["bytes"] // each["count"]: each for each in findings}
    said = {size: (each.get("holds"), each.get("cycle", False),
                   findings[each["held_by"]]["bytes"] if each.get("indirect") else None)
            for size, each in by_size.items()}
    test.assertEqual(said, {
        40: ({"count": 3, "bytes": 96}, False, None), 32: (None, False, 40),
        48: ({"count": 2, "bytes": 120}, True, None), 56: (None, False, 48), 64: (None, False, 48),
        72: ({"count": 1, "bytes": 80}, False, None), 80: (None, False, 72)})
    test.assertEqual(sorted(size for size in by_size if by_size[size].get("in_cycle")), [48, 56])
    test.assertEqual({size: each["variable"]["name"] for size, each in by_size.items()
                      if "variable" in each}, {72: "shape_registry"})
