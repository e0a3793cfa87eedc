# The link flags that send calls of the C library's routines to Permcheck's compiled engine.

set(file "${PROJECT_SOURCE_DIR}/src/core/permcheck/routines.h")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${file}")
file(READ "${file}" source)
string(REGEX REPLACE "#define GLIBC_ROUTINES.*" "" source "${source}")
string(REGEX MATCHALL " X\\([a-z_]+" wrapped "${source}")
list(TRANSFORM wrapped REPLACE " X\\(" "")
list(JOIN wrapped ",--wrap=" wrapped)
set(CLOISTER_ACCESS_LINK_FLAGS
    "-Wl,-u,cl_port_start_summary,--wrap=munmap,${CLOISTER_JUMP_WRAPS},--wrap=${wrapped}")
