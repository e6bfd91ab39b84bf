package review

import (
	"slices"

	"github.com/coopwave/coopwave/graph"
)

// flow is what can be told of a stream without running. Its zero value says nothing.
type flow struct {
	// signals begins with the one that a receiver takes by default.
	signals []signal
	// length counts the items of a packet. It and antennas are 0 if they are unknown.
	length, antennas int
	// checked says that wrong packets are marked as dropped, or may be.
	checked bool
	// onAir says that the signals are all that a radio hears, in whichever slots. Its receiver wants some of them.
	onAir bool

	// level is an observation's mean power at an antenna, or 0 if that is unknown. noise is its own.
	level, noise float64
	// firstHop says that an observation is of one sender that forwards nothing.
	firstHop bool
	// noises are the receivers whose noise is in the stream. sharesNoise says that some came by two paths.
	noises      []string
	sharesNoise bool
}

// signal is one packet on its way.
type signal struct {
	// name is empty for a signal from outside the graph.
	name  string
	delay int
	// steps are the encodings that it has now, the first at the bottom. If traced is false, there may be more below.
	steps  []step
	traced bool

	// recording is the block that plays it, if that gives it no name.
	recording string
	// unchecked is a block that has received it and passed it on, right or wrong.
	unchecked string
	// hiddenBy is a block that has changed its symbols without telling receivers.
	hiddenBy string
	burst    burst
}

func (s signal) isCalled(name string) bool { return graph.Signal{Name: s.name}.IsCalled(name) }

func (s signal) isPacketOf(other signal) bool { return s.name == other.name && s.delay == other.delay }

// untraced returns the signal as it is behind a block that may do anything.
func (s signal) untraced() signal {
	return signal{name: s.name, delay: s.delay, recording: s.recording, burst: s.burst}
}

func (f flow) first() signal {
	if len(f.signals) == 0 {
		return signal{}
	}
	return f.signals[0]
}

// each returns the flow with every signal changed.
func (f flow) each(change func(*signal)) flow {
	f.signals = slices.Clone(f.signals)
	for i := range f.signals {
		change(&f.signals[i])
	}
	return f
}

// withLength returns the flow with a length that follows from its own, if that is known.
func (f flow) withLength(of func(length int) int) flow {
	if f.length > 0 {
		f.length = of(f.length)
	}
	return f
}

// mix returns the flow of a sum.
func mix(flows ...flow) (sum flow) {
	for _, f := range flows {
		for _, s := range f.signals {
			sum.add(s)
		}
		sum.length, sum.antennas = max(sum.length, f.length), max(sum.antennas, f.antennas)
		sum.onAir = sum.onAir || f.onAir
		sum.sharesNoise = sum.sharesNoise || f.sharesNoise
		for _, noise := range f.noises {
			if slices.Contains(sum.noises, noise) {
				sum.sharesNoise = true
			} else {
				sum.noises = append(sum.noises, noise)
			}
		}
	}
	return sum
}

// add leaves out a signal about which no other warning could be given.
func (f *flow) add(s signal) {
	alike := func(other signal) bool {
		return s.isPacketOf(other) && sameSteps(s.steps, other.steps) && s.traced == other.traced && s.recording == other.recording &&
			s.hiddenBy == other.hiddenBy && (s.unchecked == "") == (other.unchecked == "") && s.burst == other.burst
	}
	if !slices.ContainsFunc(f.signals, alike) {
		f.signals = append(f.signals, s)
	}
}

// place is one block of a walk.
type place struct {
	*walk
	name string
}

// all returns the flows of an input's connections.
func (at place) all(port string) (flows []flow) {
	for _, from := range at.feeds[graph.Endpoint{Block: at.name, Port: port}] {
		flows = append(flows, at.flows[from])
	}
	return flows
}

// in returns the flow of an input's first connection.
func (at place) in(port string) flow {
	if flows := at.all(port); len(flows) > 0 {
		return flows[0]
	}
	return flow{}
}

func (at place) send(port string, f flow) { at.flows[graph.Endpoint{Block: at.name, Port: port}] = f }

func (at place) warn(param, format string, args ...any) { at.warnAt(at.name, param, format, args...) }

func (at place) correct(reason string) { at.corrected[at.name] = reason }
