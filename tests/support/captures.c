#include "support/captures.h"

#include "link/recording.h"
#include "value/bytes.h"

struct output {
    FILE *stream;
    struct capture_form form;
    unsigned interface;
};

/* Each value has as many bytes as the digit at its place in `sizes`. */
static void put(const struct output *output, const char *sizes, const uint64_t *values)
{
    for (; *sizes; sizes++, values++)
        for (int i = 0, size = *sizes - '0'; i < size; i++)
            fputc((uint8_t)(*values >> 8 * (output->form.big_endian ? size - 1 - i : i)),
                  output->stream);
}

static void put_interface(const struct output *output, uint64_t type)
{
    put(output, "4422422112224",
        (uint64_t[]){1, 32, type, 0, 65535, 9, 1, output->form.microseconds ? 6 : 9, 0, 0, 0, 0,
                     32});
}

static void put_header(const struct output *output)
{
    const struct capture_form *form = &output->form;
    uint64_t type = form->link_type ? form->link_type : 1;
    if (form->pcapng) {
        put(output, "4442284", (uint64_t[]){0x0A0D0D0A, 28, 0x1A2B3C4D, 1, 0, UINT64_MAX, 28});
        put_interface(output, type);
    } else {
        put(output, "422844",
            (uint64_t[]){form->microseconds ? 0xA1B2C3D4 : 0xA1B23C4D, 2, 4, 0, 65535, type});
    }
}

static void put_packet(const struct output *output, uint64_t ns, const uint8_t *bytes, size_t whole)
{
    const struct capture_form *form = &output->form;
    uint64_t per_second = form->microseconds ? 1000000 : 1000000000;
    uint64_t ticks = form->microseconds ? ns / 1000 : ns;
    size_t size = form->snap_length && whole > form->snap_length ? form->snap_length : whole;
    size_t padded = form->pcapng ? (size + 3) / 4 * 4 : size;
    if (form->pcapng)
        put(output, "4444444",
            (uint64_t[]){6, 32 + padded, output->interface, ticks >> 32, ticks, size, whole});
    else
        put(output, "4444", (uint64_t[]){ticks / per_second, ticks % per_second, size, whole});
    fwrite(bytes, padded, 1, output->stream);
    if (form->pcapng)
        put(output, "4", (uint64_t[]){32 + padded});
}

static void put_frame(const struct output *output, uint64_t ns, const uint8_t *frame, size_t size,
                      unsigned tags)
{
    uint8_t bytes[1600] = {0};
    struct vtbp_writer writer = {bytes, sizeof bytes, false};
    unsigned own_type = (unsigned)frame[12] << 8 | frame[13];
    unsigned type = tags > 1 ? 0x88A8 : tags ? 0x8100 : own_type;

    if (output->form.link_type == 113) {
        vtbp_put(&writer, 6, 0x000100010006);
        vtbp_put_bytes(&writer, frame + 6, 8);
        vtbp_put(&writer, 2, type);
    } else if (output->form.link_type == 276) {
        vtbp_put(&writer, 4, type << 16);
        vtbp_put(&writer, 8, 0x0000000200010106);
        vtbp_put_bytes(&writer, frame + 6, 8);
    } else {
        vtbp_put_bytes(&writer, frame, 12);
        vtbp_put(&writer, 2, type);
    }
    for (; tags > 0; tags--)
        vtbp_put(&writer, 4, 0xA0640000 | (tags > 1 ? 0x8100 : own_type));
    vtbp_put_bytes(&writer, frame + 14, size - 14);
    if (output->form.fcs)
        vtbp_put(&writer, 4, 0xDEADBEEF);
    put_packet(output, ns, bytes, sizeof bytes - writer.left);
}

/* IP that looks like VTBP; another protocol on its EtherType; and a runt. */
static void put_noise(const struct output *output, uint64_t ns, const uint8_t *frame, size_t size)
{
    uint8_t other[1600];
    memcpy(other, frame, size);
    other[12] = 0x08;
    other[13] = 0x00;
    other[14 + 31] += 100;
    put_frame(output, ns, other, size, 0);
    memcpy(other, frame, 14);
    memset(other + 14, 'x', 46);
    put_frame(output, ns, other, 60, 0);
    put_packet(output, ns, other, 7);
}

void convert_capture(const char *from, const char *to, struct capture_form form)
{
    FILE *input = fopen(from, "rbe");
    struct output output = {fopen(to, "wbe"), form, 0};
    struct vtb_pcap_record record;
    uint8_t frame[1600];

    assert_true(input && output.stream);
    fseek(input, sizeof(struct vtb_pcap_header), SEEK_SET);
    put_header(&output);
    for (unsigned number = 0; fread(&record, sizeof record, 1, input) == 1; number++) {
        uint64_t ns = record.seconds * UINT64_C(1000000000) + record.nanoseconds;
        assert_int_equal(fread(frame, record.size, 1, input), 1);
        if (number < form.skipped_frames)
            continue;
        if (form.second_interface && number == 40) {
            put_interface(&output, output.form.link_type = 113);
            output.interface = 1;
        }
        if (form.noisy)
            put_noise(&output, ns, frame, record.size);
        put_frame(&output, ns, frame, record.size, form.tags);
        if (form.mirrored)
            put_frame(&output, ns, frame, record.size, !form.tags);
    }
    assert_int_equal(fclose(input) | fclose(output.stream), 0);
}

/* tshark 4.4 runs no user's script as root, so root hands the work to nobody. */
const char *tshark_with_dissector(void)
{
    must("cp " SOURCE_FOLDER "/tools/wireshark/vtbp.lua . && chmod -R a+rX .");
    return text_of("HOME=. %stshark -X lua_script:vtbp.lua",
                   geteuid() == 0 ? "setpriv --reuid 65534 --regid 65534 --clear-groups " : "");
}
