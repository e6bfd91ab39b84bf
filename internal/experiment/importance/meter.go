package importance

import (
	"fmt"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/experiment/stats"
)

// Event is something that a meter counts in each trial.
type Event int

// The events. Records hold them by number, so their order stays.
const (
	BitError Event = iota
	SymbolError
	PacketError
	Outage
	ExtraSlot
	events
)

// Tally is how many chances of an event each trial of a round had, and how many each lane took.
// Without chances the event is not measured.
type Tally struct {
	Chances int64
	Taken   []int64
}

// Tallies are what a meter counted in one round.
type Tallies [events]Tally

// Sums are a meter's weighted sums for each event.
type Sums [events]stats.Weighted

// Plus returns the sums of both sets of trials.
func (s Sums) Plus(other Sums) Sums {
	for event := range s {
		s[event] = s[event].Plus(other[event])
	}
	return s
}

// runSums are those of one run, which always adds in the same order and so can round.
type runSums struct {
	trials, chances                   int64
	sum, squares, cubes, plainSquares float64
}

// Meter weights what one error meter counts.
type Meter struct {
	sampler *Sampler
	name    string
	clock   clock
	sums    [events]runSums
}

// Meter returns the handle for the meter of that name.
func (s *Sampler) Meter(name string) *Meter {
	s.meters[name] = &Meter{sampler: s, name: name}
	return s.meters[name]
}

// Tick is called with each frame that the meter is sent, after any Add.
func (m *Meter) Tick(frame *graph.Header) {
	if m.clock.tick(frame) {
		m.sampler.dropFinishedRounds()
	}
}

// Add weights a finished round.
func (m *Meter) Add(tallies *Tallies) {
	lanes := len(tallies[BitError].Taken)
	r := m.sampler.round(m.clock.round, lanes)
	if r == nil {
		return
	}
	for event, tally := range tallies {
		sums := &m.sums[event]
		if sums.trials > 0 && tally.Chances != sums.chances {
			// Their length might depend on the fading, and would then need a weight too.
			m.sampler.Refuse("the trials at %q differ in length", m.name)
		}
		sums.trials += int64(lanes)
		sums.chances = tally.Chances
	}
	for lane := range lanes {
		m.addTrial(r, lane, tallies)
	}
	if m.sampler.watch != nil {
		m.sampler.watch(m, r, tallies)
	}
}

func (m *Meter) addTrial(r *round, lane int, tallies *Tallies) {
	// Only a trial with an event needs its weight, which takes a while.
	weight, known := 0.0, false
	for event := range tallies {
		taken := tallies[event].at(lane)
		if taken == 0 {
			continue
		}
		if !known {
			weight, known = r.weight(lane), true
		}
		sums, x := &m.sums[event], weight*taken
		sums.sum += x
		sums.squares += x * x
		sums.cubes += x * x * x
		sums.plainSquares += x * taken
	}
}

func (t *Tally) at(lane int) float64 {
	if t.Chances == 0 {
		return 0
	}
	return float64(t.Taken[lane])
}

// Sums returns those of each meter after the run, or an error if they cannot be trusted. checkedFor is that of the [Plan].
func (s *Sampler) Sums(checkedFor *Target) (map[string]Sums, error) {
	if s.unfit != "" {
		return nil, fmt.Errorf("the flowgraph turned out unfit for importance sampling, because %s; sweep without --importance-sampling", s.unfit)
	}
	all := make(map[string]Sums, len(s.meters))
	for name, m := range s.meters {
		var sums Sums
		for event := range events {
			sums[event] = m.weighted(event)
			sums[event].MayLack = checkedFor != nil && !checkedFor.covers(name, event)
		}
		all[name] = sums
	}
	return all, nil
}

func (m *Meter) weighted(event Event) stats.Weighted {
	sums := m.sums[event]
	if sums.chances == 0 {
		return stats.Weighted{}
	}
	return stats.Weighted{
		Trials: sums.trials, Units: sums.trials * sums.chances,
		Sum: stats.ExactOf(sums.sum), Squares: stats.ExactOf(sums.squares), Cubes: stats.ExactOf(sums.cubes),
		PlainSquares: stats.ExactOf(sums.plainSquares),
	}
}
