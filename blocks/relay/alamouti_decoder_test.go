package relay_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/modem"
	_ "github.com/coopwave/coopwave/blocks/relay"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph/graphtest"
	"github.com/coopwave/coopwave/internal/testkit/transition"
)

// pair is one block as the destination knows it, for rules written straight from the paper's equations.
// They use float64 logarithms, because at 80 dB the probabilities themselves underflow.
type pair struct {
	x              []complex128
	y1, y2, f1, f2 complex128
	noise          float64
	// transition[m][i][j] is ln P(relay m decides j | i was sent).
	transition [2][][]float64
}

func power(x complex128) float64 { return real(x)*real(x) + imag(x)*imag(x) }

// slot1 and slot2 are eq. 10, for the symbols that relay 1 and relay 2 send in that slot.
func (p *pair) slot1(a1, b2 int) float64 { return -power(p.y1-p.f1*p.x[a1]-p.f2*p.x[b2]) / p.noise }
func (p *pair) slot2(a2, b1 int) float64 {
	return -power(p.y2+p.f1*cmplx.Conj(p.x[a2])-p.f2*cmplx.Conj(p.x[b1])) / p.noise
}

func (p *pair) logEpsilon(relay int) float64 {
	var wrong []float64
	for i, row := range p.transition[relay] {
		wrong = append(append(wrong, row[:i]...), row[i+1:]...)
	}
	return floats.LogSumExp(wrong) - math.Log(float64(len(p.x)))
}

// uniform is the model of eq. 11.
func (p *pair) uniform(logEpsilon float64) func(sent, decided int) float64 {
	right, wrong := math.Log1p(-math.Exp(logEpsilon)), logEpsilon-math.Log(float64(len(p.x)-1))
	return func(sent, decided int) float64 {
		if sent == decided {
			return right
		}
		return wrong
	}
}

func (p *pair) scores(score func(s1, s2 int) float64) []float64 {
	scores := make([]float64, len(p.x)*len(p.x))
	for i := range scores {
		scores[i] = score(i/len(p.x), i%len(p.x))
	}
	return scores
}

// likelihoods are eqs. 7 to 9: a sum over all that the relays may have decided.
func (p *pair) likelihoods(relay1, relay2 func(sent, decided int) float64) []float64 {
	return p.scores(func(s1, s2 int) float64 {
		return floats.LogSumExp(p.scores(func(a1, b2 int) float64 { return relay1(s1, a1) + relay2(s2, b2) + p.slot1(a1, b2) })) +
			floats.LogSumExp(p.scores(func(a2, b1 int) float64 { return relay1(s2, a2) + relay2(s1, b1) + p.slot2(a2, b1) }))
	})
}

// piecewiseLinear scores each pair by its least ratio against a rival, by eqs. 17, 22 and 26.
func (p *pair) piecewiseLinear() []float64 {
	m := len(p.x)
	relay1 := p.uniform(max(p.logEpsilon(0), math.Log(1e-300)))
	limit := relay1(0, 0) - relay1(0, 1)
	mixed := func(slot func(a, b int) float64) []float64 {
		return p.scores(func(sent, sure int) float64 {
			terms := make([]float64, m)
			for a := range terms {
				terms[a] = relay1(sent, a) + slot(a, sure)
			}
			return floats.LogSumExp(terms)
		})
	}
	first, second := mixed(p.slot1), mixed(p.slot2)
	return p.scores(func(p1, p2 int) float64 {
		return floats.Min(p.scores(func(q1, q2 int) float64 {
			ratio1, ratio2 := first[p1*m+p2]-first[q1*m+q2], second[p2*m+p1]-second[q2*m+q1]
			switch {
			case p1 == q1 && p2 == q2:
				return math.Inf(1)
			case p2 == q2:
				ratio1 = min(max(p.slot1(p1, p2)-p.slot1(q1, q2), -limit), limit)
			case p1 == q1:
				ratio2 = min(max(p.slot2(p2, p1)-p.slot2(q2, q1), -limit), limit)
			}
			return ratio1 + ratio2
		}))
	})
}

var rules = map[string]func(*pair) []float64{
	"ml": func(p *pair) []float64 { return p.likelihoods(p.uniform(p.logEpsilon(0)), p.uniform(p.logEpsilon(1))) },
	"ml_exact": func(p *pair) []float64 {
		return p.likelihoods(func(i, j int) float64 { return p.transition[0][i][j] }, func(i, j int) float64 { return p.transition[1][i][j] })
	},
	"pl": (*pair).piecewiseLinear,
	"conventional": func(p *pair) []float64 {
		norm := complex(power(p.f1)+power(p.f2), 0)
		z1 := (cmplx.Conj(p.f1)*p.y1 + p.f2*cmplx.Conj(p.y2)) / norm
		z2 := (cmplx.Conj(p.f2)*p.y1 - p.f1*cmplx.Conj(p.y2)) / norm
		return p.scores(func(s1, s2 int) float64 { return -1e3 * (power(z1-p.x[s1]) + power(z2-p.x[s2])) })
	},
}

func transitions(modulation string, x []complex128, snr float64) [][]float64 {
	closedForm, known := transition.LogQAM, map[int]float64{}
	if modulation == "bpsk" || modulation == "8psk" {
		// PSK's integrals are slow, and depend on the distance alone.
		closedForm = func(sent, decided complex128, size int, snr float64) float64 {
			key := int(math.Round(100 * cmplx.Abs(sent-decided)))
			if _, ok := known[key]; !ok {
				known[key] = transition.LogPSK(sent, decided, size, snr)
			}
			return known[key]
		}
	}
	matrix := make([][]float64, len(x))
	for i := range x {
		for j := range x {
			matrix[i] = append(matrix[i], closedForm(x[i], x[j], len(x), snr))
		}
	}
	return matrix
}

// drawPairs returns one pair in each lane. Relays often err, also where their report says that they cannot.
func drawPairs(maker frametest.Maker, modulation string, lanes int, noise float64) (*stream.Observation, []*pair) {
	x, _ := (&modem.Scheme{Modulation: modulation, Labels: "gray"}).Constellation()
	in := maker.Observation(frametest.Shape(lanes, 2), float32(noise), 2, 1, 1)
	for m := range in.Senders {
		report := &in.Senders[m].Report
		report.SNR.Resize(in.Shape, 1, 2)
		report.Mix.Resize(in.Shape, 2, 2)
		for lane := range lanes {
			report.Mix.Plane(m)[lane] = 1
			// Half the first hops are as good as the second, and the others are poor.
			report.SNR.Values[lane] = float32(maker.ExpFloat64() / []float64{noise, 0.2}[maker.IntN(2)])
		}
	}
	pairs := make([]*pair, lanes)
	for lane := range pairs {
		p := &pair{x: x, noise: float64(in.Noise), f1: complex128(in.Senders[0].Gain.Values[lane]), f2: complex128(in.Senders[1].Gain.Values[lane])}
		for m := range p.transition {
			p.transition[m] = transitions(modulation, x, float64(in.Senders[m].Report.SNR.Values[lane]))
		}
		s1, s2 := maker.IntN(len(x)), maker.IntN(len(x))
		decide := func(sent int) complex128 {
			if maker.IntN(5) == 0 {
				sent = maker.IntN(len(x))
			}
			return x[sent]
		}
		in.Items[lane] = complex64(p.f1*decide(s1) + p.f2*decide(s2) + maker.Gaussian(noise))
		in.Items[lanes+lane] = complex64(-p.f1*cmplx.Conj(decide(s2)) + p.f2*cmplx.Conj(decide(s1)) + maker.Gaussian(noise))
		p.y1, p.y2, pairs[lane] = complex128(in.Items[lane]), complex128(in.Items[lanes+lane]), p
	}
	return in, pairs
}

func decidedPair(bits *stream.Bits, lane int) (labels int) {
	for position := range bits.Length {
		labels = 2*labels + int(bits.Items[bits.Index(0, position, lane)])
	}
	return labels
}

func TestDecodersAgainstBruteForce(t *testing.T) {
	for modulation, lanes := range map[string]int{"bpsk": 203, "qpsk": 403, "8psk": 75, "16qam": 19} {
		if testing.Short() {
			lanes = lanes/20 + 1
		}
		t.Run(modulation, func(t *testing.T) {
			t.Parallel()
			maker, total, ties, notML := frametest.New(1), 0, 0, map[string]int{}
			for db := -10.0; db <= 80; db += 10 {
				in, pairs := drawPairs(maker, modulation, lanes, math.Pow(10, -db/10))
				decode := func(rule string) *stream.Bits {
					return frametest.Pass[*stream.Bits](t, "df_alamouti_decoder", frametest.Params{"modulation": modulation, "decoder": rule}, in)
				}
				ml := decode("ml")
				for rule, score := range rules {
					bits := decode(rule)
					for lane, p := range pairs {
						scores, got := score(p), decidedPair(bits, lane)
						best := floats.Max(scores)
						if floats.HasNaN(scores) || best-scores[got] > 2e-3+1e-6*math.Abs(best) {
							t.Fatalf("%s at %v dB, lane %d: pair %d scores %v, but pair %d scores %v", rule, db, lane, got, scores[got], floats.MaxIdx(scores), best)
						}
						total++
						if scores[got] != best {
							ties++
						}
						if got != decidedPair(ml, lane) {
							notML[rule]++
						}
					}
				}
			}
			t.Logf("%d decisions, %d near ties; decisions unlike ml: %v", total, ties, notML)
			if ties > total/100 {
				t.Errorf("%d of %d decisions were near ties", ties, total)
			}
			if !testing.Short() && (notML["pl"] == 0 || modulation != "bpsk" && notML["ml_exact"] == 0) {
				t.Errorf("these inputs do not tell the rules apart: %v", notML)
			}
		})
	}
}

func TestDecoderFindsRelaysByTheirColumns(t *testing.T) {
	in, _ := drawPairs(frametest.New(2), "qpsk", 50, 0.1)
	want := frametest.Pass[*stream.Bits](t, "df_alamouti_decoder", nil, in)
	in.Senders[0], in.Senders[1] = in.Senders[1], in.Senders[0]
	if got := frametest.Pass[*stream.Bits](t, "df_alamouti_decoder", nil, in); !slices.Equal(got.Items, want.Items) {
		t.Error("the order of connection changed the decisions")
	}
}

func TestDecoderWithOneRelayMissing(t *testing.T) {
	in, pairs := drawPairs(frametest.New(3), "qpsk", 50, 0.1)
	in.Senders[1] = stream.Sender{}
	for rule, score := range rules {
		bits := frametest.Pass[*stream.Bits](t, "df_alamouti_decoder", frametest.Params{"decoder": rule}, in)
		for lane, p := range pairs {
			p.f2 = 0
			if scores := score(p); floats.Max(scores)-scores[decidedPair(bits, lane)] > 2e-3 {
				t.Fatalf("%s, lane %d: not the best pair", rule, lane)
			}
		}
	}
}

func TestDecoderRefuses(t *testing.T) {
	maker := frametest.New(4)
	change := func(edit func(in *stream.Observation)) graphtest.Inputs {
		in, _ := drawPairs(maker, "bpsk", 1, 1)
		edit(in)
		return frametest.In(in)
	}
	for want, inputs := range map[string]graphtest.Inputs{
		"not whole blocks":      frametest.In(maker.Observation(frametest.Shape(1, 3), 1, 0, 2)),
		"one receive antenna":   frametest.In(maker.Observation(frametest.Shape(1, 2).WithAntennas(2), 1, 0, 2)),
		"code of 1 antennas":    frametest.In(maker.Observation(frametest.Shape(1, 2), 1, 0, 1, 1)),
		"an antenna of its own": change(func(in *stream.Observation) { in.Senders[1].Report.CopyFrom(&in.Senders[0].Report) }),
		"instead of deciding":   change(func(in *stream.Observation) { in.Senders[0].Report.SymbolNoise.Resize(in.Shape, 1, 0) }),
	} {
		frametest.Refuses(t, want, "df_alamouti_decoder", nil, inputs)
	}
}

func TestDecoderDuties(t *testing.T) {
	in, _ := drawPairs(frametest.New(5), "qpsk", 19, 0.1)
	for rule := range rules {
		frametest.Check(t, "df_alamouti_decoder", frametest.Params{"decoder": rule}, graphtest.Case{Inputs: frametest.In(in), Lanes: true})
	}
}
