#include "import/roles.h"

#include "plant/loader.h"
#include "plant/spelling.h"

#include <ctype.h>
#include <string.h>

/* Beside the titles that a plain list may have. The likeliest of each role comes first. */
static const struct {
    const char *name, *titles;
    const char *parts; /* of a longer title, which then only relates to the role */
} roles[VTB_ROLES] = {
    [VTB_ROLE_NAME] =
        {"name",
         " tagname tag symbol symbolname symbolicname datapoint datapointname "
         "registername objectname parametername nickname mnemonic label identifier "
         "parameter bezeichnung bezeichner variablenname bmk rep\u00E8re repere nom nombre nome ",
         " name tag "},
    [VTB_ROLE_TYPE] = {"type", " iotype typ art signalart signaltyp tipo kind bacnetobjecttype ",
                       " type "},
    [VTB_ROLE_SIGNAL] = {"signal", " signaltype signal signalkind analogdigital ad ", " type "},
    [VTB_ROLE_DIRECTION] = {"direction", " dir inout inputoutput iodirection io ea richtung usage ",
                            " direction "},
    [VTB_ROLE_FORMAT] = {"format",
                         " datatype datentyp nativetype valuetype vartype variabletype dtype "
                         "encoding ",
                         " datatype format "},
    [VTB_ROLE_TABLE] = {"table",
                        " modbustable registertype regtype modbustype functioncode functioncodes "
                        "modbusfunction function fc area memoryarea ",
                        " functioncode registertype "},
    [VTB_ROLE_ACCESS] = {"access", " clientaccess rw readwrite accesstype accessmode zugriff ",
                         " access rw "},
    [VTB_ROLE_WRITABLE] = {"writable", " writeable writeenable write iswritable canwrite ", ""},
    [VTB_ROLE_READ_ONLY] = {"read_only", " readonly isreadonly ", ""},
    [VTB_ROLE_ADDRESS] = {"address",
                          " logicaladdress logischeadresse plcaddress ioaddress iecaddress "
                          "pointaddress registeraddress register registernumber startaddress "
                          "adresse addr reg location operand specifier device ",
                          " address adresse addr register "},
    [VTB_ROLE_MODBUS_ADDRESS] = {"modbus_address", " modbusaddr modbusadresse mbaddress ", ""},
    [VTB_ROLE_MODBUS_DEVICE] = {"modbus_device", " slaveid unitid slave slaveaddress ", ""},
    [VTB_ROLE_SCADA_ADDRESS] = {"scada_address", "", ""},
    [VTB_ROLE_FMU_VARIABLE] = {"fmu_variable", "", ""},
    [VTB_ROLE_NODE] = {"node", " plc plcname controller knoten ", ""},
    [VTB_ROLE_SOURCE] = {"source", "", ""},
    [VTB_ROLE_UNIT] = {"unit", " einheit scaledunits unidad unite unit\u00E9 ", ""},
    [VTB_ROLE_MIN] = {"min",
                      " scaledlow scaledmin scalelow englow engineeringlow engineeringmin lowereu "
                      "lowerrange lowerrangevalue lowerlimit lowlimit minimumvalue minpresentvalue "
                      "euzero low lo "
                      "untergrenze echellemin messbereichvon ",
                      ""},
    [VTB_ROLE_MAX] = {"max",
                      " scaledhigh scaledmax scalehigh enghigh engineeringhigh engineeringmax "
                      "uppereu upperrange upperrangevalue upperlimit highlimit maximumvalue "
                      "maxpresentvalue eufull "
                      "high hi obergrenze echellemax messbereichbis ",
                      ""},
    [VTB_ROLE_RANGE] = {"range",
                        " scaledrange processrange instrumentrange valuerange minmax limits span "
                        "messbereich wertebereich bereich ",
                        " range details "},
    [VTB_ROLE_RAW_MIN] = {"raw_min", " rawlow rawlo rawzero minraw lowraw countsmin mincounts ",
                          ""},
    [VTB_ROLE_RAW_MAX] = {"raw_max", " rawhigh rawhi rawfull maxraw highraw countsmax maxcounts ",
                          ""},
    [VTB_ROLE_RAW_RANGE] = {"raw_range", " raw counts rawcounts rohwertbereich ", ""},
    [VTB_ROLE_FACTOR] = {"factor",
                         " scalefactor scalingfactor multiplier multiplicator scale scaling gain "
                         "faktor skalierung ",
                         ""},
    [VTB_ROLE_DIVISOR] = {"divisor", " divider divideby teiler ", ""},
    [VTB_ROLE_OFFSET] = {"offset", " valueoffset scaleoffset intercept ", ""},
    [VTB_ROLE_NEGATE] = {"negate", " negatevalue ", ""},
    [VTB_ROLE_SAFE] = {"safe",
                       " failposition failpos failstate failvalue failaction failmode failurestate "
                       "failureposition failuremode failureaction failsafestate failsafeposition "
                       "safeposition fallback fallbackvalue fallbackstate faultstate faultvalue "
                       "substitutevalue ersatzwert sicherheitsstellung positionderepli fail ",
                       ""},
    [VTB_ROLE_PERIOD] = {"period", "", ""},
    [VTB_ROLE_MAX_DELAY] = {"max_delay", "", ""},
    [VTB_ROLE_CLASS] = {"class", "", ""},
    [VTB_ROLE_EVENT] = {"event", "", ""},
    [VTB_ROLE_RETAIN] = {"retain", " retentive remanent remanenz ", ""},
    [VTB_ROLE_DESCRIPTION] =
        {"description",
         " beschreibung service comment kommentar comments descripcion d\u00E9signation notes "
         "note remarks remark ",
         " description comment "},
};

const char *vtb_role_name(enum vtb_column_role role)
{
    return roles[role].name;
}

struct vtb_squashed vtb_squash(const char *text)
{
    struct vtb_squashed word = {""};
    size_t length = 0;
    for (const unsigned char *next = (const unsigned char *)text; *next; next++) {
        if (length == sizeof word.text - 1)
            return (struct vtb_squashed){""};
        if (next[0] == 0xC2 && next[1] == 0xA0) /* a no-break space */
            next++;
        else if (*next >= 0x80 || isalnum(*next))
            word.text[length++] = (char)tolower(*next);
    }
    return word;
}

int vtb_word_place(const char *word, const char *list)
{
    size_t length = strlen(word);
    const char *found = length ? strstr(list, word) : NULL;
    while (found && (found == list || found[-1] != ' ' || found[length] != ' '))
        found = strstr(found + 1, word);
    int place = -1;
    for (; found && list < found; list++)
        if (*list == ' ')
            place++;
    return place;
}

static int rank_whole(const char *title, enum vtb_column_role role)
{
    struct vtb_squashed word = vtb_squash(title);
    int column = vtb_spelled_column(title), place = vtb_word_place(word.text, roles[role].titles);
    if (strcmp(word.text, vtb_squash(roles[role].name).text) == 0)
        return VTB_OWN_TITLE;
    if (place >= 0 && place < 2)
        return VTB_OWN_TITLE - 10 - place;
    if (column >= 0 && strcmp(vtb_column_names[column], roles[role].name) == 0)
        return VTB_OWN_TITLE - 20;
    return place >= 0 ? VTB_OWN_TITLE - 25 - place : VTB_UNRELATED_TITLE;
}

static bool has_part(const char *word, const char *parts)
{
    for (const char *next = parts; *next && next[1]; next = strchr(next + 1, ' '))
        if (memmem(word, strlen(word), next + 1, strcspn(next + 1, " ")))
            return true;
    return false;
}

int vtb_title_rank(const char *title, enum vtb_column_role role)
{
    char start[64]; /* as in "Min (EU)" and "Range [bar]" */
    snprintf(start, sizeof start, "%.*s", (int)strcspn(title, "(["), title);
    int rank = rank_whole(title, role);
    if (rank == VTB_UNRELATED_TITLE && strcmp(start, title) != 0 && !strcasestr(title, "raw"))
        rank = rank_whole(start, role) * 9 / 10;
    if (strcasestr(title, "scaled") && strcasestr(title, "type")) /* not that of the raw value */
        return VTB_UNRELATED_TITLE;
    if (rank == VTB_UNRELATED_TITLE && has_part(vtb_squash(title).text, roles[role].parts))
        rank = VTB_RELATED_TITLE;
    return rank;
}
