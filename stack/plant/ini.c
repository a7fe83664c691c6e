#include "plant/ini.h"

#include "plant/text.h"

#include <ctype.h>
#include <ini.h>
#include <stdbool.h>
#include <string.h>
#include <strings.h>

/* inih reports neither line numbers nor empty sections. So we feed it the lines ourselves, and
 * follow each section's heading with this key. */
static const char heading_key[] = "\1";

struct feed {
    const struct vtb_ini_reader *reader;
    char *rest;
    unsigned line;
    bool after_heading, line_unhandled;
};

/* Takes away a trailing "# comment", and the quotes around a value. */
static const char *bare_value(char *value)
{
    for (char *hash = value; (hash = strchr(hash, '#')); hash++)
        if (hash > value && isblank((unsigned char)hash[-1]) && !isgraph((unsigned char)hash[1]))
            *hash = '\0';
    value = vtb_trim(value);
    size_t length = strlen(value);
    if (length < 2 || !strchr("\"'", *value) || value[length - 1] != *value)
        return value;
    value[length - 1] = '\0';
    return value + 1;
}

/* Returns the last character of what a shell takes as one: a quoted text, or an escape. */
static char *end_of_quoted(char *text)
{
    if (*text == '\\' && text[1])
        return text + 1;
    if (*text != '"' && *text != '\'')
        return text;
    for (char *next = text + 1; *next; next++) {
        if (*next == *text)
            return next;
        if (*text == '"' && *next == '\\' && next[1])
            next++;
    }
    return text;
}

/* As bare_value, but no comment starts within quotes, and only one whole quoted text loses them. */
static const char *bare_command(char *value)
{
    for (char *next = value; *next; next = end_of_quoted(next) + 1) {
        if (isblank((unsigned char)*next) &&
            (next[1] == ';' || (next[1] == '#' && !isgraph((unsigned char)next[2])))) {
            *next = '\0';
            break;
        }
    }
    value = vtb_trim(value);
    char *end = end_of_quoted(value);
    if (end == value || end[1] || *value == '\\')
        return value;
    *end = '\0';
    return value + 1;
}

/* inih knows no quotes, and limits a line's length, so a command does not go through it. */
static bool take_command(const struct feed *feed, char *line)
{
    static const char key[] = "command";
    if (strncasecmp(line, key, strlen(key)) != 0)
        return false;
    char *sign = line + strlen(key) + strspn(line + strlen(key), " \t");
    if (*sign != '=' && *sign != ':')
        return false;
    feed->reader->setting(feed->reader->context, feed->line, key, bare_command(sign + 1));
    return true;
}

static int handle(void *context, const char *section, const char *key, const char *value)
{
    struct feed *feed = context;
    bool is_heading = strcmp(key, heading_key) == 0;
    char copy[INI_MAX_LINE];
    snprintf(copy, sizeof copy, "%s", is_heading ? section : value);
    feed->line_unhandled = false;
    if (is_heading)
        feed->reader->heading(feed->reader->context, feed->line, vtb_trim(copy));
    else
        feed->reader->setting(feed->reader->context, feed->line, key, bare_value(copy));
    return 1;
}

static char *feed_line(char *buffer, int size, void *context)
{
    struct feed *feed = context;
    const struct vtb_ini_reader *reader = feed->reader;
    if (feed->after_heading) {
        feed->after_heading = false;
        snprintf(buffer, (size_t)size, "%s=", heading_key);
        return buffer;
    }
    if (feed->line_unhandled)
        vtb_error(reader->problems, reader->path, feed->line, "expected `key = value`, %s",
                  reader->headings);
    feed->line_unhandled = false;
    while (feed->rest) {
        char *line = vtb_trim(strsep(&feed->rest, "\n"));
        feed->line++;
        if (!*line || *line == ';' || *line == '#' || take_command(feed, line))
            continue;
        /* A line that is too long is accepted only if it fits without its comment. */
        char *comment = strstr(line, " ;");
        if (comment)
            *comment = '\0';
        if (snprintf(buffer, (size_t)size, "%s", line) >= size - 3) {
            vtb_error(reader->problems, reader->path, feed->line,
                      "a line has at most %d bytes before its comment", size - 4);
            continue;
        }
        feed->line_unhandled = true;
        feed->after_heading = *line == '[' && line[strcspn(line, "];")] == ']';
        if (*line == '[' && !feed->after_heading)
            reader->heading(reader->context, feed->line, NULL);
        return buffer;
    }
    return NULL;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): it is changed through the feed */
void vtb_read_ini(const struct vtb_ini_reader *reader, char *text)
{
    struct feed feed = {.reader = reader, .rest = text};
    ini_parse_stream(feed_line, &feed, handle, &feed);
}
