// Package ledger puts the journals of a testbed's stations together. It leaves out of each meter's count the trials
// in which any host lost a burst, since those say nothing about the channel.
//
// A trial is left out whether its packets arrived or not. Leaving out only those that failed would flatter the rest.
package ledger

import (
	"slices"
	"sync"
	"time"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/internal/live/journal"
)

const (
	// A trial is settled when every station has got slackSlots past it, beyond its longest slot offset. No loss can
	// then come that concerns it.
	slackSlots = 64
	// patience settles a trial although a station has not got past it, such as one that hears nothing.
	patience = 10 * time.Second
	// A station that hands in no page for absence is held up, and has yet to tell what it has lost. Patience then begins anew.
	absence = 2 * time.Second
)

// Ledger is that of one run. It is safe for concurrent use.
type Ledger struct {
	// SlotOffsets has, by sender, how far the slot number in a burst's header is ahead of its packet's.
	SlotOffsets map[int]int64
	// Settled, if it is set, gets each trial once its verdict is final.
	Settled func(station string, trial journal.Trial, lostToHost bool)

	mutex    sync.Mutex
	stations map[string]*station
	losses   spans
	now      func() time.Time
	// disturbed is when a station was last found absent.
	disturbed time.Time
}

type station struct {
	// progress is the last slot that it has dealt with. It has no losses before since, which a restart sets.
	progress, since int64
	// restarting says that its new radio does not receive yet.
	ended, restarting bool
	reported          time.Time
	meters            map[string]*account
}

// account is that of one meter.
type account struct {
	settled Tally
	pending []pendingTrial
	// last is the slot of its latest packet.
	last int64
}

type pendingTrial struct {
	journal.Trial
	entered time.Time
}

// Tally is what a meter has counted.
type Tally struct {
	// Count has the trials in which no host lost a burst. ChannelLost of its packets never came.
	Count       meter.Count
	ChannelLost int64
	// HostLost counts the packets of all other trials.
	HostLost int64
}

func (t *Tally) add(trial *journal.Trial, lostToHost bool) {
	switch {
	case trial.Reset:
		*t = Tally{}
	case lostToHost:
		t.HostLost += trial.Count.Packets
	default:
		t.Count = t.Count.Plus(meter.Count(trial.Count))
		t.ChannelLost += trial.Missed
	}
}

// New returns the ledger of the stations with those names.
func New(names []string) *Ledger {
	l := &Ledger{stations: map[string]*station{}, now: time.Now}
	for _, name := range names {
		l.stations[name] = &station{progress: -1, meters: map[string]*account{}}
	}
	return l
}

// Enter takes a station's next page.
func (l *Ledger) Enter(name string, page *journal.Page) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	s, overdue := l.stations[name], l.overdue()
	s.reported = l.now()
	if page.Progress >= 0 {
		s.progress = page.Progress
	}
	if s.restarting && page.Listening {
		// Its journal tells the exact slots only if it hears bursts.
		s.restarting = false
		for _, other := range l.stations {
			l.losses.add(span{s.since, other.progress})
		}
	}
	for _, trial := range page.Trials {
		l.enterTrial(s, trial)
	}
	for _, loss := range page.Losses {
		offset := l.SlotOffsets[loss.Sender]
		l.losses.add(span{max(loss.First-offset, s.since), loss.Last - offset})
	}
	l.settle(l.horizon(), overdue)
}

// overdue returns the time before which a trial must have been entered for patience with it to be over.
func (l *Ledger) overdue() time.Time {
	now := l.now()
	for _, s := range l.stations {
		if !s.ended && !s.reported.IsZero() && now.Sub(s.reported) > absence {
			l.disturbed = now
		}
	}
	if now.Sub(l.disturbed) < patience {
		return time.Time{}
	}
	return now.Add(-patience)
}

func (l *Ledger) enterTrial(s *station, trial journal.Trial) {
	a := s.meters[trial.Meter]
	if a == nil {
		a = &account{}
		s.meters[trial.Meter] = a
	}
	if !trial.Reset {
		if trial.First < a.last {
			// The source has started again, so the losses so far are those of other packets.
			l.settleAll()
			l.losses = nil
		}
		a.last = trial.Last
	}
	a.pending = append(a.pending, pendingTrial{trial, l.now()})
}

// Restart notes that a station begins a new journal. That will claim all earlier slots as lost, but the station has
// dealt with those up to the last few, whose bursts its radio may have discarded.
func (l *Ledger) Restart(name string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	s := l.stations[name]
	s.since, s.restarting = s.firstInDoubt(), true
}

func (s *station) firstInDoubt() int64 { return max(0, s.progress-slackSlots+1) }

// Fail notes that a station has broken off. The others may go on for a while before they are stopped.
func (l *Ledger) Fail(name string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.losses.add(span{l.stations[name].firstInDoubt(), lastSlot})
}

// Stop notes that a station was stopped which deals with every slot, whether it hears a burst or not. It reports
// whether a meter had got further, so that the station has left packets unsent without knowing it.
func (l *Ledger) Stop(name string) (behind bool) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	reached := l.stations[name].progress
	if reached < 0 {
		// It keeps time only from the first burst that it hears.
		return false
	}
	for _, s := range l.stations {
		for _, a := range s.meters {
			behind = behind || a.last > reached
		}
	}
	if behind {
		// It may have been held up while it was giving the radio its last burst.
		reached--
	}
	l.losses.add(span{reached + 1, lastSlot})
	return behind
}

// End notes that a station has no more pages. After the last station, every trial is settled.
func (l *Ledger) End(name string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.stations[name].ended = true
	l.settle(l.horizon(), time.Time{})
}

// horizon returns the last slot of which all losses are known.
func (l *Ledger) horizon() int64 {
	slack := int64(slackSlots)
	for _, offset := range l.SlotOffsets {
		slack = max(slack, slackSlots+offset)
	}
	horizon := int64(lastSlot)
	for _, s := range l.stations {
		if !s.ended {
			horizon = min(horizon, s.progress-slack)
		}
	}
	return horizon
}

func (l *Ledger) settleAll() { l.settle(lastSlot, time.Time{}) }

// settle closes the trials that end by a slot, or were entered before a time.
func (l *Ledger) settle(horizon int64, before time.Time) {
	for name, s := range l.stations {
		for _, a := range s.meters {
			count := slices.IndexFunc(a.pending, func(p pendingTrial) bool { return p.Last > horizon && !p.entered.Before(before) })
			if count < 0 {
				count = len(a.pending)
			}
			for i := range count {
				trial := &a.pending[i].Trial
				lost := l.isLost(trial)
				a.settled.add(trial, lost)
				if l.Settled != nil {
					l.Settled(name, *trial, lost)
				}
			}
			a.pending = slices.Delete(a.pending, 0, count)
		}
	}
}

func (l *Ledger) isLost(trial *journal.Trial) bool {
	if trial.Reset {
		return false
	}
	for _, s := range l.stations {
		if s.restarting && trial.Last >= s.since {
			return true
		}
	}
	return l.losses.overlaps(span{trial.First, trial.Last})
}

// Tally returns the count of a station's meter, by the losses that are known so far.
func (l *Ledger) Tally(name, meter string) Tally {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	a := l.stations[name].meters[meter]
	if a == nil {
		return Tally{}
	}
	tally := a.settled
	for i := range a.pending {
		trial := &a.pending[i].Trial
		tally.add(trial, l.isLost(trial))
	}
	return tally
}
