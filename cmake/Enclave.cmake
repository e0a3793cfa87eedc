# The flags that an enclave is built with, by `cloister cc` and by cloister_add_enclave.

# With -fexceptions, a barrier in C closes when an exception passes.
set(CLOISTER_ENCLAVE_COMPILE_FLAGS -fPIE -mno-tls-direct-seg-refs -fasynchronous-unwind-tables
                                   -fstack-clash-protection -fexceptions)
set(shared_link_flags -nostdlib -Wl,--gc-sections,--eh-frame-hdr,--build-id,--hash-style=gnu
                      -Wl,-z,noexecstack,-z,relro,-z,separate-code)
set(CLOISTER_ENCLAVE_LINK_FLAGS -static-pie ${shared_link_flags} -Wl,-e,cloister_enclave_entry
    -Wl,--export-dynamic-symbol=oe_debug_*,--export-dynamic-symbol=cloister_debug_*)
set(CLOISTER_MODULE_LINK_FLAGS -shared ${shared_link_flags} -Wl,-z,text,-z,now,-Bstatic)

# For libstdc++. With glibc before 2.34, its references to the functions of threads are weak.
set(CLOISTER_LOCALE_LINK_FLAGS -Wl,--wrap=__newlocale,--wrap=__duplocale,--wrap=__freelocale
    -Wl,--wrap=__nl_langinfo_l)
set(CLOISTER_CXX_LINK_FLAGS ${CLOISTER_LOCALE_LINK_FLAGS}
    -Wl,--wrap=__strftime_l,--wrap=__wcsftime_l,--wrap=strerror_r,-u,cl_wants_error_text
    -Wl,--wrap=qsort,--wrap=bsearch,--wrap=pthread_once,--wrap=_Unwind_SetIP
    -Wl,-u,__pthread_key_create,-u,__wrap_pthread_once,-u,_ZN9__gnu_cxx27__verbose_terminate_handlerEv
    -Wl,-u,__cxa_pure_virtual # GCC's reference is weak too
    -Wl,-u,pthread_once,-u,pthread_rwlock_rdlock,-u,pthread_rwlock_wrlock,-u,pthread_rwlock_unlock)

# The runtime wraps some of musl's functions. Their names are read from the files that do it.
foreach(file pages/fresh_memory.c libc/limits.c libc/locale.c libc/storage.c libc/signals.c libc/streams.c)
    cloister_read_source(source simulator/enclave/${file})
    string(REGEX MATCHALL "(\nKEEPS_MEMORY\\(|\nWRAP\\(|\nPREPARED\\(|__real_)[a-z_0-9]+" wrapped "${source}")
    list(TRANSFORM wrapped REPLACE "^(.*\\(|__real_)" "-Wl,--wrap=")
    list(APPEND CLOISTER_ENCLAVE_LINK_FLAGS ${wrapped})
endforeach()
list(REMOVE_DUPLICATES CLOISTER_ENCLAVE_LINK_FLAGS)

cloister_read_source(source simulator/enclave/glibc/same_names.c)
string(REGEX MATCHALL "\n[a-z][a-z *]*AS_IN_GLIBC\\([a-z_0-9]+" CLOISTER_SAME_NAMES_FLAGS "${source}")
list(TRANSFORM CLOISTER_SAME_NAMES_FLAGS REPLACE "^.*\\(" "")

foreach(kind SAME_NAMES ENCLAVE_COMPILE ENCLAVE_LINK MODULE_LINK GCC_INLINE CLANG_INLINE
        MOVED_FRAMES STACK_SAFETY ACCESS_LINK LOCALE_LINK CXX_LINK HOST_MEMORY)
    list(JOIN CLOISTER_${kind}_FLAGS "\", \"" words)
    set(CLOISTER_${kind}_WORDS "\"${words}\"")
endforeach()
