// Radio is the settings of a test radio, with the limits of a real one. It has all that libuhd asks of a device.
// The argument quirks lists its faults, joined by +. Those of its tuner are:
//
//   no_mixer        it has no digital mixer, so its LO is always on the carrier
//   ignores_offset  it has one, but ignores the tuning option OFFSET
#pragma once

#include <SoapySDR/Device.hpp>
#include <algorithm>
#include <cmath>
#include <complex>
#include <deque>
#include <mutex>
#include <stdexcept>

using Sample = std::complex<float>;
using Names = std::vector<std::string>;
using Lock = std::lock_guard<std::recursive_mutex>;

// Stretch is samples from a position on, which is counted in samples.
struct Stretch {
    long long start;
    std::vector<Sample> samples;
};

// Echo is what a radio's receiver will hear of its own transmitter.
class Echo {
  public:
    void add(Stretch stretch) { pending.push_back(std::move(stretch)); }

    void mixInto(Sample *heard, long long start, long long count) {
        while (!pending.empty() && end(pending.front()) <= start) pending.pop_front();
        for (const Stretch &stretch : pending)
            for (long long at = std::max(start, stretch.start); at < std::min(start + count, end(stretch)); at++)
                heard[at - start] += stretch.samples[at - stretch.start];
    }

  private:
    std::deque<Stretch> pending;

    static long long end(const Stretch &stretch) { return stretch.start + stretch.samples.size(); }
};

class Radio : public SoapySDR::Device {
  public:
    explicit Radio(const SoapySDR::Kwargs &args) : args(args), quirks("+" + arg("quirks") + "+") {}

    size_t getNumChannels(int) const override { return 2; }
    double getMasterClockRate() const override { return 32e6; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1e3, highestRate}}; }
    void setSampleRate(int direction, size_t, double hz) override { sides[direction].rate = std::min(hz, highestRate); }
    double getSampleRate(int direction, size_t) const override { return sides[direction].rate; }

    Names listFrequencies(int, size_t) const override { return has("no_mixer") ? Names{"RF"} : Names{"RF", "BB"}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string &stage) const override {
        return {stage == "RF" ? SoapySDR::Range(70e6, 6e9) : SoapySDR::Range(-mixerReach, mixerReach)};
    }
    void setFrequency(int direction, size_t channel, double hz, const SoapySDR::Kwargs &options) override {
        Device::setFrequency(direction, channel, hz, has("ignores_offset") ? SoapySDR::Kwargs() : options);
    }
    void setFrequency(int direction, size_t, const std::string &stage, double hz, const SoapySDR::Kwargs &) override {
        if (stage == "RF") sides[direction].lo = std::clamp(hz, 70e6, 6e9);
        else sides[direction].shift = std::abs(hz) <= mixerReach ? hz : 0;
    }
    double getFrequency(int direction, size_t, const std::string &stage) const override {
        return stage == "RF" ? sides[direction].lo : sides[direction].shift;
    }

    // Until it is set, the filter is as wide as the sample rate.
    SoapySDR::RangeList getBandwidthRange(int, size_t) const override { return {{1e3, 56e6}}; }
    void setBandwidth(int direction, size_t, double hz) override { sides[direction].bandwidth = hz; }
    double getBandwidth(int direction, size_t) const override {
        return sides[direction].bandwidth > 0 ? sides[direction].bandwidth : sides[direction].rate;
    }

    Names listGains(int, size_t) const override { return {"PGA"}; }
    SoapySDR::Range getGainRange(int, size_t, const std::string &) const override { return {0, 76, 1}; }
    void setGain(int direction, size_t, const std::string &, double db) override { sides[direction].gain = db; }
    double getGain(int direction, size_t, const std::string &) const override { return sides[direction].gain; }

    std::string getNativeStreamFormat(int, size_t, double &fullScale) const override {
        fullScale = 1;
        return "CF32";
    }
    SoapySDR::Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &channels,
                                  const SoapySDR::Kwargs &) override {
        if (format != "CF32") throw std::runtime_error("only CF32");
        const Lock lock(mutex);
        sides[direction].channels = channels.size();
        return reinterpret_cast<SoapySDR::Stream *>(&sides[direction]);
    }

    int readStreamStatus(SoapySDR::Stream *, size_t &mask, int &flags, long long &ns, long) override {
        const Lock lock(mutex);
        if (reports.empty()) return SOAPY_SDR_TIMEOUT;
        const Report report = reports.front();
        reports.pop_front();
        mask = 1;
        flags = report.ns < 0 ? 0 : SOAPY_SDR_HAS_TIME;
        ns = report.ns;
        return report.code;
    }

  protected:
    static constexpr double highestRate = 8e6, mixerReach = 16e6;

    struct Side {
        double rate = 0, lo = 0, shift = 0, bandwidth = 0, gain = 0;
        size_t channels = 0;
        bool active = false;
    } sides[2];
    Side &tx = sides[SOAPY_SDR_TX], &rx = sides[SOAPY_SDR_RX];

    struct Report {
        int code;
        long long ns = -1;
    };
    // mutex guards what both streams use.
    mutable std::recursive_mutex mutex;
    std::deque<Report> reports;
    Echo echo;

    int directionOf(SoapySDR::Stream *stream) const { return reinterpret_cast<Side *>(stream) - sides; }
    std::string arg(const std::string &key) const { return args.count(key) ? args.at(key) : ""; }
    double number(const std::string &key, double otherwise) const { return args.count(key) ? std::stod(args.at(key)) : otherwise; }
    bool has(const std::string &quirk) const { return quirks.find("+" + quirk + "+") != std::string::npos; }

    // carrier is what a side is tuned to. libuhd gives a receiver's mixer the opposite sign from SoapySDR's.
    double carrier(int direction) const {
        const Side &side = sides[direction];
        return direction == SOAPY_SDR_RX && arg("type") == "soapy" ? side.lo - side.shift : side.lo + side.shift;
    }

  private:
    const SoapySDR::Kwargs args;
    const std::string quirks;
};
