package tdma

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/coopwave/coopwave/blocks/live"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

const slotLength = 1000

func shapeOf(length int) graph.Shape { return graph.Shape{Lanes: 1, Antennas: 1, Length: length} }

func bits(slot int64, items ...uint8) graph.Frame {
	frame := &stream.Bits{}
	frame.Resize(shapeOf(len(items)))
	copy(frame.Items, items)
	frame.Slot = slot
	frame.TimeNs, frame.HasTime = slot*slotLength*1000, true
	return frame
}

func ticks(count int64) (frames []graph.Frame) {
	for slot := range count {
		frames = append(frames, bits(slot, 1))
	}
	return frames
}

func samples(items ...complex64) *stream.Samples {
	frame := &stream.Samples{}
	frame.Resize(shapeOf(len(items)))
	copy(frame.Items, items)
	return frame
}

// burst is heard from sender 1 or 2, at a time in samples.
func burst(sender int, slot, at int64) graph.Frame {
	frame := &stream.Observation{}
	frame.Resize(shapeOf(2))
	copy(frame.Items, []complex64{1, complex(float32(slot), 0)})
	frame.Noise = 0.1
	for number := 1; number <= 2; number++ {
		if number == sender {
			frame.AddSender(1, 0).Gain.Values[0] = 1
		} else {
			frame.AddSender(0, 0)
		}
	}
	frame.Slot = slot
	frame.TimeNs, frame.HasTime = at*1000, true
	return frame
}

func heartbeat(at int64) graph.Frame {
	frame := &stream.Observation{}
	frame.Resize(shapeOf(0))
	frame.TimeNs, frame.HasTime = at*1000, true
	return frame
}

// newClock has a second phase that runs two slots behind the first.
func newClock(trials int64) *Clock {
	return &Clock{RateHz: 1e6, SlotLength: slotLength, TrialSlots: 1, Trials: trials, Senders: []int{1, 2}, Starts: []int64{0, 2500}, Parents: []int{1}}
}

func TestClockGivesOneFrameForEachSlotAndPhase(t *testing.T) {
	const origin = 7000
	for name, c := range map[string]struct {
		trials               int64
		in                   []graph.Frame
		slots, first, second []int64
	}{
		"a finite test counts from 0 to its end": {
			trials: 5, in: []graph.Frame{burst(1, 2, origin+2000), burst(2, 1, origin+3500)},
			slots: []int64{0, 1, 2, 3, 4}, first: []int64{2}, second: []int64{1},
		},
		"a finite test that hears nothing": {trials: 3, in: []graph.Frame{heartbeat(1e6)}, slots: []int64{0, 1, 2}},
		"an endless one begins at the first burst": {
			in:    []graph.Frame{burst(1, 40, origin), heartbeat(origin + 1400), burst(1, 42, origin+2000)},
			slots: []int64{40, 41, 42}, first: []int64{40, 42},
		},
		"a stray burst is dropped": {
			in:    []graph.Frame{burst(1, 4, origin), burst(1, 900, origin+500), burst(1, 5, origin+1000)},
			slots: []int64{4, 5}, first: []int64{4, 5},
		},
		"a leader that starts again is followed": {
			in:    []graph.Frame{burst(1, 40, origin), burst(1, 0, origin+400), burst(1, 1, origin+1400)},
			slots: []int64{40, 1}, first: []int64{40, 1},
		},
		"but a finite test counts no packet twice": {
			trials: 3, in: []graph.Frame{burst(1, 1, origin), burst(1, 0, origin+5400), burst(1, 1, origin+6400), burst(1, 2, origin+7400)},
			slots: []int64{0, 1, 2}, first: []int64{1, 2},
		},
	} {
		t.Run(name, func(t *testing.T) {
			out := graphtest.Run(t, newClock(c.trials), graphtest.Inputs{"in": c.in})
			all, heard := map[any][]int64{}, map[any][]int64{}
			for _, frame := range slices.Concat(out["ticks"], out["bursts"]) {
				phase, _ := frame.Head().Tag(phaseTag)
				all[phase] = append(all[phase], frame.Head().Slot)
				if frame.Head().Size() > 0 {
					heard[phase] = append(heard[phase], frame.Head().Slot)
				}
			}
			for _, phase := range []any{nil, int64(0), int64(2500)} {
				if !slices.Equal(all[phase], c.slots) {
					t.Errorf("phase %v has the slots %v, want %v", phase, all[phase], c.slots)
				}
			}
			if !slices.Equal(heard[int64(0)], c.first) || !slices.Equal(heard[int64(2500)], c.second) {
				t.Errorf("heard %v, want %v and %v", heard, c.first, c.second)
			}
		})
	}
}

func TestClockCoastsAsLongAfterABeaconWithAnyTurnaround(t *testing.T) {
	for _, ahead := range []int64{0, 2 * coastingSlots} {
		clock := newClock(0)
		clock.Beacon, clock.TickAt = 1, -ahead*slotLength
		in := []graph.Frame{burst(1, 0, 0), heartbeat(3 * coastingSlots * slotLength)}
		ticks := graphtest.Run(t, clock, graphtest.Inputs{"in": in})["ticks"]
		firstMute := slices.IndexFunc(ticks, func(tick graph.Frame) bool { return !tick.Head().HasTime })
		if want := ahead + coastingSlots + 1; int64(firstMute) != want {
			t.Errorf("with ticks %d slots ahead, it stops sending in slot %d, want %d", ahead, firstMute, want)
		}
	}
}

// mixOfTwo is 0.6 of signal a, 0.8j of b from the slot before, and noise of power 0.25.
func mixOfTwo(slot int64) graph.Frame {
	frame := samples(1, -1)
	frame.Slot, frame.Signal = slot, graph.Signal{Name: "a", Slot: slot}
	constant := func(gain complex64) (track stream.Track[complex64]) {
		track.Resize(frame.Shape, 1, 0)
		track.Values[0] = gain
		return track
	}
	frame.Report.Mix = constant(0.6)
	frame.Report.AntennaNoise.Resize(frame.Shape, 1, 0)
	frame.Report.AntennaNoise.Values[0] = 0.89
	frame.Report.Parts = []stream.Part{
		{Signal: graph.Signal{Name: "hop"}, Noise: 1, Mix: constant(0.5)},
		{Signal: graph.Signal{Name: "b", Slot: slot - 1}, Mix: constant(0.8i)},
	}
	return frame
}

var twoSignals = Signals{Names: []string{"a", "b"}, Ages: []int64{0, 1}}

func newMixRx() graph.Block {
	return &Rx{Senders: []int{1}, Antennas: 1, Signals: twoSignals, Carriers: []int{1, 1}}
}

// heardMix is what a modem would give for mixOfTwo.
func heardMix(t *testing.T, slot int64) graph.Frame {
	inputs := graphtest.Inputs{"in": {mixOfTwo(slot)}, "ticks": {bits(slot, 1)}}
	sent := graphtest.Run(t, &Tx{BeaconAntennas: 1, RateHz: 1e6, Signals: twoSignals}, inputs)["out"][0].(*stream.Samples)
	if len(sent.Report.Parts) > 0 {
		t.Fatal("parts cannot travel in a burst")
	}
	heard := burst(1, slot, 0).(*stream.Observation)
	heard.Senders[0].Report.CopyFrom(&sent.Report)
	return heard
}

func TestMixOfSignalsSurvivesABurst(t *testing.T) {
	sender := graphtest.Run(t, newMixRx(), graphtest.Inputs{"in": {heardMix(t, 7)}})["out"][0].(*stream.Observation).Senders[0]
	report := sender.Report
	near := func(got complex64, want complex128) bool { return cmplx.Abs(complex128(got)-want) < 1e-6 }
	if sender.Signal != (graph.Signal{Name: "a", Slot: 7}) || report.Mix.Planes() != 1 || !near(report.Mix.Values[0], 0.6) || len(report.Parts) != 2 {
		t.Fatalf("got %+v", sender)
	}
	other, noise := report.Parts[0], report.Parts[1]
	if other.Signal != (graph.Signal{Name: "b", Slot: 6}) || !near(other.Mix.Values[0], 0.8i) || noise.Noise != 1 || !near(noise.Mix.Values[0], 0.5) {
		t.Errorf("got the parts %+v", report.Parts)
	}
	if math.Abs(float64(report.AntennaNoise.Values[0])-0.89) > 1e-6 {
		t.Errorf("all else has the power %v, want 0.89", report.AntennaNoise.Values)
	}
}

func TestGuessGetsHalfOfTheBitsWrong(t *testing.T) {
	guess := &Guess{SymbolBits: 2, Outage: true}
	out := graphtest.Run(t, guess, graphtest.Inputs{"sent": {bits(0, make([]uint8, 8)...)}, "received": {bits(0)}})["out"][0].(*stream.Bits)
	if !slices.Equal(out.Items, []uint8{1, 1, 0, 1, 1, 0, 0, 0}) || !slices.Equal(out.SNR, []float32{0}) || guess.Counts()[0].Value != 1 {
		t.Errorf("got %v with the SNR %v, and %v", out.Items, out.SNR, guess.Counts())
	}
}

func TestLostAckCostsASlot(t *testing.T) {
	// An ACK that was obeyed, a NACK whose repeat was missed, and an ACK that was lost.
	out := graphtest.Run(t, &Spent{OpenOn: "nack"}, graphtest.Inputs{
		"feedback#1": {bits(0, 1), bits(1, 0), bits(2, 1)}, "heard#1": {heartbeat(0), heartbeat(0), burst(1, 2, 0)}, "ticks": ticks(3),
	})["out"]
	for slot, want := range []uint8{0, 1, 1} {
		if got := out[slot].(*stream.Bits).Items[0]; got != want {
			t.Errorf("slot %d: got %d, want %d", slot, got, want)
		}
	}
}

func TestFragmentsFindTheirPlaces(t *testing.T) {
	layout := Fragments{Schedule: live.Schedule{PacketBits: 2, PerTrial: 3, IdleSlots: 1}, Count: 2}
	long := []graph.Frame{bits(0, 1, 0, 0, 1), bits(1, 1, 1, 1, 0), bits(2, 0, 0, 1, 1), bits(3, 0, 1, 0, 1)}
	short := graphtest.Run(t, &Fragment{Fragments: layout}, graphtest.Inputs{"in": long, "ticks": ticks(20)})["out"]
	if len(short) != 12 {
		t.Fatalf("got %d slots, want three whole trials of 4", len(short))
	}
	// That is the first half of the third packet.
	short[5] = bits(5)
	var got []uint8
	for _, frame := range graphtest.Run(t, &Assemble{Fragments: layout}, graphtest.Inputs{"in": short})["out"] {
		got = append(got, frame.(*stream.Bits).Items...)
	}
	if want := []uint8{1, 0, 0, 1, 1, 1, 1, 0, 0, 1, 0, 1}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDuties(t *testing.T) {
	bursts := []graph.Frame{burst(1, 0, 0), heartbeat(1400), burst(1, 2, 2000), burst(2, 0, 2500)}
	acks := []graph.Frame{bits(0, 1), bits(1, 0), bits(2, 1), bits(3, 0)}
	pairs := []graph.Frame{bits(0, 1, 0), bits(1, 1, 1), bits(2, 0, 0), bits(3, 0, 1)}
	schedule := live.Schedule{PacketBits: 1, PerTrial: 1}
	for name, c := range map[string]graphtest.Case{
		"clock": {New: func() graph.Block { return newClock(0) }, Inputs: graphtest.Inputs{"in": bursts}},
		"tx": {
			New: func() graph.Block {
				return &Tx{BeaconAntennas: 1, RateHz: 1e6, Before: 1, After: 1, Signals: twoSignals}
			},
			Inputs: graphtest.Inputs{"in": {mixOfTwo(0), mixOfTwo(1)}, "ticks": ticks(2)},
		},
		"rx":         {New: newMixRx, Inputs: graphtest.Inputs{"in": {heardMix(t, 1), heartbeat(0), heardMix(t, 3)}}},
		"merge":      {New: func() graph.Block { return &Merge{Antennas: 2} }, Inputs: graphtest.Inputs{"in#1": {samples(1, 2)}, "in#2": {samples(3)}}},
		"control_tx": {New: func() graph.Block { return &ControlTx{} }, Inputs: graphtest.Inputs{"in": acks}},
		"control_rx": {New: func() graph.Block { return &ControlRx{} }, Inputs: graphtest.Inputs{"in": bursts}},
		"guess":      {New: func() graph.Block { return &Guess{Outage: true} }, Inputs: graphtest.Inputs{"sent": pairs[:2], "received": {bits(0), pairs[1]}}},
		"spent":      {New: func() graph.Block { return &Spent{OpenOn: "nack"} }, Inputs: graphtest.Inputs{"feedback#1": acks, "heard#1": bursts, "ticks": ticks(4)}},
		"fragment":   {New: func() graph.Block { return &Fragment{Fragments: Fragments{schedule, 2}} }, Inputs: graphtest.Inputs{"in": pairs, "ticks": ticks(8)}},
		"assemble":   {New: func() graph.Block { return &Assemble{Fragments: Fragments{schedule, 2}} }, Inputs: graphtest.Inputs{"in": acks}},
	} {
		t.Run(name, func(t *testing.T) { graphtest.Check(t, c) })
	}
}

func TestBeaconsKeepTheTimeAndCarryNoData(t *testing.T) {
	var in []graph.Frame
	for _, length := range []int{0, 0, 0, 0, 1, 0, 0, 0} {
		in = append(in, samples(make([]complex64, length)...))
	}
	tx := &Tx{RateHz: 1e6, At: 100, BeaconSlots: 2, BeaconAntennas: 2}
	var beacons []int
	for slot, frame := range graphtest.Run(t, tx, graphtest.Inputs{"in": in, "ticks": ticks(8)})["out"] {
		head := frame.Head()
		if head.Size() > 0 && head.MidTrial && head.Antennas == 2 {
			beacons = append(beacons, slot)
		}
		if !head.HasTime || head.TimeNs != int64(slot*slotLength+100)*1000 {
			t.Errorf("slot %d has the time %d", slot, head.TimeNs)
		}
	}
	if !slices.Equal(beacons, []int{2, 7}) {
		t.Errorf("the beacons are in the slots %v", beacons)
	}

	beacon := burst(1, 5, 6200).(*stream.Observation)
	beacon.Shape, beacon.Items, beacon.MidTrial = shapeOf(beaconSymbols), beacon.Items[:beaconSymbols], true
	// The last burst is 400 samples off the first one's time, so it fits only if the beacon has corrected the clock.
	out := graphtest.Run(t, newClock(0), graphtest.Inputs{"in": {burst(1, 4, 5000), beacon, burst(1, 6, 7400)}})
	var heard []int64
	for _, frame := range out["bursts"] {
		if frame.Head().Size() > 0 {
			heard = append(heard, frame.Head().Slot)
		}
	}
	if !slices.Equal(heard, []int64{4, 6}) {
		t.Errorf("it passes on the slots %v", heard)
	}
}
