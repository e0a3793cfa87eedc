/* Gathers the SDK's code, to tell it from the program's. */
SECTIONS
{
    .text.sdk :
    {
        HIDDEN(cl_sdk_runtime_start = .);
        *liboecore*.a:*(.text .text.*)
        *liboeenclave*.a:*(.text .text.*)
        *liboesyscall*.a:*(.text .text.*)
        *liboehost*.a:*(.text .text.*)
        HIDDEN(cl_sdk_libc_start = .);
        *liboelibc.a:*(.text .text.*)
        *liboelibc-*.a:*(.text .text.*)
        HIDDEN(cl_sdk_libc_end = .);
    }
}
INSERT AFTER .text;
