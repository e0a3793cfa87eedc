# Writes OUTPUT, an assembly file that refers to every public symbol of the archive LIBRARY. Linking
# it brings all of musl into an enclave, for modules to use.
execute_process(COMMAND "${READELF}" --syms --wide "${LIBRARY}" OUTPUT_VARIABLE listing
                RESULT_VARIABLE failure)
if(failure)
    message(FATAL_ERROR "cannot list the symbols of ${LIBRARY}: ${failure}")
endif()
string(REGEX MATCHALL "(GLOBAL|WEAK) +DEFAULT +[0-9]+ [A-Za-z0-9_]+" symbols "${listing}")
list(TRANSFORM symbols REPLACE ".* " ".globl ")
list(REMOVE_DUPLICATES symbols)
# These would displace the runtime's weak ones.
list(FILTER symbols EXCLUDE REGEX " (__)?dl")
list(JOIN symbols "\n" lines)
file(WRITE "${OUTPUT}" "${lines}\n.section .note.GNU-stack, \"\", @progbits\n")
