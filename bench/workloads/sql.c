/* Runs the SQL on standard input in a database in memory, and prints the rows. */
#include <sqlite3.h>
#include <stdio.h>

static int print_row(void *unused, int count, char **values, char **names)
{
    (void)unused;
    (void)names;
    for (int i = 0; i < count; i++)
        printf("%s%c", values[i], i + 1 < count ? '|' : '\n');
    return 0;
}

int main(void)
{
    static char script[1 << 16];
    sqlite3 *db = NULL;
    int failed = !fread(script, 1, sizeof script - 1, stdin) || sqlite3_open(":memory:", &db) ||
                 sqlite3_exec(db, script, print_row, NULL, NULL);
    sqlite3_close(db);
    sqlite3_shutdown();
    return failed;
}
