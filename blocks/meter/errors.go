// Package meter holds the blocks that measure a link.
package meter

import (
	"fmt"
	"math"
	"sync"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/experiment/importance"
	"github.com/coopwave/coopwave/internal/live/journal"
)

func init() {
	graph.Register[Errors]("error_meter", "Counts errors, and gives the bit, symbol and packet error rates (BER, SER, PER), the outage probability and the throughput. Its 95% intervals are taken over independent trials, so they hold when fading makes errors come in bursts.")
	graph.Explain[Errors](`{"type": "error_meter", "slots": 2, "outage_snr_db": 5}`)
}

// Errors compares received bits with those that were sent.
//
// A packet is one lane of one frame. A trial is one lane of consecutive frames, up to the first that
// was not sent [graph.Stamp.MidTrial]. A round is the trials that run side by side.
type Errors struct {
	Sent       graph.In[*stream.Bits]  `port:"sent" doc:"The bits of the source. A silent slot counts nothing."`
	Received   graph.In[*stream.Bits]  `port:"received" doc:"The decided bits. Padding past the end of the sent packet is ignored. If they come with an SNR, outage is measured."`
	ExtraSlots graph.Ins[*stream.Bits] `port:"extra_slots" optional:"true" doc:"One bit for each packet, such as a NACK: a 1 costs that packet one more slot. A silent frame costs nothing."`

	OutageSNRDB float64 `param:"outage_snr_db" default:"5" min:"-300" max:"300" live:"true" doc:"A packet is in outage if its SNR after combining is under this."`
	Slots       float64 `param:"slots" default:"0" min:"0" max:"1e6" doc:"The slots that the schedule spends on every packet. Throughput is the packets delivered right per slot spent. With 0 and no extra_slots it is not measured."`

	// outageSNR is the linear threshold.
	outageSNR float32

	roundLimit, rounds int64
	// frames counts those since the last round ended, silent ones too.
	frames int

	mutex    sync.Mutex
	finished Count
	// countedSlots is a copy of Slots for Count, whose goroutine may not read a parameter.
	countedSlots float64
	round        round
	// weighted is nil unless the run is one of importance sampling.
	weighted *importance.Meter

	name    string
	journal *journal.Journal
	// noted is the count of the round as the journal last had it.
	noted Count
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
	e.round.addTo(&count, e.countedSlots)
	return count
}

// Start clears the count.
func (e *Errors) Start(env *graph.Env) error {
	e.weighted = nil
	if sampler := importance.Of(env); sampler != nil {
		e.weighted = sampler.Meter(env.Name)
	}
	e.name, e.journal = env.Name, journal.From(env.Context)
	e.Reset()
	return e.Tune()
}

// roundingMargin, 0.00004 dB, keeps an SNR that equals the threshold out of outage however it was rounded.
const roundingMargin = 1e-5

// Tune implements [graph.Tuner].
func (e *Errors) Tune() error {
	e.outageSNR = float32(math.Pow(10, e.OutageSNRDB/10) * (1 - roundingMargin))
	return nil
}

// Reset implements [graph.Resetter].
func (e *Errors) Reset() {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.finished, e.rounds, e.frames = Count{}, 0, 0
	e.countedSlots = e.Slots
	e.beginRound()
	e.journal.Reset(e.name)
}

func (e *Errors) beginRound() {
	e.round.reset(0)
	if e.journal != nil {
		e.noted = Count{}
		e.journal.EndTrial(e.name)
	}
}

// Work counts one packet in each lane.
func (e *Errors) Work() error {
	sent, received := e.Sent.Frame(), e.Received.Frame()
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if sent.Size() > 0 {
		if err := e.countPackets(sent, received); err != nil {
			return err
		}
	}
	if e.weighted != nil {
		e.weigh(sent)
	}
	if sent.MidTrial || e.round.empty() {
		e.frames++
		if e.roundLimit > 0 && e.frames > longestRound {
			return fmt.Errorf("no trial has ended in %d slots; the source must send bits and end its trials", longestRound)
		}
		return nil
	}
	e.round.addTo(&e.finished, e.Slots)
	e.beginRound()
	e.frames = 0
	e.rounds++
	if e.rounds == e.roundLimit {
		return graph.ErrDone
	}
	return nil
}

// weigh hands the round to the sampler if this frame ends it.
func (e *Errors) weigh(sent *stream.Bits) {
	if !sent.MidTrial && !e.round.empty() {
		e.weighted.Add(e.round.tallies())
	}
	e.weighted.Tick(sent.Head())
}

func (e *Errors) countPackets(sent, received *stream.Bits) error {
	if err := e.checkShapes(sent, received); err != nil {
		return err
	}
	e.round.compare(sent, received)
	if len(received.SNR) > 0 {
		e.round.addOutages(received.SNR, e.outageSNR)
	}
	for i := range e.ExtraSlots.Len() {
		e.round.addExtraSlots(e.ExtraSlots.Frame(i).Items)
	}
	if e.journal.KeepsTrials() {
		e.notePacket(sent, received)
	}
	return nil
}

// notePacket tells a testbed of the packet that has just been counted.
func (e *Errors) notePacket(sent, received *stream.Bits) {
	var soFar Count
	e.round.addTo(&soFar, e.Slots)
	_, missed := received.Tag(journal.MissedTag)
	packet := journal.Packet{Slot: sent.Slot, Bits: soFar.Bits - e.noted.Bits, BitErrors: soFar.BitErrors - e.noted.BitErrors, Missed: missed}
	e.journal.Counted(e.name, packet, journal.Count(soFar))
	e.noted = soFar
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
	case len(received.SNR) > 0 && len(received.SNR) != received.Lanes:
		return fmt.Errorf("slot %d: received has %d lanes but %d SNRs; the block that made it must give one for each lane, or none",
			sent.Slot, received.Lanes, len(received.SNR))
	case !e.round.empty() && sent.Lanes != e.round.lanes():
		return fmt.Errorf("slot %d: the lanes went from %d to %d within a trial; they may change only between trials",
			sent.Slot, e.round.lanes(), sent.Lanes)
	}
	bitPerLane := graph.Shape{Lanes: sent.Lanes, Antennas: 1, Length: 1}
	for i := range e.ExtraSlots.Len() {
		if extra := e.ExtraSlots.Frame(i); extra.Size() > 0 && extra.Shape != bitPerLane {
			return fmt.Errorf("slot %d: extra_slots has a frame of %s; it takes one bit for each of the %d lanes, such as the verdict of a check",
				sent.Slot, extra.Describe(), sent.Lanes)
		}
	}
	return nil
}
