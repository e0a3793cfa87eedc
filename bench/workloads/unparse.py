"""Parses, prints and compiles part of Python's own library. The recursion makes a great many
distinct stacks."""
import ast
from pathlib import Path

for path in sorted(Path(ast.__file__).parent.glob("*.py"))[:90]:
    compile(ast.unparse(ast.parse(path.read_bytes())), path, "exec")
