package sdr

import (
	"slices"

	"github.com/coopwave/coopwave/internal/live/journal"
)

// suspectBursts is how many of the latest bursts a radio's report of a mishap may refer to.
const suspectBursts = 8

// burstNotes tells a testbed of each burst. A radio does not say which burst it has refused, so the recent one with
// the least margin is taken for it.
type burstNotes struct {
	journal *journal.Journal
	// suspects are the latest bursts that are not known to be late. mishaps counts those that have been blamed on one.
	suspects []journal.Burst
	mishaps  int64
}

func (n *burstNotes) add(burst journal.Burst) {
	if n.journal == nil {
		return
	}
	n.journal.Sent(burst)
	if burst.Late {
		return
	}
	if len(n.suspects) == suspectBursts {
		n.suspects = slices.Delete(n.suspects, 0, 1)
	}
	n.suspects = append(n.suspects, burst)
}

// blame takes the number of late bursts and underflows that the radio has reported so far.
func (n *burstNotes) blame(mishaps int64) {
	for ; n.mishaps < mishaps && len(n.suspects) > 0; n.mishaps++ {
		// Among equal margins the latest burst is the likeliest.
		least := 0
		for i, burst := range n.suspects {
			if burst.MarginNs <= n.suspects[least].MarginNs {
				least = i
			}
		}
		burst := n.suspects[least]
		burst.Late = true
		n.journal.Sent(burst)
		n.suspects = slices.Delete(n.suspects, least, least+1)
	}
}
