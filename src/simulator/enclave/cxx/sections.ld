/* Gathers libstdc++'s variables, for lifetime.c to find what they hold. */
SECTIONS
{
    .bss.cxx :
    {
        HIDDEN(cl_cxx_variables = .);
        *libstdc++.a:*(.bss .bss.*)
        HIDDEN(cl_cxx_variables_end = .);
    }
}
INSERT BEFORE .bss;

/* The part of it that calls strerror_r, for errors.c to know those calls. */
SECTIONS
{
    .text.cxx_errors :
    {
        HIDDEN(cl_cxx_error_code = .);
        *libstdc++.a:system_error.o(.text .text.*)
        HIDDEN(cl_cxx_error_code_end = .);
    }
}
INSERT AFTER .text;
