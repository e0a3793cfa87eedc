/* The two addresses that abi_boot asks for. */
#ifndef CL_ENCLAVE_PAGES_EXCEPTION_ENTRY_H
#define CL_ENCLAVE_PAGES_EXCEPTION_ENTRY_H

extern const char cl_exception_entry[], cl_exception_exit[];

#endif
