package flowgraphs_test

import (
	"math"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/dsp/theory"
)

// The rates are from independent float64 simulations, to two digits. Wirings that can only be warned of are tested in
// package review.
func TestNaturalWiringsGiveTheRightRate(t *testing.T) {
	const chain = "multi_hop hops=4 snr_db=20 modulation=bpsk packet_bits=32 amplifier=fixed"
	for settings, want := range map[string]float64{
		"testdata/pitfalls/fixed_gain.json": 8.9e-3,
		chain:                               6.7e-2,
		chain + " relay.protocol=sdf":       6.7e-2,
		"testdata/pitfalls/interferer.json": 4.8e-2,
		"testdata/pitfalls/interferer.json coded_receiver=true": 4.8e-2,
	} {
		t.Run(settings, func(t *testing.T) {
			flowgraph, settings, _ := strings.Cut(settings, " ")
			expect(t, measure(t, flowgraph, settings, "destination", 0.05), "ber", want, want/200)
		})
	}
}

// Max-min selection of three deciding relays has the BER 6.3e-6 at 20 dB. That takes too many bits for -short.
func TestBestRelayAtLowRates(t *testing.T) {
	if testing.Short() {
		t.Skip("takes 1e8 bits")
	}
	expect(t, measure(t, "best_relay", "snr_db=20 modulation=bpsk packet_bits=32", "destination", 0.15), "ber", 6.3e-6, 5e-8)
}

// Two antennas can null one Alamouti interferer, which leaves the diversity and the SNR of Alamouti's code at one antenna.
func TestSpaceTimeReceiverRejectsAStrongInterferer(t *testing.T) {
	const settings = "coded_receiver=true code=alamouti other_code=alamouti hop.antennas=2 hop.snr_db=6 hop.gain_db=0,30"
	count := measure(t, "testdata/pitfalls/interferer.json", settings, "destination", 0.04)
	expect(t, count, "ber", theory.RayleighBPSK(2, math.Pow(10, 0.6)/2), 0)
}

// Of the relay's unit power, the new packet has the share s = 1/(1 + echo + N0). All the rest is noise to the
// destination, whose SNR is then g·s/(g·(1 - s) + N0).
func TestAmplifierThatHearsItself(t *testing.T) {
	const noise = 0.01
	share, threshold := 1/(1+math.Pow(10, -0.7)+noise), math.Pow(10, 0.5)
	want := -math.Expm1(-threshold * noise / (share - threshold*(1-share)))
	for _, amplifier := range []string{"variable", "fixed"} {
		expect(t, measure(t, "testdata/pitfalls/echo.json", "amplifier="+amplifier, "destination", 0.03), "outage", want, 0)
	}
}

func TestLostAcknowledgementsCostOnlySlots(t *testing.T) {
	// No packet is wrong, so each takes 1 + 1/2 + 1/4 slots.
	count := measureUpTo(t, "harq", "snr_db=100 rounds=3 loss_rate=0.5", "destination", 0, 2e6)
	expect(t, count, "throughput", 1/1.75, 0)
}

func TestCRCServesAsTheGenieDoes(t *testing.T) {
	for _, settings := range []string{"single_relay protocol=selection_df", "single_relay protocol=incremental_df", "harq", "noma_relay"} {
		flowgraph, settings, _ := strings.Cut(settings, " ")
		// With 16 bits of CRC, a packet of 32 fails as often as one of 48 under the genie.
		ideal := measure(t, flowgraph, settings+" packet_bits=48", "destination", 0.05)
		low, high := ideal.Interval()
		expect(t, measure(t, flowgraph, settings+" packet_bits=32 check=crc", "destination", 0.05), "ber", ideal.BER(), (high-low)/2/1.96)
	}
}
