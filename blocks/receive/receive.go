// Package receive turns observations, with all that their senders report, into estimates of symbols.
// Every block that detects or relays symbols starts here.
package receive

import (
	"context"
	"errors"
	"slices"

	"github.com/coopwave/coopwave/blocks/internal/mixture"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/dsp/spacetime"
	"github.com/coopwave/coopwave/graph"
)

// Receiver wants one signal from any number of antennas and observations. The zero value is ready for use.
//
// From the gains and the senders' reports it builds y = H·x + noise, with the covariance K of the receiver's own
// noise and of all that relays forward. With white noise and no space-time code, it does maximum-ratio combining (MRC).
//
// It treats each other signal in one of three ways. One that is known is subtracted. One that is listed as unknown
// is summed over by [Receiver.LogLikelihoods]. Any other counts as Gaussian noise, and is part of K.
type Receiver struct {
	// Wanted names the signal; see [graph.Signal.IsCalled]. If it is empty, the receiver wants the first that is
	// neither known nor unknown.
	Wanted string
	// Known has the current frames of the signals to subtract.
	Known []*stream.Samples
	// Unknowns cannot go with Codes.
	Unknowns []Unknown
	// Codes has the space-time code of each observation. The last serves all further observations.
	// Without any, the symbols are not coded. With a code, noise counts as independent between observations.
	Codes []*spacetime.Code

	branches   []branch
	noises     []graph.Signal
	y, gain    []complex64
	subtracted []bool
	// Independent or coded branches are combined one by one, and others as one array.
	combiner spacetime.Combiner
	modeller modeller
	array    array
	joint    joint
}

// branch is one diversity branch: an observation, with the signal that is wanted of it and that signal's code.
type branch struct {
	*stream.Observation
	signal graph.Signal
	code   *spacetime.Code
}

// Combine reduces one or more observations of the same symbols to one value for each symbol. That loses nothing
// with orthogonal codes and without Unknowns, which count as noise here. If all observations are silent slots, so is
// the result.
func (r *Receiver) Combine(observations ...*stream.Observation) (Symbols, error) {
	symbols, layout, err := r.begin(observations)
	if err != nil || symbols.Size() == 0 {
		return symbols, err
	}
	independent := len(r.Unknowns) == 0 && r.areIndependent(r.branches)
	if sender := onlyPlainSender(r.branches); independent && sender != nil {
		symbols.Y = observations[0].Items
		symbols.Gain = sender.Gain.Sample(&r.gain, 0, 0, 1, symbols.Length)
		return symbols, nil
	}
	if !independent && !r.isCoded() {
		return r.combineArray(symbols, layout)
	}
	if err := r.load(&symbols, layout, spacetime.ML); err != nil {
		return symbols, err
	}
	symbols.Y, symbols.Gain = rows.Resize(&r.y, symbols.Size()), rows.Resize(&r.gain, symbols.Size())
	r.combiner.Equalize(symbols.Y, symbols.Gain)
	return symbols, nil
}

// Decision is the likeliest symbols of a frame. Its Y and Gain are not set.
type Decision struct {
	Symbols
	Labels []uint8
	// SNR is as in [stream.Bits]. It is empty under the rule [spacetime.Squaring], which does not work it out.
	SNR []float32
}

// Decide fills dst, and reuses its slices. Unlike slicing after [Receiver.Combine], it decides symbols together where
// a space-time code or forwarded noise couples them. It gives up when ctx ends.
func (r *Receiver) Decide(ctx context.Context, dst *Decision, points *constellation.Constellation, rule spacetime.Rule,
	observations ...*stream.Observation) (err error) {
	var layout spacetime.Layout
	dst.Symbols, layout, err = r.begin(observations)
	rows.Resize(&dst.Labels, dst.Size())
	dst.SNR = dst.SNR[:0]
	if err != nil || dst.Size() == 0 {
		return err
	}
	if err := r.load(&dst.Symbols, layout, rule); err != nil {
		return err
	}
	if err := r.combiner.Decide(ctx, dst.Labels, points); err != nil {
		return err
	}
	if rule != spacetime.Squaring {
		r.combiner.MeanPower(rows.Resize(&dst.SNR, dst.Lanes), 1/dst.Noise)
	}
	return nil
}

// begin makes the branches. The result has no Y or Gain yet.
func (r *Receiver) begin(observations []*stream.Observation) (Symbols, spacetime.Layout, error) {
	r.branches = r.branches[:0]
	for i, in := range observations {
		code := spacetime.None
		if len(r.Codes) > 0 {
			code = r.Codes[min(i, len(r.Codes)-1)]
		}
		r.branches = append(r.branches, branch{Observation: in, code: code})
	}
	symbols := Symbols{Shape: graph.Shape{Lanes: observations[0].Lanes, Antennas: 1}}
	signal, err := r.chooseSignal(r.branches)
	if err != nil {
		return symbols, spacetime.Layout{}, err
	}
	symbols.Signal = signal
	first, layout, err := layOut(r.branches)
	if err != nil || first.Observation == nil {
		return symbols, layout, err
	}
	symbols.Lanes, symbols.Length = layout.Lanes, layout.Blocks*first.code.Symbols
	symbols.Noise = first.Noise
	symbols.Hold = layout.Hold * first.code.Symbols
	return symbols, layout, nil
}

func (r *Receiver) isCoded() bool {
	return slices.ContainsFunc(r.branches, func(in branch) bool { return in.code != spacetime.None })
}

// onlyPlainSender returns the sender if there is nothing to combine.
func onlyPlainSender(branches []branch) *stream.Sender {
	in := branches[0]
	if len(branches) > 1 || in.code != spacetime.None || in.Antennas != 1 || len(in.Senders) != 1 {
		return nil
	}
	if sender := &in.Senders[0]; sender.Antennas == 1 && sender.Report.IsPlain() {
		return sender
	}
	return nil
}

// load puts the branches into the combiner.
func (r *Receiver) load(symbols *Symbols, layout spacetime.Layout, rule spacetime.Rule) error {
	if len(r.Unknowns) > 0 {
		return errors.New("a receiver cannot both undo a space-time code and sum over other signals")
	}
	first := slices.IndexFunc(r.branches, func(in branch) bool { return in.Size() > 0 })
	r.combiner.Reset(r.branches[first].code, layout, rule)
	for _, in := range r.branches {
		if in.Size() == 0 {
			continue
		}
		if in.hasOnlyWanted() {
			r.combiner.Add(in.Items, r.modeller.model(in, layout, symbols.Noise))
			continue
		}
		heard := &r.array.Mixture
		heard.Reset(in.Shape, layout.Hold*in.code.Slots, in.signal, in.code.Columns)
		heard.Add(in.Observation, 0, in.signal)
		r.array.y = append(r.array.y[:0], in.Items...)
		if err := r.subtractKnown(r.array.y, heard); err != nil {
			return err
		}
		r.combiner.Add(r.array.y, r.modeller.modelOfMixture(in, heard, symbols.Noise))
	}
	symbols.Hold = r.combiner.SteadySymbols()
	return nil
}

func (r *Receiver) combineArray(symbols Symbols, layout spacetime.Layout) (Symbols, error) {
	a := &r.array
	a.stack(r.branches, layout, symbols.Signal)
	if err := r.subtractKnown(a.y, &a.Mixture); err != nil {
		return symbols, err
	}
	if len(r.Unknowns) > 0 {
		unknownOf := func(term *mixture.Term) *Unknown {
			if term.Noise > 0 {
				return nil
			}
			return r.unknownOf(term.Signal)
		}
		a.whitenAll(func(term *mixture.Term) bool { return unknownOf(term) != nil })
		if err := r.joint.keep(a, unknownOf); err != nil {
			return symbols, err
		}
	}
	a.whitenAll(nil)
	symbols.Y, symbols.Gain = rows.Resize(&r.y, symbols.Size()), rows.Resize(&r.gain, symbols.Size())
	a.combine(symbols.Y, symbols.Gain, symbols.Noise)
	return symbols, nil
}
