/* glibc's other names for functions that musl has. Each is a jump, so that a call still meets
 * whatever the link has wrapped the function in. */

.macro other_name name, target
    .section .text.\name, "ax", @progbits
    .weak \name
    .type \name, @function
\name:
    .cfi_startproc
    jmp \target@PLT
    .cfi_endproc
    .size \name, . - \name
.endm

/* For large files, which on x86-64 are no different. musl had most of these until 1.2.4. */
.irp name, aio_cancel, aio_error, aio_fsync, aio_read, aio_return, aio_suspend, aio_write
    other_name \name\()64, \name
.endr
.irp name, alphasort, creat, fallocate, fcntl, fgetpos, fopen, freopen, fseeko, fsetpos, fstat
    other_name \name\()64, \name
.endr
.irp name, fstatat, fstatfs, fstatvfs, ftello, ftruncate, ftw, getdents, getrlimit, glob
    other_name \name\()64, \name
.endr
.irp name, globfree, lio_listio, lockf, lseek, lstat, mkostemp, mkostemps, mkstemp, mkstemps
    other_name \name\()64, \name
.endr
.irp name, nftw, open, openat, posix_fadvise, posix_fallocate, pread, preadv, prlimit, pwrite
    other_name \name\()64, \name
.endr
.irp name, pwritev, readdir, scandir, sendfile, setrlimit, stat, statfs, statvfs, tmpfile
    other_name \name\()64, \name
.endr
.irp name, truncate, versionsort, __fxstat, __fxstatat, __lxstat, __xstat
    other_name \name\()64, \name
.endr
other_name readdir64_r, readdir_r
other_name preadv64v2, preadv2
other_name pwritev64v2, pwritev2

/* From glibc 2.38. */
.irp name, scanf, fscanf, sscanf, vscanf, vfscanf, vsscanf, wscanf, fwscanf, swscanf, vwscanf
    other_name __isoc23_\name, \name
.endr
.irp name, vfwscanf, vswscanf
    other_name __isoc23_\name, \name
.endr

/* What glibc's macros and inline functions call. */
other_name __sysconf, sysconf
other_name __mbrlen, mbrlen
other_name __getpagesize, getpagesize
other_name __strtok_r, strtok_r
other_name __strdup, strdup
other_name __strndup, strndup
other_name __stpcpy, stpcpy
other_name __mempcpy, mempcpy
other_name __rawmemchr, rawmemchr
other_name __memcmpeq, memcmp
other_name __bzero, bzero
other_name __sched_cpufree, free
other_name __register_atfork, pthread_atfork
other_name pthread_yield, sched_yield

    .section .note.GNU-stack, "", @progbits
