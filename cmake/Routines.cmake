# The link flags that send calls of the C library's routines to Permcheck's compiled engine.

cloister_read_source(source core/permcheck/routines.h)
string(REGEX REPLACE "#define GLIBC_ROUTINES.*" "" source "${source}")
string(REGEX MATCHALL " X\\([a-z_]+" wrapped "${source}")
list(TRANSFORM wrapped REPLACE " X\\(" "")
list(JOIN wrapped ",--wrap=" wrapped)
set(CLOISTER_ACCESS_LINK_FLAGS
    "-Wl,-u,cl_port_start_summary,--wrap=munmap,${CLOISTER_JUMP_WRAPS},--wrap=${wrapped}")
