package stream

import (
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

// Observation is all that a receiver knows about one slot. At each antenna r,
//
//	Items[r] = Σ over senders and their antennas t of Gain(r, t)·(what t sent) + noise.
//
// A simulated channel fills it with the truth, and a radio receiver with estimates.
type Observation struct {
	Array[complex64]
	// Noise is the variance of the complex noise at each antenna.
	Noise float32
	// NoiseName names this draw of the noise, for amplifiers that forward it. It may be unnamed.
	NoiseName graph.Signal
	Senders   []Sender
}

// Sender is what a receiver knows about one of the nodes that it hears.
type Sender struct {
	// Antennas is 0 if the sender's whole slot was silent.
	Antennas int
	// Gain has the plane r·Antennas + t for receive antenna r and transmit antenna t. It is zero
	// in lanes where the sender is silent.
	Gain Track[complex64]
	// MeanGain has, for each lane, the mean of |Gain|² over the fading. It is empty if that is not known.
	MeanGain []float32
	// Static says that the link does not fade, so that its phase is not random either.
	Static bool
	// Signal says whose symbols the sender carries. Receivers take an unnamed signal for the one that they want.
	Signal graph.Signal
	Report Report
}

// CopyFrom makes s a copy of from.
func (s *Sender) CopyFrom(from *Sender) {
	s.Antennas, s.Static, s.Signal = from.Antennas, from.Static, from.Signal
	s.Gain.CopyFrom(&from.Gain)
	s.MeanGain = append(s.MeanGain[:0], from.MeanGain...)
	s.Report.CopyFrom(&from.Report)
}

// Columns returns the number of columns of the space-time code that the sender uses: 1 without a code,
// and 0 in a silent slot.
func (s *Sender) Columns() int {
	if s.Report.Mix.Empty() || s.Antennas == 0 {
		return s.Antennas
	}
	return s.Report.Mix.Planes() / s.Antennas
}

// PowerGain returns |gain|² in one lane, summed over the pairs of antennas and averaged over the draws of the packet.
func (s *Sender) PowerGain(lane int) (power float32) {
	for at := lane; at < len(s.Gain.Values); at += s.Gain.Lanes {
		gain := s.Gain.Values[at]
		power += real(gain)*real(gain) + imag(gain)*imag(gain)
	}
	return power / float32(max(1, s.Gain.Rows))
}

// Kind implements [graph.Frame].
func (*Observation) Kind() string { return "observations" }

// Resize implements [graph.Frame].
func (o *Observation) Resize(shape graph.Shape) {
	o.resize(shape)
	o.Noise, o.NoiseName = 0, graph.Signal{}
	o.Senders = o.Senders[:0]
}

// AddSender appends an unnamed sender with an empty report, and makes room for its gains, each of which lasts
// for hold symbols. The pointer is valid until the next call.
func (o *Observation) AddSender(antennas, hold int) *Sender {
	rows.Resize(&o.Senders, len(o.Senders)+1)
	sender := &o.Senders[len(o.Senders)-1]
	sender.Antennas = antennas
	sender.Gain.Resize(o.Shape, o.Antennas*antennas, hold)
	sender.MeanGain, sender.Static = sender.MeanGain[:0], false
	sender.Signal = graph.Signal{}
	sender.Report.Clear()
	return sender
}

// CopyFrom implements [graph.Frame].
func (o *Observation) CopyFrom(frame graph.Frame) {
	from := frame.(*Observation)
	o.copyFrom(&from.Array)
	o.Noise, o.NoiseName = from.Noise, from.NoiseName
	rows.Resize(&o.Senders, len(from.Senders))
	for i := range from.Senders {
		o.Senders[i].CopyFrom(&from.Senders[i])
	}
}
