package air

import (
	"math"
	"math/cmplx"
	"testing"
)

// lineDB returns the power of the spectral line at a frequency, relative to full scale.
func lineDB(samples []complex64, frequency float64) float64 {
	var sum complex128
	for i, x := range samples {
		sum += complex128(x) * cmplx.Rect(1, -2*math.Pi*frequency*float64(i))
	}
	return 20 * math.Log10(cmplx.Abs(sum)/float64(len(samples)))
}

func TestFaultsHaveTheirLevels(t *testing.T) {
	settings := clean
	settings.Faults = Faults{DCDB: -10, ImageDB: -25, LeakDB: -60, TxImageDB: -30}
	settings.Interferers = Interferers{ToneHz: []float64{200e3, 900e3}, ToneDB: -3}
	// The sender's carrier lies 24 kHz higher, which parts its faults from the receiver's.
	nodes := []Node{{Name: "a", ClockPPM: 10, Faults: Faults{LeakDB: -20}}, {Name: "b"}}
	config := Config{Settings: settings, Nodes: nodes, Links: []Link{plainLink("a", "b")}}
	heard := hear(t, config, []burst{{0, tone(12000, 0.1)}})[1000:11000]
	for what, line := range map[string]struct{ frequency, db float64 }{
		"the signal":           {0.124, -20},
		"the DC offset":        {0, -12 - 10},
		"the LO leakage":       {0.024, -12 - 20},
		"the sender's image":   {-0.076, -20 - 30},
		"the receiver's image": {-0.124, -20 - 25},
		"the tone":             {0.2, -12 - 3},
	} {
		wantNear(t, what, lineDB(heard, line.frequency), line.db, 0.2)
	}
	if db := lineDB(heard, -0.1); db > -70 {
		t.Errorf("a tone outside the band has an alias at %.0f dB", db)
	}
}

func TestWifiHasItsDutyAndLevel(t *testing.T) {
	settings := clean
	settings.Interferers = Interferers{WifiDuty: 0.2, WifiDB: -8, WifiNs: 1e5}
	config := Config{Settings: settings, Nodes: []Node{{Name: "a"}, {Name: "b"}}}
	heard := hear(t, config, []burst{{200000, tone(10, 0)}})
	var hit []complex64
	for at := 0; at < 200000; at += 100 {
		if period := heard[at : at+100]; power(period) > 0 {
			hit = append(hit, period...)
		}
	}
	wantNear(t, "the duty", float64(len(hit))/200000, 0.2, 0.03)
	wantNear(t, "the level", 10*math.Log10(power(hit)), -12-8, 0.1)
}

func TestStationHearsItsOwnTransmitter(t *testing.T) {
	_, endpoint := offer(t, Config{Settings: clean, Nodes: []Node{{Name: "a", Faults: Faults{IsolationDB: 30}}}, EndWhenQuiet: true})
	speaker, listener := open(t, endpoint, "a", Header{Kind: Speak}), open(t, endpoint, "a", Header{Kind: Listen})
	speaker.send(burst{500, tone(2000, 0.1)})
	speaker.Close()
	heard := listener.readAll(700)
	wantNear(t, "its own burst", lineDB(heard[500:2500], 0.1), -20-30, 0.01)
	wantNear(t, "the rest", power(heard[:500])+power(heard[2500:]), 0, 0)
}

func TestPresetsGiveEachStationItsOwnUnit(t *testing.T) {
	settings := clean
	settings.Radio = "hackrf"
	nodes := []Node{{Name: "a"}, {Name: "b"}, {Name: "c", Faults: Faults{Radio: "b210"}}}
	m, later := New(Config{Settings: settings, Nodes: nodes, Seed: 1}), New(Config{Settings: settings, Nodes: nodes, Seed: 1, Chunk: 1})
	a, b, c := m.station("a"), m.station("b"), m.station("c")
	if a.clockRatio == b.clockRatio || math.Abs(a.clockRatio-1) > 20e-6 || math.Abs(c.clockRatio-1) > 2e-6 {
		t.Errorf("the clocks run at %v, %v and %v", a.clockRatio, b.clockRatio, c.clockRatio)
	}
	if a.hardware.converterBits != 8 || c.hardware.converterBits != 12 || a.hardware != later.station("a").hardware {
		t.Errorf("got %+v and %+v, and in the next chunk %+v", a.hardware, c.hardware, later.station("a").hardware)
	}
}
