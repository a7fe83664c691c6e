/*
 * An open history file, and statements on it.
 *
 * The first failure is kept, and all calls after it do nothing. So a caller checks once, at the
 * end.
 */
#ifndef VTB_DATABASE_FILE_H
#define VTB_DATABASE_FILE_H

#include "database/schema.h"

#include <sqlite3.h>

enum { VTB_MOST_STATEMENTS = 48 };

struct vtb_database {
    const char *path;
    sqlite3 *handle;
    int failure;     /* SQLite's primary code, or 0 */
    char cause[300]; /* of the failure */
    size_t statement_count;
    struct {
        const char *sql;
        sqlite3_stmt *prepared;
    } statements[VTB_MOST_STATEMENTS];
};

/*
 * These fail for any file that is not a history of this version, and leave it as it is. The second
 * makes the tables in a file that is missing or empty. Close the database either way.
 */
bool vtb_open_history(struct vtb_database *database, const char *path);
bool vtb_create_history(struct vtb_database *database, const char *path);
void vtb_close_history(struct vtb_database *database);

/*
 * Readies a statement, whose text must be a literal. `types` has a letter for each parameter: i for
 * an int64_t, d for a double, and s for a string that outlasts the statement's use.
 */
sqlite3_stmt *vtb_query(struct vtb_database *database, const char *sql, const char *types, ...);

/* Returns false after the last row. Whoever stops sooner calls sqlite3_reset. */
bool vtb_next_row(struct vtb_database *database, sqlite3_stmt *statement);

/* Runs a statement to its end. Gives its last row's first column, or 0 for none or NULL. */
int64_t vtb_last_integer(struct vtb_database *database, sqlite3_stmt *statement);
#define VTB_SQL(database, ...) vtb_last_integer(database, vtb_query(database, __VA_ARGS__))

/* Runs a text that need not last. */
void vtb_run_sql(struct vtb_database *database, const char *sql);

/* Undoes any open transaction, and forgets the failure. */
void vtb_recover(struct vtb_database *database);

/* NULL reads as NaN, and as "". */
double vtb_column_real(sqlite3_stmt *row, int column);
const char *vtb_column_text(sqlite3_stmt *row, int column);

#endif
