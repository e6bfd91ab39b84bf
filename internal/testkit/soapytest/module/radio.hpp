// Radio is the settings of a test radio, with the limits of a real one.
#pragma once

#include <SoapySDR/Device.hpp>
#include <algorithm>
#include <complex>
#include <deque>
#include <stdexcept>

using Sample = std::complex<float>;
using Names = std::vector<std::string>;

class Radio : public SoapySDR::Device {
  public:
    explicit Radio(const SoapySDR::Kwargs &args) : args(args) {}

    size_t getNumChannels(int) const override { return 2; }
    void setSampleRate(int direction, size_t, double hz) override { sides[direction].rate = hz; }
    double getSampleRate(int direction, size_t) const override { return sides[direction].rate; }
    void setFrequency(int direction, size_t, double hz, const SoapySDR::Kwargs &) override {
        sides[direction].frequency = std::clamp(hz, 70e6, 6e9);
    }
    double getFrequency(int direction, size_t) const override { return sides[direction].frequency; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 76}; }
    void setGain(int direction, size_t, double db) override { sides[direction].gain = db; }

    SoapySDR::Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &channels,
                                  const SoapySDR::Kwargs &) override {
        if (format != "CF32") throw std::runtime_error("only CF32");
        sides[direction].channels = channels.size();
        return reinterpret_cast<SoapySDR::Stream *>(&sides[direction]);
    }

    int readStreamStatus(SoapySDR::Stream *, size_t &, int &, long long &, long) override {
        if (reports.empty()) return SOAPY_SDR_TIMEOUT;
        const int report = reports.front();
        reports.pop_front();
        return report;
    }

  protected:
    struct Side {
        double rate = 0, frequency = 0, gain = 0;
        size_t channels = 0;
    } sides[2];
    Side &tx = sides[SOAPY_SDR_TX], &rx = sides[SOAPY_SDR_RX];
    std::deque<int> reports;

    int directionOf(SoapySDR::Stream *stream) const { return reinterpret_cast<Side *>(stream) - sides; }
    std::string arg(const std::string &key) const { return args.count(key) ? args.at(key) : ""; }

  private:
    const SoapySDR::Kwargs args;
};
