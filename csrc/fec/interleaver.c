/* An S-random interleaver: inputs within S steps of each other end up more than S apart. We add two
 * rules against light codewords, and lower S for one place where a search would start again. */
#include "fec/turbo.h"

static uint32_t gap(uint32_t a, uint32_t b) { return a > b ? a - b : b - a; }

/* Whether `value` may follow order[0..at). Two ones a few periods apart in both orders make a light
 * codeword, and so does a one near the end of both. Both orders are built from their ends. */
static bool suits(const uint32_t *order, uint32_t at, uint32_t value, uint32_t spread,
                  uint32_t period) {
    if (at + value < spread * spread / 2)
        return false;
    for (uint32_t back = 1; back <= MIN(spread, at); back++)
        if (gap(value, order[at - back]) <= spread)
            return false;
    for (uint32_t k = 1; k <= spread && k * period <= at; k++) {
        uint32_t apart = gap(value, order[at - k * period]);
        if (apart % period == 0 && k + apart / period <= spread)
            return false;
    }
    return true;
}

void jscc_spread_interleaver(uint32_t *order, uint32_t count, uint32_t period) {
    uint64_t seed = count;
    for (uint32_t i = 0; i < count; i++)
        order[i] = i;
    shuffle(order, count, &seed);

    /* A random search can reach a spread of about sqrt(count / 2). Staying below that, and at 40
     * at most, keeps it quick. Both numbers are part of the format. */
    const uint32_t widest = MIN((uint32_t)sqrt(count / 3), 40);
    for (uint32_t at = 0; at < count; at++) {
        uint32_t spread = widest, pick = at;
        while (!suits(order, at, order[pick], spread, period))
            if (++pick == count)
                pick = at, spread--; /* a spread of 0 suits anything */
        uint32_t value = order[pick];
        order[pick] = order[at];
        order[at] = value;
    }
    for (uint32_t i = 0; i < (count + 1) / 2; i++) {
        uint32_t first = order[i], last = order[count - 1 - i];
        order[i] = count - 1 - last;
        order[count - 1 - i] = count - 1 - first;
    }
}
