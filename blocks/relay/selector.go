package relay

import (
	"fmt"
	"math"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Selector]("relay_selector", "Keeps, for each packet, only the observation of the best relay. With a channel for each relay, that is best-relay selection by ideal feedback: it is as if the others had not sent.")
	graph.Explain[Selector](`{"type": "relay_selector", "rule": "max_min"}`,
		"with the SNRs γ1 of the first hop and γ2 of the second, the relay with the largest",
		"second_hop:    γ2",
		"max_min:       min(γ1, γ2)",
		"harmonic_mean: 1/(1/γ1 + 1/γ2)")
}

// Selector is opportunistic relaying, after Bletsas et al. (2006).
type Selector struct {
	In   graph.Ins[*stream.Observation] `port:"in" doc:"Observations of one relay each, which may amplify or decide."`
	Out  graph.Out[*stream.Observation] `port:"out"`
	Rule string                         `param:"rule" default:"second_hop" choices:"second_hop,max_min,harmonic_mean" live:"true" doc:"second_hop suits relays that send only packets which have passed a check. The others take the first hop's SNR from each relay's report, and count it as infinite if there is none."`

	// best has the chosen input of each lane, and merits what it was chosen for.
	best   []int
	merits []float64
	lost   []bool
}

// Work implements [graph.Block].
func (s *Selector) Work() error {
	first, err := s.choose()
	if err != nil {
		return err
	}
	if first == nil {
		s.Out.Next(s.In.Frame(0), s.In.Frame(0).Shape)
		return nil
	}
	out := s.Out.Next(s.In.Frame(0), first.Shape)
	out.Noise = first.Noise
	merged := s.areAlike(first)
	for i, in := range s.In.Frames() {
		if in.Size() == 0 {
			continue
		}
		if len(out.Senders) == 0 {
			// One copy of everything is much quicker than one for each lane. Better relays then overwrite theirs.
			copy(out.Items, in.Items)
		} else {
			s.copyBestLanes(out.Items, in.Items, i, out.Noise/in.Noise)
		}
		if merged {
			s.mergeSender(out, in, i)
		} else {
			s.addSender(out, in, i)
		}
	}
	return nil
}

// choose fills s.best, and returns the first observation that is not a silent slot, or nil.
func (s *Selector) choose() (first *stream.Observation, err error) {
	for i, in := range s.In.Frames() {
		if in.Size() == 0 {
			continue
		}
		if len(in.Senders) != 1 {
			return nil, fmt.Errorf("observation %d has %d senders; give each relay a channel of its own", i+1, len(in.Senders))
		}
		if first == nil {
			first = in
			rows.Fill(rows.Resize(&s.best, in.Lanes), i)
			rows.Zeros(&s.merits, in.Lanes)
		}
		if in.Shape != first.Shape {
			return nil, fmt.Errorf("observation %d has %s, but an earlier one has %s; all relays must send the same symbols", i+1, in.Describe(), first.Describe())
		}
		if s.In.Len() == 1 {
			break
		}
		for lane := range in.Lanes {
			if merit := s.merit(in, lane); merit > s.merits[lane] {
				s.best[lane], s.merits[lane] = i, merit
			}
		}
	}
	return first, nil
}

func (s *Selector) merit(in *stream.Observation, lane int) float64 {
	relay := &in.Senders[0]
	second := float64(relay.PowerGain(lane)) / float64(in.Noise)
	switch s.Rule {
	case "max_min":
		return min(firstHopSNR(&relay.Report, lane), second)
	case "harmonic_mean":
		return 1 / (1/firstHopSNR(&relay.Report, lane) + 1/second)
	}
	return second
}

// firstHopSNR returns the SNR at which a relay has heard a packet, by its report.
func firstHopSNR(report *stream.Report, lane int) float64 {
	level := func(x float32) float64 { return float64(x) }
	switch {
	case !report.SNR.Empty():
		return laneMean(&report.SNR, lane, level)
	case len(report.PacketSNR) > 0:
		return float64(report.PacketSNR[lane])
	case !report.SymbolNoise.Empty():
		return laneMean(&report.SymbolNoise, lane, func(noise float32) float64 { return 1 / float64(noise) })
	case !report.AntennaNoise.Empty() && !report.Mix.Empty():
		power := func(x complex64) float64 { return float64(real(x)*real(x) + imag(x)*imag(x)) }
		// Combining the relay's antennas would add their SNRs.
		return float64(report.Mix.Planes()) * laneMean(&report.Mix, lane, power) / laneMean(&report.AntennaNoise, lane, level)
	}
	return math.Inf(1)
}

// laneMean returns the mean of f over all planes and rows of one lane.
func laneMean[T any](track *stream.Track[T], lane int, f func(T) float64) (sum float64) {
	for at := lane; at < len(track.Values); at += track.Lanes {
		sum += f(track.Values[at])
	}
	return sum * float64(track.Lanes) / float64(len(track.Values))
}

// areAlike reports whether all relays can be shown as one sender, whose gains are those of the best in each lane.
func (s *Selector) areAlike(first *stream.Observation) bool {
	like := &first.Senders[0]
	for _, in := range s.In.Frames() {
		if in.Size() == 0 {
			continue
		}
		if relay := &in.Senders[0]; !relay.Report.IsPlain() || relay.Antennas != like.Antennas || relay.Gain.Hold != like.Gain.Hold {
			return false
		}
	}
	return true
}

func (s *Selector) mergeSender(out, in *stream.Observation, input int) {
	relay := &in.Senders[0]
	if len(out.Senders) == 0 {
		out.AddSender(relay.Antennas, relay.Gain.Hold).Signal = relay.Signal
		copy(out.Senders[0].Gain.Values, relay.Gain.Values)
		return
	}
	s.copyBestLanes(out.Senders[0].Gain.Values, relay.Gain.Values, input, out.Noise/in.Noise)
}

// addSender keeps a relay with its report, as a sender that is silent where another is better.
func (s *Selector) addSender(out, in *stream.Observation, input int) {
	sender := out.AddSender(0, 0)
	sender.CopyFrom(&in.Senders[0])
	sender.MeanGain = sender.MeanGain[:0]
	for lane := range rows.Resize(&s.lost, in.Lanes) {
		s.lost[lane] = s.best[lane] != input
	}
	rows.ClearLanes(sender.Gain.Values, s.lost)
	if in.Noise != out.Noise {
		dsp.Scale(sender.Gain.Values, sender.Gain.Values, amplitudeOf(out.Noise/in.Noise))
	}
}

// copyBestLanes copies the lanes in which an input is the best. It multiplies their power by a factor, which brings
// all observations to one noise variance.
func (s *Selector) copyBestLanes(dst, src []complex64, input int, factor float32) {
	lanes := len(s.best)
	for lane, best := range s.best {
		if best != input {
			continue
		}
		rows.CopyLane(dst, src, lane, lanes, lanes)
		if factor == 1 {
			continue
		}
		for at := lane; at < len(dst); at += lanes {
			dst[at] *= amplitudeOf(factor)
		}
	}
}

func amplitudeOf(power float32) complex64 { return complex(float32(math.Sqrt(float64(power))), 0) }
