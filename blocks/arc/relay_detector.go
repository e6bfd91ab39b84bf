package arc

import (
	"github.com/coopwave/coopwave/blocks/receive"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/phy/arc"
)

func init() {
	graph.Register[RelayDetector]("arc_relay_detector", "Decides the source's packet at an alternate relay, through the interference of the other relay.")
}

// RelayDetector is the receiver of an alternate relay.
type RelayDetector struct {
	In          graph.In[*stream.Observation] `port:"in" doc:"The source first, then the other relay."`
	Genie       graph.In[*stream.Samples]     `port:"genie" optional:"true" doc:"For detector genie only: the symbols that the other relay may be forwarding."`
	Out         graph.Out[*stream.Bits]       `port:"out"`
	Detector    string                        `param:"detector" default:"ml" choices:"ml,sic,ignore,genie" live:"true" doc:"ml sums over the interferer. sic slices and subtracts it where it is the stronger. ignore counts it as noise. genie knows it."`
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
	in, rule := d.In.Frame(), arc.RelayRule(d.Detector)
	err := d.hear(&d.slot, in, false)
	if err == nil && d.Detector == "genie" {
		rule, err = arc.ML, truth(&d.slot.Before, d.Genie.Frame(), in)
	}
	if err != nil {
		return err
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
