"""Reports to render."""
import functools
import json
import os

from harness import CLOISTER, build, execute, fresh_folder

SOURCE = "report/troubled.c"
MARKUP = "</script><img src=x onerror=\"document.title='ran'\"><!--'\";[a](b){0}\x1b[31m"
FORMS = ["json", "sarif", "html", "pprof", "folded"]


def render(*words, **options):
    """Runs a command with every output. Adds their paths to the result."""
    folder = fresh_folder()
    paths = {form: folder / f"report.{form}" for form in FORMS}
    result = execute(CLOISTER, words[0], *(f"--{form}={path}" for form, path in paths.items()),
                     *words[1:], **options)
    vars(result).update(paths)
    return result


@functools.cache
def troubled():
    return render("run", build(SOURCE, "-w"))


@functools.cache
def hostile():
    """Markup and bad UTF-8, in a function's name, in paths and in a source line."""
    folder = fresh_folder()
    sources = ["<b>a \"'\x1b[1m%.c", os.fsdecode(b"<b>\xff.c")]
    (folder / sources[0]).write_bytes(
        b"#include <stdlib.h>\nvoid leak(void) { malloc(1); } // " + MARKUP.encode()
        + b" \xff cloister/1 x=y\n")
    (folder / sources[1]).write_bytes(
        b"#include <cloister/permcheck.h>\n#include <sys/mman.h>\n#include <string.h>\n"
        b"void leak(void); int main(int count, char **words) {"
        b"char *page = mmap(0, 4096, 3, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);"
        b'memcpy(page, "\\x55\\x48\\x89\\xe5\\xff\\xd7\\x5d\\xc3", 8); mprotect(page, 4096, 5);'
        b"pc_new_function(words[1], page, 8); ((void (*)(void *))page)(leak); }")
    return render("run", "--check=access", "-w", "-fno-builtin", *sources, "--", MARKUP, cwd=folder)


def saved(findings, **more):
    path = fresh_folder() / "saved.json"
    path.write_text(json.dumps({"format": "cloister-report", "version": 1, "leaks_checked": True,
                                "findings": findings, **more}))
    return path
