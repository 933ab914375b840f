// IT++'s max-log turbo decoder for the (31, 27) code.
#include <itpp/itcomm.h>

static itpp::Turbo_Codec codec;
static itpp::bvec sent;
static itpp::vec received;

// Makes noisy frames at Es/N0 = 1 / noise_density.
extern "C" void prepare(int frames, int bits, int iterations, double noise_density) {
    itpp::ivec generators(2);
    generators(0) = 031, generators(1) = 027;
    itpp::ivec interleaver = itpp::sort_index(itpp::randu(bits));
    codec.set_parameters(generators, generators, 5, interleaver, iterations, "LOGMAX", 1.0, false);
    codec.set_awgn_channel_parameters(1.0, noise_density);
    sent = itpp::randb(frames * bits);
    itpp::bvec words;
    codec.encode(sent, words);
    received = itpp::AWGN_Channel(noise_density / 2)(itpp::BPSK().modulate_bits(words));
}

// Returns the number of wrong bits.
extern "C" int decode() {
    itpp::bvec decoded;
    codec.decode(received, decoded);
    return itpp::sum(itpp::to_ivec(decoded + sent));
}
