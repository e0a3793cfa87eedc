/* The signals that a crash raises, in words. glibc has them safe for a handler only from 2.32. */
#ifndef CL_KERNEL_SIGNAL_NAMES_H
#define CL_KERNEL_SIGNAL_NAMES_H

#include <signal.h>

typedef struct signal_name {
    const char *symbol;
    const char *description;
} signal_name;

static inline signal_name name_of_signal(int number)
{
    switch (number) {
    case SIGSEGV:
        return (signal_name){"SIGSEGV", "Segmentation fault"};
    case SIGBUS:
        return (signal_name){"SIGBUS", "Bus error"};
    case SIGILL:
        return (signal_name){"SIGILL", "Illegal instruction"};
    case SIGFPE:
        return (signal_name){"SIGFPE", "Floating point exception"};
    case SIGTRAP:
        return (signal_name){"SIGTRAP", "Trace/breakpoint trap"};
    case SIGABRT:
        return (signal_name){"SIGABRT", "Aborted"};
    default:
        return (signal_name){"signal", "Killed"};
    }
}

#endif
