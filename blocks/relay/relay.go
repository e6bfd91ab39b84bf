// Package relay holds relay nodes that work symbol by symbol, and destinations that allow for their
// errors.
package relay

import (
	"errors"

	"github.com/coopwave/coopwave/blocks/modem"
	"github.com/coopwave/coopwave/blocks/receive"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/kernel"
)

func init() {
	graph.Register[Relay]("relay", "Amplifies and forwards (AF), or demodulates and forwards (DF), at unit energy. It reports how well it heard. It sees only its observation, so the same block serves in a simulation and on a radio.")
	graph.Explain[Relay](`{"type": "relay", "protocol": "af", "amplifier": "fixed"}`,
		"heard: y = h·s + noise of variance N0",
		"af:    out = y / √(|h|² + N0)",
		"sdf:   out = y·conj(h)/|h| / √(|h|² + N0)",
		"df:    out = the point x with the least |y - h·x|²",
		"A fixed amplifier has the mean of |h|² under the root.")
}

// Relay is a relay's signal processing between its receiver and its transmitter.
type Relay struct {
	In       graph.In[*stream.Observation] `port:"in"`
	Out      graph.Out[*stream.Samples]    `port:"out"`
	Protocol string                        `param:"protocol" default:"df" choices:"af,sdf,df" doc:"af amplifies each antenna's samples as they are. sdf combines the antennas, takes out the channel's phase and amplifies that soft decision. df sends the nearest point of the constellation."`
	modem.Scheme
	Amplifier   string  `param:"amplifier" default:"variable" choices:"variable,fixed" live:"true" doc:"For af and sdf: reach unit energy with each draw of the channel, or on average with one gain."`
	MeanGainDB  float64 `param:"mean_gain_db" default:"0" min:"-150" max:"150" live:"true" doc:"For the fixed amplifier: the mean power of the signal that it amplifies, without noise."`
	ThresholdDB float64 `param:"threshold_db" default:"-300" min:"-300" max:"300" live:"true" doc:"The relay stays silent unless the packet's mean SNR, summed over its antennas, reaches this."`

	points        *constellation.Constellation
	receiver      receive.Receiver
	silent        []bool
	labels        []uint8
	gain, weight  stream.Track[complex64]
	size          stream.Track[float32]
	power, spread []float32
	spreadWeights []complex64
}

// Start implements [graph.Starter].
func (r *Relay) Start(*graph.Env) (err error) {
	r.points, err = r.Build()
	return err
}

// Work implements [graph.Block].
func (r *Relay) Work() error {
	in := r.In.Frame()
	if in.Size() == 0 {
		r.Out.Next(in, in.Shape)
		return nil
	}
	forward := r.detect
	if r.Protocol == "af" {
		forward = r.amplify
	}
	out, err := forward(in)
	if err == nil && r.ThresholdDB > receive.NoThreshold {
		out.Silence(receive.BelowSNR(&r.silent, in, in.Senders, r.ThresholdDB))
	}
	return err
}

func (r *Relay) detect(in *stream.Observation) (*stream.Samples, error) {
	symbols, err := r.receiver.Combine(in)
	if err != nil {
		return nil, err
	}
	out := r.Out.Next(in, symbols.Shape)
	symbols.GainTrack(&r.gain)
	if r.Protocol == "df" {
		r.decide(out, symbols)
	} else {
		r.decideSoftly(out, symbols)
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

func (r *Relay) decideSoftly(out *stream.Samples, symbols receive.Symbols) {
	mix, noise := &out.Report.Mix, &out.Report.SymbolNoise
	mix.Resize(out.Shape, 1, symbols.Hold)
	noise.Resize(out.Shape, 1, symbols.Hold)
	r.weight.Resize(out.Shape, 1, symbols.Hold)
	r.setGain(out.Shape, noise.Values, r.gain.Values, symbols.Hold, symbols.Noise)
	kernel.Align(r.weight.Values, mix.Values, r.gain.Values, r.size.Values)
	kernel.RelativeNoise(noise.Values, noise.Values, mix.Values)
	dsp.Product(out.Items, symbols.Y, r.weight.Sample(&r.spreadWeights, 0, 0, 1, out.Length))
}

func (r *Relay) amplify(in *stream.Observation) (*stream.Samples, error) {
	if len(in.Senders) != 1 || !in.Senders[0].Report.Plain() {
		return nil, errors.New("protocol af amplifies one sender that forwards no noise itself; after another relay, or with several senders, use sdf")
	}
	out := r.Out.Next(in, in.Shape)
	source, mix, noise := &in.Senders[0], &out.Report.Mix, &out.Report.AntennaNoise
	mix.CopyFrom(&source.Gain)
	noise.Resize(out.Shape, out.Antennas, mix.Hold)
	n := mix.Rows * mix.Lanes
	for antenna := range out.Antennas {
		gains := rows.Plane(mix.Values, antenna, source.Antennas*n)
		r.setGain(out.Shape, noise.Plane(antenna), gains, mix.Hold, in.Noise)
		for t := range source.Antennas {
			dsp.Weight(rows.Plane(gains, t, n), rows.Plane(gains, t, n), r.size.Values)
		}
		dsp.Weight(out.Antenna(antenna), in.Antenna(antenna), r.size.Sample(&r.spread, 0, 0, 1, out.Length))
	}
	return out, nil
}

// setGain sets r.size to the amplifier's gain for a signal that arrives through these planes of gains, and
// forwarded to the variance of the noise that it then sends.
func (r *Relay) setGain(shape graph.Shape, forwarded []float32, gains []complex64, hold int, noise float32) {
	power := rows.Zeros(&r.power, len(forwarded))
	if r.Amplifier == "fixed" {
		rows.Fill(power, dsp.PowerFromDB(r.MeanGainDB))
	} else {
		for plane := range len(gains) / len(power) {
			dsp.AddPower(power, rows.Plane(gains, plane, len(power)), 1)
		}
	}
	r.size.Resize(shape, 1, hold)
	kernel.Amplification(r.size.Values, forwarded, power, noise)
}
