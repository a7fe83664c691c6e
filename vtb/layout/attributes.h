/*
 * How the catalog names a point's attributes, which are pairs of texts: a name, and then its value.
 *
 * The three attributes of release 0.1.0 are named by their keys, in ASCII. Any other is named by a
 * reference to its key, so that a million points share one copy of that. A reference is a text too,
 * so 0.1.0's library steps over it as over any name that it was not asked for.
 */
#ifndef VTB_LAYOUT_ATTRIBUTES_H
#define VTB_LAYOUT_ATTRIBUTES_H

#include <stdint.h>

/*
 * A reference says how many bytes before itself the key starts: seven bits a byte from the lowest
 * up, with each top bit set. It is relative because a point that has left the plant may keep its
 * texts in an earlier catalog than the box's.
 */
enum { VTB_BOX_REFERENCE_LENGTH = 5, VTB_BOX_REFERENCE_MARK = 0x80 };

struct vtb_box_reference {
    char text[VTB_BOX_REFERENCE_LENGTH + 1];
};

static inline struct vtb_box_reference vtb_box_refer_back(uint32_t distance)
{
    struct vtb_box_reference reference = {""};
    for (unsigned i = 0; i < VTB_BOX_REFERENCE_LENGTH; i++)
        reference.text[i] = (char)(VTB_BOX_REFERENCE_MARK | (distance >> 7 * i & 0x7F));
    return reference;
}

/* The key that an attribute's name is, or refers to. */
static inline const char *vtb_box_attribute_key(const char *name)
{
    uint32_t distance = 0;
    if (!(*name & VTB_BOX_REFERENCE_MARK))
        return name;
    for (unsigned i = 0; i < VTB_BOX_REFERENCE_LENGTH; i++)
        distance |= (uint32_t)(name[i] & 0x7F) << 7 * i;
    return name - distance;
}

#endif
