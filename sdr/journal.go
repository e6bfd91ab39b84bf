package sdr

import (
	"slices"

	"github.com/coopwave/coopwave/internal/live/journal"
)

const (
	// keptBursts is how many of the latest bursts a radio's report may name, and suspectBursts how many one that names
	// none may refer to.
	keptBursts    = 1024
	suspectBursts = 8
)

// refusals is part of a transmitter that can tell which bursts its radio has refused.
type refusals struct{ refusedNs []int64 }

// takeRefused returns the device times of those that it has learnt of since the last call.
func (r *refusals) takeRefused() (timesNs []int64) {
	timesNs, r.refusedNs = r.refusedNs, nil
	return timesNs
}

// burstNotes tells a testbed of each burst, and later which of them the radio has not sent whole.
type burstNotes struct {
	journal *journal.Journal
	// given are the latest bursts that the radio was given. mishaps counts the reports that have been put down to one.
	given   []journal.Burst
	mishaps int64
}

func (n *burstNotes) add(burst journal.Burst) {
	if n.journal == nil {
		return
	}
	n.journal.Sent(burst)
	if !burst.Late {
		n.given = append(n.given[max(0, len(n.given)-keptBursts):], burst)
	}
}

// refuse takes the report of a late burst with a time at or within it.
func (n *burstNotes) refuse(timeNs int64) {
	for i, burst := range slices.Backward(n.given) {
		if burst.TimeNs <= timeNs+2*clearanceNs {
			n.lose(&n.given[i])
			return
		}
	}
}

// blame takes the number of late bursts and underflows that the radio has reported so far. It puts each that has named
// no burst down to the recent one with the least margin.
func (n *burstNotes) blame(mishaps int64) {
	suspects := n.given[max(0, len(n.given)-suspectBursts):]
	for n.mishaps < mishaps {
		var least *journal.Burst
		for i, burst := range suspects {
			// Among equal margins the latest burst is the likeliest.
			if !burst.Late && (least == nil || burst.MarginNs <= least.MarginNs) {
				least = &suspects[i]
			}
		}
		if least == nil {
			return
		}
		n.lose(least)
	}
}

func (n *burstNotes) lose(burst *journal.Burst) {
	n.mishaps++
	burst.Late = true
	n.journal.Sent(*burst)
}
