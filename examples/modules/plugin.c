#include "counter.h"

#include <stdio.h>

void app_log(const char *message);

void greet(const char *name)
{
    char message[64];
    snprintf(message, sizeof message, "hello, %s, after number %d", name, next_number());
    app_log(message);
}

__attribute__((destructor)) static void say_goodbye(void)
{
    app_log("plugin unloaded");
}
