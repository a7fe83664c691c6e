#include "plant/spelling.h"

#include "plant/known_columns.h"
#include "value/format.h"

#include <ctype.h>
#include <string.h>

#define SPELLED(text, table) find(text, table, sizeof(table) / sizeof *(table))

static const char *const titles[VTB_COLUMN_COUNT] = {
    [VTB_COLUMN_NAME] = " name tag tagname tagno tagnumber tagid point pointname pointid pointtag "
                        "signalname signaltag variable variablename iotag 이름 태그 태그명 ",
    [VTB_COLUMN_TYPE] = " type iotype signaltype pointtype tagtype objecttype io 종류 유형 타입 ",
    [VTB_COLUMN_NODE] = " node nodename ionode station stationname 노드 ",
    [VTB_COLUMN_SOURCE] = " source sourcenode producer ",
    [VTB_COLUMN_FORMAT] = " format rawformat dataformat ",
    [VTB_COLUMN_UNIT] = " unit units engineeringunit engineeringunits engunit engunits eu egu uom "
                        "unitofmeasure 단위 ",
    [VTB_COLUMN_MIN] = " min minimum minvalue rangemin minrange rangelow lowrange eumin mineu "
                       "eulow engmin scalemin lrv 최소 최소값 ",
    [VTB_COLUMN_MAX] = " max maximum maxvalue rangemax maxrange rangehigh highrange eumax maxeu "
                       "euhigh engmax scalemax urv 최대 최대값 ",
    [VTB_COLUMN_RANGE] = " range eurange engrange engineeringrange measuringrange calibratedrange "
                         "범위 ",
    [VTB_COLUMN_SAFE] = " safe safevalue safestate failsafe failsafevalue ",
    [VTB_COLUMN_DESCRIPTION] = " description desc descr tagdescription pointdescription "
                               "signaldescription servicedescription 설명 ",
    [VTB_COLUMN_PERIOD] = " period scanperiod updateperiod 주기 ",
    [VTB_COLUMN_MAX_DELAY] = " maxdelay maximumdelay ",
    [VTB_COLUMN_CLASS] = " class ",
    [VTB_COLUMN_EVENT] = " event ",
    [VTB_COLUMN_RAW_MIN] = " rawmin rawminimum rawlow rawlo minraw lowraw rawzero rawrangemin "
                           "rawrangelow ",
    [VTB_COLUMN_RAW_MAX] = " rawmax rawmaximum rawhigh rawhi maxraw highraw rawfull rawrangemax "
                           "rawrangehigh ",
    [VTB_COLUMN_RETAIN] = " retain retained retentive ",
    [VTB_COLUMN_MODBUS_DEVICE] = " modbusdevice modbusmodule ",
    [VTB_COLUMN_MODBUS_ADDRESS] = " modbusaddress modbusregister ",
    [VTB_COLUMN_SCADA_ADDRESS] = " scadaaddress scadaregister ",
    [VTB_COLUMN_FMU_VARIABLE] = " fmuvariable ",
};

static const char *const types[] = {
    [VTB_AI] = " ai ain analogin analoginput analoguein analogueinput 아날로그입력 ",
    [VTB_DI] = " di din bi digitalin digitalinput binaryin binaryinput discretein discreteinput "
               "디지털입력 ",
    [VTB_AO] = " ao aout analogout analogoutput analogueout analogueoutput 아날로그출력 ",
    [VTB_DO] = " do dout bo digitalout digitaloutput binaryout binaryoutput discreteout "
               "discreteoutput 디지털출력 ",
    [VTB_LO] = " lo lamp lampout lampoutput ",
    [VTB_RO] = " ro relay relayout relayoutput ",
    [VTB_AV] = " av analogvalue analoguevalue ",
    [VTB_DV] = " dv bv digitalvalue binaryvalue discretevalue ",
};

static const char *const formats[] = {
    [VTB_BIT] = " bit bool boolean ",
    [VTB_U16] = " u16 uint16 word ",
    [VTB_I16] = " i16 int16 ",
    [VTB_U32] = " u32 uint32 dword udint ",
    [VTB_I32] = " i32 int32 dint ",
    [VTB_F32] = " f32 float32 float real ",
    [VTB_F64] = " f64 float64 double lreal ",
};

static const char *const answers[] = {" no n false off ", " yes y true on x "};

static int find(const char *text, const char *const *spellings, size_t count)
{
    char word[64] = " ";
    size_t length = 1;
    for (const unsigned char *next = (const unsigned char *)text; *next; next++) {
        if (length == sizeof word - 2)
            return -1;
        if (next[0] == 0xC2 && next[1] == 0xA0) /* a no-break space */
            next++;
        else if (*next >= 0x80 || isalnum(*next))
            word[length++] = (char)tolower(*next);
    }
    word[length] = ' ';
    for (size_t i = 0; i < count && length > 1; i++)
        if (strstr(spellings[i], word))
            return (int)i;
    return -1;
}

int vtb_spelled_column(const char *title)
{
    return SPELLED(title, titles);
}

int vtb_spelled_type(const char *text)
{
    return SPELLED(text, types);
}

int vtb_spelled_format(const char *text)
{
    return SPELLED(text, formats);
}

int vtb_spelled_yes(const char *text)
{
    if (!*text || strcmp(text, "0") == 0 || strcmp(text, "1") == 0)
        return *text == '1';
    return SPELLED(text, answers);
}
