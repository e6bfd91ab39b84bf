package stream

import "github.com/coopwave/coopwave/graph"

// Observation is all that a receiver knows about one slot. At each antenna r,
//
//	Items[r] = Σ over senders and their antennas t of Gain(r, t)·(what t sent) + noise.
//
// A simulated channel fills it with the truth, and a radio receiver with estimates.
type Observation struct {
	Array[complex64]
	// Noise is the variance of the complex noise at each antenna.
	Noise   float32
	Senders []Sender
}

// Sender is what a receiver knows about one of the nodes that it hears.
type Sender struct {
	// Antennas is 0 if the sender's whole slot was silent.
	Antennas int
	// Gain has the plane r·Antennas + t for receive antenna r and transmit antenna t. It is zero
	// in lanes where the sender is silent.
	Gain   Track[complex64]
	Report Report
}

// Kind implements [graph.Frame].
func (*Observation) Kind() string { return "observations" }

// Resize implements [graph.Frame].
func (o *Observation) Resize(shape graph.Shape) {
	o.resize(shape)
	o.Noise, o.Senders = 0, o.Senders[:0]
}

// AddSender appends a sender with an empty report and makes room for its gains, each of which lasts
// for hold symbols. The pointer is valid until the next call.
func (o *Observation) AddSender(antennas, hold int) *Sender {
	o.Senders = resized(o.Senders, len(o.Senders)+1)
	sender := &o.Senders[len(o.Senders)-1]
	sender.Antennas = antennas
	sender.Gain.Resize(o.Shape, o.Antennas*antennas, hold)
	sender.Report.Clear()
	return sender
}

// CopyFrom implements [graph.Frame].
func (o *Observation) CopyFrom(frame graph.Frame) {
	from := frame.(*Observation)
	o.copyFrom(&from.Array)
	o.Noise, o.Senders = from.Noise, resized(o.Senders, len(from.Senders))
	for i := range from.Senders {
		o.Senders[i].Antennas = from.Senders[i].Antennas
		o.Senders[i].Gain.CopyFrom(&from.Senders[i].Gain)
		o.Senders[i].Report.CopyFrom(&from.Senders[i].Report)
	}
}

// Report is what a sender says about itself; on a radio it travels in the burst's header. Each part
// may be empty, and an empty report describes a source: always on, never wrong, free of noise.
type Report struct {
	// Silent says for each lane whether the sender stayed quiet.
	Silent []bool
	// SNR is the linear signal-to-noise ratio at which a relay decided the symbols that it sends.
	SNR Track[float32]
	// Gain and Noise describe a relay that does not decide: it sends Gain times the source's
	// symbol, plus noise of variance Noise. Both have a plane for each of the relay's antennas.
	Gain  Track[complex64]
	Noise Track[float32]
}

// Clear empties the report and keeps its storage.
func (r *Report) Clear() {
	r.Silent = r.Silent[:0]
	r.SNR.Clear()
	r.Gain.Clear()
	r.Noise.Clear()
}

// CopyFrom makes r a copy of from.
func (r *Report) CopyFrom(from *Report) {
	r.Silent = append(r.Silent[:0], from.Silent...)
	r.SNR.CopyFrom(&from.SNR)
	r.Gain.CopyFrom(&from.Gain)
	r.Noise.CopyFrom(&from.Noise)
}
