package relay

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Selector]("relay_selector", "Keeps, for each packet, only the observation with the best SNR. With a channel for each relay, that is best-relay selection by ideal feedback: it is as if the others had not sent.")
	graph.Explain[Selector](`{"type": "relay_selector"}`,
		"out = the observation with the largest |h|²")
}

// Selector is a selection combiner.
type Selector struct {
	In  graph.Ins[*stream.Observation] `port:"in" doc:"Observations of one deciding relay each, through channels that differ only in gain."`
	Out graph.Out[*stream.Observation] `port:"out"`
}

// Work implements [graph.Block].
func (s *Selector) Work() error {
	first := s.In.Frame(0)
	out := s.Out.Next(first, first.Shape)
	for i := range s.In.Len() {
		in := s.In.Frame(i)
		if in.Size() == 0 {
			continue
		}
		if len(in.Senders) != 1 || !in.Senders[0].Report.Plain() {
			return fmt.Errorf("observation %d is not of one relay that sends its decisions", i+1)
		}
		if len(out.Senders) == 0 {
			out.CopyFrom(in)
			// What is left of the reports shows in the gains.
			out.Senders[0].Report.Clear()
			continue
		}
		best, rival := &out.Senders[0], &in.Senders[0]
		if in.Shape != out.Shape || in.Noise != out.Noise || rival.Antennas != best.Antennas || rival.Gain.Hold != best.Gain.Hold {
			return fmt.Errorf("observation %d differs from the others in shape, noise or coherence; give their channels the same parameters but for gain_db", i+1)
		}
		for lane := range in.Lanes {
			if rival.PowerGain(lane) > best.PowerGain(lane) {
				rows.CopyLane(out.Items, in.Items, lane, in.Lanes, in.Lanes)
				rows.CopyLane(best.Gain.Values, rival.Gain.Values, lane, in.Lanes, in.Lanes)
			}
		}
	}
	return nil
}
