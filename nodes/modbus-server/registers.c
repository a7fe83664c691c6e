#include "modbus-server/registers.h"

#include "value/bytes.h"

#include <modbus.h>

struct span {
    enum vtb_modbus_table table;
    uint32_t first, count;
};

/* The functions below return 0, or an exception's code. */
static int check_span(const struct vtb_registers *registers, struct span span, uint32_t most,
                      bool allows_gaps)
{
    if (span.count == 0 || span.count > most)
        return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
    for (uint32_t address = span.first; address < span.first + span.count; address++)
        if (address >= VTB_MODBUS_ADDRESSES || !(allows_gaps || registers->at[span.table][address]))
            return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
    return 0;
}

static uint32_t data_size(struct span span)
{
    return span.table < VTB_INPUTS ? (span.count + 7) / 8 : 2 * span.count;
}

static enum vtbi_quality quality_of(const struct vtb_registers *registers,
                                    const struct vtb_place *place)
{
    if (!place || vtb_place_is_outdated(place))
        return VTBI_BAD;
    return vtbi_get_quality(registers->selection.snapshot, place->point);
}

/* A part of a value, a quality, or 0 in a gap. */
static uint16_t word_at(const struct vtb_registers *registers, enum vtb_modbus_table table,
                        uint32_t address)
{
    const struct vtb_place *place = registers->at[table][address];
    uint16_t words[VTB_MOST_WORDS];
    if (place && !vtb_place_is_outdated(place)) {
        vtb_get_words(place, registers->selection.snapshot, words);
        return words[address - place->address];
    }
    if (address < registers->quality_offset)
        return 0;
    enum vtbi_quality quality =
        quality_of(registers, registers->at[table][address - registers->quality_offset]);
    return table < VTB_INPUTS ? quality == VTBI_GOOD : (uint16_t)quality;
}

static int read_span(struct vtb_registers *registers, struct span span, struct vtbp_writer *answer)
{
    bool bits = span.table < VTB_INPUTS;
    int exception =
        check_span(registers, span, bits ? MODBUS_MAX_READ_BITS : MODBUS_MAX_READ_REGISTERS,
                   registers->quality_offset > 0);
    uint8_t byte = 0;
    if (exception)
        return exception;
    vtbi_snapshot_take(registers->selection.snapshot);
    vtbp_put(answer, 1, data_size(span));
    for (uint32_t i = 0; i < span.count; i++) {
        if (!registers->quality_offset &&
            quality_of(registers, registers->at[span.table][span.first + i]) != VTBI_GOOD)
            return MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE;
        uint16_t word = word_at(registers, span.table, span.first + i);
        byte = (uint8_t)((i % 8 ? byte : 0) | (word & 1) << i % 8);
        if (!bits)
            vtbp_put(answer, 2, word);
        else if (i % 8 == 7 || i + 1 == span.count)
            vtbp_put(answer, 1, byte);
    }
    return 0;
}

static int stage_span(const struct vtb_registers *registers, struct span span,
                      struct vtbp_reader data)
{
    for (uint32_t i = 0; i < span.count;) {
        const struct vtb_place *place = registers->at[span.table][span.first + i];
        uint16_t words[VTB_MOST_WORDS] = {0};
        if (vtb_place_is_outdated(place))
            return MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE;
        if (place->address != span.first + i || i + place->width > span.count)
            return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS; /* half of a value */
        for (uint32_t word = 0; word < place->width; word++, i++)
            words[word] = (uint16_t)(span.table == VTB_COILS ? data.next[i / 8] >> i % 8 & 1
                                                             : vtbp_get16(&data));
        int result = vtb_write_words(place, words);
        if (result != VTBI_OK || vtb_words_are_over_range(place, words))
            return result < 0 ? MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS
                              : MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
    }
    return 0;
}

/*
 * Nothing is committed while the node is stopped. libvtbi would apply it when the node returns,
 * though the client was told that the write failed.
 */
static int write_span(struct vtb_registers *registers, struct span span, struct vtbp_reader data)
{
    int exception = check_span(
        registers, span,
        span.table == VTB_COILS ? MODBUS_MAX_WRITE_BITS : MODBUS_MAX_WRITE_REGISTERS, false);
    if (!exception)
        exception = stage_span(registers, span, data);
    if (!exception && vtbi_phase(registers->box) == VTBI_IDLE)
        exception = MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE;
    int result = exception ? VTBI_OK : vtbi_commit(registers->box);
    if (result < 0)
        exception = result == VTBI_HELD || result == VTBI_FULL
                        ? MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY
                        : MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE;
    if (exception)
        vtbi_discard(registers->box);
    /* The client knows of the refusal, so the earlier values stand, and must not turn bad for it.
     */
    if (exception == MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY)
        vtbi_commit(registers->box);
    for (uint32_t i = 0; !exception && i < span.count; i++)
        registers->is_written[registers->at[span.table][span.first + i] - registers->places] = true;
    return exception;
}

void vtb_withdraw_writes(struct vtb_registers *registers)
{
    for (size_t i = 0; i < registers->selection.count; i++)
        if (registers->is_written[i] && !vtbi_describe(registers->places[i].point)->retain)
            vtbi_write_bad(registers->places[i].point);
    vtbi_commit(registers->box);
}

static int serve(struct vtb_registers *registers, uint8_t function, struct vtbp_reader request,
                 struct vtbp_writer *answer)
{
    static const enum vtb_modbus_table read_tables[] = {VTB_COILS, VTB_DISCRETES, VTB_HOLDINGS,
                                                        VTB_INPUTS};
    bool reads = function >= MODBUS_FC_READ_COILS && function <= MODBUS_FC_READ_INPUT_REGISTERS;
    bool single =
        function == MODBUS_FC_WRITE_SINGLE_COIL || function == MODBUS_FC_WRITE_SINGLE_REGISTER;
    bool coils =
        function == MODBUS_FC_WRITE_SINGLE_COIL || function == MODBUS_FC_WRITE_MULTIPLE_COILS;
    struct span span = {.table = reads   ? read_tables[function - 1]
                                 : coils ? VTB_COILS
                                         : VTB_HOLDINGS,
                        .first = vtbp_get16(&request)};
    struct vtbp_reader value = request;
    uint16_t second = vtbp_get16(&request);

    if (!reads && !(registers->writable &&
                    (single || coils || function == MODBUS_FC_WRITE_MULTIPLE_REGISTERS)))
        return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
    span.count = single ? 1 : second;
    size_t expected = reads || single ? 0 : data_size(span);
    if ((!reads && !single && vtbp_get8(&request) != expected) || request.failed ||
        request.left != expected || (single && coils && second != 0 && second != 0xFF00))
        return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
    if (reads)
        return read_span(registers, span, answer);
    vtbp_put(answer, 2, span.first);
    vtbp_put(answer, 2, second);
    return write_span(registers, span, single ? value : request);
}

size_t vtb_answer_request(struct vtb_registers *registers, const uint8_t *request, size_t size,
                          uint8_t answer[VTB_LONGEST_PDU])
{
    struct vtbp_writer body = {answer + 1, VTB_LONGEST_PDU - 1, false};
    int exception =
        serve(registers, *request, (struct vtbp_reader){request + 1, size - 1, false}, &body);
    answer[0] = exception ? *request | 0x80 : *request;
    if (exception)
        answer[1] = (uint8_t)exception;
    return exception ? 2 : (size_t)(body.next - answer);
}
