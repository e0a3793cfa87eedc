#include "tools/cli/arguments/usage.h"

#include "tools/cli/common/messages.h"

#include <stdlib.h>

static const char usage[] =
    "Cloister finds the memory bugs of C and C++ programs: in its simulated enclave,\n"
    "in ordinary programs, and in the enclaves of an SDK that those host.\n"
    "\n"
    "  cloister run [options] FILE.c... [compiler and linker flags] [-- ARGS]\n"
    "  cloister run [options] APP.enclave [-- ARGS]\n"
    "  cloister cc  [options] [compiler and linker flags]\n"
    "  cloister c++ [options] [compiler and linker flags]\n"
    "  cloister exec [options] -- PROGRAM [ARGS]\n"
    "  cloister report [options] LOG|REPORT.json...\n"
    "  cloister size [options] FILE.c...|APP.enclave [-- ARGS]\n"
    "  cloister size [options] -- HOST [ARGS]\n"
    "  cloister gdb [GDB's arguments]\n"
    "  cloister lldb [LLDB's arguments]\n"
    "  cloister conform ALLOCATOR [compiler and linker flags] [-- RULE...]\n"
    "\n"
    "Options:\n"
    "  --check=heap      debug malloc (the default)\n"
    "  --check=access    that, and every load and store checked by compiled code\n"
    "  --check=binary    that, under Valgrind instead; no recompiling\n"
    "  --check=init      debug malloc, and bytes used or sent out though never written\n"
    "  --host-memory     with access: host memory used unchecked, or fetched twice\n"
    "  --check=none      the plain allocator\n"
    "  --heap SIZE       the heap (default 64M)\n"
    "  --heap MIN:MAX    a heap that grows and shrinks; stacks then grow too\n"
    "  --stack SIZE      each thread's stack (default 8M); MIN:MAX works here too\n"
    "  --threads N       how many threads can be inside at once (default 16)\n"
    "  --allocator FILE  a .c, .o or .a file that replaces the default allocator\n"
    "  --allocator hardened  the default, but aborting on misuse and damage\n"
    "  --module          cc, c++: build a module, not an enclave\n"
    "  --no-debug        do not tell debuggers of the enclave\n"
    "  --compiler NAME   the compiler underneath (default $CLOISTER_CC, or cc)\n"
    "  --margin PERCENT  size: the room to leave above the peak (default 25)\n"
    "  --help, --version\n"
    "\n"
    "Reports, for run, exec and report:\n"
    "  --json FILE       also write the findings as JSON\n"
    "  --sarif FILE      as SARIF, for code scanning\n"
    "  --html FILE       as a page, with flame graphs and the enclave's map\n"
    "  --pprof FILE      write the heap at its peak, for pprof\n"
    "  --folded FILE     the same, as folded stacks\n"
    "  --heap-profile    keep that in the JSON, to render later\n"
    "  --baseline FILE   fail only on findings that this JSON report does not have\n"
    "  --show N|all      how many errors, and how many leaks, to print (default 20);\n"
    "                    all also unfolds what each leak holds\n"
    "  --suppressions FILE        findings to leave out: Valgrind's, ASan's or LSan's file\n"
    "  --write-suppressions FILE  write one that leaves out this run's findings\n"
    "  --enclave FILE    report: the binary that wrote the log\n"
    "\n"
    "Debug malloc, for run and exec:\n"
    "  --fail-alloc N        make the Nth allocation fail\n"
    "  --fail-alloc sweep    try that at each allocation site in turn\n"
    "  --frames N            frames kept of each stack (default 32, at most 64)\n"
    "  --quarantine SIZE     freed memory that each thread holds back (default 128k;\n"
    "                        with --check=access or binary, half of what is free)\n"
    "  --fill zero|aa        what new blocks hold (default zero)\n"
    "  --freed-later keep|drop  tracked blocks freed while tracking is off\n"
    "  --reachable           exec: count blocks that are still reachable as leaks\n"
    "  --children            exec: also check the programs that it starts\n"
    "\n"
    "Wherever a .c file may stand, so may .cc, .cpp and .cxx.\n"
    "An enclave that is started by its own name takes run's options from CLOISTER_OPTIONS.\n"
    "A size is written like 4096, 0x1000, 64k, 64M or 1GiB.\n"
    "The exit status is 23 if there was any finding, 125 if Cloister could not do\n"
    "the job, and otherwise the program's own.\n";

void print_usage(FILE *stream)
{
    fputs(usage, stream);
}

void show_help(void)
{
    print_usage(stdout);
    exit(fflush(stdout) ? STATUS_FAILED : 0);
}
