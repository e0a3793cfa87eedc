/* Gathers the SDK's code, to tell it from the program's, and the variables in which it keeps blocks of
 * its own for good. sgx-gdb would take a name that begins with .text for that section itself. */
SECTIONS
{
    .sdk.code :
    {
        HIDDEN(cl_sdk_runtime_start = .);
        *libsgx_trts*.a:*(.text .text.*)
        HIDDEN(cl_sdk_libc_start = .);
        *libsgx_tstdc.a:*(.text .text.*)
        HIDDEN(cl_sdk_libc_end = .);
    }
}
INSERT AFTER .text;

SECTIONS
{
    .sdk.variables : ALIGN(8)
    {
        HIDDEN(cl_sdk_variables_start = .);
        *libsgx_trts*.a:*(.bss .bss.*)
        *libsgx_tswitchless.a:*(.bss .bss.*)
        *libsgx_tcxx.a:*(.bss .bss.*)
        *libsgx_tcrypto.a:*(.bss .bss.*)
        *libsgx_tstdc.a:misc.o(.bss .bss.*)
        *libsgx_tstdc.a:mm_vrd.o(.bss .bss.*)
        . = ALIGN(8);
        HIDDEN(cl_sdk_variables_end = .);
    }
}
INSERT BEFORE .bss;
