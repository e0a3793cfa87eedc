/* Runs host.exe, and prints the record that comes with each of the contract's exceptions. With an
 * argument it then passes them back, as a debugger that does not know them would. */
#include <openenclave/internal/debugrt/host.h>
#include <stdio.h>
#include <windows.h>

static void print_event(HANDLE process, const EXCEPTION_RECORD *exception)
{
    oe_debug_module_t record = {0}; /* an enclave's begins in the same way */
    char path[64] = "";
    ReadProcessMemory(process, (void *)exception->ExceptionInformation[0], &record, sizeof record,
                      NULL);
    if (record.path_length < sizeof path)
        ReadProcessMemory(process, record.path, path, record.path_length, NULL);
    printf("%lx %llx %s %llx\n", exception->ExceptionCode, record.magic, path,
           (unsigned long long)record.base_address);
    fflush(stdout);
}

int main(int argc, char **argv)
{
    STARTUPINFO startup = {.cb = sizeof startup};
    PROCESS_INFORMATION child;
    DEBUG_EVENT event;
    (void)argv;
    if (!CreateProcess("host.exe", NULL, NULL, NULL, TRUE, DEBUG_ONLY_THIS_PROCESS, NULL, NULL,
                       &startup, &child))
        return 2;
    while (WaitForDebugEvent(&event, 60000)) {
        const EXCEPTION_RECORD *exception = &event.u.Exception.ExceptionRecord;
        BOOL is_ours = event.dwDebugEventCode == EXCEPTION_DEBUG_EVENT &&
                       exception->ExceptionCode - OE_DEBUGRT_ENCLAVE_CREATED_EVENT < 4;
        if (is_ours)
            print_event(child.hProcess, exception);
        ContinueDebugEvent(event.dwProcessId, event.dwThreadId,
                           is_ours && argc > 1 ? DBG_EXCEPTION_NOT_HANDLED : DBG_CONTINUE);
        if (event.dwDebugEventCode == EXIT_PROCESS_DEBUG_EVENT)
            return (int)event.u.ExitProcess.dwExitCode;
    }
    return 3;
}
