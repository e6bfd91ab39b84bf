// Prints two lines for each packet length of LTE, by IT++: the interleaver, and the codeword of a fixed packet.
#include <iostream>
#include <itpp/itcomm.h>

int main() {
    const itpp::ivec polynomials = "013 015";
    for (int bits = 40; bits <= 6144; bits += bits < 512 ? 8 : bits < 1024 ? 16 : bits < 2048 ? 32 : 64) {
        const itpp::ivec interleaver = itpp::lte_turbo_interleaver_sequence(bits);
        itpp::bvec packet(bits), codeword;
        for (int i = 0; i < bits; i++) {
            packet(i) = i * i % 8191 % 2;
        }
        itpp::Turbo_Codec codec;
        codec.set_parameters(polynomials, polynomials, 4, interleaver);
        codec.encode(packet, codeword);
        std::cout << interleaver << '\n' << codeword << '\n';
    }
}
