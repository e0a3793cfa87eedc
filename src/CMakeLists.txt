# Sets `variable` to the C and assembly files of these folders under src/, without their subfolders.
function(cloister_sources variable)
    list(TRANSFORM ARGN PREPEND "${PROJECT_SOURCE_DIR}/src/")
    list(TRANSFORM ARGN APPEND "/*.[cS]")
    file(GLOB found CONFIGURE_DEPENDS ${ARGN})
    set(${variable} ${found} PARENT_SCOPE)
endfunction()

# Bottom to top. Each may use the lists of sources that those before it have set.
include(core/Core.cmake)
include(report/Report.cmake)
include(ports/Ports.cmake)
include(simulator/Simulator.cmake)
include(tools/Tools.cmake)

foreach(name debugmalloc malloc glibc c++ host emm enclu sgx-driver debugrt debugrt-enclave
        permcheck-oe routines-oe host-memory-oe malloc-intel dlmalloc-intel debugmalloc-intel
        permcheck-intel host-intel)
    set_target_properties(cloister-${name} PROPERTIES EXPORT_NAME ${name})
    add_library(Cloister::${name} ALIAS cloister-${name})
endforeach()
foreach(target cloister-debugmalloc cloister-host cloister-emm cloister-sgx-driver
        cloister-debugrt cloister-debugrt-enclave cloister-enclave-kit)
    cloister_publish_headers(${target})
endforeach()

include("${PROJECT_SOURCE_DIR}/cmake/Valgrind.cmake")
include("${PROJECT_SOURCE_DIR}/cmake/Java.cmake")
configure_file(tools/cli/build_config.h.in build_config.h @ONLY)
