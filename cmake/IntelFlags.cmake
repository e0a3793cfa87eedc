# The flags for an enclave of Intel's SGX SDK and for its host, for pkg-config and for
# cloister_check_enclave. Permcheck's compiler flags are those of OpenEnclaveFlags.cmake.

# The SDK's simulation keeps the host's FS base, so without the second a thread-local variable lands
# among the host's.
set(CLOISTER_INTEL_HEAP_FLAGS -fstack-clash-protection -mno-tls-direct-seg-refs)

cloister_wraps(CLOISTER_INTEL_HOST_LINK_FLAGS ports/intelhost/wrappers.c)

# With -u a library counts, and has what it needs of the SDK's, wherever it stands on the line. What
# calls a routine that the SDK lacks has to be dropped, and so must not be exported.
string(JOIN ",-u," common --gc-sections __wrap_do_ecall __errno memcmp memcpy memmove memset sbrk)
cloister_wraps(wraps ports/intel/heap.c ports/intel/plain.c)
set(CLOISTER_INTEL_PLAIN_LINK_FLAGS ${wraps},${common})
cloister_wraps(wraps ports/intel/heap.c ports/intel/lifetime.c ports/intel/crash.c)
set(CLOISTER_INTEL_HEAP_LINK_FLAGS
    ${wraps},${common},-u,sgx_create_report,--build-id,--eh-frame-hdr,--exclude-libs,libcloister-debugmalloc-intel.a)
cloister_wraps(wraps ports/intel/engine.c ports/sdk/landing.c)
set(CLOISTER_INTEL_ACCESS_LINK_FLAGS ${CLOISTER_INTEL_HEAP_LINK_FLAGS} ${CLOISTER_ACCESS_LINK_FLAGS}
    ${wraps}${CLOISTER_ALLOCATOR_WRAPS},-u,cl_intel_start_engine,-u,cl_stand_ins,--exclude-libs,libcloister-permcheck-intel.a
    ${CLOISTER_WHOLE_ENGINE_FLAGS})
