// FrontEnd is the analogue part of a BenchRadio. Levels are in dBFS at gains of 0 dB, and rise with the gains.
//
//   cable_db   the loss of a cable from the transmitter to the receiver; without it there is none
//   delay_ns   how much later a sample is received than it was timed to be sent
//   signal_db  the level of another station, which is on for 4096 samples and then off for as many
//
// The thermal noise has -90 dBFS, and that of the converter -74 dBFS at any gain. An LO within the band leaves a tone
// of amplitude 0.02. The quirks are:
//
//   spur             a tone of -75 dBFS at 1/8 of the sample rate
//   dead             nothing but zeros is received
//   wandering_delay  every other burst is 5 samples later
//   ramp             no fault, but a pattern for tests: sample n of channel c is n + cj
#pragma once

#include <cstring>
#include <random>

#include "radio.hpp"

class FrontEnd : public Radio {
  public:
    using Radio::Radio;

  protected:
    // hear fills the channels with the samples from a position of the clock on. received were before them.
    void hear(void *const *buffers, long long position, long long received, size_t count) {
        for (size_t channel = 0; channel < rx.channels; channel++) {
            Sample *samples = static_cast<Sample *>(buffers[channel]);
            if (has("ramp")) {
                for (size_t i = 0; i < count; i++) samples[i] = Sample(received + i, channel);
                continue;
            }
            std::memset(buffers[channel], 0, count * sizeof(Sample));
            if (has("dead")) continue;
            echo.mixInto(samples, position, count);
            amplify(samples, position, count);
        }
    }

    // radiate sends samples into the cable, with a windowed sinc for the fraction of a sample in their delay.
    void radiate(const Sample *samples, size_t count, double startNs, long long burst) {
        if (arg("cable_db").empty() || rx.channels == 0) return;
        constexpr int reach = 8;
        const double position = (startNs + number("delay_ns", 0)) * tx.rate / 1e9 + (has("wandering_delay") ? burst % 2 * 5 : 0);
        const double whole = std::floor(position), level = amplitude(tx.gain - number("cable_db", 0));
        Stretch delayed{std::llround(whole) - reach, std::vector<Sample>(count + 2 * reach)};
        for (int tap = 0; tap <= 2 * reach; tap++) {
            const double x = M_PI * (tap - reach - (position - whole));
            const float weight = level * (x == 0 ? 1 : std::sin(x) / x) * (0.5 + 0.5 * std::cos(x / (reach + 1)));
            for (size_t i = 0; i < count; i++) delayed.samples[i + tap] += weight * samples[i];
        }
        echo.add(std::move(delayed));
    }

  private:
    // The module is compiled without optimisation, which is quicker. So the noise is drawn from a table, by a linear
    // congruential generator, and the loop over all samples calls nothing.
    static constexpr int tableBits = 14;
    uint64_t draw = 1;
    std::vector<Sample> gaussian;

    static double amplitude(double db) { return std::pow(10, db / 20); }

    void amplify(Sample *samples, long long position, size_t count) {
        std::minstd_rand random;
        for (std::normal_distribution<float> normal(0, std::sqrt(0.5f)); gaussian.size() < 1 << tableBits;) {
            // Each value comes with its opposite, so that the table has no DC.
            gaussian.push_back(Sample{normal(random), normal(random)});
            gaussian.push_back(-gaussian.back());
        }
        const float gain = amplitude(rx.gain), noise = std::hypot(amplitude(rx.gain - 90), amplitude(-74));
        const float spur = has("spur") ? amplitude(rx.gain - 75) : 0;
        const float station = arg("signal_db").empty() ? 0 : amplitude(rx.gain + number("signal_db", 0));
        const double loTurns = (rx.lo - carrier(SOAPY_SDR_RX)) / rx.rate;
        const float leakage = std::abs(loTurns) < 0.5 ? 0.02 : 0;
        const auto tone = [](double level, double turns) { return std::polar<float>(level, 2 * M_PI * std::fmod(turns, 1)); };
        for (size_t i = 0; i < count && spur + leakage + station > 0; i++) {
            const long long n = position + i;
            if (spur > 0) samples[i] += tone(spur / gain, n / 8.0);
            if (leakage > 0) samples[i] += tone(leakage / gain, n * loTurns);
            if (station > 0 && n / 4096 % 2 == 0) samples[i] += tone(station / gain, n / 10.0);
        }
        float *parts = reinterpret_cast<float *>(samples);
        const float *table = reinterpret_cast<float *>(gaussian.data());
        for (size_t i = 0; i < 2 * count; i++) {
            draw = draw * 6364136223846793005 + 1;
            const float x = gain * parts[i] + noise * table[draw >> (63 - tableBits)];
            parts[i] = x > 1 ? 1 : x < -1 ? -1 : x;
        }
    }
};
