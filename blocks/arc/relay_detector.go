package arc

import (
	"github.com/coopwave/coopwave/blocks/receive"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/phy/arc"
)

func init() {
	graph.Register[RelayDetector]("arc_relay_detector", "Detects the source's packet at a decode-and-forward relay of an alternate-relaying cooperative (ARC) system, through the inter-relay interference.")
	graph.Explain[RelayDetector](`{"type": "arc_relay_detector", "modulation": "qpsk", "detector": "sic"}`,
		"heard: y = h·a + g·b + noise, with a from the source and b from the other relay",
		"ml:    P(a) ∝ Σ exp(-|y - h·a - g·b|²/N0) over all b")
}

// RelayDetector is the receiver of an alternate relay.
type RelayDetector struct {
	In          graph.In[*stream.Observation] `port:"in" doc:"The source first, then the other relay."`
	Genie       graph.In[*stream.Samples]     `port:"genie" optional:"true" doc:"For detector genie only: the symbols that the other relay may be forwarding."`
	Out         graph.Out[*stream.Bits]       `port:"out"`
	Detector    string                        `param:"detector" default:"ml" choices:"ml,sic,ignore,genie" live:"true" doc:"ml (maximum likelihood) sums over the interferer. sic (successive interference cancellation) slices and subtracts it where it is the stronger. ignore counts it as noise. genie knows it."`
	ThresholdDB float64                       `param:"threshold_db" default:"-300" min:"-300" max:"300" live:"true" doc:"Packets that come from the source at a lower Es/N0 are marked as dropped."`
	Packets

	slot arc.Slot
}

// Check implements [graph.Checker].
func (d *RelayDetector) Check() error {
	if err := checkGenie(d.Detector, &d.Genie); err != nil {
		return err
	}
	return d.BICM.Check()
}

// Work implements [graph.Block].
func (d *RelayDetector) Work() error {
	in := d.In.Frame()
	if err := d.hear(&d.slot, in, false); err != nil {
		return err
	}
	rule := arc.RelayRule(d.Detector)
	if d.Detector == "genie" {
		rule = arc.ML
		if err := copyGenie(&d.slot.Before, d.Genie.Frame(), in); err != nil {
			return err
		}
	}
	if d.slot.Source {
		d.receiver.Relay(&d.slot, rule)
	}
	out := d.send(&d.Out, in, &d.slot)
	if d.slot.Source && d.ThresholdDB > receive.NoThreshold {
		receive.BelowSNR(&out.Dropped, in, in.Senders[:1], d.ThresholdDB)
	}
	if !in.MidTrial {
		d.codec.Interleaver.EndTrial()
	}
	return nil
}
