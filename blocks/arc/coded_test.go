package arc_test

import (
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/modem"
	"github.com/coopwave/coopwave/blocks/stream"
)

const infoBits = 6

// codedTrial is a trial whose packets are so short that a decoder can be a sum over all codewords.
type codedTrial struct {
	trial
	code params
	// words has the label at each position, for each packet there can be.
	words        [][]int
	width, lanes int
}

func with(p, more params) params {
	both := maps.Clone(p)
	maps.Copy(both, more)
	return both
}

func newCodedTrial(t *testing.T, code params, lanes int) *codedTrial {
	r := &codedTrial{lanes: lanes, code: with(code, params{"coded": true, "packet_bits": infoBits}), words: make([][]int, 1<<infoBits)}
	r.points, _ = (&modem.Scheme{Modulation: code["modulation"].(string), Labels: code["labels"].(string)}).Constellation()
	r.width = int(math.Log2(float64(len(r.points))))
	all := frametest.New(0).Bits(frametest.Shape(len(r.words), infoBits))
	for at := range all.Items {
		all.Items[at] = uint8(at % len(r.words) >> (at / len(r.words)) & 1)
	}
	pick := func(names ...string) params {
		picked := maps.Clone(code)
		maps.DeleteFunc(picked, func(name string, _ any) bool { return !slices.Contains(names, name) })
		return picked
	}
	encoded := frametest.Pass[*stream.Bits](t, "convolutional_encoder", pick("generators", "feedback", "terminated", "puncture"), all)
	interleaved := frametest.Pass[*stream.Bits](t, "interleaver", nil, encoded)
	for at, symbol := range frametest.Pass[*stream.Samples](t, "modulator", pick("modulation", "labels"), interleaved).Items {
		label := floats.MaxIdx(r.each(func(a int) float64 { return -cmplx.Abs(r.points[a] - complex128(symbol)) }))
		r.words[at%len(r.words)] = append(r.words[at%len(r.words)], label)
	}
	return r
}

// transmit has a relay forward two packets in three. In the lanes that are wrong, it forwards some other packet.
func (r *codedTrial) transmit(maker frametest.Maker, packets, antennas, hold int, noise float64, wrong func(lane int) bool) {
	shape, before := frametest.Shape(r.lanes, len(r.words[0])), make([]int, r.lanes)
	r.heard = nil
	for t := range packets + 1 {
		in := maker.Observation(shape.WithAntennas(antennas), float32(noise), hold, min(1, packets-t), min(1, t))
		in.MidTrial, r.heard = t < packets, append(r.heard, in)
		for lane := range r.lanes {
			word := maker.IntN(len(r.words))
			for at := lane; (lane+t)%3 == 0 && at < len(in.Senders[1].Gain.Values); at += r.lanes {
				in.Senders[1].Gain.Values[at] = 0
			}
			for at := lane; at < len(in.Items); at += r.lanes {
				h, g := r.gains(t, at/shape.Size(), at%shape.Size())
				position := at % shape.Size() / r.lanes
				in.Items[at] = complex64(h*r.points[r.words[word][position]] + g*r.points[r.words[before[lane]][position]] + maker.Gaussian(noise))
			}
			before[lane] = word
			if wrong(lane) {
				before[lane] = maker.IntN(len(r.words))
			}
		}
	}
}

// bitWeights holds ln P of both values, for each bit of each position.
type bitWeights [][8][2]float64

// label adds up the weights of a label's bits, but one.
func (w bitWeights) label(position, label, width, without int) (sum float64) {
	for bit := range width {
		if bit != without {
			sum += w[position][bit][label>>bit&1]
		}
	}
	return sum
}

// logSum is over the candidates that qualify, of which there may be none. Such a bit is known, as padding is.
func logSum(candidates int, qualifies func(int) bool, score func(int) float64) float64 {
	var scores []float64
	for candidate := range candidates {
		if qualifies(candidate) {
			scores = append(scores, score(candidate))
		}
	}
	if len(scores) == 0 {
		return -1e4
	}
	return floats.LogSumExp(scores)
}

// iterate demaps and decodes one packet. It returns the next priors, and the information bits' posteriors.
func (r *codedTrial) iterate(metrics [][]float64, priors bitWeights) (next bitWeights, posteriors [infoBits]float64) {
	eachBit := func(weight func(position, bit, value int) float64) bitWeights {
		weights := make(bitWeights, len(metrics))
		for at := range len(metrics) * r.width {
			position, bit := at/r.width, at%r.width
			llr := weight(position, bit, 0) - weight(position, bit, 1)
			weights[position][bit] = [2]float64{min(0, llr), min(0, -llr)}
		}
		return weights
	}
	demapped := eachBit(func(position, bit, value int) float64 {
		return logSum(len(r.points), func(a int) bool { return a>>bit&1 == value },
			func(a int) float64 { return metrics[position][a] + priors.label(position, a, r.width, bit) })
	})
	scores := make([]float64, len(r.words))
	for word, labels := range r.words {
		for position, label := range labels {
			scores[word] += demapped.label(position, label, r.width, -1)
		}
	}
	for bit := range posteriors {
		side := func(value int) float64 {
			return logSum(len(scores), func(word int) bool { return word>>bit&1 == value }, func(word int) float64 { return scores[word] })
		}
		posteriors[bit] = side(0) - side(1)
	}
	return eachBit(func(position, bit, value int) float64 {
		return logSum(len(scores), func(word int) bool { return r.words[word][position]>>bit&1 == value },
			func(word int) float64 { return scores[word] - demapped[position][bit][value] })
	}), posteriors
}

// decode iterates between the decoders and the chain of the slots from first to last (section 4.3.1), in one lane.
func (r *codedTrial) decode(lane, first, last, iterations int) (posteriors [][infoBits]float64) {
	count, positions := last-first+1, len(r.words[0])
	priors, posteriors := make([]bitWeights, count), make([][infoBits]float64, count)
	for p := range priors {
		priors[p] = make(bitWeights, positions)
	}
	for range iterations {
		metrics := make([][][]float64, count)
		for position := range positions {
			// step sums out the symbol of packet p, which is the source's in its own slot and the relay's in the next.
			step := func(weights []float64, p int, metric func(kept, other int) float64) []float64 {
				return r.each(func(kept int) float64 {
					return floats.LogSumExp(r.each(func(other int) float64 {
						if p < 0 {
							return metric(kept, other)
						}
						return metric(kept, other) + weights[other] + priors[p].label(position, other, r.width, -1)
					}))
				})
			}
			i, forward, backward := position*r.lanes+lane, []float64(nil), make([]float64, len(r.points))
			for p := range count {
				forward = step(forward, p-1, func(a, b int) float64 { return r.metric(first+p, i, b, a) })
				metrics[p] = append(metrics[p], slices.Clone(forward))
			}
			for p := count - 1; p >= 0; p-- {
				floats.Add(metrics[p][position], backward)
				backward = step(backward, p, func(b, a int) float64 { return r.metric(first+p, i, b, a) })
			}
		}
		for p := range count {
			priors[p], posteriors[p] = r.iterate(metrics[p], priors[p])
		}
	}
	return posteriors
}

func (r *codedTrial) decisions(t *testing.T, block string, iterations int) []*stream.Bits {
	return frametest.PassAll[*stream.Bits](t, block, with(r.code, params{"iterations": iterations}), r.heard)
}

func expectDecisions(t *testing.T, what string, got *stream.Bits, lane int, posteriors [infoBits]float64) {
	t.Helper()
	for bit, llr := range posteriors {
		if decided := got.Items[bit*got.Lanes+lane]; !(math.Abs(llr) < 1e-2) && (math.IsNaN(llr) || (decided == 1) != (llr < 0)) {
			t.Fatalf("%s, slot %d, lane %d: bit %d is %d, but its posterior is %v", what, got.Slot, lane, bit, decided, llr)
		}
	}
}

func (r *codedTrial) expectBruteForce(t *testing.T, iterations int) {
	packets := len(r.heard) - 1
	destination, relay := r.decisions(t, "arc_destination", iterations), r.decisions(t, "arc_relay_detector", iterations)
	for lane := range r.lanes {
		for p, posteriors := range r.decode(lane, 0, packets, iterations)[:packets] {
			expectDecisions(t, "destination", destination[p], lane, posteriors)
			expectDecisions(t, "relay", relay[p], lane, r.decode(lane, p, p, iterations)[0])
		}
	}
}

var codes = []params{
	{"modulation": "8psk", "labels": "set_partition"},
	{"modulation": "8psk", "labels": "gray", "terminated": true},
	{"modulation": "qpsk", "labels": "gray", "puncture": []any{1, 1, 1, 0}},
	{"modulation": "qpsk", "labels": "set_partition", "generators": []any{15}, "feedback": 13},
	{"modulation": "8psk", "labels": "gray", "generators": []any{5, 7, 7}},
	{"modulation": "16qam", "labels": "gray"},
}

func TestCodedReceiversAgainstSumsOverAllCodewords(t *testing.T) {
	for number, code := range codes {
		for i, db := range []float64{-5, 2, 8, 15, 35, 80} {
			for variant, c := range []struct{ lanes, antennas, hold int }{{16, 1, 0}, {16, 2, 0}, {16, 1, 1}, {21, 1, 0}, {9, 3, 2}, {1, 1, 0}, {6, 1, 0}} {
				// The first code, which is the thesis's, gets every case.
				if (number > 0 || testing.Short()) && (number+i+variant)%6 != 0 {
					continue
				}
				t.Run(fmt.Sprintf("code %d, %v dB, %+v", number, db, c), func(t *testing.T) {
					r := newCodedTrial(t, code, c.lanes)
					r.transmit(frametest.New(uint64(i)), 3, c.antennas, c.hold, math.Pow(10, -db/10), func(int) bool { return false })
					r.expectBruteForce(t, 3)
				})
			}
		}
	}
}

// A relay that forwards a wrong packet sets likelihoods against each other that are far too small for float32.
func TestContradictionsAreDecodedExactly(t *testing.T) {
	r := newCodedTrial(t, codes[0], 16)
	for i, db := range []float64{20, 25, 30} {
		r.transmit(frametest.New(uint64(i)), 4, 1+i%2, 0, math.Pow(10, -db/10), func(lane int) bool { return lane%2 == 0 })
		r.expectBruteForce(t, 1)
	}
}

func TestSpoiledSamplesStayInTheirLane(t *testing.T) {
	r := newCodedTrial(t, codes[0], 16)
	r.transmit(frametest.New(1), 3, 1, 0, 0.3, func(int) bool { return false })
	clean := map[string][]*stream.Bits{"arc_destination": nil, "arc_relay_detector": nil}
	for block := range clean {
		clean[block] = r.decisions(t, block, 3)
	}
	copy(r.slot(1).Items, []complex64{complex64(cmplx.NaN()), 3e38})
	for block, want := range clean {
		for slot, got := range r.decisions(t, block, 3) {
			for at, bit := range got.Items {
				if at%r.lanes > 1 && bit != want[slot].Items[at] {
					t.Fatalf("%s: slot %d of lane %d changed", block, slot, at%r.lanes)
				}
			}
		}
	}
}
