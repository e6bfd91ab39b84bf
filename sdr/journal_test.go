package sdr

import (
	"testing"

	"github.com/coopwave/coopwave/internal/live/journal"
)

// A host that is held up between reading the clock and writing has a burst refused whose margin looked ample.
func TestRefusalIsPutDownToTheBurstThatItNames(t *testing.T) {
	notes := burstNotes{journal: journal.New(journal.Options{Losses: true})}
	for slot := range int64(20) {
		notes.add(journal.Burst{Slot: slot, TimeNs: 1000 * slot, MarginNs: 100 + slot})
	}
	notes.refuse(3000 - clearanceNs)
	notes.refuse(17_400)
	// A third report names none.
	notes.blame(3)
	losses := notes.journal.Take(true).Losses
	if len(losses) != 3 || losses[0].First != 3 || losses[1].First != 17 || losses[2].First != 12 {
		t.Errorf("got %v", losses)
	}
}
