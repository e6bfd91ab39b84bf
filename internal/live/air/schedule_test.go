package air

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
)

// twoWay has a link in each direction, with one turn.
func twoWay(there, back Turn) *Medium {
	links := []Link{plainLink("a", "b"), plainLink("b", "a")}
	links[0].Turns, links[1].Turns = []Turn{there}, []Turn{back}
	return New(Config{
		Settings: clean, RealTime: true, Nodes: []Node{{Name: "a"}, {Name: "b"}}, Links: links,
		Schedule: Schedule{Leader: "a", SlotLength: 3000, Origin: 1000, TrialSlots: 1},
	})
}

func TestTurnsShareAPacketsFading(t *testing.T) {
	turn := Turn{Fading: "rayleigh", NakagamiM: 1, Draw: "both"}
	later := turn
	later.Start = 7500
	m := twoWay(turn, later)
	there, back := m.station("a").outgoing[0], m.station("b").outgoing[0]
	there.drawFading(1, 1, 1000+5*3000, false)
	back.drawFading(1, 1, 1000+5*3000+7500+3, false)
	if !slices.Equal(there.gains, back.gains) {
		t.Errorf("packet 5 has the gains %v and %v", there.gains, back.gains)
	}
	back.drawFading(1, 1, 1000+6*3000+7500, false)
	if slices.Equal(there.gains, back.gains) {
		t.Error("packets 5 and 6 have the same gain")
	}
}

func TestLawsOfATurn(t *testing.T) {
	const draws = 20000
	// The fourth moment is 1 + 1/m for Nakagami fading, and (K² + 4K + 2)/(K + 1)² for Rice's.
	for name, c := range map[string]struct {
		turn                             Turn
		power, fourthMoment, correlation float64
	}{
		"rayleigh":   {Turn{Fading: "rayleigh", NakagamiM: 1}, 1, 2, 0},
		"correlated": {Turn{Fading: "rayleigh", NakagamiM: 1, Correlation: 0.7}, 1, 2, 0.7},
		"nakagami":   {Turn{Fading: "rayleigh", NakagamiM: 4}, 1, 1.25, 0},
		"rician":     {Turn{Fading: "rician", NakagamiM: 1}, 1, 1.75, 0},
	} {
		p := twoWay(c.turn, c.turn).station("a").outgoing[0]
		var mean, fourth float64
		var across, overTime, last complex128
		for slot := range int64(draws) {
			p.drawTurn(0, slot, 1, 2)
			first, second := complex128(p.gains[0]), complex128(p.gains[1])
			mean += math.Pow(cmplx.Abs(second), 2) / draws
			fourth += math.Pow(cmplx.Abs(second), 4) / draws
			across += first * cmplx.Conj(second) / draws
			overTime += first * cmplx.Conj(last) / draws
			last = first
		}
		if math.Abs(mean-c.power) > 0.03 || math.Abs(fourth-c.fourthMoment) > 0.12 || math.Abs(cmplx.Abs(across)-c.correlation) > 0.03 || cmplx.Abs(overTime) > 0.03 {
			t.Errorf("%s: power %.3f, fourth moment %.3f, correlation %.3f between antennas and %.3f between slots", name, mean, fourth, across, overTime)
		}
	}
}

func TestPlacesAreUniformOverTheDisc(t *testing.T) {
	const draws = 20000
	// The mean square distance is 1/2 from the centre, and 3/2 from the rim.
	for end, want := range map[string]float64{"centre": 0.5, "rim": 1.5} {
		turn := Turn{Fading: "awgn", Place: "relay", PlaceEnd: end, Exponent: 2}
		p := twoWay(turn, turn).station("a").outgoing[0]
		mean := 0.0
		for slot := range int64(draws) {
			p.drawTurn(0, slot, 1, 1)
			mean += math.Pow(10, -p.turnGainDB/10) / draws
		}
		if math.Abs(mean-want) > 0.03 {
			t.Errorf("%s: the mean square distance is %.3f, want %g", end, mean, want)
		}
	}
}

func TestTurnsFollowTheLeadersHeadStart(t *testing.T) {
	m := twoWay(Turn{}, Turn{Start: 7500})
	leader := m.station("a")
	leader.joined, leader.speaker = true, &session{}
	m.noteHeadStart(leader, 101000)
	if turn, slot := m.station("b").outgoing[0].findTurn(101000 + 2*3000 + 7500); turn != 0 || slot != 2 {
		t.Errorf("got turn %d of slot %d, want 0 of 2", turn, slot)
	}
}
