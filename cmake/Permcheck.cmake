# The flags of Permcheck's compiled engine, for `cloister cc`, pkg-config and the tests.

# Small string operations would otherwise be expanded after the checks have been placed.
set(shared_flags -fsanitize=kernel-address -DPC_INSTRUMENTED
    -U_FORTIFY_SOURCE -fno-builtin-strcmp -fno-builtin-strncmp -fno-builtin-memcmp -fno-builtin-strcpy)
set(gcc_flags ${shared_flags} --param=asan-globals=1)
set(clang_flags ${shared_flags} -mllvm -asan-globals=1 -mllvm -asan-opt-globals=0)

set(CLOISTER_GCC_STACK_FLAGS --param=asan-stack=1 -fsanitize-address-use-after-scope
    --param=asan-instrument-allocas=1 --param=asan-use-after-return=1)
set(CLOISTER_CLANG_STACK_FLAGS -Xclang -fsanitize-address-use-after-scope
    -mllvm -asan-use-after-scope=1 -mllvm -asan-stack=1)

# Checks are inline where the summary is at a fixed address, and calls where it is not.
set(CLOISTER_GCC_INLINE_FLAGS ${gcc_flags} -fasan-shadow-offset=0x7fff8000 ${CLOISTER_GCC_STACK_FLAGS}
    --param=asan-instrumentation-with-call-threshold=1000000)
set(CLOISTER_GCC_CALLS_FLAGS ${gcc_flags} --param=asan-instrumentation-with-call-threshold=0)
set(CLOISTER_CLANG_INLINE_FLAGS ${clang_flags} -mllvm -asan-mapping-offset=0x7fff8000
    ${CLOISTER_CLANG_STACK_FLAGS} -mllvm -asan-instrumentation-with-call-threshold=1000000)
set(CLOISTER_CLANG_CALLS_FLAGS ${clang_flags} -mllvm -asan-instrumentation-with-call-threshold=0)

# Clang keeps a kernel's variables on the stack, so its pass is told that this is none. Older ones
# would then put guards between the variables of a named section, which programs walk as an array.
set(CLOISTER_CLANG_WITH_MOVED_FRAMES 12)
set(CLOISTER_MOVED_FRAMES_FLAGS -mllvm -asan-kernel=0)

# Clang leaves out the check of an access that it can prove is inside a local, where a user's map may
# yet forbid it. Older ones know neither the proof nor the flag.
set(CLOISTER_CLANG_WITH_STACK_SAFETY 14)
set(CLOISTER_STACK_SAFETY_FLAGS -mllvm -asan-use-stack-safety=0)

# The command asks each compiler for its version, but pkg-config's flags have to suit the `clang`
# that is here now.
execute_process(COMMAND clang -dumpversion OUTPUT_VARIABLE version OUTPUT_STRIP_TRAILING_WHITESPACE
                ERROR_QUIET)
if(NOT version OR version VERSION_GREATER_EQUAL CLOISTER_CLANG_WITH_MOVED_FRAMES)
    set(CLOISTER_LOCAL_CLANG_INLINE_FLAGS ${CLOISTER_MOVED_FRAMES_FLAGS})
endif()
if(NOT version OR version VERSION_GREATER_EQUAL CLOISTER_CLANG_WITH_STACK_SAFETY)
    set(CLOISTER_LOCAL_CLANG_FLAGS ${CLOISTER_STACK_SAFETY_FLAGS})
endif()

# The ways out of a frame that the engine must see.
set(CLOISTER_JUMP_WRAPS --wrap=longjmp,--wrap=_longjmp,--wrap=siglongjmp,--wrap=clone)
string(JOIN "," CLOISTER_PROGRAM_WRAPS --wrap=pthread_create -u,__wrap_pthread_create --wrap=vfork
       --wrap=__longjmp_chk --wrap=setcontext --wrap=makecontext --wrap=_Unwind_SetIP --wrap=dlsym)

include("${CMAKE_CURRENT_LIST_DIR}/Routines.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/HostMemory.cmake")
