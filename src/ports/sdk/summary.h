/* Where Permcheck's summary goes in an SDK's enclave. No address can be fixed there, so loads and
 * stores are checked by calls. But the compilers mark a function's variables inline. */
#ifndef CL_SDK_SUMMARY_H
#define CL_SDK_SUMMARY_H

/* For the caller's stack, until the host can be called and the engine has started. */
void cl_summary_prepare(void);

/* No checked code may run after this. */
void cl_summary_release(void);

#endif
