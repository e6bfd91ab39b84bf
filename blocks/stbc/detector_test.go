package stbc_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/modem"
	_ "github.com/coopwave/coopwave/blocks/relay"
	_ "github.com/coopwave/coopwave/blocks/stbc"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

type params = frametest.Params

const blocksInPacket = 2

// bench sends one packet in each lane through the product's blocks.
type bench struct {
	*testing.T
	frametest.Maker
	noise      float64
	lanes      int
	modulation string
}

func (b bench) samples(name string, p params, in graph.Frame) *stream.Samples {
	return frametest.Pass[*stream.Samples](b.T, name, p, in)
}

func (b bench) source(symbols int) *stream.Samples {
	width := map[string]int{"qpsk": 2, "8psk": 3, "16qam": 4}[b.modulation]
	return b.samples("modulator", params{"modulation": b.modulation}, b.Bits(frametest.Shape(b.lanes, blocksInPacket*symbols*width)))
}

// air is a channel with one draw for the packet.
func (b bench) air(antennas int, senders ...*stream.Samples) *stream.Observation {
	out := b.Observation(senders[0].WithAntennas(antennas), float32(b.noise), 0)
	for i := range out.Items {
		out.Items[i] = complex64(b.Gaussian(b.noise))
	}
	for _, in := range senders {
		sender := out.AddSender(in.Antennas, 0)
		b.Fill(sender.Gain.Values)
		sender.MeanGain = slices.Repeat([]float32{1}, b.lanes)
		sender.Report.CopyFrom(&in.Report)
		for plane := range sender.Gain.Planes() {
			for i, x := range in.Antenna(plane % in.Antennas) {
				out.Antenna(plane / in.Antennas)[i] += sender.Gain.At(plane, 0, i%b.lanes) * x
			}
		}
	}
	return out
}

func gains(in *stream.Observation, sender, lane int) matrix {
	s := &in.Senders[sender]
	return build(s.Antennas, in.Antennas, func(t, r int) complex128 { return complex128(s.Gain.At(r*s.Antennas+t, 0, lane)) })
}

// compare checks the detector's decisions against a search of each lane's network.
func (b bench) compare(detector string, codes []string, model func(lane int) network, looks ...*stream.Observation) {
	points, _ := (&modem.Scheme{Modulation: b.modulation, Labels: "gray"}).Constellation()
	var frames []graph.Frame
	for _, look := range looks {
		frames = append(frames, look)
	}
	bits := frametest.Pass[*stream.Bits](b.T, "stbc_detector", params{"detector": detector, "code": codes, "modulation": b.modulation}, frames...)
	for lane := range b.lanes {
		block, got := lane%blocksInPacket, 0
		var received []complex128
		for _, look := range looks {
			slots := look.Length / blocksInPacket
			received = append(received, build(slots, look.Antennas, func(t, r int) complex128 {
				return complex128(look.Items[look.Index(r, block*slots+t, lane)])
			}).flat()...)
		}
		for bit := range bits.Length / blocksInPacket {
			got = 2*got + int(bits.Items[bits.Index(0, block*bits.Length/blocksInPacket+bit, lane)])
		}
		costs := model(lane).costs(b.T, detector, received, points)
		if least := floats.Min(costs); !(costs[got]-least <= 1e-5*floats.Max(costs)/float64(len(points))) {
			b.Fatalf("%s at noise %g, lane %d: block %d costs %g, but block %d costs %g", detector, b.noise, lane, got, costs[got], floats.MinIdx(costs), least)
		}
	}
}

func eachBench(t *testing.T, name string, modulations []string, test func(b bench)) {
	for _, modulation := range modulations {
		t.Run(name+" "+modulation, func(t *testing.T) {
			lanes := map[string]int{"qpsk": 41, "8psk": 19, "16qam": 5}[modulation]
			if testing.Short() {
				lanes = lanes/8 + 1
			}
			for i, db := range []float64{-10, -3, 0, 3, 6, 10, 15, 40, 80} {
				test(bench{t, frametest.New(uint64(i)), math.Pow(10, -db/10), lanes, modulation})
			}
		})
	}
}

func scaled(m matrix, factor func(column int) float64) matrix {
	return build(len(m), len(m[0]), func(i, j int) complex128 { return m[i][j] * complex(factor(j), 0) })
}

// yangRelay returns what the relay of Yang et al. sends for one block that it hears through g.
func yangRelay(protocol, code string, g matrix, noise float64, x, w []complex128) matrix {
	encode := paperCodes[code]
	clean := encode(x).times(g)
	heard := clean.plus(build(len(clean), len(g), func(t, r int) complex128 { return w[t*len(g)+r] }))
	if protocol == "af" {
		return scaled(heard, func(j int) float64 {
			return 1 / math.Sqrt(noise+energy(build(len(g), 1, func(i, _ int) complex128 { return g[i][j] }).flat()))
		})
	}
	h := probe(len(x), func(x []complex128) []complex128 { return encode(x).times(g).flat() })
	norm, y, soft := energy(g.flat()), reals(heard.flat()).RawVector().Data, make([]complex128, len(x))
	for row, value := range y {
		for k := range soft {
			soft[k] += complex(h.At(row, 2*k)*value, h.At(row, 2*k+1)*value) / complex(math.Sqrt(norm*(noise+norm)), 0)
		}
	}
	return encode(soft)
}

func (b bench) yangRelay(protocol, heard, code string, columns []int, in *stream.Observation) *stream.Samples {
	if protocol == "af" {
		return b.samples("stbc_rearranger", params{"from": heard, "code": code, "columns": columns}, b.samples("relay", params{"protocol": "af"}, in))
	}
	combined := frametest.Pass[*stream.Observation](b.T, "stbc_combiner", params{"code": heard}, in)
	return b.samples("stbc_encoder", params{"code": code, "columns": columns}, b.samples("relay", params{"protocol": "sdf"}, combined))
}

func TestOrthogonalRelayingAgainstBruteForce(t *testing.T) {
	for _, protocol := range []string{"af", "sdf"} {
		for antennas, code := range map[int]string{2: "alamouti", 3: "g3_alternate"} {
			eachBench(t, protocol+" "+code, []string{"8psk", "16qam"}, func(b bench) {
				sent := b.samples("stbc_encoder", params{"code": code}, b.source(antennas))
				direct, first := b.air(antennas, sent), b.air(antennas, sent)
				second := b.air(antennas, b.yangRelay(protocol, code, code, nil, first))
				for _, detector := range []string{"ml", "squaring"} {
					b.compare(detector, []string{code}, func(lane int) network {
						return network{antennas, 4 * antennas, func(x, w []complex128) []complex128 {
							forwarded := yangRelay(protocol, code, gains(first, 0, lane), b.noise, x, w)
							return append(paperCodes[code](x).times(gains(direct, 0, lane)).flat(), forwarded.times(gains(second, 0, lane)).flat()...)
						}}
					}, direct, second)
				}
			})
		}
	}
}

func TestNonOrthogonalRelayingAgainstBruteForce(t *testing.T) {
	rotation, alamouti := matrix{{cmplx.Rect(1, math.Pi/4), 0}, {0, cmplx.Rect(1, -math.Pi/4)}}, paperCodes["alamouti"]
	for _, protocol := range []string{"af", "sdf"} {
		eachBench(t, protocol, []string{"qpsk", "8psk", "16qam"}, func(b bench) {
			symbols := b.source(4)
			sent := b.samples("stbc_encoder", params{"code": "alamouti"}, symbols)
			phase1, first := b.air(2, sent), b.air(2, sent)
			phase2 := b.air(2, b.samples("stbc_encoder", params{"code": "quasi_orthogonal", "columns": []int{1, 2}}, symbols),
				b.yangRelay(protocol, "alamouti", "quasi_orthogonal", []int{3, 4}, first))
			b.compare("ml", []string{"alamouti", "quasi_orthogonal"}, func(lane int) network {
				g, h1, h3, h2 := gains(first, 0, lane), gains(phase1, 0, lane), gains(phase2, 0, lane), gains(phase2, 1, lane)
				return network{4, 8, func(x, w []complex128) []complex128 {
					x1, x2 := alamouti(x[:2]), alamouti(x[2:])
					r1, r2 := yangRelay(protocol, "alamouti", g, b.noise, x[:2], w[:4]), yangRelay(protocol, "alamouti", g, b.noise, x[2:], w[4:])
					return slices.Concat(x1.times(h1), x2.times(h1),
						x1.times(h3).plus(rotation.times(r2).times(h2)), rotation.times(x2).times(h3).plus(r1.times(h2))).flat()
				}}
			}, phase1, phase2)
		})
	}
}

func TestRandomizedRelaysAgainstBruteForce(t *testing.T) {
	const relays = 4
	for size, code := range map[int]string{2: "alamouti", 3: "g3"} {
		for antennas := 1; antennas <= 2; antennas++ {
			eachBench(t, fmt.Sprint(code, " ", antennas), []string{"qpsk", "16qam"}, func(b bench) {
				symbols := b.source(size)
				var heard []*stream.Observation
				var sent []*stream.Samples
				var weights []*stream.Track[complex64]
				for i := range relays {
					heard = append(heard, b.air(1, symbols))
					// Alone, every randomizer draws the same weights, so each relay gets a later packet.
					randomize := func(in *stream.Samples) *stream.Samples {
						return frametest.PassAll[*stream.Samples](b.T, "stbc_randomizer", nil, slices.Repeat([]graph.Frame{in}, i+1))[i]
					}
					sent = append(sent, randomize(b.samples("stbc_encoder", params{"code": code}, b.samples("relay", params{"protocol": "sdf"}, heard[i]))))
					weights = append(weights, &randomize(b.samples("stbc_encoder", params{"code": code}, symbols)).Report.Mix)
				}
				last := b.air(antennas, sent...)
				for _, detector := range []string{"ml", "whitened", "squaring"} {
					b.compare(detector, []string{code}, func(lane int) network {
						return network{size, size * relays, func(x, w []complex128) []complex128 {
							sum := build(last.Length/blocksInPacket, antennas, func(_, _ int) complex128 { return 0 })
							for i := range relays {
								f := gains(heard[i], 0, lane)[0][0]
								lambda := complex(1/math.Sqrt(1+b.noise/real(f*conj(f))), 0)
								z := build(1, size, func(_, k int) complex128 { return lambda * (f*x[k] + w[i*size+k]) / f })[0]
								r := build(size, 1, func(c, _ int) complex128 { return complex128(weights[i].At(c, 0, lane)) })
								sum = sum.plus(paperCodes[code](z).times(r).times(gains(last, i, lane)))
							}
							return sum.flat()
						}}
					}, last)
				}
			})
		}
	}
}

func TestAmplifiedAlamoutiAgainstBruteForce(t *testing.T) {
	eachBench(t, "af", []string{"qpsk", "16qam"}, func(b bench) {
		symbols := b.source(2)
		heard := []*stream.Observation{b.air(1, symbols), b.air(1, symbols)}
		send := func(m int) *stream.Samples {
			amplified := b.samples("relay", params{"protocol": "af", "amplifier": "fixed"}, heard[m])
			return b.samples("stbc_encoder", params{"code": "alamouti_transposed", "columns": m + 1}, amplified)
		}
		last := b.air(1, send(0), send(1))
		b.compare("ml", []string{"alamouti_transposed"}, func(lane int) network {
			h1, h2, beta := gains(heard[0], 0, lane)[0][0], gains(heard[1], 0, lane)[0][0], complex(1/math.Sqrt(1+b.noise), 0)
			f1, f2 := beta*gains(last, 0, lane)[0][0], beta*gains(last, 1, lane)[0][0]
			return network{2, 4, func(x, w []complex128) []complex128 {
				return []complex128{f1*(h1*x[0]+w[0]) - f2*conj(h2*x[1]+w[3]), f1*(h1*x[1]+w[1]) + f2*conj(h2*x[0]+w[2])}
			}}
		}, last)
	})
}
