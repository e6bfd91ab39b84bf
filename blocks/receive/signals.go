package receive

import (
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/graph"
)

// Wanted is the parameter that says which signal a receiver is after. Blocks embed it.
type Wanted struct {
	Signal string `param:"signal" default:"" doc:"The signal to receive, by the name of its data source. By default it is that of the first sender. Any other counts as noise, with its gains known."`
}

// Unknown is a signal whose symbols a receiver sums over.
type Unknown struct {
	Name          string
	Constellation *constellation.Constellation
	// XOR makes the receiver want the XOR of this signal's labels with those of the wanted one.
	XOR bool
}

// signalsOf yields the named signals that an observation's senders carry, or would if they were not silent.
func signalsOf(in *stream.Observation, yield func(graph.Signal) bool) {
	for i := range in.Senders {
		sender := &in.Senders[i]
		if sender.Signal.HasName() && !yield(sender.Signal) {
			return
		}
		for j := range sender.Report.Parts {
			if part := &sender.Report.Parts[j]; part.Noise == 0 && part.Signal.HasName() && !yield(part.Signal) {
				return
			}
		}
	}
}

// findSignal returns the first signal of an observation that suits, or an unnamed one.
func findSignal(in *stream.Observation, suits func(graph.Signal) bool) (found graph.Signal) {
	signalsOf(in, func(signal graph.Signal) bool {
		if suits(signal) {
			found = signal
		}
		return !found.HasName()
	})
	return found
}

// mayBeWanted reports whether a signal is the one that was asked for or, if none was, is neither known nor summed over.
func (r *Receiver) mayBeWanted(signal graph.Signal) bool {
	if r.Wanted != "" {
		return signal.IsCalled(r.Wanted)
	}
	return !r.knows(signal) && r.unknownOf(signal) == nil
}

func (r *Receiver) knows(signal graph.Signal) bool {
	return slices.ContainsFunc(r.Known, func(known *stream.Samples) bool { return known.Signal == signal })
}

func (r *Receiver) unknownOf(signal graph.Signal) *Unknown {
	for i := range r.Unknowns {
		if signal.IsCalled(r.Unknowns[i].Name) {
			return &r.Unknowns[i]
		}
	}
	return nil
}

// chooseSignal returns the wanted signal, and notes in each branch which one stands for it there.
//
// A branch that lacks it was still connected in order to be combined, so its own first candidate stands in. If that is
// a mistake, the error rate shows it. Leaving the branch out would give a plausible one.
func (r *Receiver) chooseSignal(branches []branch) (wanted graph.Signal, err error) {
	for i := range branches {
		in := &branches[i]
		in.signal = findSignal(in.Observation, func(signal graph.Signal) bool { return signal == wanted })
		if !in.signal.HasName() {
			in.signal = findSignal(in.Observation, r.mayBeWanted)
		}
		if !wanted.HasName() {
			wanted = in.signal
		}
	}
	if r.Wanted != "" && !wanted.HasName() && allSendersNamed(branches) {
		return wanted, fmt.Errorf("no sender carries the signal %q; give the name of a data source that this block hears", r.Wanted)
	}
	return wanted, nil
}

// Heard returns the signal of that name in the last observations, or an unnamed one.
func (r *Receiver) Heard(name string) graph.Signal {
	isCalled := func(signal graph.Signal) bool { return signal.IsCalled(name) }
	for _, in := range r.branches {
		if found := findSignal(in.Observation, isCalled); found.HasName() {
			return found
		}
	}
	return graph.Signal{}
}

func allSendersNamed(branches []branch) bool {
	for _, in := range branches {
		for i := range in.Senders {
			if !in.Senders[i].Signal.HasName() {
				return false
			}
		}
		if in.Size() == 0 {
			return false
		}
	}
	return true
}

// carriesWanted reports whether a sender's own symbols are those that the receiver wants of this branch.
func (in branch) carriesWanted(sender *stream.Sender) bool {
	return sender.Signal == in.signal || !sender.Signal.HasName()
}

// hasOnlyWanted reports whether a branch has nothing but the wanted signal and noise.
func (in branch) hasOnlyWanted() bool {
	for i := range in.Senders {
		if sender := &in.Senders[i]; sender.Antennas > 0 && (!in.carriesWanted(sender) || len(sender.Report.Parts) > 0) {
			return false
		}
	}
	return true
}

// areIndependent reports whether the branches have only the wanted signal, and no noise reaches them by two paths.
func (r *Receiver) areIndependent(branches []branch) bool {
	r.noises = r.noises[:0]
	for _, in := range branches {
		if !in.hasOnlyWanted() {
			return false
		}
		r.noises = append(r.noises, in.NoiseName)
	}
	for _, in := range branches {
		for i := range in.Senders {
			if name := in.Senders[i].Report.NoiseName; name.HasName() {
				if slices.Contains(r.noises, name) {
					return false
				}
				r.noises = append(r.noises, name)
			}
		}
	}
	return true
}
