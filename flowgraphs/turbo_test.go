package flowgraphs_test

import (
	"testing"

	"github.com/coopwave/coopwave/internal/format/results"
)

func packetErrorRate(t *testing.T, flowgraph, settings string, bits int64) results.Rate {
	t.Helper()
	const unreachablePrecision = 1e-3
	return results.NewRow(measureUpTo(t, flowgraph, settings, "destination", unreachablePrecision, bits)).Rates[results.Metric("per")]
}

// The published rates are AFF3CT's (aff3ct/error_rate_references) for 6 iterations of max-log-MAP with scaled
// extrinsic values. Exact decoding must do better, but by less than the step to the next published point.
func TestTurboLinkBeatsThePublishedRates(t *testing.T) {
	if testing.Short() {
		t.Skip("decodes ten million bits")
	}
	for settings, published := range map[string]struct{ here, next float64 }{
		"snr_db=0.4": {0.56, 3.8e-2},
		"snr_db=1.5 packet_bits=1024 fading=rayleigh": {0.48, 0.13},
		"snr_db=1.8 packet_bits=1024 fading=rayleigh": {0.13, 3.3e-2},
	} {
		if got := packetErrorRate(t, "turbo_link", settings, 3e6); got.High > published.here || got.Low < published.next {
			t.Errorf("%s: the PER is %+v, want it from %g to %g", settings, got, published.next, published.here)
		}
	}
}

func TestDistributedTurboBeatsRepeating(t *testing.T) {
	if testing.Short() {
		t.Skip("decodes some million bits")
	}
	turbo := packetErrorRate(t, "distributed_turbo", "protocol=turbo", 2e6)
	repeat := packetErrorRate(t, "distributed_turbo", "protocol=repeat", 2e6)
	if turbo.High >= repeat.Low {
		t.Errorf("the PER is %+v with the second parity, and %+v with repeating", turbo, repeat)
	}
}
