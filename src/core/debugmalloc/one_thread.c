#include "core/debugmalloc/one_thread.h"

const char *cl_one_thread_flag = "";
