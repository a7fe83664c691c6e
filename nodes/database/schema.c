#include "database/schema.h"

/* SQLite keeps the comments, so `.schema` shows them. */
const char *const vtb_history_schema[] = {
    "CREATE TABLE runs ( -- when the historian has recorded; times are microseconds since 1970\n"
    "  id INTEGER PRIMARY KEY,\n"
    "  start_us INTEGER NOT NULL,\n"
    "  end_us INTEGER NOT NULL,\n"
    "  plant TEXT NOT NULL,\n"
    "  node TEXT NOT NULL,\n"
    "  instructor TEXT, -- NULL if the plant has none\n"
    "  release TEXT NOT NULL)",

    "CREATE TABLE points ( -- all that have ever been recorded, as last described\n"
    "  id INTEGER PRIMARY KEY,\n"
    "  name TEXT NOT NULL UNIQUE,\n"
    "  type TEXT, format TEXT, node TEXT, unit TEXT, description TEXT, min REAL, max REAL,\n"
    "  listed_us INTEGER) -- when it was last taken up; NULL if its last row is a gap",

    "CREATE TABLE former_points ( -- how a point was described until the list changed\n"
    "  point INTEGER NOT NULL,\n"
    "  until_us INTEGER NOT NULL,\n"
    "  type TEXT, format TEXT, node TEXT, unit TEXT, description TEXT, min REAL, max REAL)",

    "CREATE INDEX former_points_by_point ON former_points (point)",

    "CREATE TRIGGER keep_former_point AFTER UPDATE OF description ON points\n"
    "WHEN (old.type, old.format, old.node, old.unit, old.description, old.min, old.max)\n"
    "  IS NOT (new.type, new.format, new.node, new.unit, new.description, new.min, new.max)\n"
    "BEGIN INSERT INTO former_points VALUES (old.id, new.listed_us,\n"
    "  old.type, old.format, old.node, old.unit, old.description, old.min, old.max); END",

    "CREATE TABLE settled ( -- a row for each change; its value holds until the point's next\n"
    "  point INTEGER NOT NULL,\n"
    "  time_us INTEGER NOT NULL,\n"
    "  cycle INTEGER,\n"
    "  value REAL,\n"
    "  quality INTEGER NOT NULL, -- 0 bad, 1 stale, 2 safe, 3 good, 4 gap\n"
    "  forced INTEGER NOT NULL, -- 0 no, 1 value, 2 bad, 3 stuck\n"
    "  PRIMARY KEY (point, time_us)) WITHOUT ROWID",

    "CREATE TABLE recent ( -- the same for about a minute, in an order that is cheap to write\n"
    "  bucket INTEGER NOT NULL, -- point % 61\n"
    "  time_us INTEGER NOT NULL,\n"
    "  point INTEGER NOT NULL,\n"
    "  cycle INTEGER,\n"
    "  value REAL,\n"
    "  quality INTEGER NOT NULL,\n"
    "  forced INTEGER NOT NULL,\n"
    "  PRIMARY KEY (bucket, time_us, point)) WITHOUT ROWID",

    "CREATE TABLE events (\n"
    "  time_us INTEGER NOT NULL, -- of its commit, by the master's clock\n"
    "  source TEXT NOT NULL,\n"
    "  sequence INTEGER NOT NULL,\n"
    "  name TEXT NOT NULL,\n"
    "  value REAL,\n"
    "  quality TEXT NOT NULL,\n"
    "  missed INTEGER NOT NULL, -- events that were lost just before it\n"
    "  unknown_gap INTEGER NOT NULL, -- 1 if more may have been\n"
    "  PRIMARY KEY (time_us, source, sequence)) WITHOUT ROWID",

    "CREATE TABLE summaries ( -- stretches of settled rows that are good or safe, for quick "
    "trends\n"
    "  point INTEGER NOT NULL,\n"
    "  last_us INTEGER NOT NULL,\n"
    "  before_us INTEGER NOT NULL, -- of the point's row before the stretch\n"
    "  first_us INTEGER NOT NULL,\n"
    "  last REAL, min_us INTEGER, min REAL, max_us INTEGER, max REAL,\n"
    "  PRIMARY KEY (point, last_us)) WITHOUT ROWID",

    "CREATE TABLE marks ( -- how many rows had been written by then, for the limit of size\n"
    "  written INTEGER PRIMARY KEY,\n"
    "  time_us INTEGER NOT NULL)",

    "CREATE TABLE state ( -- one row\n"
    "  written INTEGER NOT NULL, -- changes and events, ever\n"
    "  kept_from_us INTEGER NOT NULL) -- what is older has been deleted, or soon will be",

    "INSERT INTO state VALUES (0, 0)",

    "CREATE VIEW changes AS\n"
    "SELECT name, time_us, strftime('%Y-%m-%d %H:%M:%f', time_us / 1e6, 'unixepoch') AS utc, "
    "cycle, value,\n"
    "  CASE quality WHEN 0 THEN 'bad' WHEN 1 THEN 'stale' WHEN 2 THEN 'safe' WHEN 3 THEN 'good'\n"
    "    ELSE 'gap' END AS quality,\n"
    "  CASE forced WHEN 1 THEN 'value' WHEN 2 THEN 'bad' WHEN 3 THEN 'stuck' END AS forced\n"
    "FROM (SELECT name, time_us, cycle, value, quality, forced FROM points CROSS JOIN settled ON "
    "point = id\n"
    "  UNION ALL SELECT name, time_us, cycle, value, quality, forced\n"
    "  FROM points CROSS JOIN recent ON bucket = id % 61 AND point = id)",
    NULL,
};
