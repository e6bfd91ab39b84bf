// Package relay holds relay nodes that work symbol by symbol, and destinations that allow for their
// errors.
package relay

import (
	"github.com/coopwave/coopwave/blocks/internal/mixture"
	"github.com/coopwave/coopwave/blocks/modem"
	"github.com/coopwave/coopwave/blocks/receive"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Relay]("relay", "Amplifies and forwards (AF), or demodulates and forwards (DF), at unit energy. It reports how well it heard. It sees only its observation, so the same block serves in a simulation and on a radio.")
	graph.Explain[Relay](`{"type": "relay", "protocol": "af", "amplifier": "fixed"}`,
		"heard: y = h·s + noise of variance N0",
		"af:    out = y / √(|h|² + N0)",
		"sdf:   out = y·conj(h)/|h| / √(|h|² + N0)",
		"df:    out = the point x with the least |y - h·x|²",
		"A fixed amplifier has the mean of |h|² under the root.",
		"With several senders, or after another relay, |h|² is all the power that arrives.")
}

// Relay is a relay's signal processing between its receiver and its transmitter.
type Relay struct {
	In       graph.In[*stream.Observation] `port:"in"`
	Out      graph.Out[*stream.Samples]    `port:"out"`
	Protocol string                        `param:"protocol" default:"df" choices:"af,sdf,df" doc:"af amplifies each antenna's samples as they are, whoever sent them. sdf combines the antennas, takes out the channel's phase and amplifies that soft decision. df sends the nearest point of the constellation."`
	modem.Scheme
	receive.Wanted
	Amplifier   string  `param:"amplifier" default:"variable" choices:"variable,fixed" live:"true" doc:"For af and sdf: reach unit energy with each draw of the channel, or on average with one gain."`
	MeanGainDB  float64 `param:"mean_gain_db" default:"0" min:"-150" max:"150" live:"true" doc:"For the fixed amplifier: the mean power of all that it hears, without its own noise. If this is left out, it finds that level: from the links' mean gains, or on a radio from what it has heard so far."`
	ThresholdDB float64 `param:"threshold_db" default:"-300" min:"-300" max:"300" live:"true" doc:"The relay stays silent unless the packet's mean SNR, summed over its antennas, reaches this."`

	points   *constellation.Constellation
	receiver receive.Receiver
	heard    mixture.Mixture
	// name and echoName are those of noise that the relay has combined.
	name, echoName string

	levelGiven bool
	powerSum   float64
	powerCount int

	silent                            []bool
	labels                            []uint8
	gain, weight                      stream.Track[complex64]
	amplification                     stream.Track[float32]
	powers, levels, forwarded, spread []float32
	spreadWeights                     []complex64
}

// Start implements [graph.Starter].
func (r *Relay) Start(env *graph.Env) (err error) {
	r.name, r.echoName = env.Name, env.Name+" echoes"
	r.receiver.Wanted = r.Signal
	r.Reset()
	r.points, err = r.Build()
	return err
}

// Reset implements [graph.Resetter].
func (r *Relay) Reset() { r.powerSum, r.powerCount = 0, 0 }

// Work implements [graph.Block].
func (r *Relay) Work() error {
	in := r.In.Frame()
	if in.Size() == 0 {
		r.Out.Next(in, in.Shape)
		return nil
	}
	out, err := r.forward(in)
	if err != nil {
		return err
	}
	if r.ThresholdDB > receive.NoThreshold {
		out.Silence(r.belowThreshold(in, out))
	}
	return nil
}

func (r *Relay) forward(in *stream.Observation) (*stream.Samples, error) {
	if r.Protocol == "af" {
		return r.amplify(in), nil
	}
	symbols, err := r.receiver.Combine(in)
	if err != nil {
		return nil, err
	}
	out := r.Out.Next(in, symbols.Shape)
	out.Signal = symbols.Signal
	symbols.GainTrack(&r.gain)
	if r.Protocol == "df" {
		r.decide(out, symbols)
	} else {
		r.amplifyCombined(out, in, symbols)
	}
	return out, nil
}

func (r *Relay) decide(out *stream.Samples, symbols receive.Symbols) {
	labels := rows.Resize(&r.labels, out.Size())
	r.points.Slice(labels, symbols.Y, symbols.Gain)
	r.points.Map(out.Items, labels)
	snr := &out.Report.SNR
	snr.Resize(out.Shape, 1, symbols.Hold)
	clear(snr.Values)
	dsp.AddPower(snr.Values, r.gain.Values, 1/symbols.Noise)
}

// belowThreshold marks the lanes whose packet came in too weak. Beyond a first hop, forwarded noise and other signals
// count against it.
func (r *Relay) belowThreshold(in *stream.Observation, out *stream.Samples) []bool {
	if isFirstHop(in) {
		return receive.BelowSNR(&r.silent, in, in.Senders, r.ThresholdDB)
	}
	least := float64(dsp.PowerFromDB(r.ThresholdDB))
	for lane := range rows.Resize(&r.silent, in.Lanes) {
		r.silent[lane] = !(firstHopSNR(&out.Report, lane) >= least)
	}
	return r.silent
}
