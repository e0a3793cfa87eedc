/* Debian's static libraries, which were built against glibc. */
#include "support/scenario.h"

#include <lua5.4/lauxlib.h>
#include <lua5.4/lualib.h>
#include <sqlite3.h>
#include <zlib.h>

SCENARIO(zlib_round_trips_a_file)
{
    char line[20];
    gzFile file = gzopen("text.gz", "wb");
    EXPECT(file && gzprintf(file, "answer %d", 42) == 9 && gzclose(file) == Z_OK);
    file = gzopen("text.gz", "rb");
    EXPECT(gzgets(file, line, sizeof line) && !strcmp(line, "answer 42") && !gzdirect(file));
    EXPECT(gzclose(file) == Z_OK);
}

SCENARIO(lua_runs_errors_and_coroutines)
{
    lua_State *lua = luaL_newstate();
    luaL_openlibs(lua);
    EXPECT(!luaL_dostring(lua, "local ok, why = pcall(error, 'thrown', 0)\n"
                               "local next = coroutine.wrap(function() coroutine.yield(2.5) end)\n"
                               "return string.format('%s %s %.1f', ok, why, next() ^ 2 + 0.05)"));
    EXPECT(!strcmp(lua_tostring(lua, -1), "false thrown 6.3"));
    lua_close(lua);
}

SCENARIO(sqlite_keeps_a_database_on_disk)
{
    sqlite3 *db;
    sqlite3_stmt *query;
    EXPECT(!sqlite3_open("numbers.db", &db));
    EXPECT(!sqlite3_exec(db,
                         "PRAGMA journal_mode = WAL; CREATE TABLE t AS WITH RECURSIVE n(i) AS "
                         "(SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 10000) SELECT i FROM n",
                         NULL, NULL, NULL));
    EXPECT(!sqlite3_close(db) && !sqlite3_open("numbers.db", &db));
    EXPECT(!sqlite3_prepare_v2(db, "SELECT sum(i) FROM t", -1, &query, NULL));
    EXPECT(sqlite3_step(query) == SQLITE_ROW && sqlite3_column_int(query, 0) == 50005000);
    EXPECT(!sqlite3_finalize(query) && !sqlite3_close(db));
}
