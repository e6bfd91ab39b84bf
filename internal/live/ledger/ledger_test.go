package ledger

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/coopwave/coopwave/internal/live/journal"
)

// trials returns those of four slots from first up to end, each with one error.
func trials(first, end int64) (all []journal.Trial) {
	for slot := first; slot < end; slot += 4 {
		count := journal.Count{Trials: 1, Packets: 4, Bits: 400, BitErrors: 1}
		all = append(all, journal.Trial{Meter: "m", First: slot, Last: slot + 3, Count: count})
	}
	return all
}

func newTestLedger() (l *Ledger, clock *time.Time) {
	l, clock = New([]string{"relay", "destination"}), new(time.Unix(1e9, 0))
	l.now = func() time.Time { return *clock }
	return l, clock
}

func wantTally(t *testing.T, l *Ledger, counted, lost int64) {
	t.Helper()
	if got := l.Tally("destination", "m"); got.Count.Packets != counted || got.Count.BitErrors != counted/4 || got.HostLost != lost {
		t.Errorf("got %d packets with %d errors, and %d lost; want %d and %d lost", got.Count.Packets, got.Count.BitErrors, got.HostLost, counted, lost)
	}
}

func TestLossThatIsReportedLaterTakesItsWholeTrial(t *testing.T) {
	l, _ := newTestLedger()
	l.SlotOffsets = map[int]int64{2: 7}
	l.Enter("destination", &journal.Page{Progress: 999, Trials: trials(0, 1000)})
	wantTally(t, l, 1000, 0)
	l.Enter("relay", &journal.Page{Progress: 999, Losses: []journal.Loss{{First: 5, Last: 5}, {Sender: 2, First: 107, Last: 114}}})
	wantTally(t, l, 988, 12)
	settled := 0
	l.Settled = func(string, journal.Trial, bool) { settled++ }
	l.End("relay")
	l.End("destination")
	wantTally(t, l, 988, 12)
	if settled != 18 {
		t.Errorf("%d trials were still open, want the last 18", settled)
	}
}

func TestSilentStationHoldsTrialsOnlyForAWhile(t *testing.T) {
	l, clock := newTestLedger()
	settled := 0
	l.Settled = func(string, journal.Trial, bool) { settled++ }
	l.Enter("destination", &journal.Page{Progress: 399, Trials: trials(0, 400)})
	held := settled
	outwait(l, clock, "relay", "destination")
	if held != 0 || settled != 100 {
		t.Errorf("%d trials were settled at once, and %d later", held, settled)
	}
}

// outwait lets more than patience pass, in which only these stations hand in pages.
func outwait(l *Ledger, clock *time.Time, names ...string) {
	for range patience/time.Second + 1 {
		*clock = clock.Add(time.Second)
		for _, name := range names {
			l.Enter(name, &journal.Page{Progress: -1})
		}
	}
}

func TestTrialsWaitForAStationThatIsHeldUp(t *testing.T) {
	l, clock := newTestLedger()
	l.Enter("relay", &journal.Page{Progress: 99})
	l.Enter("destination", &journal.Page{Progress: 399, Trials: trials(0, 400)})
	outwait(l, clock, "destination")
	l.Enter("relay", &journal.Page{Progress: 99})
	l.Enter("relay", &journal.Page{Progress: 399, Losses: []journal.Loss{{Sender: 1, First: 100, Last: 379}}})
	wantTally(t, l, 120, 280)
}

func TestStationThatIsStoppedLosesTheSlotsThatItHasNotReached(t *testing.T) {
	for reached, counted := range map[int64]int64{-1: 200, 100: 100, 199: 200} {
		l, _ := newTestLedger()
		l.Enter("relay", &journal.Page{Progress: reached})
		l.Enter("destination", &journal.Page{Progress: 199, Trials: trials(0, 200)})
		if behind := l.Stop("relay"); behind != (counted < 200) {
			t.Errorf("at slot %d it is behind: %t", reached, behind)
		}
		wantTally(t, l, counted, 200-counted)
	}
}

func TestLossWaitsForAMetersFirstTrial(t *testing.T) {
	l, _ := newTestLedger()
	l.Enter("relay", &journal.Page{Progress: 199, Losses: []journal.Loss{{Last: 7}}})
	l.Enter("destination", &journal.Page{Progress: 199})
	l.Enter("destination", &journal.Page{Progress: 199, Trials: trials(0, 200)})
	wantTally(t, l, 192, 8)
}

func TestRestartedRelayLosesOnlyTheSlotsAroundItsAbsence(t *testing.T) {
	l, clock := newTestLedger()
	l.Enter("relay", &journal.Page{Progress: 103})
	l.Restart("relay")
	// Its radio takes long to open.
	l.Enter("destination", &journal.Page{Progress: 111, Trials: trials(0, 112)})
	outwait(l, clock, "relay", "destination")
	wantTally(t, l, 40, 72)
	l.Enter("relay", &journal.Page{Listening: true, Progress: -1})
	l.Enter("destination", &journal.Page{Progress: 199, Trials: trials(112, 200)})
	wantTally(t, l, 128, 72)
	l.Enter("relay", &journal.Page{Listening: true, Progress: 121, Losses: []journal.Loss{{Sender: 1, Last: 119}}})
	wantTally(t, l, 120, 80)
}

func TestNothingCountsAfterAStationHasFailed(t *testing.T) {
	l, _ := newTestLedger()
	l.Enter("relay", &journal.Page{Progress: 103})
	l.Enter("destination", &journal.Page{Progress: 199, Trials: trials(0, 200)})
	l.Fail("relay")
	wantTally(t, l, 40, 160)
}

func TestLossesDoNotOutliveTheirSource(t *testing.T) {
	l, _ := newTestLedger()
	l.Enter("destination", &journal.Page{Progress: 99, Trials: trials(40, 100), Losses: []journal.Loss{{Sender: 1, Last: 43}}})
	l.Enter("destination", &journal.Page{Progress: 39, Trials: trials(0, 40)})
	wantTally(t, l, 96, 4)
	l.Enter("destination", &journal.Page{Progress: 47, Trials: append([]journal.Trial{{Meter: "m", Reset: true}}, trials(40, 48)...)})
	wantTally(t, l, 8, 0)
}

func TestSpansAgreeWithASet(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var s spans
		var set [110]bool
		for range 12 {
			first := random.Int64N(100)
			added := span{first, first + random.Int64N(8) - 1}
			s.add(added)
			for slot := added.first; slot <= added.last; slot++ {
				set[slot] = true
			}
		}
		for slot := range int64(109) {
			if got := s.overlaps(span{slot, slot + 1}); got != (set[slot] || set[slot+1]) {
				t.Fatalf("%v overlaps %d and the next: %t", s, slot, got)
			}
		}
	}
}
