package journal

import (
	"math"
	"slices"
)

const (
	// recentBursts is the time constant of a link's moving average.
	recentBursts = 64
	// keptGaps bounds the gaps that wait for a sender's next burst.
	keptGaps = 1024
)

// sender follows when the bursts of one sender arrive. That tells which of them fell into a gap of the stream.
type sender struct {
	Link
	// slot and timeNs are those of its last burst. slotNs is the length of a slot, or 0 until two bursts have shown it.
	slot, timeNs int64
	slotNs       float64
	// gapsBefore counts the gaps before its last burst, and gapsPlaced those that a later burst has placed.
	gapsBefore, gapsPlaced int
}

// gap is a time in which nothing was received.
type gap struct{ fromNs, toNs int64 }

// gaps holds the latest of total gaps.
type gaps struct {
	latest []gap
	total  int
}

func (g *gaps) add(next gap) {
	if len(g.latest) == keptGaps {
		g.latest = g.latest[1:]
	}
	g.latest = append(g.latest, next)
	g.total++
}

// after returns those that follow the first count.
func (g *gaps) after(count int) []gap { return g.latest[max(0, len(g.latest)-(g.total-count)):] }

// slotsIn returns the slots whose bursts a gap has touched. A burst may begin up to a slot before the gap.
func (s *sender) slotsIn(g gap) Loss {
	slotAt := func(ns int64) int64 { return s.slot + int64(math.Floor((float64(ns)-float64(s.timeNs))/s.slotNs)) }
	loss := Loss{Sender: s.Sender, Last: slotAt(g.toNs)}
	if g.fromNs != math.MinInt64 {
		loss.First = slotAt(g.fromNs)
	}
	return loss
}

// Began notes the time of the first sample. The station was not listening before.
func (j *Journal) Began(timeNs int64) { j.Gap(math.MinInt64, timeNs) }

// Gap notes that the samples between two times were lost.
func (j *Journal) Gap(fromNs, toNs int64) {
	j.note(func() {
		g := gap{fromNs, max(fromNs, toNs)}
		j.gaps.add(g)
		// No further burst may come. If one does, it places the gap again, since a radio without a clock guesses its length.
		for _, s := range j.senders {
			if s.slotNs > 0 && !j.options.Replay {
				j.lose(s.slotsIn(g))
			}
		}
	})
}

// Heard notes a reception.
func (j *Journal) Heard(r Reception) {
	j.note(func() {
		s := j.sender(r.Sender)
		j.follow(s, r)
		s.Bursts++
		s.SNRSum += r.SNR
		s.RecentSNR += (r.SNR - s.RecentSNR) / float64(min(s.Bursts, recentBursts))
		j.heard = r.Slot
		if j.makeRoom() {
			j.page.Receptions = append(j.page.Receptions, r)
		}
	})
}

func (j *Journal) sender(number int) *sender {
	if i := slices.IndexFunc(j.senders, func(s *sender) bool { return s.Sender == number }); i >= 0 {
		return j.senders[i]
	}
	j.senders = append(j.senders, &sender{Link: Link{Sender: number}})
	return j.senders[len(j.senders)-1]
}

// follow learns the timing of a sender from its next burst, and then places the gaps that came before.
func (j *Journal) follow(s *sender, r Reception) {
	before := *s
	advanced := s.Bursts > 0 && r.Slot > s.slot && r.TimeNs > s.timeNs
	if advanced && (s.slotNs == 0 || s.gapsBefore == j.gaps.total) {
		s.slotNs = float64(r.TimeNs-s.timeNs) / float64(r.Slot-s.slot)
	}
	s.slot, s.timeNs, s.gapsBefore = r.Slot, r.TimeNs, j.gaps.total
	if s.slotNs == 0 {
		return
	}
	for _, g := range j.gaps.after(s.gapsPlaced) {
		loss := s.slotsIn(g)
		if before.slotNs > 0 {
			// If its length was guessed too short, only the burst before it tells where it began.
			loss.First = min(loss.First, before.slotsIn(g).First)
		}
		if j.options.Replay {
			loss.First, loss.Last = max(loss.First, before.slot+1), min(loss.Last, r.Slot-1)
		}
		j.lose(loss)
	}
	s.gapsPlaced = j.gaps.total
}
