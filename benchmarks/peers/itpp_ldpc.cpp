// IT++'s LDPC decoder, on a matrix that jscc supplies.
#include <cstdint>
#include <itpp/itcomm.h>
#include <memory>

static std::unique_ptr<itpp::LDPC_Code> code;

// `ones` holds pairs of (check, bit).
extern "C" void prepare(const int64_t *ones, int count, int checks, int bits, int iterations) {
    itpp::LDPC_Parity matrix(checks, bits);
    for (int i = 0; i < count; i++)
        matrix.set(ones[2 * i], ones[2 * i + 1], 1);
    code = std::make_unique<itpp::LDPC_Code>(&matrix, nullptr, false);
    code->set_exit_conditions(iterations, true, false);
}

extern "C" void decode(const double *llr, int frames, uint8_t *words) {
    const int bits = code->get_nvar();
    for (int f = 0; f < frames; f++) {
        itpp::QLLRvec out;
        code->bp_decode(code->get_llrcalc().to_qllr(itpp::vec(llr + f * bits, bits)), out);
        for (int i = 0; i < bits; i++)
            *words++ = out[i] < 0;
    }
}
