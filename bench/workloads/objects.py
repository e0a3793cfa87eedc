"""Builds, serialises, parses and sorts many objects, as a data script would."""
import ast
import json
import random

generator = random.Random(1)
total = 0
for _ in range(3):
    records = [{"id": number, "text": "x" * generator.randrange(1500),
                "scores": [generator.random() for _ in range(generator.randrange(12))]}
               for number in range(20000)]
    parsed = json.loads(json.dumps(records))
    parsed.sort(key=lambda record: len(record["text"]))
    with open(ast.__file__) as source:
        total += len(ast.dump(ast.parse(source.read()))) + parsed[100]["id"]
print(total)
