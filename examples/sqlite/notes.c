/* A small notebook in SQLite.
 *
 *     cloister run examples/sqlite/notes.c -lsqlite3
 *     cloister run examples/sqlite/notes.c -lsqlite3 -- --forget-finalize
 *
 * The second forgets to finalize a statement. SQLite then refuses to close the database, so the
 * whole connection leaks along with the statement. */
#include <sqlite3.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void check(sqlite3 *db, int result, int expected)
{
    if (result != expected) {
        fprintf(stderr, "notes: %s\n", sqlite3_errmsg(db));
        exit(1);
    }
}

static void add_note(sqlite3 *db, const char *topic, const char *body)
{
    sqlite3_stmt *insert;
    check(db, sqlite3_prepare_v2(db, "INSERT INTO notes VALUES (?, ?)", -1, &insert, NULL),
          SQLITE_OK);
    sqlite3_bind_text(insert, 1, topic, -1, SQLITE_STATIC);
    sqlite3_bind_text(insert, 2, body, -1, SQLITE_STATIC);
    check(db, sqlite3_step(insert), SQLITE_DONE);
    sqlite3_finalize(insert);
}

static void list_notes(sqlite3 *db, bool forget_finalize)
{
    const char *sql = "SELECT topic, body FROM notes ORDER BY topic";
    sqlite3_stmt *query;
    check(db, sqlite3_prepare_v2(db, sql, -1, &query, NULL), SQLITE_OK);
    while (sqlite3_step(query) == SQLITE_ROW)
        printf("%s: %s\n", sqlite3_column_text(query, 0), sqlite3_column_text(query, 1));
    if (!forget_finalize)
        sqlite3_finalize(query);
}

int main(int argc, char **argv)
{
    bool forget_finalize = argc > 1 && !strcmp(argv[1], "--forget-finalize");
    sqlite3 *db;
    /* Or SQLite serves small requests from one block of its own, where no checker sees them. */
    sqlite3_config(SQLITE_CONFIG_LOOKASIDE, 0, 0);
    int opened = sqlite3_open(":memory:", &db);
    check(db, opened, SQLITE_OK);
    check(db, sqlite3_exec(db, "CREATE TABLE notes (topic, body)", NULL, NULL, NULL), SQLITE_OK);

    add_note(db, "keys", "rotate the signing key");
    add_note(db, "backup", "test a restore");
    add_note(db, "heap", "measure before resizing");
    list_notes(db, forget_finalize);

    sqlite3_close(db);
    sqlite3_shutdown();
    return 0;
}
