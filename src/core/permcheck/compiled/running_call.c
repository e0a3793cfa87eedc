#include "core/permcheck/compiled/running_call.h"

_Thread_local running_routine_call cl_running_call;
address_range cl_c_library_code;
bool cl_c_library_calls_stubs;
