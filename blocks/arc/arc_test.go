package arc_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	_ "github.com/coopwave/coopwave/blocks/arc"
	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/modem"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

type params = frametest.Params

const lanes, positions = 13, 2

// trial is some packets of uncoded 8-PSK or QPSK, and the slots in which a receiver hears them.
type trial struct {
	modulation string
	points     []complex128
	labels     [][]int
	sent       []graph.Frame
	heard      []graph.Frame
}

// newTrial has relays forward two packets in three, turnaround slots later.
func newTrial(maker frametest.Maker, modulation string, packets, turnaround, antennas int, noise float64) *trial {
	r := &trial{modulation: modulation}
	r.points, _ = (&modem.Scheme{Modulation: modulation, Labels: "gray"}).Constellation()
	shape := frametest.Shape(lanes, positions)
	for t := range packets + turnaround {
		symbols, labels := maker.Samples(shape), make([]int, shape.Size())
		for i := range labels {
			labels[i] = maker.IntN(len(r.points))
			symbols.Items[i] = complex64(r.points[labels[i]])
		}
		senders := []int{1, 0, 0}
		if t >= packets {
			senders[0], symbols = 0, maker.Samples(shape.WithLength(0))
		}
		if t >= turnaround {
			senders[1+t%2] = 1
		}
		in := maker.Observation(shape.WithAntennas(antennas), float32(noise), 1, senders...)
		in.MidTrial = t+1 < packets+turnaround
		r.labels, r.sent, r.heard = append(r.labels, labels), append(r.sent, symbols), append(r.heard, in)
		for i := range in.Items {
			if relay := &in.Senders[1+t%2]; relay.Antennas > 0 && (i%lanes+t)%3 == 0 {
				relay.Gain.Values[i] = 0
			}
			h, g := r.gains(t, i/len(labels), i%len(labels))
			y := h*r.points[labels[i%len(labels)]] + g*r.points[r.labels[max(0, t-turnaround)][i%len(labels)]]
			in.Items[i] = complex64(y + maker.Gaussian(noise))
		}
	}
	return r
}

func (r *trial) slot(t int) *stream.Observation { return r.heard[t].(*stream.Observation) }

func (r *trial) gains(t, antenna, i int) (h, g complex128) {
	lanes := r.slot(t).Lanes
	for number, sender := range r.slot(t).Senders {
		if sender.Antennas > 0 && number == 0 {
			h = complex128(sender.Gain.At(antenna, i/lanes, i%lanes))
		} else if sender.Antennas > 0 {
			g = complex128(sender.Gain.At(antenna, i/lanes, i%lanes))
		}
	}
	return h, g
}

// metric is -D_t(b,a) over some antennas, or all if none are named.
func (r *trial) metric(t, i, b, a int, antennas ...int) (sum float64) {
	for antenna := range r.slot(t).Antennas {
		if len(antennas) == 0 || slices.Contains(antennas, antenna) {
			h, g := r.gains(t, antenna, i)
			sum -= math.Pow(cmplx.Abs(complex128(r.slot(t).Antenna(antenna)[i])-h*r.points[a]-g*r.points[b]), 2) / float64(r.slot(t).Noise)
		}
	}
	return sum
}

func (r *trial) each(score func(label int) float64) []float64 {
	scores := make([]float64, len(r.points))
	for label := range scores {
		scores[label] = score(label)
	}
	return scores
}

// run returns the labels that a block decides in each slot.
func (r *trial) run(t *testing.T, name string, p params, genie []graph.Frame) (labels [][]int) {
	p["modulation"] = r.modulation
	for slot, frame := range graphtest.Run(t, frametest.Block(t, name, p), graphtest.Inputs{"in": r.heard, "genie": genie})["out"] {
		bits := frame.(*stream.Bits)
		if bits.Slot != int64(slot) || bits.MidTrial != r.slot(slot).MidTrial || (bits.Size() == 0) != (r.sent[slot].Head().Size() == 0) {
			t.Fatalf("frame %d has the stamp %+v and %s", slot, bits.Stamp, bits.Describe())
		}
		decided := make([]int, lanes*positions)
		for at, bit := range bits.Items {
			i := at/lanes/bits.SymbolBits*lanes + at%lanes
			decided[i] = 2*decided[i] + int(bit)
		}
		labels = append(labels, decided)
	}
	if len(labels) != len(r.heard) {
		t.Fatalf("%d slots gave %d frames", len(r.heard), len(labels))
	}
	return labels
}

func expectBest(t *testing.T, what string, scores []float64, got int) {
	t.Helper()
	if best := floats.Max(scores); !(best-scores[got] < 1e-2+1e-6*math.Abs(best)) {
		t.Fatalf("%s: choice %d scores %v, but %d scores %v", what, got, scores[got], floats.MaxIdx(scores), best)
	}
}

func eachTrial(t *testing.T, modulation string, packets, turnaround int, test func(t *testing.T, r *trial)) {
	for _, antennas := range []int{1, 2, 4} {
		for i, db := range []float64{-10, 0, 5, 12, 40, 80} {
			if testing.Short() && i%3 != 1 {
				continue
			}
			t.Run(fmt.Sprintf("%d packets, %d antennas, %v dB", packets, antennas, db), func(t *testing.T) {
				test(t, newTrial(frametest.New(uint64(i)), modulation, packets, turnaround, antennas, math.Pow(10, -db/10)))
			})
		}
	}
}

// sequences scores every sequence of a position's packets, with packet t as digit t.
func (r *trial) sequences(i, packets int, antennas ...int) []float64 {
	m := len(r.points)
	branches := make([]float64, (packets+1)*m*m)
	for at := range branches {
		branches[at] = r.metric(at/m/m, i, at/m%m, at%m, antennas...)
	}
	scores := make([]float64, int(math.Pow(float64(m), float64(packets))))
	for sequence := range scores {
		for t, rest, before := 0, sequence, 0; t <= packets; t, rest, before = t+1, rest/m, rest%m {
			scores[sequence] += branches[(t*m+before)*m+rest%m]
		}
	}
	return scores
}

func TestViterbiAgainstExhaustiveSearch(t *testing.T) {
	for _, packets := range []int{1, 4} {
		eachTrial(t, "8psk", packets, 1, func(t *testing.T, r *trial) {
			labels := r.run(t, "arc_destination", params{}, r.sent)
			for i := range lanes * positions {
				got := 0
				for slot := packets - 1; slot >= 0; slot-- {
					got = 8*got + labels[slot][i]
				}
				expectBest(t, "the sequence", r.sequences(i, packets), got)
			}
		})
	}
}

func TestChainedBCJRAgainstSumsOverSequences(t *testing.T) {
	const packets = 3
	eachTrial(t, "qpsk", packets, 1, func(t *testing.T, r *trial) {
		if r.slot(0).Antennas == 1 {
			return
		}
		labels := r.run(t, "arc_destination", params{"combining": "chained"}, r.sent)
		for i := range lanes * positions {
			var posteriors [packets][4]float64
			for antenna := range r.slot(0).Antennas {
				var terms [packets][4][]float64
				for sequence, score := range r.sequences(i, packets, antenna) {
					for p := range packets {
						score += posteriors[p][sequence>>(2*p)&3]
					}
					for p := range packets {
						terms[p][sequence>>(2*p)&3] = append(terms[p][sequence>>(2*p)&3], score)
					}
				}
				for p := range packets {
					posteriors[p] = [4]float64(r.each(func(a int) float64 { return floats.LogSumExp(terms[p][a]) }))
				}
			}
			for p := range packets {
				expectBest(t, "the symbol", posteriors[p][:], labels[p][i])
			}
		}
	})
}

func TestSequentialAndGenieAgainstTheirDefinitions(t *testing.T) {
	for _, turnaround := range []int{1, 3} {
		const packets = 7
		eachTrial(t, "8psk", packets, turnaround, func(t *testing.T, r *trial) {
			own := r.run(t, "arc_destination", params{"detector": "sequential", "turnaround_slots": turnaround}, r.sent)
			genie := r.run(t, "arc_destination", params{"detector": "genie", "turnaround_slots": turnaround}, r.sent)
			for p := range packets {
				before, next := max(0, p-turnaround), p+turnaround
				for i := range lanes * positions {
					expectBest(t, "sequential", r.each(func(a int) float64 {
						return r.metric(p, i, own[before][i], a) + floats.LogSumExp(r.each(func(c int) float64 { return r.metric(next, i, a, c) }))
					}), own[p][i])
					expectBest(t, "genie", r.each(func(a int) float64 {
						return r.metric(p, i, r.labels[before][i], a) + r.metric(next, i, a, r.labels[next][i])
					}), genie[p][i])
				}
			}
		})
	}
}

func TestRelayDetectorsAgainstTheirDefinitions(t *testing.T) {
	const packets = 3
	for i, db := range []float64{-10, 0, 10, 20, 80} {
		r := newTrial(frametest.New(uint64(i)), "16qam", packets, 1, 1, math.Pow(10, -db/10))
		nearest := func(y, gain complex128) []float64 {
			return r.each(func(a int) float64 { return -1e3 * cmplx.Abs(y/gain-r.points[a]) })
		}
		for detector, score := range map[string]func(p, i int, y, h, g complex128) []float64{
			"ml": func(p, i int, _, _, _ complex128) []float64 {
				return r.each(func(a int) float64 {
					return floats.LogSumExp(r.each(func(b int) float64 { return r.metric(p, i, b, a) }))
				})
			},
			"ignore": func(_, _ int, y, h, _ complex128) []float64 { return nearest(y, h) },
			"genie": func(p, i int, y, h, g complex128) []float64 {
				return nearest(y-g*r.points[r.labels[max(0, p-1)][i]], h)
			},
			"sic": func(_, _ int, y, h, g complex128) []float64 {
				if cmplx.Abs(g) > cmplx.Abs(h) {
					y -= g * r.points[floats.MaxIdx(nearest(y, g))]
				}
				return nearest(y, h)
			},
		} {
			labels := r.run(t, "arc_relay_detector", params{"detector": detector}, append([]graph.Frame{&stream.Samples{}}, r.sent...))
			for p := range packets {
				for i, got := range labels[p] {
					h, g := r.gains(p, 0, i)
					expectBest(t, detector, score(p, i, complex128(r.slot(p).Items[i]), h, g), got)
				}
			}
		}
	}
}

func TestLongTrialsAndMissedSlotsLoseNothingElse(t *testing.T) {
	for _, p := range []params{{"packets": 3}, {"packets": 50}, {"detector": "sequential"}} {
		const packets, turnaround, missed = 20, 3, 8
		r := newTrial(frametest.New(7), "qpsk", packets, turnaround, 2, 1e-12)
		r.slot(missed).Resize(graph.Shape{})
		p["turnaround_slots"] = turnaround
		for slot, labels := range r.run(t, "arc_destination", p, r.sent)[:packets] {
			for i, got := range labels {
				if _, g := r.gains(missed+turnaround, 0, i); got != r.labels[slot][i] && (slot != missed || g != 0) {
					t.Fatalf("%v: slot %d is wrong", p, slot)
				}
			}
		}
	}
}

func TestThresholdDropsWeakPackets(t *testing.T) {
	r := newTrial(frametest.New(8), "qpsk", 2, 1, 1, 0.1)
	out := frametest.Pass[*stream.Bits](t, "arc_relay_detector", params{"threshold_db": 10}, r.heard[1])
	for lane, dropped := range out.Dropped[:lanes] {
		h0, _ := r.gains(1, 0, lane)
		h1, _ := r.gains(1, 0, lanes+lane)
		if power := real(h0*cmplx.Conj(h0)+h1*cmplx.Conj(h1)) / 2; dropped != (power < 1) {
			t.Errorf("a packet with power %v: dropped is %v", power, dropped)
		}
	}
}

func TestRefusals(t *testing.T) {
	maker := frametest.New(9)
	r := newTrial(maker, "qpsk", 2, 1, 1, 0.1)
	longer := maker.Observation(frametest.Shape(lanes, 5), 1, 0, 1)
	frametest.Refuses(t, "connect the input genie", "arc_destination", params{"detector": "genie"}, graphtest.Inputs{"in": r.heard})
	frametest.Refuses(t, "must be alike", "arc_destination", nil, graphtest.Inputs{"in": {r.heard[0], longer}})
	frametest.Refuses(t, "a coded packet of 150 bits", "arc_relay_detector", params{"coded": true}, frametest.In(longer))
	frametest.Refuses(t, "the genie's symbols", "arc_relay_detector", params{"detector": "genie"}, graphtest.Inputs{"in": {longer}, "genie": r.sent})
	frametest.Refuses(t, "several antennas", "arc_relay_detector", nil, frametest.In(maker.Observation(longer.Shape, 1, 0, 2)))
}

func TestDuties(t *testing.T) {
	r := newTrial(frametest.New(10), "qpsk", 3, 1, 2, 0.3)
	c := graphtest.Case{Inputs: graphtest.Inputs{"in": r.heard, "genie": r.sent}, Lanes: true}
	for _, coded := range []bool{false, true} {
		for name, detectors := range map[string][]string{"arc_destination": {"optimal", "sequential", "genie"}, "arc_relay_detector": {"ml", "sic"}} {
			for _, detector := range detectors {
				frametest.Check(t, name, params{"detector": detector, "coded": coded, "packet_bits": 2}, c)
			}
		}
	}
}
