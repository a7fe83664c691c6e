#include "capture/values.h"

#include "cli/show.h"
#include "wire/bytes.h"

uint32_t vtb_raw_in(const struct vtb_block *block, const uint8_t *values, uint32_t index)
{
    if (index < block->bit_count)
        return vtbp_bit(values, index);
    size_t size = index < block->bit_count + block->word_count ? 2 : 4;
    struct vtbp_reader reader = {values + vtb_block_bit_offset(block, index) / 8, size, false};
    return (uint32_t)vtbp_get(&reader, size);
}

double vtb_shown_value(const struct vtb_point *point, uint32_t raw)
{
    if (point->format == VTB_F32) {
        float value;
        memcpy(&value, &raw, sizeof value);
        return vtb_plain_value(value, 0);
    }
    uint32_t mask = UINT32_MAX >> (32 - vtb_format_bits(point->format));
    uint32_t sign = point->format == VTB_I16 || point->format == VTB_I32 ? mask / 2 + 1 : 0;
    double step = (point->max - point->min) / mask;
    double value = point->min + ((raw ^ sign) & mask) * step;
    return point->has_range ? vtb_plain_value(value, step) : value;
}
