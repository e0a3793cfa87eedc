/* cloister report: renders a log or a saved report. */
#include "report/report.h"
#include "tools/cli/commands/commands.h"
#include "tools/cli/running/saved_report.h"
#include "tools/cli/running/session.h"

int command_report(char **arguments)
{
    options o = parse_options(arguments, FOR_REPORT);
    add_words(&o.inputs, &o.program);
    if (!o.inputs.count)
        die("report needs one log or JSON report, or several; see cloister --help");
    session s = session_prepare(&o, NULL);
    s.report->spans_builds = o.inputs.count > 1;
    for (size_t i = 0; i < o.inputs.count; i++)
        read_report(s.report, strcmp(o.inputs.items[i], "-") ? o.inputs.items[i] : "/dev/stdin",
                    &o.enclaves);
    return session_finish(&s, 0);
}
