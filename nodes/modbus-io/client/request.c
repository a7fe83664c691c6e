#include "client/request.h"

#include "value/bytes.h"

static uint8_t function_of(const struct vtb_request *request)
{
    static const uint8_t reads[] = {[VTB_COILS] = MODBUS_FC_READ_COILS,
                                    [VTB_DISCRETES] = MODBUS_FC_READ_DISCRETE_INPUTS,
                                    [VTB_INPUTS] = MODBUS_FC_READ_INPUT_REGISTERS,
                                    [VTB_HOLDINGS] = MODBUS_FC_READ_HOLDING_REGISTERS};
    if (!request->first->is_output)
        return reads[request->first->table];
    if (request->first->table == VTB_COILS)
        return request->is_single ? MODBUS_FC_WRITE_SINGLE_COIL : MODBUS_FC_WRITE_MULTIPLE_COILS;
    return request->is_single ? MODBUS_FC_WRITE_SINGLE_REGISTER
                              : MODBUS_FC_WRITE_MULTIPLE_REGISTERS;
}

static void put_coils(struct vtbp_writer *writer, const struct vtb_request *request)
{
    vtbp_put(writer, 1, (request->width + 7) / 8);
    for (uint32_t first = 0; first < request->width; first += 8) {
        unsigned byte = 0;
        for (uint32_t i = first; i < first + 8 && i < request->width; i++)
            byte |= (request->words[i] & 1U) << i % 8;
        vtbp_put(writer, 1, byte);
    }
}

size_t vtb_encode_request(const struct vtb_request *request, uint8_t pdu[MODBUS_MAX_PDU_LENGTH])
{
    struct vtbp_writer writer = {pdu + 1, MODBUS_MAX_PDU_LENGTH - 1, false};
    *pdu = function_of(request);
    vtbp_put(&writer, 2, request->first->address + request->part);
    if (*pdu == MODBUS_FC_WRITE_SINGLE_COIL)
        vtbp_put(&writer, 2, *request->words ? 0xFF00 : 0);
    else if (*pdu == MODBUS_FC_WRITE_SINGLE_REGISTER)
        vtbp_put(&writer, 2, request->words[request->part]);
    else
        vtbp_put(&writer, 2, request->width);
    if (*pdu == MODBUS_FC_WRITE_MULTIPLE_COILS) {
        put_coils(&writer, request);
    } else if (*pdu == MODBUS_FC_WRITE_MULTIPLE_REGISTERS) {
        vtbp_put(&writer, 1, 2 * (uint64_t)request->width);
        for (uint32_t i = 0; i < request->width; i++)
            vtbp_put(&writer, 2, request->words[i]);
    }
    return (size_t)(writer.next - pdu);
}

static bool is_read(uint8_t function)
{
    return function >= MODBUS_FC_READ_COILS && function <= MODBUS_FC_READ_INPUT_REGISTERS;
}

static bool reads_bits(uint8_t function)
{
    return function == MODBUS_FC_READ_COILS || function == MODBUS_FC_READ_DISCRETE_INPUTS;
}

struct vtb_shape vtb_shape_of_answer(const uint8_t *request_pdu)
{
    struct vtb_shape shape = {.head_size = VTB_LONGEST_HEAD};
    memcpy(shape.head, request_pdu, VTB_LONGEST_HEAD);
    if (is_read(*request_pdu)) {
        int count = request_pdu[3] << 8 | request_pdu[4];
        shape.head[1] = (uint8_t)(reads_bits(*request_pdu) ? (count + 7) / 8 : 2 * count);
        shape.head_size = 2;
    }
    shape.size = vtb_size_of_answer(shape.head);
    return shape;
}

size_t vtb_size_of_answer(const uint8_t *pdu)
{
    if (*pdu & VTB_EXCEPTION_FLAG)
        return 2;
    if (is_read(*pdu))
        return pdu[1] <= MODBUS_MAX_PDU_LENGTH - 2 ? 2U + pdu[1] : 0;
    bool is_write =
        *pdu == MODBUS_FC_WRITE_SINGLE_COIL || *pdu == MODBUS_FC_WRITE_SINGLE_REGISTER ||
        *pdu == MODBUS_FC_WRITE_MULTIPLE_COILS || *pdu == MODBUS_FC_WRITE_MULTIPLE_REGISTERS;
    return is_write ? VTB_LONGEST_HEAD : 0;
}

bool vtb_answer_fits(const struct vtb_shape *shape, const uint8_t *pdu)
{
    if (*pdu != *shape->head)
        return *pdu == (*shape->head | VTB_EXCEPTION_FLAG);
    return memcmp(pdu, shape->head, shape->head_size) == 0;
}

uint16_t vtb_word_of_answer(const uint8_t *pdu, uint32_t index)
{
    if (reads_bits(*pdu))
        return pdu[2 + index / 8] >> index % 8 & 1;
    return (uint16_t)(pdu[2 + 2 * index] << 8 | pdu[3 + 2 * index]);
}
