package review

import (
	"slices"

	"github.com/coopwave/coopwave/blocks/receive"
	"github.com/coopwave/coopwave/dsp/spacetime"
)

const noThreshold = receive.NoThreshold

// reception is how a block sets up its [receive.Receiver].
type reception struct {
	wanted        string
	codes, summed []string
	known         []flow
}

func (r reception) mayBeWanted(s signal) bool {
	if r.wanted != "" {
		return s.isCalled(r.wanted)
	}
	isKnown := slices.ContainsFunc(r.known, func(f flow) bool { return s.isPacketOf(f.first()) })
	return s.name != "" && !isKnown && !slices.ContainsFunc(r.summed, s.isCalled)
}

// receive chooses among the signals at the input "in" as the receiver will, and returns those that it combines.
func (at place) receive(r reception) flow {
	branches := at.all("in")
	all := mix(branches...)
	if r.wanted != "" {
		at.called("signal", r.wanted, all)
	}
	if all.sharesNoise {
		at.correct("noise that arrives by two paths counts as one")
	}
	out := flow{antennas: 1, onAir: all.onAir}
	// wanted stays unnamed until a branch has a candidate.
	var wanted signal
	for i, branch := range branches {
		branch = at.wantedOf(branch, r, &wanted)
		code := spacetime.None
		if len(r.codes) > 0 {
			code = spacetime.Named(r.codes[min(i, len(r.codes)-1)])
		}
		for _, s := range at.decode(branch, at.spaceTimeSteps("code", code.Name)...).signals {
			out.add(s)
		}
		out.length = max(out.length, branch.length/code.Slots*code.Symbols)
	}
	at.requireOnePacket(out)
	for _, s := range out.signals {
		if s.hiddenBy != "" {
			at.warnAt(s.hiddenBy, "", "block %q is not told how this changes the symbols; use a channel's gain_db for a gain, superposition for a sum, or a relay to amplify", at.name)
		}
	}
	return out
}

// wantedOf returns a branch with only the signals that the receiver takes for the wanted one, which it sets if
// it is the first to have any.
func (at place) wantedOf(branch flow, r reception, wanted *signal) flow {
	if branch.onAir {
		return branch
	}
	i := slices.IndexFunc(branch.signals, wanted.isPacketOf)
	if i < 0 || wanted.name == "" {
		i = slices.IndexFunc(branch.signals, r.mayBeWanted)
	}
	var own signal
	if i >= 0 {
		own = branch.signals[i]
	}
	if wanted.name == "" {
		*wanted = own
	}
	var kept []signal
	for _, s := range branch.signals {
		if s.recording != "" && len(branch.signals) > 1 {
			at.warnAt(s.recording, "", "block %q takes this for the same symbols as the other senders that it hears; put a name_signal after it, with their name or, for an interferer, another", at.name)
		}
		if s.name == "" || s.isPacketOf(own) {
			kept = append(kept, s)
		} else {
			at.correct("other signals count as interference")
		}
	}
	branch.signals = kept
	return branch
}

// requireOnePacket warns if a block adds up signals that are not the same symbols.
func (at place) requireOnePacket(f flow) {
	var first *signal
	for _, s := range f.signals {
		switch {
		case f.onAir || !s.traced:
		case first == nil:
			first = &s
		case s.name != first.name:
			at.warn("", "it combines the signals %q and %q as if they were one; connect only what carries the same data", first.name, s.name)
		case s.delay != first.delay:
			at.warn("", "it combines packets of %q that are delayed by %d and by %d slots; use a delay block to make both equal", s.name, first.delay, s.delay)
		case !sameSteps(s.steps, first.steps) && !differInLastStep(s.steps, first.steps, modulation):
			other := firstDifference(first.steps, s.steps)
			at.warn("", "it combines %q with and without the %s of block %q; encode both alike, or decode each and use soft_sum", s.name, other.kind, other.block)
		}
	}
}

// differInLastStep reports whether two lists agree but for a last step of that kind, which its own warning will name.
func differInLastStep(a, b []step, kind string) bool {
	last := len(a) - 1
	return last >= 0 && len(a) == len(b) && a[last].kind == kind && b[last].kind == kind && sameSteps(a[:last], b[:last])
}
