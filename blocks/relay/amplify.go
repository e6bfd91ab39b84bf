package relay

import (
	"github.com/coopwave/coopwave/blocks/receive"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/kernel"
)

// isFirstHop reports whether an observation is of one sender, which forwards nothing.
func isFirstHop(in *stream.Observation) bool {
	return len(in.Senders) == 1 && in.Senders[0].Antennas > 0 && in.Senders[0].Report.IsPlain()
}

// amplify is the protocol af for any observation.
func (r *Relay) amplify(in *stream.Observation) *stream.Samples {
	out := r.Out.Next(in, in.Shape)
	if isFirstHop(in) {
		r.amplifyFirstHop(out, in)
		return out
	}
	heard := &r.heard
	heard.Hear(in)
	powers := rows.Zeros(&r.powers, in.Antennas*heard.Size())
	for antenna := range in.Antennas {
		heard.AddPower(rows.Plane(powers, antenna, heard.Size()), heard.Terms, antenna)
	}
	r.chooseLevels(powers, in, 1)

	heard.FoldOldEchoes(derivedNoise(r.echoName, in))
	heard.AddOwnNoise(in.NoiseName, in.Noise)
	forwarded := rows.Resize(&r.forwarded, heard.Size())
	for antenna := range in.Antennas {
		r.setAmplification(in, heard.Hold, forwarded, rows.Plane(powers, antenna, heard.Size()))
		heard.Weight(antenna, r.amplification.Values)
		dsp.Weight(out.Antenna(antenna), in.Antenna(antenna), r.amplification.Sample(&r.spread, 0, 0, 1, out.Length))
	}
	heard.Describe(out)
	return out
}

// amplifyFirstHop is the usual case, whose report needs no parts.
func (r *Relay) amplifyFirstHop(out *stream.Samples, in *stream.Observation) {
	source, mix, noise := &in.Senders[0], &out.Report.Mix, &out.Report.AntennaNoise
	out.Signal, out.Report.NoiseName = source.Signal, in.NoiseName
	mix.CopyFrom(&source.Gain)
	noise.Resize(out.Shape, out.Antennas, mix.Hold)
	n := mix.Rows * mix.Lanes
	powers := rows.Zeros(&r.powers, out.Antennas*n)
	for plane := range mix.Planes() {
		dsp.AddPower(rows.Plane(powers, plane/source.Antennas, n), mix.Plane(plane), 1)
	}
	r.chooseLevels(powers, in, 1)
	for antenna := range out.Antennas {
		r.setAmplification(in, mix.Hold, noise.Plane(antenna), rows.Plane(powers, antenna, n))
		for t := range source.Antennas {
			gains := mix.Plane(antenna*source.Antennas + t)
			dsp.Weight(gains, gains, r.amplification.Values)
		}
		dsp.Weight(out.Antenna(antenna), in.Antenna(antenna), r.amplification.Sample(&r.spread, 0, 0, 1, out.Length))
	}
}

// amplifyCombined is the protocol sdf.
func (r *Relay) amplifyCombined(out *stream.Samples, in *stream.Observation, symbols receive.Symbols) {
	mix, noise := &out.Report.Mix, &out.Report.SymbolNoise
	out.Report.NoiseName = derivedNoise(r.name, in)
	mix.Resize(out.Shape, 1, symbols.Hold)
	noise.Resize(out.Shape, 1, symbols.Hold)
	r.weight.Resize(out.Shape, 1, symbols.Hold)

	powers := rows.Zeros(&r.powers, len(r.gain.Values))
	dsp.AddPower(powers, r.gain.Values, 1)
	if r.Amplifier == "fixed" && !isFirstHop(in) {
		r.followReceivedPower(powers, in)
	} else {
		r.chooseLevels(powers, in, in.Antennas)
	}
	r.setAmplification(in, symbols.Hold, noise.Values, powers)
	kernel.Align(r.weight.Values, mix.Values, r.gain.Values, r.amplification.Values)
	kernel.RelativeNoise(noise.Values, noise.Values, mix.Values)
	dsp.Product(out.Items, symbols.Y, r.weight.Sample(&r.spreadWeights, 0, 0, 1, out.Length))
}

// followReceivedPower is chooseLevels for a fixed gain after combining, which has also scaled forwarded noise down.
// A fixed gain must not see that scaling: the power sent is (P + N0)/(mean of P + N0), where P is the power received.
func (r *Relay) followReceivedPower(powers []float32, in *stream.Observation) {
	r.heard.Hear(in)
	received := rows.Zeros(&r.forwarded, len(powers))
	for antenna := range in.Antennas {
		r.heard.AddPower(received, r.heard.Terms, antenna)
	}
	means := r.meanLevels(received, in, in.Antennas)
	for i, power := range powers {
		powers[i] = (power+in.Noise)*(means[i%in.Lanes]+in.Noise)/(received[i]+in.Noise) - in.Noise
	}
}

// setAmplification sets r.amplification = 1/√(power + N0), and forwarded to the variance of the own noise then sent.
func (r *Relay) setAmplification(in *stream.Observation, hold int, forwarded, powers []float32) {
	r.amplification.Resize(in.Shape, 1, hold)
	kernel.Amplification(r.amplification.Values, forwarded, powers, in.Noise)
}

// derivedNoise names noise that the relay has made of an observation's. If that has no name, neither has this.
func derivedNoise(name string, in *stream.Observation) graph.Signal {
	if !in.NoiseName.HasName() {
		return graph.Signal{}
	}
	return graph.Signal{Name: name, Slot: in.NoiseName.Slot}
}
