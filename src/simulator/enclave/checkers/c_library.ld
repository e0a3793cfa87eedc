/* Gathers the C library's code, with what replaces or adds to it, for c_library.c to tell it from
 * the program's. */
SECTIONS
{
    .text.c_library :
    {
        HIDDEN(cl_c_library_start = .);
        */libc.a:*(.text .text.*)
        */libcloister-glibc.a:*(.text .text.*)
        */libcloister-enclave.a:*(.text .text.*)
        HIDDEN(cl_c_library_end = .);
    }
}
INSERT AFTER .text;
