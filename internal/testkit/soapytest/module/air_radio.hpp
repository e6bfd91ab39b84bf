// AirRadio is the node of a virtual air that the arguments node and endpoint name. It speaks version 1 of the
// protocol in docs/testbeds.md, and moves at most 3000 samples in a call. It hears its own transmitter at leak times
// the amplitude that it sends, and has a DC offset of dc.
#pragma once

#include <zmq.h>

#include <chrono>
#include <cstdint>
#include <cstring>

#include "radio.hpp"

class AirRadio : public Radio {
  public:
    using Radio::Radio;
    ~AirRadio() override { zmq_ctx_term(context); }

    bool hasHardwareTime(const std::string &) const override { return true; }
    SoapySDR::Kwargs getHardwareInfo() const override { return {{"virtual_time", "true"}}; }
    size_t getStreamMTU(SoapySDR::Stream *) const override { return 1 << 16; }
    int activateStream(SoapySDR::Stream *stream, int, long long, size_t) override {
        sides[directionOf(stream)].active = true;
        return 0;
    }
    int deactivateStream(SoapySDR::Stream *, int, long long) override { return 0; }

    // The air is not told of a stream until the clock is set, when it is known whether the node also listens.
    void setHardwareTime(long long, const std::string &) override {
        for (int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) {
            const Side &side = sides[direction];
            if (side.channels == 0) continue;
            Link &link = links[direction];
            link.open(context, arg("endpoint"));
            const std::string node = arg("node");
            const uint16_t kind = direction == SOAPY_SDR_RX ? listen : speak;
            link.ask({1, kind, rx.channels ? answers : 0u, uint32_t(side.channels), 0, 0, side.rate, carrier(direction), side.gain},
                     node.data(), node.size());
            if (!link.await(patienceMs)) throw std::runtime_error("the air does not answer");
        }
    }

    void closeStream(SoapySDR::Stream *stream) override { links[directionOf(stream)].close(); }

    long long getHardwareTime(const std::string &) const override {
        Link &link = links[SOAPY_SDR_TX];
        if (!link.socket) return 0;
        link.ask({1, time}, "", 0);
        if (!link.await(patienceMs)) throw std::runtime_error("the air does not answer");
        return link.reply.timeNs;
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t most, int &flags, long long &ns, long timeoutUs) override {
        Link &link = links[SOAPY_SDR_RX];
        if (!rx.active) return SOAPY_SDR_TIMEOUT;
        if (!link.waiting) link.ask({1, read, 0, 0, uint32_t(std::min(most, transfer))}, "", 0);
        if (!link.await(timeoutUs / 1000)) return SOAPY_SDR_TIMEOUT;
        const size_t bytes = link.reply.count * sizeof(Sample);
        const Lock lock(mutex);
        for (size_t channel = 0; channel < rx.channels; channel++) {
            Sample *samples = static_cast<Sample *>(buffers[channel]);
            std::memcpy(samples, link.body.data() + channel * bytes, bytes);
            echo.mixInto(samples, std::llround(link.reply.timeNs * rx.rate / 1e9), link.reply.count);
            if (dc != 0) std::for_each(samples, samples + link.reply.count, [&](Sample &x) { x += dc; });
        }
        flags = SOAPY_SDR_HAS_TIME;
        ns = link.reply.timeNs;
        return link.reply.count;
    }

    int writeStream(SoapySDR::Stream *, const void *const *buffers, size_t most, int &flags, long long ns, long timeoutUs) override {
        Link &link = links[SOAPY_SDR_TX];
        const size_t count = std::min(most, transfer);
        if (!link.waiting) {
            std::string samples;
            for (size_t channel = 0; channel < tx.channels; channel++)
                samples.append(static_cast<const char *>(buffers[channel]), count * sizeof(Sample));
            const bool ends = (flags & SOAPY_SDR_END_BURST) && count == most;
            link.ask({1, write, (flags & SOAPY_SDR_HAS_TIME ? timed : 0u) | (ends ? endsBurst : 0u), 0, 0, ns}, samples.data(), samples.size());
        }
        if (!link.await(timeoutUs / 1000)) return SOAPY_SDR_TIMEOUT;
        if (link.reply.flags & late) return SOAPY_SDR_TIME_ERROR;
        const Lock lock(mutex);
        if (link.reply.flags & underflow) reports.push_back({SOAPY_SDR_UNDERFLOW});
        if (leak != 0 && rx.channels > 0) {
            const Sample *samples = static_cast<const Sample *>(buffers[0]);
            Stretch own{std::llround(ns * tx.rate / 1e9), {samples, samples + count}};
            for (Sample &x : own.samples) x *= leak;
            echo.add(std::move(own));
        }
        return count;
    }

  private:
    static constexpr uint16_t listen = 1, speak = 2, read = 3, write = 4, time = 5, refused = 7, probe = 10;
    static constexpr uint32_t answers = 1, timed = 2, endsBurst = 4, late = 16, underflow = 32;
    static constexpr size_t transfer = 3000;
    static constexpr long patienceMs = 60000;

    struct Header {
        uint16_t version, kind;
        uint32_t flags, antennas, count;
        int64_t timeNs;
        double rateHz, frequencyHz, gainDB;
    };

    struct Link {
        void *socket = nullptr;
        bool waiting = false;
        Header reply{};
        std::string body;

        void open(void *context, const std::string &endpoint) {
            const int linger = 0;
            socket = zmq_socket(context, ZMQ_DEALER);
            zmq_setsockopt(socket, ZMQ_LINGER, &linger, sizeof linger);
            check([&] { return zmq_connect(socket, endpoint.c_str()); });
        }

        void close() {
            if (socket) zmq_close(socket);
        }

        void ask(const Header &header, const char *data, size_t size) {
            check([&] { return zmq_send(socket, &header, sizeof header, ZMQ_SNDMORE); });
            check([&] { return zmq_send(socket, data, size, 0); });
            waiting = true;
        }

        // await reports whether the reply has come. Probes do not make it wait longer.
        bool await(long ms) {
            using Clock = std::chrono::steady_clock;
            for (const auto deadline = Clock::now() + std::chrono::milliseconds(ms); waiting && Clock::now() < deadline;) {
                zmq_pollitem_t item{socket, 0, ZMQ_POLLIN, 0};
                if (zmq_poll(&item, 1, 10) <= 0) continue;
                zmq_msg_t part;
                zmq_msg_init(&part);
                check([&] { return zmq_recv(socket, &reply, sizeof reply, 0); });
                check([&] { return zmq_msg_recv(&part, socket, 0); });
                body.assign(static_cast<char *>(zmq_msg_data(&part)), zmq_msg_size(&part));
                zmq_msg_close(&part);
                waiting = reply.kind == probe;
                if (reply.kind == refused) throw std::runtime_error(body);
            }
            return !waiting;
        }

        template <typename Call> static void check(Call call) {
            while (call() < 0)
                if (zmq_errno() != EINTR) throw std::runtime_error(zmq_strerror(zmq_errno()));
        }
    };

    const float leak = number("leak", 0), dc = number("dc", 0);
    void *context = zmq_ctx_new();
    mutable Link links[2];
};
