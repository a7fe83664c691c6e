#include "sim/record.h"

#include "link/link.h"
#include "link/recording.h"
#include "sim/sim.h"

void vtb_sim_begin_capture(FILE *stream)
{
    fwrite(&VTB_PCAP_HEADER, sizeof VTB_PCAP_HEADER, 1, stream);
}

void vtb_sim_capture(FILE *stream, const struct vtb_plant *plant, int64_t ns, size_t host,
                     const uint8_t *payload, size_t size)
{
    struct vtb_link_settings settings = {.ethertype = plant->ethertype,
                                         .tagged = plant->tagged,
                                         .vlan = plant->vlan,
                                         .priority = plant->priority};
    /* A node that an edit has added is not in the plant. */
    uint8_t id = host < plant->node_count ? plant->nodes[host].id : payload[VTBP_AT_SOURCE];
    uint8_t frame[VTB_LINK_MAX_FRAME], mac[6] = {2, 0, 0, 0, 0, id};
    struct vtb_pcap_record record = vtb_pcap_record_of(
        VTB_SIM_WALL_NS + ns, vtb_link_frame(frame, &settings, mac, payload, size));
    fwrite(&record, sizeof record, 1, stream);
    fwrite(frame, record.size, 1, stream);
}
