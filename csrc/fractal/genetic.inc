/* The elitist genetic search for a range's domain (Mitra, Murthy, Kundu). A string is the domain's
 * row, its column and the isometry, in as few bits as hold them. */

typedef struct {
    const jscc_pool *pool;
    const jscc_genetic *settings;
    int16_t *sums;
    block *domains;
    int column_bits, length;
    uint64_t random;
    block range;
    int16_t turns[8 * MAX_RANGE_SIZE * MAX_RANGE_SIZE];
} breeder;

typedef struct {
    uint32_t string;
    int32_t scale;
    double error;
} individual;

static int bits_for(int count) { return count > 1 ? 32 - __builtin_clz(count - 1) : 0; }

/* A string beyond the pool moves to its boundary. */
SPECIALISED individual evaluate(const breeder *b, int size, uint32_t string) {
    const jscc_pool *p = b->pool;
    const int n = size * size, isometry = string & 7;
    const int row = MIN((int)(string >> (b->column_bits + 3)), p->rows - 1);
    const int column = MIN((int)(string >> 3) & ((1 << b->column_bits) - 1), p->columns - 1);
    const int16_t *pixels =
        shrunk_block(b->sums, p->height, p->width, row * p->step, column * p->step);
    const int16_t *turned = b->turns + isometry * n;
    const block *domain = b->domains + row * p->columns + column;
    int16_t packed[MAX_RANGE_SIZE * MAX_RANGE_SIZE];
    for (int y = 0; y < size; y++)
        memcpy(packed + y * size, pixels + y * (p->width / 2), size * sizeof *pixels);
    int32_t product = 0;
#pragma GCC unroll 1
    for (int k = 0; k < n; k++)
        product += turned[k] * packed[k];
    individual found = {((uint32_t)row << b->column_bits | column) << 3 | isometry, 0, 0};
    const int64_t covariance = (int64_t)n * product - (int64_t)b->range.sum * domain->sum;
    found.error =
        (double)b->range.variance / n - fit_scale(covariance, domain->variance, n, &found.scale);
    return found;
}

/* Sixty-four bits, each set with a probability of `chance` / 65536. The binary digits of
 * `chance` are taken from the lowest: OR with random bits turns p into (1 + p) / 2, and AND into
 * p / 2. */
static uint64_t mutation_mask(uint64_t *random, uint32_t chance) {
    uint64_t mask = -(uint64_t)(chance >> 16);
    for (int digit = chance ? __builtin_ctz(chance) : 16; digit < 16; digit++)
        mask = chance >> digit & 1 ? mask | splitmix(random) : mask & splitmix(random);
    return mask;
}

/* Selection in inverse proportion to the error, crossover of successive pairs, and mutation.
 * The 1e-9 gives a perfect match a finite share of the wheel. */
static void breed(breeder *b, const individual *parents, double mutation, uint32_t *strings) {
    const int count = b->settings->population;
    double reach[MOST_POPULATION], total = 0;
    for (int i = 0; i < count; i++)
        reach[i] = total += 1 / (parents[i].error + 1e-9);
    for (int i = 0; i < count; i++) {
        const double spin = random_fraction(&b->random) * total;
        int chosen = 0;
        for (int k = 0; k < count - 1; k++)
            chosen += reach[k] <= spin;
        strings[i] = parents[chosen].string;
    }
    for (int i = 0; i + 1 < count; i += 2) {
        const uint32_t crosses = random_fraction(&b->random) < b->settings->crossover;
        const uint32_t tail = (2u << random_below(&b->random, b->length - 1)) - 1;
        const uint32_t swapped = (strings[i] ^ strings[i + 1]) & tail & -crosses;
        strings[i] ^= swapped, strings[i + 1] ^= swapped;
    }
    uint64_t mask = 0;
    for (int i = 0, left = 0; i < count; i++, mask >>= b->length, left -= b->length) {
        if (left < b->length)
            mask = mutation_mask(&b->random, (uint32_t)(mutation * 65536 + 0.5)), left = 64;
        strings[i] ^= (uint32_t)mask & ((1u << b->length) - 1);
    }
}

static uint32_t random_string(breeder *b) {
    uint32_t row = random_below(&b->random, b->pool->rows);
    return row << (b->column_bits + 3) | random_below(&b->random, b->pool->columns * 8);
}

SPECIALISED jscc_match evolve(breeder *b, int size, double *history) {
    const jscc_genetic *g = b->settings;
    individual population[MOST_POPULATION], best = {0, 0, INFINITY};
    int64_t evaluations = 0;
    for (int generation = 0; generation < g->generations; generation++) {
        uint32_t strings[MOST_POPULATION];
        if (generation && g->stages)
            breed(b, population, g->mutation[(int64_t)generation * g->stages / g->generations],
                  strings);
        else
            for (int i = 0; i < g->population; i++)
                strings[i] = random_string(b);
        int worst = 0;
        for (int i = 0; i < g->population; i++, evaluations++) {
            population[i] = evaluate(b, size, strings[i]);
            worst = population[i].error > population[worst].error ? i : worst;
        }
        if (generation)
            population[worst] = best;
        best = population[0];
        for (int i = 1; i < g->population; i++)
            if (population[i].error < best.error)
                best = population[i];
        if (history)
            history[generation] = best.error;
    }
    return (jscc_match){best.string >> (b->column_bits + 3),
                        best.string >> 3 & ((1 << b->column_bits) - 1),
                        best.string & 7,
                        best.scale,
                        (double)b->range.sum / (size * size),
                        best.error,
                        evaluations};
}

/* As fractal_search. Unless NULL, history[range][generation] is the population's least error. */
static bool fractal_evolve(const jscc_pool *pool, const jscc_genetic *settings,
                           const uint8_t *ranges, size_t count, jscc_match *matches,
                           double *history) {
    const int size = pool->size, positions = pool->rows * pool->columns;
    breeder b = {.pool = pool,
                 .settings = settings,
                 .sums = jscc_pool_sums(pool),
                 .domains = allocate(positions, sizeof(block)),
                 .column_bits = bits_for(pool->columns)};
    b.length = bits_for(pool->rows) + b.column_bits + 3;
    const bool ok = b.sums && b.domains;
    for (int i = 0; ok && i < positions; i++)
        b.domains[i] = describe(pool_block(pool, b.sums, i), size, pool->width / 2, i);
    for (size_t r = 0; ok && r < count; r++) {
        turn_back(ranges + r * size * size, size, b.turns);
        b.range = describe(b.turns, size, size, r);
        uint64_t seed = settings->seed + r;
        b.random = splitmix(&seed);
        double *trace = history ? history + r * settings->generations : NULL;
        matches[r] = size == 4    ? evolve(&b, 4, trace)
                     : size == 8  ? evolve(&b, 8, trace)
                     : size == 16 ? evolve(&b, 16, trace)
                                  : evolve(&b, 32, trace);
    }
    free(b.sums), free(b.domains);
    return ok;
}
