#include "mqtt/topics.h"

#include "common/text_stream.h"
#include "plant/memory.h"

#include <ctype.h>
#include <mosquitto.h>
#include <stdlib.h>
#include <string.h>

char *vtb_topic_of(const char *prefix, const char *kind, const char *name)
{
    char *topic;
    FILE *stream = vtb_open_text_stream(&topic);
    fprintf(stream, "%s/%s%s", prefix, kind, *kind ? "/" : "");
    for (const char *next = name; *next;) {
        int size = 1;
        while (((unsigned char)next[size] & 0xC0) == 0x80)
            size++;
        bool is_plain =
            !strchr("%+#/", *next) && mosquitto_validate_utf8(next, size) == MOSQ_ERR_SUCCESS;
        for (; size > 0; size--)
            fprintf(stream, is_plain ? "%c" : "%%%02X", (unsigned char)*next++);
    }
    fclose(stream);
    return topic;
}

char *vtb_name_in_topic(const char *topic, const char *kind, size_t *prefix_length)
{
    const char *last = strrchr(topic, '/');
    size_t length = strlen(kind);
    if (!last || (size_t)(last - topic) <= length || *(last - length - 1) != '/' ||
        strncmp(last - length, kind, length) != 0)
        return NULL;
    *prefix_length = (size_t)(last - topic) - length - 1;
    char *name = vtb_allocate(strlen(last), 1), *end = name;
    for (const char *next = last + 1; *next; next++) {
        *end++ = *next;
        if (*next == '%' && isxdigit((unsigned char)next[1]) && isxdigit((unsigned char)next[2])) {
            end[-1] = (char)strtol((char[]){next[1], next[2], '\0'}, NULL, 16);
            next += 2;
        }
    }
    return name;
}

bool vtb_is_plain_topic(const char *topic)
{
    return *topic && mosquitto_pub_topic_check(topic) == MOSQ_ERR_SUCCESS &&
           mosquitto_validate_utf8(topic, (int)strlen(topic)) == MOSQ_ERR_SUCCESS;
}
