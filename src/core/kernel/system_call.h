/* A Linux system call on x86-64, for the ports that make them with no C library in between. The
 * result is the kernel's: a negative error number on failure. */
#ifndef CL_KERNEL_SYSTEM_CALL_H
#define CL_KERNEL_SYSTEM_CALL_H

static inline long kernel_call(long number, long a, long b, long c, long d, long e, long f)
{
    register long r10 __asm__("r10") = d;
    register long r8 __asm__("r8") = e;
    register long r9 __asm__("r9") = f;
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                     : "rcx", "r11", "memory");
    return number;
}

#endif
