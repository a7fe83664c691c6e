#include "client/exchange.h"

#include "value/bytes.h"

enum { TCP_HEADER = 7, CRC_SIZE = 2, RTU_OVERHEAD = 1 + CRC_SIZE, SHORTEST_RTU_ANSWER = 5 };

/* How many requests before the last missed one may still be answered over TCP. */
enum { RECENT_MISSES = 64 };

/* A USB adapter hands a frame over in pieces, up to 16 ms apart. */
#define PIECE_NS (30 * VTB_MS)

/* Long enough for the rest of a TCP frame to follow its first bytes. */
#define TAIL_NS (2 * VTB_MS)

/* How long a serial module may be behind with its answers. */
#define LONGEST_DEBT_NS (5 * VTB_SECOND)
enum { LONGEST_DEBT_IN_TIMEOUTS = 10 };

int64_t vtb_time_of_characters(int baud, size_t count)
{
    return baud ? VTB_SECOND * 11 * (int64_t)count / baud : 0;
}

/* On a serial line the time runs while the longest request is still going out. */
int64_t vtb_default_timeout_ns(int baud)
{
    return baud ? 100 * VTB_MS + vtb_time_of_characters(baud, MODBUS_RTU_MAX_ADU_LENGTH)
                : 500 * VTB_MS;
}

/* RTU frames are parted by three and a half characters of silence. */
static int64_t silence_ns(const struct vtb_exchange *exchange)
{
    int baud = exchange->options.baud;
    return baud ? vtb_max(vtb_time_of_characters(baud, 7) / 2, 1750 * VTB_US) : 0;
}

/* Bytes that keep coming until this time are noise, and are not waited for. */
static int64_t end_of_patience_ns(const struct vtb_exchange *exchange, int64_t since_ns)
{
    return since_ns + 2 * exchange->options.timeout_ns +
           vtb_time_of_characters(exchange->options.baud, sizeof exchange->unread);
}

int64_t vtb_exchange_free_ns(const struct vtb_exchange *exchange, int64_t gap_ns)
{
    return vtb_min(exchange->active_ns, end_of_patience_ns(exchange, exchange->ended_ns)) +
           vtb_max(gap_ns, silence_ns(exchange));
}

static uint16_t crc_of(const uint8_t *bytes, size_t size)
{
    uint16_t crc = UINT16_MAX;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc & 1 ? crc >> 1 ^ 0xA001 : crc >> 1;
    }
    return crc;
}

static void frame_for_tcp(struct vtb_exchange *exchange)
{
    uint8_t *bytes = exchange->sent.bytes;
    struct vtbp_writer header = {bytes, TCP_HEADER, false};
    size_t size = vtb_encode_request(exchange->request, bytes + TCP_HEADER);
    vtbp_put(&header, 2, ++exchange->transaction);
    vtbp_put(&header, 2, 0);
    vtbp_put(&header, 2, 1 + size);
    vtbp_put(&header, 1, exchange->request->first->module->unit);
    exchange->sent.size = TCP_HEADER + size;
    exchange->shape = vtb_shape_of_answer(bytes + TCP_HEADER);
    if (exchange->sent_ns - exchange->missed_ns > LONGEST_DEBT_NS)
        exchange->expects_late = false;
}

static void frame_for_rtu(struct vtb_exchange *exchange, int64_t now)
{
    uint8_t *bytes = exchange->sent.bytes;
    *bytes = exchange->request->first->module->unit;
    size_t size = 1 + vtb_encode_request(exchange->request, bytes + 1);
    uint16_t crc = crc_of(bytes, size);
    bytes[size] = (uint8_t)crc;
    bytes[size + 1] = (uint8_t)(crc >> 8);
    exchange->sent.size = size + CRC_SIZE;
    exchange->shape = vtb_shape_of_answer(bytes + 1);
    exchange->unread_size = 0;
    vtb_add_debt(
        &exchange->debts, bytes, size, now,
        now + vtb_max(LONGEST_DEBT_NS, LONGEST_DEBT_IN_TIMEOUTS * exchange->options.timeout_ns));
}

void vtb_exchange_begin(struct vtb_exchange *exchange, const struct vtb_request *request,
                        int64_t now)
{
    exchange->request = request;
    exchange->outcome = VTB_PENDING;
    exchange->sent_ns = exchange->asked_ns = exchange->active_ns = now;
    exchange->has_heard = exchange->has_echoed = false;
    if (exchange->options.baud)
        frame_for_rtu(exchange, now);
    else
        frame_for_tcp(exchange);
}

static void consume(struct vtb_exchange *exchange, size_t size)
{
    exchange->unread_size -= size;
    memmove(exchange->unread, exchange->unread + size, exchange->unread_size);
}

static void keep_answer(struct vtb_exchange *exchange, const uint8_t *pdu, int64_t decided_ns)
{
    memcpy(exchange->answer, pdu, vtb_size_of_answer(pdu));
    exchange->outcome = VTB_ANSWERED;
    exchange->decided_ns = decided_ns;
}

/* Some devices get the header's length and unit wrong, so neither is checked. */
static void read_tcp(struct vtb_exchange *exchange, int64_t now)
{
    const uint8_t *header = exchange->unread, *pdu = header + TCP_HEADER;
    while (!exchange->is_garbled && exchange->unread_size >= TCP_HEADER + 2) {
        size_t size = vtb_size_of_answer(pdu);
        uint16_t transaction = (uint16_t)(header[0] << 8 | header[1]);
        /* Of the frames for earlier requests, only a late answer or a repeat makes sense. */
        bool is_known = (uint16_t)(exchange->transaction - transaction) <= 1 ||
                        (uint16_t)(exchange->missed_transaction - transaction) < RECENT_MISSES;
        exchange->is_garbled = size == 0 || header[2] || header[3] || !is_known;
        if (exchange->is_garbled || exchange->unread_size < TCP_HEADER + size)
            return;
        if (exchange->request && exchange->outcome == VTB_PENDING &&
            transaction == exchange->transaction) {
            exchange->is_garbled = !vtb_answer_fits(&exchange->shape, pdu);
            if (!exchange->is_garbled)
                keep_answer(exchange, pdu, exchange->expects_late ? now + TAIL_NS : now);
        } else if (transaction == exchange->missed_transaction) {
            exchange->is_late[header[TCP_HEADER - 1]] = true;
        }
        consume(exchange, TCP_HEADER + size);
    }
}

static bool changes_inputs(const struct vtb_request *request, const uint8_t *pdu)
{
    if (request->first->is_output || *pdu & VTB_EXCEPTION_FLAG)
        return false;
    for (uint32_t i = 0; i < request->width; i++)
        if (vtb_word_of_answer(pdu, i) != request->words[i])
            return true;
    return false;
}

/*
 * The debts assume that a module answers in order, and once. Where an answer could be a stray one
 * even so, the true answer would follow it closely, so the line is given time to show that.
 */
static void take_first_answer(struct vtb_exchange *exchange, const uint8_t *pdu,
                              struct vtb_payment payment, bool is_like_last, int64_t now)
{
    int64_t *delay_ns = &exchange->delay_ns[*exchange->sent.bytes];
    bool is_doubtful =
        payment.has_rival || (is_like_last && changes_inputs(exchange->request, pdu));
    if (!is_doubtful || *delay_ns == 0)
        *delay_ns = vtb_max(now - exchange->sent_ns, *delay_ns - *delay_ns / 8);
    int64_t wait_ns = vtb_min(2 * *delay_ns + 10 * VTB_MS, exchange->options.timeout_ns);
    keep_answer(exchange, pdu, is_doubtful ? now + wait_ns : now);
    exchange->asked_ns = payment.asked_ns;
    if (!payment.is_sure)
        exchange->outcome = VTB_UNSURE;
    if (!exchange->request->is_single)
        exchange->hears_echo = exchange->has_echoed;
}

static void take_rtu_frame(struct vtb_exchange *exchange, const uint8_t *frame, size_t size,
                           int64_t now)
{
    const uint8_t *pdu = frame + 1;
    bool is_like_last = size == exchange->heard.size && !memcmp(frame, exchange->heard.bytes, size);
    if (is_like_last && exchange->has_heard)
        return; /* a repeat, which must not pay a second debt */
    exchange->has_heard = true;
    exchange->heard.size = size;
    memcpy(exchange->heard.bytes, frame, size);
    struct vtb_payment payment = vtb_pay_debt(&exchange->debts, *frame, pdu);
    if (!exchange->request || *frame != *exchange->sent.bytes ||
        !vtb_answer_fits(&exchange->shape, pdu)) {
        exchange->is_late[*frame] |= payment.was_owed;
    } else if (exchange->outcome == VTB_PENDING) {
        take_first_answer(exchange, pdu, payment, is_like_last, now);
    } else {
        exchange->outcome = VTB_UNSURE;
    }
}

/* The answer to function 5 or 6 is the same as its request, so there the echo must be known of. */
static bool is_echo(const struct vtb_exchange *exchange, const uint8_t *bytes, size_t size)
{
    return exchange->request && !exchange->has_echoed &&
           (!exchange->request->is_single || exchange->options.echo || exchange->hears_echo) &&
           size >= exchange->sent.size && !memcmp(bytes, exchange->sent.bytes, exchange->sent.size);
}

/* A frame is found by its size and CRC, at any offset, since noise may come before it. */
static void read_rtu(struct vtb_exchange *exchange, int64_t now)
{
    for (size_t at = 0; at + SHORTEST_RTU_ANSWER <= exchange->unread_size;) {
        const uint8_t *frame = exchange->unread + at;
        size_t left = exchange->unread_size - at,
               size = vtb_size_of_answer(frame + 1) + RTU_OVERHEAD;
        if (is_echo(exchange, frame, left)) {
            exchange->has_echoed = exchange->hears_echo = true;
            size = exchange->sent.size;
        } else if (size > RTU_OVERHEAD && size <= left && crc_of(frame, size) == 0) {
            take_rtu_frame(exchange, frame, size, now);
        } else {
            at++;
            continue;
        }
        consume(exchange, at + size);
        at = 0;
    }
}

void vtb_exchange_receive(struct vtb_exchange *exchange, const uint8_t *bytes, size_t size,
                          int64_t now)
{
    exchange->active_ns = now;
    while (size > 0) {
        size_t piece = size < MODBUS_MAX_ADU_LENGTH ? size : MODBUS_MAX_ADU_LENGTH;
        if (exchange->unread_size > MODBUS_MAX_ADU_LENGTH) /* no frame is that long */
            consume(exchange, exchange->unread_size - MODBUS_MAX_ADU_LENGTH);
        memcpy(exchange->unread + exchange->unread_size, bytes, piece);
        exchange->unread_size += piece;
        if (exchange->options.baud)
            read_rtu(exchange, now);
        else
            read_tcp(exchange, now);
        bytes += piece;
        size -= piece;
    }
}

int64_t vtb_exchange_deadline_ns(const struct vtb_exchange *exchange)
{
    int64_t wait_ns = exchange->options.timeout_ns;
    if (exchange->outcome != VTB_PENDING)
        return exchange->decided_ns;
    if (exchange->is_garbled)
        return exchange->active_ns;
    if (exchange->unread_size == 0)
        return exchange->sent_ns + wait_ns;
    if (exchange->options.baud && exchange->unread_size >= exchange->shape.size + RTU_OVERHEAD)
        wait_ns = PIECE_NS + silence_ns(exchange);
    return vtb_min(exchange->active_ns + wait_ns, end_of_patience_ns(exchange, exchange->sent_ns));
}

/* True if the unread bytes, in spite of their CRC, can only have been the open request's answer. */
static bool holds_damaged_answer(const struct vtb_exchange *exchange)
{
    const uint8_t *frame = exchange->unread;
    return exchange->unread_size == exchange->shape.size + RTU_OVERHEAD &&
           *frame == *exchange->sent.bytes && !exchange->request->is_single &&
           memcmp(frame + 1, exchange->shape.head, exchange->shape.head_size) == 0 &&
           vtb_count_fitting_debts(&exchange->debts, frame + 1) == 1;
}

enum vtb_outcome vtb_exchange_end(struct vtb_exchange *exchange, int64_t now)
{
    /* An answer that breaks off is filled up by a late one, whose tail is then left over. */
    if (exchange->expects_late && exchange->unread_size > 0) {
        exchange->outcome = VTB_DAMAGED;
        exchange->is_garbled = true;
    } else if (exchange->outcome == VTB_PENDING) {
        exchange->expects_late = !exchange->options.baud;
        exchange->outcome = exchange->unread_size >= RTU_OVERHEAD ? VTB_DAMAGED : VTB_MISSED;
        exchange->missed_transaction = exchange->transaction;
        exchange->missed_ns = now;
        if (!exchange->options.baud)
            exchange->is_garbled = exchange->unread_size > 0;
        else if (holds_damaged_answer(exchange))
            vtb_pay_debt(&exchange->debts, *exchange->unread, exchange->unread + 1);
    }
    exchange->request = NULL;
    exchange->ended_ns = now;
    return exchange->outcome;
}

void vtb_exchange_reset(struct vtb_exchange *exchange)
{
    exchange->unread_size = 0;
    exchange->is_garbled = exchange->expects_late = false;
}
