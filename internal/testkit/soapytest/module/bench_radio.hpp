// BenchRadio is connected to nothing. Sample n of channel c that it receives is n + cj, and it writes what it is
// told to the file named by log. Its clock takes a step of 1 ms each time that it is read, so that no test depends
// on the machine's. key is the driver that it claims to be, and quirks lists its faults, joined by +.
#pragma once

#include <atomic>
#include <chrono>
#include <cmath>
#include <fstream>
#include <mutex>
#include <thread>

#include "radio.hpp"

class BenchRadio : public Radio {
  public:
    explicit BenchRadio(const SoapySDR::Kwargs &args) : Radio(args), log(arg("log")) {
        if (has("absent")) throw std::runtime_error("no such radio");
    }
    ~BenchRadio() override { note("unmake"); }

    std::string getDriverKey() const override { return arg("key"); }
    bool getFullDuplex(int, size_t) const override { return !has("half_duplex"); }
    void setSampleRate(int direction, size_t channel, double hz) override {
        Radio::setSampleRate(direction, channel, has("coerced_rate") ? 32e6 / std::round(32e6 / hz) : hz);
    }
    void setBandwidth(int, size_t channel, double hz) override { note("bandwidth", channel, hz); }
    void setGain(int, size_t channel, double db) override { note("gain", channel, db); }
    Names listAntennas(int, size_t) const override { return {"TX/RX", "RX2"}; }
    void setAntenna(int, size_t channel, const std::string &name) override { note("antenna", channel, name); }
    Names listClockSources() const override { return {"internal", "external"}; }
    void setClockSource(const std::string &name) override { note("clock_source", name); }
    Names listTimeSources() const override { return {"internal", "external"}; }
    void setTimeSource(const std::string &name) override { note("time_source", name); }
    Names listSensors() const override { return {"ref_locked"}; }
    std::string readSensor(const std::string &) const override { return has("unlocked") ? "false" : "true"; }

    bool hasHardwareTime(const std::string &) const override { return !has("no_clock"); }
    long long getHardwareTime(const std::string &) const override { return now += has("stopped_clock") ? 0 : 1000000; }
    void setHardwareTime(long long ns, const std::string &when) override {
        if (when != "PPS" || !has("no_pps")) now = ns;
        note("time", ns, when.empty() ? "now" : when);
    }

    size_t getStreamMTU(SoapySDR::Stream *) const override { return 1000; }
    void closeStream(SoapySDR::Stream *) override { note("close"); }
    int deactivateStream(SoapySDR::Stream *, int, long long) override { return 0; }
    int activateStream(SoapySDR::Stream *stream, int flags, long long ns, size_t) override {
        if (directionOf(stream) == SOAPY_SDR_TX) return 0;
        if (flags && has("no_clock")) return SOAPY_SDR_NOT_SUPPORTED;
        if (!flags && rx.channels > 1) return SOAPY_SDR_STREAM_ERROR;
        startNs = flags ? ns : 0;
        return 0;
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t most, int &flags, long long &ns, long timeoutUs) override {
        const bool faultDue = received >= 3000 && !faulted;
        if (faultDue && has("hang")) hang();
        if (faultDue && has("broken")) throw std::runtime_error("the cable is out");
        if ((faultDue && has("stall")) || (has("timeouts") && ++reads % 3 == 0)) return timeOut(has("stall") ? timeoutUs : 0);
        if (faultDue && (has("overflow") || has("silent_overflow"))) {
            faulted = true;
            received += 700;
            if (has("overflow")) return SOAPY_SDR_OVERFLOW;
        }
        const size_t count = std::min<size_t>(most, has("short") ? 333 : 1000);
        for (size_t channel = 0; channel < rx.channels; channel++)
            for (size_t i = 0; i < count; i++) static_cast<Sample *>(buffers[channel])[i] = Sample(received + i, channel);
        flags = has("no_clock") ? 0 : SOAPY_SDR_HAS_TIME;
        ns = has("made_up_time") ? 7 : startNs + std::llround(received * 1e9 / rx.rate);
        received += count;
        return count;
    }

    // The log has "write", the time or -1, whether the burst ends, and each channel's samples.
    int writeStream(SoapySDR::Stream *, const void *const *buffers, size_t most, int &flags, long long ns, long) override {
        const bool timed = flags & SOAPY_SDR_HAS_TIME, ends = flags & SOAPY_SDR_END_BURST;
        flags = ~0;
        if (++writes > 1 && has("hang")) hang();
        if (writes == 2 && has("failed_push")) return 3;
        if (writes % 3 == 0 && has("timeouts")) return timeOut(0);
        if (timed && has("late")) reports.push_back(SOAPY_SDR_TIME_ERROR);
        if (!ends && has("underflow")) reports.push_back(SOAPY_SDR_UNDERFLOW);
        const size_t count = has("short") ? std::min<size_t>(most, 333) : most;
        const std::lock_guard<std::mutex> lock(logging);
        log << "write " << (timed ? ns : -1) << ' ' << (ends && count == most);
        for (size_t channel = 0; channel < tx.channels; channel++)
            for (size_t i = 0; i < count; i++) log << ' ' << static_cast<const Sample *>(buffers[channel])[i].real();
        log << std::endl;
        return count;
    }

    int readStreamStatus(SoapySDR::Stream *stream, size_t &mask, int &flags, long long &ns, long timeoutUs) override {
        if (!has("no_status")) return Radio::readStreamStatus(stream, mask, flags, ns, timeoutUs);
        note("status");
        return SOAPY_SDR_NOT_SUPPORTED;
    }

  private:
    std::ofstream log;
    std::mutex logging;
    mutable std::atomic<long long> now{5000000000};
    long long startNs = 0, received = 0, reads = 0, writes = 0;
    bool faulted = false;

    bool has(const std::string &quirk) const { return ("+" + arg("quirks") + "+").find("+" + quirk + "+") != std::string::npos; }

    template <typename... Parts> void note(const std::string &what, const Parts &...parts) {
        const std::lock_guard<std::mutex> lock(logging);
        log << what;
        ((log << ' ' << parts), ...);
        log << std::endl;
    }

    static int timeOut(long us) {
        std::this_thread::sleep_for(std::chrono::microseconds(us));
        return SOAPY_SDR_TIMEOUT;
    }

    void hang() {
        note("hang");
        for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
    }
};
