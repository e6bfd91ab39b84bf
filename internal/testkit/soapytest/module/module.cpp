// The SoapySDR driver "coopwave_test". With the argument endpoint it is an AirRadio, and otherwise a BenchRadio.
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
