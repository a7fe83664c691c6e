/* Compiles a link's EtherType and drop rules into a classic BPF program. */
#include "link/driver.h"

#include <linux/if_ether.h>

static void emit(struct vtb_link *link, unsigned code, uint32_t operand, size_t if_true,
                 size_t if_false)
{
    link->program[link->filter.len++] =
        (struct sock_filter){(uint16_t)code, (uint8_t)if_true, (uint8_t)if_false, operand};
}

/* Leaves the payload's offset in X. A tag is in the frame or not, depending on its way here. */
static void emit_ethertype_check(struct vtb_link *link)
{
    emit(link, BPF_LDX | BPF_IMM, ETH_HLEN, 0, 0);
    emit(link, BPF_LD | BPF_H | BPF_ABS, ETH_HLEN - 2, 0, 0);
    emit(link, BPF_JMP | BPF_JEQ | BPF_K, ETH_P_8021Q, 0, 2);
    emit(link, BPF_LDX | BPF_IMM, ETH_HLEN + 4, 0, 0);
    emit(link, BPF_LD | BPF_H | BPF_ABS, ETH_HLEN + 2, 0, 0);
    emit(link, BPF_JMP | BPF_JEQ | BPF_K, link->settings.ethertype, 1, 0);
    emit(link, BPF_RET | BPF_K, 0, 0, 0);
}

/* A conditional jump reaches 255 instructions, so failed tests go by way of a long one. */
static void emit_rule(struct vtb_link *link, const struct vtb_link_rule *rule)
{
    for (size_t i = 0; i < rule->count; i++) {
        const struct vtb_link_test *test = &rule->tests[i];
        unsigned size = test->size == 1 ? BPF_B : test->size == 2 ? BPF_H : BPF_W;
        size_t if_passed = i + 1 == rule->count, if_failed = 3 * (rule->count - i - 1);
        emit(link, BPF_LD | size | BPF_IND, test->offset, 0, 0);
        emit(link, BPF_ALU | BPF_AND | BPF_K, test->mask, 0, 0);
        emit(link, BPF_JMP | BPF_JEQ | BPF_K, test->value, test->differs ? if_failed : if_passed,
             test->differs ? if_passed : if_failed);
    }
    emit(link, BPF_JMP | BPF_JA, (uint32_t)rule->spared_count + 2, 0, 0);
    emit(link, BPF_LD | BPF_B | BPF_IND, rule->spared_offset, 0, 0);
    for (size_t i = 0; i < rule->spared_count; i++)
        emit(link, BPF_JMP | BPF_JEQ | BPF_K, rule->spared[i], rule->spared_count - i, 0);
    emit(link, BPF_RET | BPF_K, 0, 0, 0);
}

void vtb_link_compile_filter(struct vtb_link *link)
{
    link->filter = (struct sock_fprog){0, link->program};
    emit_ethertype_check(link);
    for (size_t i = 0; i < link->settings.rule_count; i++)
        emit_rule(link, &link->settings.rules[i]);
    emit(link, BPF_RET | BPF_K, VTB_LINK_MAX_FRAME, 0, 0);
}
