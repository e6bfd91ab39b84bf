// BenchRadio is a radio on a bench, which adds what it is told to the file named by log. So that no test depends on
// the machine's speed, its clock moves only when it is used: by step_ns when it is read, and to latency_ns after the
// last sample that is received. A burst must be written latency_ns before its time. key is the driver that it claims
// to be. Beside those of its Radio and FrontEnd, it has these quirks:
//
//   absent, half_duplex  it cannot be opened, or works in one direction at a time
//   coerced_rate         its rates are 32 MHz divided by a whole number
//   whole_hertz          it reads its rate back 1 Hz low, as a Pluto may
//   one_rate             both directions have the rate that was set last
//   unlocked, no_pps     its reference or its pulse per second is missing
//
//   no_clock, stopped_clock  it has no clock, or reads always the same time
//   made_up_time             all timestamps are equal
//   slow_stamps              timestamps advance at a quarter of the pace of the samples
//   offset_clock             its clock is 10 s ahead of its timestamps
//   fixed_clock              setting the clock does nothing
//   clock_needs_rx           as a LimeSDR's, the clock needs the receive rate, and runs only while it receives
//   cached_rx_rate           as a bladeRF's, the clock is converted by the receive rate, which is 4 MS/s at first
//   untimed_mimo             as a bladeRF, it has no time with two channels, but claims to
//
//   hang, broken, stall        after 3000 samples a call never returns, throws, or times out for ever
//   overflow, silent_overflow  after 3000 samples 700 are lost, with a report or without
//   bad_packets                the same with the two errors that SoapyUHD makes of a bad packet
//   slow_link                  above 2 MS/s, every fourth read overflows
//   short, timeouts, no_status it moves 333 samples in a call, times out now and then, or has no status reports
//
//   failed_push         the second write returns 3, as a Pluto's does when it fails
//   late, underflow     it reports every timed burst as late, or an underflow within every burst
//   ignores_time        it sends every burst at once
//   drops_late_packets  as a USRP, it drops only the late packets of a burst, unless underflow_policy is next_burst
//   has_policy          it lists that stream option
//   pads_bursts         as a bladeRF, it pads a burst to whole blocks, and refuses a time within the padding
//   discards_queue      as a HackRF, it sends whole blocks at the pace of the host's clock, and closing discards the rest
#pragma once

#include <chrono>
#include <fstream>
#include <thread>

#include "front_end.hpp"

class BenchRadio : public FrontEnd {
  public:
    explicit BenchRadio(const SoapySDR::Kwargs &args) : FrontEnd(args), log(arg("log"), std::ios::app) {
        if (has("absent")) throw std::runtime_error("no such radio");
    }
    ~BenchRadio() override { note("unmake"); }

    std::string getDriverKey() const override { return arg("key"); }
    bool getFullDuplex(int, size_t) const override { return !has("half_duplex"); }
    void setSampleRate(int direction, size_t channel, double hz) override {
        Radio::setSampleRate(direction, channel, has("coerced_rate") ? 32e6 / std::round(32e6 / hz) : hz);
        if (has("one_rate")) rx.rate = tx.rate = sides[direction].rate;
    }
    double getSampleRate(int direction, size_t) const override { return sides[direction].rate - has("whole_hertz"); }
    void setBandwidth(int direction, size_t channel, double hz) override {
        Radio::setBandwidth(direction, channel, hz);
        note("bandwidth", channel, std::llround(hz));
    }
    void setGain(int direction, size_t channel, const std::string &stage, double db) override {
        const Lock lock(mutex);
        Radio::setGain(direction, channel, stage, db);
        note("gain", channel, db);
    }
    void setFrequency(int direction, size_t channel, double hz, const SoapySDR::Kwargs &options) override {
        const Lock lock(mutex);
        Radio::setFrequency(direction, channel, hz, options);
        noteEach("tune_arg", options);
        note("lo", direction == SOAPY_SDR_TX ? "tx" : "rx", std::llround(sides[direction].lo));
    }
    SoapySDR::ArgInfoList getFrequencyArgsInfo(int, size_t) const override { return {option("mode_n")}; }
    SoapySDR::ArgInfoList getSettingInfo() const override { return {option("biastee")}; }
    void writeSetting(const std::string &key, const std::string &value) override { note("setting", key, value); }
    Names listAntennas(int, size_t) const override { return {"TX/RX", "RX2"}; }
    void setAntenna(int, size_t channel, const std::string &name) override { note("antenna", channel, name); }
    Names listClockSources() const override { return {"internal", "external"}; }
    void setClockSource(const std::string &name) override { note("clock_source", name); }
    Names listTimeSources() const override { return {"internal", "external"}; }
    void setTimeSource(const std::string &name) override { note("time_source", name); }
    Names listSensors() const override { return {"ref_locked"}; }
    std::string readSensor(const std::string &) const override { return has("unlocked") ? "false" : "true"; }

    bool hasHardwareTime(const std::string &) const override { return !has("no_clock"); }
    long long getHardwareTime(const std::string &) const override {
        const Lock lock(mutex);
        needReceiveRate();
        if (!has("stopped_clock") && (rx.active || !has("clock_needs_rx"))) now += stepNs;
        if (has("cached_rx_rate") && rx.rate == 0) return now * tx.rate / 4e6;
        return now + (has("offset_clock") ? 10000000000 : 0);
    }
    void setHardwareTime(long long ns, const std::string &when) override {
        const Lock lock(mutex);
        needReceiveRate();
        note("time", ns, when.empty() ? "now" : when);
        if (has("fixed_clock") || (when == "PPS" && has("no_pps"))) return;
        now = ns;
        clockSet = true;
    }

    SoapySDR::ArgInfoList getStreamArgsInfo(int, size_t) const override {
        if (has("has_policy")) return {option("buffers"), option("underflow_policy")};
        return {option("buffers")};
    }
    SoapySDR::Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &channels,
                                  const SoapySDR::Kwargs &options) override {
        const Lock lock(mutex);
        noteEach("stream_arg", options);
        if (options.count("underflow_policy")) policy = options.at("underflow_policy");
        if (direction == SOAPY_SDR_RX) received = faults = 0;
        return Radio::setupStream(direction, format, channels, options);
    }
    size_t getStreamMTU(SoapySDR::Stream *) const override { return block; }
    int activateStream(SoapySDR::Stream *stream, int flags, long long ns, size_t) override {
        if (directionOf(stream) == SOAPY_SDR_TX) return 0;
        if (flags && has("no_clock")) return SOAPY_SDR_NOT_SUPPORTED;
        if (!flags && rx.channels > 1) return SOAPY_SDR_STREAM_ERROR;
        const Lock lock(mutex);
        startNs = flags ? ns : clockSet ? 0 : now;
        rx.active = true;
        return 0;
    }
    int deactivateStream(SoapySDR::Stream *stream, int, long long) override {
        const Lock lock(mutex);
        sides[directionOf(stream)].active = false;
        return 0;
    }

    // For each piece that the transmitter has queued, the log then has "left" or "discarded", its time, and how many
    // of its samples are not zero.
    void closeStream(SoapySDR::Stream *stream) override {
        const Lock lock(mutex);
        note("close");
        sides[directionOf(stream)].channels = 0;
        if (directionOf(stream) == SOAPY_SDR_RX) return;
        const double sentUntilNs = has("discards_queue") ? std::min(hostNs(), busyUntilNs - span(queuedSamples % block)) : now;
        for (const Piece &piece : queue) {
            const bool left = piece.endNs <= sentUntilNs + 1 || (!piece.timed && !has("discards_queue"));
            if (piece.loud > 0) note(left ? "left" : "discarded", std::llround(piece.startNs), piece.loud);
        }
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t most, int &flags, long long &ns, long timeoutUs) override {
        std::unique_lock<std::recursive_mutex> lock(mutex);
        const size_t count = std::min<size_t>(most, has("short") ? 333 : block);
        const bool faultDue = received >= 3000 && faults == 0;
        // With idle_reads, a test's own readings of the clock alone move it once the transmitter is set up.
        const bool early = !arg("idle_reads").empty() && tx.channels > 0 && timeOf(received + count) > now;
        if (!rx.active || early || (faultDue && (has("hang") || has("stall")))) {
            lock.unlock();
            if (faultDue && has("hang")) hang();
            std::this_thread::sleep_for(std::chrono::microseconds(timeoutUs));
            return SOAPY_SDR_TIMEOUT;
        }
        if (faultDue && has("broken")) throw std::runtime_error("the cable is out");
        if (++reads % 3 == 0 && has("timeouts")) return SOAPY_SDR_TIMEOUT;
        if (const int code = lose(faultDue); code != 0) return code;
        hear(buffers, std::llround(startNs * rx.rate / 1e9) + received, received, count);
        flags = has("no_clock") ? 0 : SOAPY_SDR_HAS_TIME;
        ns = timeOf(has("slow_stamps") ? received / 4 : received);
        if (has("made_up_time") || (has("untimed_mimo") && rx.channels > 1)) ns = 7;
        received += count;
        if (!has("stopped_clock")) now = std::max(now, timeOf(received) + latencyNs);
        return count;
    }

    // The log has "write", the time or -1, whether the burst ends, and each channel's samples.
    int writeStream(SoapySDR::Stream *, const void *const *buffers, size_t most, int &flags, long long ns, long) override {
        const size_t count = has("short") ? std::min<size_t>(most, 333) : most;
        const bool timed = flags & SOAPY_SDR_HAS_TIME, ends = (flags & SOAPY_SDR_END_BURST) && count == most;
        flags = ~0;
        if (++writes > 1 && has("hang")) hang();
        if (writes == 2 && has("failed_push")) return 3;
        if (writes % 3 == 0 && has("timeouts")) return SOAPY_SDR_TIMEOUT;
        const Lock lock(mutex);
        if (timed && has("pads_bursts") && std::llround(ns * tx.rate / 1e9) < std::llround(busyUntilNs * tx.rate / 1e9))
            return SOAPY_SDR_TIME_ERROR;
        if (!ends && has("underflow")) reports.push_back({SOAPY_SDR_UNDERFLOW});
        const bool obeysTime = timed && !has("ignores_time") && !(has("untimed_mimo") && tx.channels > 1);
        transmit(static_cast<const Sample *>(buffers[0]), count, obeysTime, ns, ends);
        if (!log.is_open()) return count;
        log << "write " << (timed ? ns : -1) << ' ' << ends;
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
    struct Piece {
        double startNs, endNs;
        long loud;
        bool timed;
    };

    std::ofstream log;
    const size_t block = number("block", 1000);
    const long long stepNs = number("step_ns", 1e6), latencyNs = number("latency_ns", 2e5);
    mutable long long now = 5000000000;
    bool clockSet = false;
    long long startNs = 0, received = 0, reads = 0, faults = 0;

    std::vector<Piece> queue;
    std::string policy;
    long long writes = 0, bursts = 0, queuedSamples = 0;
    double busyUntilNs = 0;
    // sending says that a burst is on its way, and dropping that the rest of one is thrown away.
    bool sending = false, dropping = false;

    long long timeOf(long long sample) const { return startNs + std::llround(sample * 1e9 / rx.rate); }
    double span(long long samples) const { return samples * 1e9 / tx.rate; }

    void needReceiveRate() const {
        if (has("clock_needs_rx") && rx.rate == 0) throw std::runtime_error("the receive rate is not set");
    }

    // lose skips samples if that is due, and returns the code that reports it, or 0.
    int lose(bool faultDue) {
        if (has("bad_packets") && faults == 1) {
            faults++;
            return SOAPY_SDR_STREAM_ERROR;
        }
        const bool once = faultDue && (has("overflow") || has("silent_overflow") || has("bad_packets"));
        if (!once && !(has("slow_link") && rx.rate > 2e6 && reads % 4 == 0)) return 0;
        faults++;
        received += 700;
        if (has("bad_packets")) return SOAPY_SDR_CORRUPTION;
        return has("silent_overflow") ? 0 : SOAPY_SDR_OVERFLOW;
    }

    void transmit(const Sample *samples, size_t count, bool timed, long long ns, bool ends) {
        const double arrivalNs = has("discards_queue") ? hostNs() + span(4 * block) : now + latencyNs;
        const bool late = timed && !sending && !dropping && (ns < arrivalNs || has("late"));
        if (late) {
            reports.push_back({SOAPY_SDR_TIME_ERROR, std::max<long long>(ns, arrivalNs)});
            dropping = !has("drops_late_packets") || policy == "next_burst";
        }
        if (!late && !dropping) {
            const bool continues = sending && !has("discards_queue");
            const double beginsNs = timed ? ns : continues ? busyUntilNs : std::max(busyUntilNs, arrivalNs);
            busyUntilNs = beginsNs + span(count);
            queue.push_back({beginsNs, busyUntilNs, long(count) - std::count(samples, samples + count, Sample()), timed});
            radiate(samples, count, beginsNs, bursts);
            queuedSamples += count;
            sending = true;
        }
        if (!ends) return;
        if (has("pads_bursts")) {
            busyUntilNs += span((block - queuedSamples % block) % block);
            queuedSamples = 0;
        }
        sending = dropping = false;
        bursts++;
    }

    static double hostNs() { return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

    static SoapySDR::ArgInfo option(const std::string &key) {
        SoapySDR::ArgInfo info;
        info.key = key;
        return info;
    }

    template <typename... Parts> void note(const std::string &what, const Parts &...parts) {
        const Lock lock(mutex);
        log << what;
        ((log << ' ' << parts), ...);
        log << std::endl;
    }

    void noteEach(const std::string &what, const SoapySDR::Kwargs &options) {
        for (const auto &[key, value] : options) note(what, key, value);
    }

    void hang() {
        note("hang");
        for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
    }
};
