package journal

import (
	"math/rand/v2"
	"testing"
)

func covers(losses []Loss, sender int, slot int64) bool {
	for _, loss := range losses {
		if loss.Sender == sender && loss.First <= slot && slot <= loss.Last {
			return true
		}
	}
	return false
}

// Two senders with different delays are heard through fades, by a station that begins late and has gaps.
func TestLossesAreTheBurstsThatGapsHaveTouched(t *testing.T) {
	const slotNs, burstNs, slots = 10_000, 4_000, 400
	delays := map[int]int64{1: 300, 2: 3*slotNs + slotNs/2}
	for seed := range uint64(50) {
		random := rand.New(rand.NewPCG(seed, 0))
		gaps := []gap{{-1 << 40, random.Int64N(20 * slotNs)}}
		for at := int64(60 * slotNs); at < 300*slotNs; at += 40 * slotNs {
			from := at + random.Int64N(slotNs)
			gaps = append(gaps, gap{from, from + 1 + random.Int64N(10*slotNs)})
		}
		// within reports whether a burst lies in a gap, were that to begin so much earlier.
		within := func(startNs, earlier int64) bool {
			for _, g := range gaps {
				if startNs < g.toNs+1 && startNs+earlier > g.fromNs {
					return true
				}
			}
			return false
		}
		j := New(Options{Losses: true})
		j.Began(gaps[0].toNs)
		next := 1
		for now := int64(0); now < slots*slotNs; now += 100 {
			if next < len(gaps) && now > gaps[next].toNs {
				j.Gap(gaps[next].fromNs, gaps[next].toNs)
				next++
			}
			for _, sender := range []int{1, 2} {
				since := now - delays[sender]
				if since >= 0 && since%slotNs == 0 && !within(now, burstNs) && random.IntN(3) > 0 {
					j.Heard(Reception{Slot: since / slotNs, TimeNs: now, Sender: sender, SNR: 1})
				}
			}
		}
		losses := j.Take(true).Losses
		for sender, delay := range delays {
			for slot := range int64(slots) {
				start := slot*slotNs + delay
				if lost := covers(losses, sender, slot); within(start, burstNs) && !lost || lost && !within(start, slotNs+1) {
					t.Fatalf("seed %d: slot %d of sender %d is lost: %t; the gaps are %v", seed, slot, sender, lost, gaps)
				}
			}
		}
	}
}

// A radio without a clock reports an overflow only after its buffer has been read, so the host sees almost no time pass.
func TestGapThatWasGuessedTooShortLosesAllItsSlots(t *testing.T) {
	const slotNs = 1000
	j := New(Options{Losses: true})
	j.Heard(Reception{Slot: 8, TimeNs: 8 * slotNs, Sender: 1})
	j.Heard(Reception{Slot: 9, TimeNs: 9 * slotNs, Sender: 1})
	j.Gap(10*slotNs, 11*slotNs+500)
	j.Heard(Reception{Slot: 50, TimeNs: 12 * slotNs, Sender: 1})
	losses := j.Take(true).Losses
	for slot := range int64(60) {
		if lost := covers(losses, 1, slot); lost != (slot >= 10 && slot < 50) {
			t.Fatalf("slot %d is lost: %t", slot, lost)
		}
	}
}

func TestEntriesThatFindNoRoomAreCounted(t *testing.T) {
	j := New(Options{Packets: true})
	for slot := range int64(maxEntries + 5) {
		j.Checked(Check{Slot: slot})
	}
	j.Counted("meter", Packet{Bits: 8}, Count{Bits: 8})
	page := j.Take(true)
	if len(page.Checks) != maxEntries || page.Dropped != 6 || page.Trials[0].Count.Bits != 8 {
		t.Errorf("%d are kept and %d dropped, with the trials %v", len(page.Checks), page.Dropped, page.Trials)
	}
}
