// The SoapySDR driver "coopwave_test". With the argument endpoint it is an AirRadio, and otherwise a BenchRadio.
// The driver "coopwave_uhd" is the same radio behind SoapyUHD, libuhd and UHD's bridge back to SoapySDR.
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Registry.hpp>

#include "air_radio.hpp"
#include "bench_radio.hpp"

// Echoing the arguments keeps SoapySDR from taking two different test radios for one.
static SoapySDR::KwargsList findRadio(const SoapySDR::Kwargs &args) {
    SoapySDR::Kwargs found = args;
    found.emplace("serial", "1");
    found["label"] = "Test radio";
    return {found};
}

static SoapySDR::Device *makeRadio(const SoapySDR::Kwargs &args) {
    if (args.count("endpoint")) return new AirRadio(args);
    return new BenchRadio(args);
}

static SoapySDR::Registry registration("coopwave_test", &findRadio, &makeRadio, SOAPY_SDR_ABI_VERSION);

// The two bridges skip each other when they search, so SoapyUHD is asked directly.
static SoapySDR::Device *makeBehindUHD(const SoapySDR::Kwargs &args) {
    SoapySDR::Kwargs inner = args;
    inner["type"] = "soapy";
    inner["driver"] = "coopwave_test";
    SoapySDR::Device *device = SoapySDR::Registry::listMakeFunctions().at("uhd")(inner);
    // Each bridge has just handed its log to the other, so that a warning would go round for ever.
    SoapySDR::registerLogHandler([](SoapySDR::LogLevel, const char *) {});
    return device;
}

static SoapySDR::Registry behindUHD("coopwave_uhd", &findRadio, &makeBehindUHD, SOAPY_SDR_ABI_VERSION);
