#include "database/file.h"

#include "common/text_stream.h"

#include <assert.h>
#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PATIENCE_MS = 2000 };

static bool refuse(struct vtb_database *database, int failure, const char *cause)
{
    if (!database->failure) {
        database->failure = failure;
        snprintf(database->cause, sizeof database->cause, "%s", cause);
    }
    return false;
}

static void check(struct vtb_database *database, int result)
{
    int error = sqlite3_system_errno(database->handle), code = result & 0xFF;
    if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE)
        return;
    if (code == SQLITE_FULL)
        refuse(database, code, "the disk is full");
    else if (code == SQLITE_NOTADB)
        refuse(database, code, "it is not a history file");
    else if (code == SQLITE_BUSY)
        refuse(database, code, "another program has locked it");
    else if ((code == SQLITE_IOERR || code == SQLITE_CANTOPEN) && error)
        refuse(database, code, strerror(error));
    else
        refuse(database, code, sqlite3_errmsg(database->handle));
}

static sqlite3_stmt *prepare(struct vtb_database *database, const char *sql)
{
    sqlite3_stmt *prepared = NULL;
    for (size_t i = 0; i < database->statement_count; i++)
        if (database->statements[i].sql == sql)
            return database->statements[i].prepared;
    check(database, sqlite3_prepare_v2(database->handle, sql, -1, &prepared, NULL));
    if (prepared) {
        assert(database->statement_count < VTB_MOST_STATEMENTS);
        database->statements[database->statement_count].sql = sql;
        database->statements[database->statement_count++].prepared = prepared;
    }
    return prepared;
}

sqlite3_stmt *vtb_query(struct vtb_database *database, const char *sql, const char *types, ...)
{
    sqlite3_stmt *statement = database->failure ? NULL : prepare(database, sql);
    va_list arguments;
    sqlite3_reset(statement);
    va_start(arguments, types);
    for (int i = 0; statement && types[i]; i++) {
        if (types[i] == 'i')
            sqlite3_bind_int64(statement, i + 1, va_arg(arguments, int64_t));
        else if (types[i] == 'd') /* SQLite makes NaN NULL */
            sqlite3_bind_double(statement, i + 1, va_arg(arguments, double));
        else
            sqlite3_bind_text(statement, i + 1, va_arg(arguments, const char *), -1, SQLITE_STATIC);
    }
    va_end(arguments);
    return statement;
}

bool vtb_next_row(struct vtb_database *database, sqlite3_stmt *statement)
{
    int result = database->failure ? SQLITE_DONE : sqlite3_step(statement);
    if (result != SQLITE_ROW && result != SQLITE_DONE)
        check(database, result);
    return result == SQLITE_ROW;
}

int64_t vtb_last_integer(struct vtb_database *database, sqlite3_stmt *statement)
{
    int64_t value = 0;
    while (vtb_next_row(database, statement))
        value = sqlite3_column_int64(statement, 0);
    return value;
}

void vtb_run_sql(struct vtb_database *database, const char *sql)
{
    if (!database->failure)
        check(database, sqlite3_exec(database->handle, sql, NULL, NULL, NULL));
}

void vtb_recover(struct vtb_database *database)
{
    for (size_t i = 0; i < database->statement_count; i++)
        sqlite3_reset(database->statements[i].prepared);
    if (!sqlite3_get_autocommit(database->handle))
        sqlite3_exec(database->handle, "ROLLBACK", NULL, NULL, NULL);
    database->failure = 0;
}

double vtb_column_real(sqlite3_stmt *row, int column)
{
    return sqlite3_column_type(row, column) == SQLITE_NULL ? NAN
                                                           : sqlite3_column_double(row, column);
}

const char *vtb_column_text(sqlite3_stmt *row, int column)
{
    const char *text = (const char *)sqlite3_column_text(row, column);
    return text ? text : "";
}

/* As a URI, so that SQLite takes no name, such as ":memory:", for more than a file's. */
static void connect_to(struct vtb_database *database, const char *path, const char *parameters)
{
    char *uri;
    struct stat about;
    FILE *stream = vtb_open_text_stream(&uri);
    fputs(*path == '/' ? "file://" : "file:./", stream);
    for (const char *next = path; *next; next++)
        fprintf(stream, strchr("%?#", *next) ? "%%%02X" : "%c", *next);
    fprintf(stream, "?%s", parameters);
    fclose(stream);
    *database = (struct vtb_database){path};
    if (stat(path, &about) == 0 && !S_ISREG(about.st_mode))
        refuse(database, SQLITE_CANTOPEN, "it is not a plain file");
    else
        check(database, sqlite3_open_v2(uri, &database->handle,
                                        SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE |
                                            SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX,
                                        NULL));
    free(uri);
    if (!database->failure)
        sqlite3_busy_timeout(database->handle, PATIENCE_MS);
    vtb_run_sql(database, "PRAGMA trusted_schema = OFF");
}

static bool has_tables(struct vtb_database *database)
{
    return VTB_SQL(database, "SELECT count(*) FROM sqlite_master", "") > 0;
}

static bool check_version(struct vtb_database *database)
{
    if (VTB_SQL(database, "PRAGMA application_id", "") != VTB_HISTORY_ID)
        return refuse(database, SQLITE_NOTADB, "it is not a history file");
    if (VTB_SQL(database, "PRAGMA user_version", "") != VTB_HISTORY_VERSION)
        return refuse(database, SQLITE_NOTADB, "it is of a later release of VTB than " VTB_VERSION);
    return !database->failure;
}

static bool has_log(const char *path)
{
    char real[PATH_MAX], log[PATH_MAX + sizeof "-wal"];
    snprintf(log, sizeof log, "%s-wal", realpath(path, real) ? real : path);
    return access(log, F_OK) == 0;
}

bool vtb_open_history(struct vtb_database *database, const char *path)
{
    /* A reader that may write removes SQLite's two side files again, if it is the last. */
    connect_to(database, path, "mode=rw");
    has_tables(database);
    /* Without a log beside it nobody is writing, and in a read-only folder none can be made. */
    if ((database->failure == SQLITE_READONLY || database->failure == SQLITE_CANTOPEN) &&
        !has_log(path)) {
        vtb_close_history(database);
        connect_to(database, path, "mode=ro&immutable=1");
    }
    vtb_run_sql(database, "PRAGMA query_only = ON");
    return check_version(database);
}

bool vtb_create_history(struct vtb_database *database, const char *path)
{
    char stamp[100];
    connect_to(database, path, "mode=rwc");
    if (!has_tables(database)) {
        snprintf(stamp, sizeof stamp,
                 "PRAGMA application_id = %d; PRAGMA user_version = %d; COMMIT", VTB_HISTORY_ID,
                 VTB_HISTORY_VERSION);
        vtb_run_sql(database, "PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL; BEGIN");
        for (const char *const *sql = vtb_history_schema; *sql; sql++)
            vtb_run_sql(database, *sql);
        vtb_run_sql(database, stamp);
    }
    if (check_version(database) && sqlite3_db_readonly(database->handle, "main"))
        refuse(database, SQLITE_READONLY, strerror(EACCES));
    vtb_run_sql(database, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
    return !database->failure;
}

void vtb_close_history(struct vtb_database *database)
{
    while (database->statement_count > 0)
        sqlite3_finalize(database->statements[--database->statement_count].prepared);
    sqlite3_close(database->handle);
    database->handle = NULL;
}
