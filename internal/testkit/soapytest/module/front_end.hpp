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
            std::fill(samples, samples + count, Sample());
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
    std::minstd_rand random;
    // Drawing from a table of Gaussian samples is quick even without the compiler's optimisation.
    std::vector<Sample> gaussian;

    static double amplitude(double db) { return std::pow(10, db / 20); }

    void amplify(Sample *samples, long long position, size_t count) {
        for (std::normal_distribution<float> normal(0, std::sqrt(0.5f)); gaussian.size() < 1 << 14;) {
            // Each value comes with its opposite, so that the table has no DC.
            gaussian.push_back(Sample{normal(random), normal(random)});
            gaussian.push_back(-gaussian.back());
        }
        const float gain = amplitude(rx.gain), noise = std::hypot(amplitude(rx.gain - 90), amplitude(-74));
        const float spur = has("spur") ? amplitude(rx.gain - 75) : 0;
        const float station = arg("signal_db").empty() ? 0 : amplitude(rx.gain + number("signal_db", 0));
        const double loTurns = (rx.lo - carrier(SOAPY_SDR_RX)) / rx.rate;
        const float leakage = std::abs(loTurns) < 0.5 ? 0.02 : 0;
        const auto tone = [](float level, double turns) { return std::polar(level, float(2 * M_PI * std::fmod(turns, 1))); };
        for (size_t i = 0; i < count; i++) {
            const long long n = position + i;
            Sample x = gain * samples[i] + noise * gaussian[(random() >> 8) % gaussian.size()];
            if (spur > 0) x += tone(spur, n / 8.0);
            if (leakage > 0) x += tone(leakage, n * loTurns);
            if (station > 0 && n / 4096 % 2 == 0) x += tone(station, n / 10.0);
            samples[i] = Sample(std::clamp(x.real(), -1.f, 1.f), std::clamp(x.imag(), -1.f, 1.f));
        }
    }
};
