/* Keeps the strings that a program has been given, when the catalog that they were in has gone. */
#include "internal.h"

static char **place_of(char **copies, size_t room, const char *text)
{
    size_t hash = 0;
    for (const char *next = text; *next; next++)
        hash = (hash ^ (unsigned char)*next) * 16777619;
    char **place = &copies[hash % room];
    while (*place && strcmp(*place, text) != 0)
        place = place + 1 < copies + room ? place + 1 : copies;
    return place;
}

static bool grow(struct texts *texts)
{
    size_t room = 2 * texts->room + 63;
    char **copies = calloc(room, sizeof *copies);
    if (!copies)
        return false;
    for (size_t i = 0; i < texts->room; i++)
        if (texts->copies[i])
            *place_of(copies, room, texts->copies[i]) = texts->copies[i];
    free(texts->copies);
    texts->copies = copies;
    texts->room = room;
    return true;
}

const char *vtbi_keep_text(const vtbi_box *box, const char *text)
{
    struct texts *texts = box->texts;
    if (2 * texts->count >= texts->room && !grow(texts))
        return "";
    char **place = place_of(texts->copies, texts->room, text);
    if (!*place && (*place = strdup(text)))
        texts->count++;
    return *place ? *place : "";
}

const char *vtbi_lasting(const vtbi_box *box, const char *text, const char *like)
{
    if (box->generation == 1)
        return text;
    return like && strcmp(like, text) == 0 ? like : vtbi_keep_text(box, text);
}

void vtbi_free_texts(vtbi_box *box)
{
    struct texts *texts = box->texts;
    if (!texts)
        return;
    for (size_t i = 0; i < texts->room; i++)
        free(texts->copies[i]);
    free(texts->copies);
    vtbi_unmap(box, &texts->first_catalog);
    free(texts);
}
