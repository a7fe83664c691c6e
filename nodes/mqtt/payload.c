#include "mqtt/payload.h"

#include "plant/units.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_JSON = 1 << 20 };

json_t *vtb_parse_message(const struct mosquitto_message *message)
{
    if (message->payloadlen == 0 || message->payloadlen > LONGEST_JSON)
        return NULL;
    return json_loadb(message->payload, (size_t)message->payloadlen,
                      JSON_DECODE_ANY | JSON_DECODE_INT_AS_REAL, NULL);
}

static bool parse_word(const char *text, size_t length, double *value)
{
    static const char *const words[] = {"off", "on", "false", "true", NULL};
    char copy[64];
    double number;
    if (length >= sizeof copy || memchr(text, '\0', length))
        return false;
    snprintf(copy, sizeof copy, "%.*s", (int)length, text);
    while (length > 0 && strchr(" \t\r\n", copy[length - 1]))
        copy[--length] = '\0';
    int word = vtb_parse_word(copy, words);
    if (word < 0 && !vtb_parse_real(copy, &number))
        return false;
    *value = word < 0 ? number : word % 2;
    return true;
}

static bool parse_value(const json_t *json, double *value)
{
    if (json_is_string(json))
        return parse_word(json_string_value(json), json_string_length(json), value);
    if (json_is_number(json) || json_is_boolean(json))
        *value = json_is_number(json) ? json_number_value(json) : json_is_true(json);
    return !isnan(*value) || json_is_null(json);
}

bool vtb_parse_payload(const struct mosquitto_message *message, struct vtb_payload *payload)
{
    *payload = (struct vtb_payload){NAN};
    if (message->payloadlen == 0)
        return true;
    json_t *json = vtb_parse_message(message);
    if (!json)
        return parse_word(message->payload, (size_t)message->payloadlen, &payload->value);
    const json_t *quality = json_object_get(json, "quality");
    bool is_understood =
        parse_value(json_is_object(json) ? json_object_get(json, "value") : json, &payload->value);
    if (quality &&
        !(json_is_string(quality) && strcasecmp(json_string_value(quality), "good") == 0))
        payload->value = NAN;
    payload->time = json_number_value(json_object_get(json, "time"));
    json_decref(json);
    return is_understood;
}
