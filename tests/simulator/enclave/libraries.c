/* Debian's static libraries, which were built against glibc. */
#include "support/scenario.h"

#include <expat.h>
#include <gmp.h>
#include <libxml/parser.h>
#include <libxml/xpath.h>
#include <lua5.4/lauxlib.h>
#include <lua5.4/lualib.h>
#include <lzma.h>
#include <magic.h>
#include <sqlite3.h>
#include <yaml.h>
#include <zlib.h>
#include <zstd.h>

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

SCENARIO(libyaml_loads_a_document)
{
    static const unsigned char text[] = "sizes: [64M, \"caf\\u00e9\"]\n";
    yaml_parser_t parser;
    yaml_document_t document;
    EXPECT(yaml_parser_initialize(&parser));
    yaml_parser_set_input_string(&parser, text, sizeof text - 1);
    EXPECT(yaml_parser_load(&parser, &document));
    EXPECT(!strcmp((char *)yaml_document_get_node(&document, 5)->data.scalar.value, "caf\xc3\xa9"));
    yaml_document_delete(&document);
    yaml_parser_delete(&parser);
}

static void add_attribute(void *sum, const char *name, const char **attributes)
{
    if (!strcmp(name, "n"))
        *(long *)sum += strtol(attributes[1], NULL, 10);
}

SCENARIO(expat_parses_and_finds_a_mistake)
{
    static const char text[] = "<all><n v='40'/><n v='2'/>\n</wrong>";
    long sum = 0;
    XML_Parser parser = XML_ParserCreate(NULL);
    XML_SetUserData(parser, &sum);
    XML_SetStartElementHandler(parser, add_attribute);
    EXPECT(XML_Parse(parser, text, sizeof text - 1, 1) == XML_STATUS_ERROR && sum == 42);
    EXPECT(XML_GetErrorCode(parser) == XML_ERROR_TAG_MISMATCH &&
           !strcmp(XML_ErrorString(XML_GetErrorCode(parser)), "mismatched tag"));
    XML_ParserFree(parser);
}

SCENARIO(libxml2_converts_and_queries)
{
    static const char text[] =
        "<?xml version='1.0' encoding='windows-1252'?><a><n>1.5</n><n>2</n><s>\x80</s></a>";
    xmlDoc *document = xmlReadMemory(text, sizeof text - 1, "a.xml", NULL, XML_PARSE_NONET);
    EXPECT(document);
    xmlXPathContext *context = xmlXPathNewContext(document);
    xmlXPathObject *answer = xmlXPathEvalExpression(BAD_CAST "concat(sum(//n), //s)", context);
    EXPECT(!strcmp((char *)answer->stringval, "3.5\xe2\x82\xac"));
    xmlXPathFreeObject(answer);
    xmlXPathFreeContext(context);
    xmlFreeDoc(document);
    xmlCleanupParser();
}

SCENARIO(gmp_computes_and_prints)
{
    char text[100];
    mpz_t number;
    mpz_init(number);
    EXPECT(gmp_sscanf("25", "%Zd", number) == 1);
    mpz_fac_ui(number, mpz_get_ui(number));
    gmp_snprintf(text, sizeof text, "%Zd %s", number, "found");
    EXPECT(!strcmp(text, "15511210043330985984000000 found"));
    mpz_clear(number);
}

enum { SAMPLE = 100000 };
static unsigned char sample[SAMPLE], packed[SAMPLE], unpacked[SAMPLE];

static void make_sample(void)
{
    for (size_t i = 0; i < SAMPLE; i++)
        sample[i] = (unsigned char)(i * i % 251);
}

SCENARIO(zstd_round_trips)
{
    make_sample();
    size_t size = ZSTD_compress(packed, SAMPLE, sample, SAMPLE, 9);
    EXPECT(size < SAMPLE / 10 && ZSTD_decompress(unpacked, SAMPLE, packed, size) == SAMPLE);
    EXPECT(!memcmp(sample, unpacked, SAMPLE));
}

SCENARIO(lzma_round_trips)
{
    size_t size = 0, taken = 0, given = 0;
    uint64_t limit = UINT64_MAX;
    make_sample();
    EXPECT(
        !lzma_easy_buffer_encode(1, LZMA_CHECK_CRC64, NULL, sample, SAMPLE, packed, &size, SAMPLE));
    EXPECT(!lzma_stream_buffer_decode(&limit, 0, NULL, packed, &taken, size, unpacked, &given,
                                      SAMPLE));
    EXPECT(size < SAMPLE / 10 && given == SAMPLE && !memcmp(sample, unpacked, SAMPLE));
}

/* Its rules use glibc's regular expressions, whose structures differ from musl's. */
SCENARIO(libmagic_knows_c)
{
    static const char text[] = "#include <stdio.h>\nint main(void)\n{\n}\n";
    magic_t rules = magic_open(MAGIC_MIME_TYPE);
    EXPECT(!magic_load(rules, NULL));
    EXPECT(!strcmp(magic_buffer(rules, text, sizeof text - 1), "text/x-c"));
    magic_close(rules);
}
