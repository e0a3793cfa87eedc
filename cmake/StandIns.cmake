# Writes OUTPUT.a, with a stand-in for each routine in CATALOG that an enclave's C library has, and
# OUTPUT.flags, which has the link send calls to them.
#
# Each stand-in is a member of its own. So a link takes from musl only what the program uses, and a
# program's own --wrap of the same routine wins.
cmake_minimum_required(VERSION 3.18)

function(run)
    execute_process(COMMAND ${ARGN} WORKING_DIRECTORY "${folder}" OUTPUT_VARIABLE output
                    RESULT_VARIABLE failure)
    if(failure)
        message(FATAL_ERROR "cannot make ${OUTPUT}.a: ${ARGV0}: ${failure}")
    endif()
    set(output "${output}" PARENT_SCOPE)
endfunction()

set(folder "${CMAKE_CURRENT_BINARY_DIR}/stand-ins")
file(REMOVE_RECURSE "${folder}" "${OUTPUT}.a")
file(MAKE_DIRECTORY "${folder}")

run("${READELF}" --syms --wide "${MUSL}" "${GLIBC}" "${RUNTIME}" "${CXX_RUNTIME}")
string(REGEX MATCHALL "FUNC +(GLOBAL|WEAK) +DEFAULT +[0-9]+ [A-Za-z0-9_]+" defined "${output}")
list(TRANSFORM defined REPLACE ".* " "")
string(REGEX MATCHALL "cl_checked_[A-Za-z0-9_]+" asked_for "${output}")

file(READ "${CATALOG}" source)
string(REGEX MATCHALL "\nROUTINE\\([^,]+" names "${source}")
string(REGEX MATCHALL "[a-z_][a-z_0-9]*" names "${names}")

foreach(name ${names})
    if(NOT name IN_LIST defined)
        continue()
    endif()
    string(APPEND flags "-Wl,--wrap=${name}\n")
    # The runtime's references are weak: see src/simulator/enclave/runtime/checked.h.
    if(cl_checked_${name} IN_LIST asked_for)
        string(APPEND flags "-Wl,-u,cl_checked_${name}\n")
    endif()
    list(APPEND members ${name}.s)
    file(WRITE "${folder}/${name}.s" "
    .text
    .weak __wrap_${name}
    .type __wrap_${name}, @function
    .globl cl_checked_${name}
    .hidden cl_checked_${name}
__wrap_${name}:
cl_checked_${name}:
    .cfi_startproc
    lea .Lfunction(%rip), %r11
    jmp cl_enter_routine@PLT
    .cfi_endproc
    .size __wrap_${name}, . - __wrap_${name}

    .data
    .balign 8
.Lfunction: # a checked_function
    .quad __real_${name}, .Lname, 0
.Lname:
    .asciz \"${name}\"

    .section .note.GNU-stack, \"\", @progbits
")
endforeach()

run("${COMPILER}" -c ${members})
list(TRANSFORM members REPLACE "s$" "o")
run("${AR}" rcs "${OUTPUT}.a" ${members})
file(WRITE "${OUTPUT}.flags" "${flags}")
