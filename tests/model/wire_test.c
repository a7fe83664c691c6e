/* Frames and sections, byte by byte. */
#include "support/check.h"
#include "wire/sections.h"

static const struct vtbp_header header = {
    .destination = 255,
    .source = 4,
    .kind = VTBP_RESPONSE,
    .master = 1,
    .flags = VTBP_LAST | VTBP_SHARED,
    .index = 2,
    .plant = 0xA1A2A3A4,
    .instance = 0xB1B2B3B4,
    .epoch = 7,
    .cycle = 0x0102030405060708,
};

static const char expected[] = "\xFF\x04VT\x01\x03\x00\x35"
                               "\xA1\xA2\xA3\xA4\xB1\xB2\xB3\xB4\x00\x00\x00\x07\x01\x03\x00\x02"
                               "\x01\x02\x03\x04\x05\x06\x07\x08"
                               "\x00\x02\x00\x11\x04\x04\x00\x00\x00\x01"
                               "\xC1\xC2\xC3\xC4\xC5\xC6\xC7\xC8\x80\x12\x34";

static size_t encode(uint8_t *bytes, const uint8_t *key)
{
    struct vtbp_writer sections = vtbp_begin_frame(bytes, key);
    vtbp_put_block(&sections, &(struct vtbp_block){0x0404000000, VTBP_ALL_VALID, 0xC1C2C3C4C5C6C7C8,
                                                   (const uint8_t *)"\x80\x12\x34", 3});
    return vtbp_end_frame(bytes, &sections, &header, key);
}

TEST(a_frame_has_the_documented_bytes)
{
    uint8_t bytes[VTBP_MAX_FRAME];
    assert_int_equal(encode(bytes, NULL), sizeof expected - 1);
    assert_memory_equal(bytes, expected, sizeof expected - 1);
}

TEST(padding_and_a_checksum_after_a_frame_are_ignored)
{
    uint8_t bytes[VTBP_MAX_FRAME];
    struct vtbp_frame frame;
    struct vtbp_section section;
    memset(bytes, 0xEE, sizeof bytes);
    size_t size = encode(bytes, NULL);
    assert_int_equal(vtbp_decode(bytes, size + 14, &frame), VTBP_WELL_FORMED);
    assert_int_equal(frame.size, size);
    assert_int_equal(frame.header.cycle, header.cycle);
    assert_true(vtbp_next_section(&frame.sections, &section));
    assert_false(vtbp_next_section(&frame.sections, &section));
}

TEST(no_part_of_a_frame_is_well_formed)
{
    struct vtbp_frame frame;
    for (size_t size = 1; size < sizeof expected - 1; size++) {
        uint8_t *part = defer(free, malloc(size));
        assert_int_not_equal(vtbp_decode(memcpy(part, expected, size), size, &frame),
                             VTBP_WELL_FORMED);
    }
}

TEST(other_protocols_and_versions_are_told_apart)
{
    uint8_t bytes[VTBP_MAX_FRAME];
    struct vtbp_frame frame;
    size_t size = encode(bytes, NULL);
    bytes[4] = 2;
    assert_int_equal(vtbp_decode(bytes, size, &frame), VTBP_OTHER_VERSION);
    bytes[2] = 'X';
    assert_int_equal(vtbp_decode(bytes, size, &frame), VTBP_NOT_VTBP);
}

TEST(unknown_sections_and_longer_bodies_are_passed_over)
{
    uint8_t bytes[VTBP_MAX_FRAME];
    struct vtbp_frame frame;
    uint64_t number;
    struct vtbp_writer sections = vtbp_begin_frame(bytes, false);
    vtbp_put_number(&sections, 999, 1);
    vtbp_begin_section(&sections, VTBP_TIME, 10);
    vtbp_put(&sections, 8, 42);
    vtbp_put(&sections, 2, 0xFFFF);
    size_t size = vtbp_end_frame(bytes, &sections, &header, NULL);
    assert_int_equal(vtbp_decode(bytes, size, &frame), VTBP_WELL_FORMED);
    assert_true(vtbp_find_number(&frame, VTBP_TIME, &number));
    assert_int_equal(number, 42);
}

TEST(a_seal_covers_every_bit)
{
    uint8_t bytes[VTBP_MAX_FRAME], key[VTBP_KEY_SIZE] = {1}, other_key[VTBP_KEY_SIZE] = {2};
    struct vtbp_frame frame;
    size_t size = encode(bytes, key);
    assert_int_equal(vtbp_decode(bytes, size, &frame), VTBP_WELL_FORMED);
    assert_true(vtbp_is_authentic(&frame, key));
    assert_false(vtbp_is_authentic(&frame, other_key));
    for (size_t bit = 0; bit < 8 * size; bit++) {
        bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
        assert_false(vtbp_decode(bytes, size, &frame) == VTBP_WELL_FORMED &&
                     vtbp_is_authentic(&frame, key));
        bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(a_frame_has_the_documented_bytes),
        IN_SCRATCH(padding_and_a_checksum_after_a_frame_are_ignored),
        IN_SCRATCH(no_part_of_a_frame_is_well_formed),
        IN_SCRATCH(other_protocols_and_versions_are_told_apart),
        IN_SCRATCH(unknown_sections_and_longer_bodies_are_passed_over),
        IN_SCRATCH(a_seal_covers_every_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
