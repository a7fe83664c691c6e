/* The pcap format that captures are written in: Ethernet, with nanosecond times. */
#ifndef VTB_LINK_RECORDING_H
#define VTB_LINK_RECORDING_H

#include <stddef.h>
#include <stdint.h>

struct vtb_pcap_header {
    uint32_t magic;
    uint16_t major, minor;
    uint32_t reserved[2], snap_length, link_type;
};

#define VTB_PCAP_HEADER ((struct vtb_pcap_header){0xA1B23C4D, 2, 4, {0, 0}, 65535, 1})

/* The frame follows. */
struct vtb_pcap_record {
    uint32_t seconds, nanoseconds, size, size_on_wire;
};

static inline struct vtb_pcap_record vtb_pcap_record_of(int64_t wall_ns, size_t size)
{
    return (struct vtb_pcap_record){(uint32_t)(wall_ns / 1000000000),
                                    (uint32_t)(wall_ns % 1000000000), (uint32_t)size,
                                    (uint32_t)size};
}

#endif
