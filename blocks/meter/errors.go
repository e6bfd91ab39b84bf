// Package meter holds the blocks that measure a link.
package meter

import (
	"fmt"
	"sync"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Errors]("error_meter", "Counts errors, and gives the bit, symbol and packet error rates (BER, SER, PER). Its 95% intervals are taken over independent trials, so they hold when fading makes errors come in bursts.")
	graph.Explain[Errors](`{"type": "error_meter"}`)
}

// Errors compares received bits with those that were sent.
//
// A packet is one lane of one frame. A trial is one lane of consecutive frames, up to the first that
// was not sent [graph.Stamp.MidTrial]. A round is the trials that run side by side.
type Errors struct {
	Sent     graph.In[*stream.Bits] `port:"sent" doc:"The bits of the source. A silent slot counts nothing."`
	Received graph.In[*stream.Bits] `port:"received" doc:"The decided bits. Padding past the end of the sent packet is ignored."`

	roundLimit, rounds int64
	// slots counts the frames since the last round ended, silent ones too.
	slots int

	mutex    sync.Mutex
	finished Count
	round    round
}

// longestRound, in slots, turns a round that would never end into an error.
const longestRound = 1 << 17

// EndAfter makes later runs of the meter end after that many rounds. With 0, which is the default, it
// ends with its inputs.
func (e *Errors) EndAfter(rounds int64) { e.roundLimit = rounds }

// Rounds returns how many rounds the current or last run has finished.
func (e *Errors) Rounds() int64 {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	return e.rounds
}

// Count returns the totals of the current or last run, unfinished trials included. It may be called
// while the graph runs.
func (e *Errors) Count() Count {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	count := e.finished
	e.round.addTo(&count)
	return count
}

// Start clears the count.
func (e *Errors) Start(*graph.Env) error {
	e.Reset()
	return nil
}

// Reset implements [graph.Resetter].
func (e *Errors) Reset() {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.finished, e.rounds, e.slots = Count{}, 0, 0
	e.round.reset(0)
}

// Work counts one packet in each lane.
func (e *Errors) Work() error {
	sent, received := e.Sent.Frame(), e.Received.Frame()
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if sent.Size() > 0 {
		if err := e.checkShapes(sent, received); err != nil {
			return err
		}
		e.round.compare(sent, received)
	}
	if sent.MidTrial || e.round.empty() {
		e.slots++
		if e.roundLimit > 0 && e.slots > longestRound {
			return fmt.Errorf("no trial has ended in %d slots; the source must send bits and end its trials", longestRound)
		}
		return nil
	}
	e.round.addTo(&e.finished)
	e.round.reset(0)
	e.slots = 0
	e.rounds++
	if e.rounds == e.roundLimit {
		return graph.ErrDone
	}
	return nil
}

func (e *Errors) checkShapes(sent, received *stream.Bits) error {
	switch {
	case received.Length < sent.Length:
		return fmt.Errorf("slot %d: %d bits were sent but only %d received; if the received path lags, put a delay before the sent input",
			sent.Slot, sent.Length, received.Length)
	case received.Lanes != sent.Lanes:
		return fmt.Errorf("slot %d: sent has %d lanes but received has %d; both must come from the same source",
			sent.Slot, sent.Lanes, received.Lanes)
	case sent.Antennas != 1 || received.Antennas != 1:
		return fmt.Errorf("slot %d: sent has %d antennas and received has %d; combine them into one stream of bits first",
			sent.Slot, sent.Antennas, received.Antennas)
	case !e.round.empty() && sent.Lanes != e.round.lanes():
		return fmt.Errorf("slot %d: the lanes went from %d to %d within a trial; they may change only between trials",
			sent.Slot, e.round.lanes(), sent.Lanes)
	}
	return nil
}
