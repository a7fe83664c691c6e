/*
 * What the instructor's errands and their replies say. Letters cross the wire, so their numbers are
 * big-endian, and their sizes in bytes are given below. A text ends with a 0.
 */
#ifndef VTB_LAYOUT_LETTERS_H
#define VTB_LAYOUT_LETTERS_H

#include <stdatomic.h>
#include <stdint.h>

/* An errand's first byte, what follows it, and after the arrow what follows VTB_LETTER_DONE. */
enum vtb_errand {
    /* After this ticket (4) -> for each program that matters to a saved state, as far as they fit:
       ticket (4), pid (4), 1 if it offers state (1), the name of that state or else its own. */
    VTB_LIST_PROGRAMS = 1,
    /* From this place (4) -> the next place, or 0 at the end (4); for each point ID (8), raw (8).
     */
    VTB_READ_HELD,
    /* Token (8); 1 if all other held points are to turn bad (1); for each point ID (8), valid (1),
       raw (8). The values wait for VTB_APPLY_HELD, or for the era whose number is the token. */
    VTB_STAGE_HELD,
    VTB_APPLY_HELD, /* Token (8). */

    /* The rest begin with a program's ticket (4), and are answered by that program. */
    VTB_SAVE_STATE,    /* Step (8) -> the state's size (8). */
    VTB_READ_STATE,    /* Offset (8) -> bytes. */
    VTB_WRITE_STATE,   /* Size (8), offset (8), bytes. */
    VTB_TRY_STATE,     /* The era (8) in which it is to be restored for good. */
    VTB_CONFIRM_STATE, /* The era (8) in which it should have been. */
};

/* A reply's first byte. A refusal goes on with the ID of a point or 0 (8), and a text. */
enum vtb_outcome { VTB_LETTER_DONE, VTB_LETTER_REFUSED };

enum { VTB_HELD_SIZE = 16, VTB_STAGED_SIZE = 17, VTB_LETTER_ROOM = 1400 };

/* The rows of a staging area's letters. The first two are for the instructor's desk. */
enum { VTB_BOX_ASKED, VTB_BOX_ANSWERED, VTB_BOX_ERRAND, VTB_BOX_REPLY, VTB_BOX_LETTERS };

/* The number is written last. An answer or a reply has that of the letter which it is to. */
struct vtb_box_letter {
    _Atomic uint32_t number;
    uint32_t size;
    uint8_t bytes[VTB_LETTER_ROOM];
};

#endif
