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
