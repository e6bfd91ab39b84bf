package ofdm_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/random"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"

	_ "github.com/coopwave/coopwave/blocks/channel"
	_ "github.com/coopwave/coopwave/blocks/modem"
	_ "github.com/coopwave/coopwave/blocks/relay"
	_ "github.com/coopwave/coopwave/blocks/stbc"
)

const (
	rateHz    = 1e6
	carrierHz = 2.4e9
	// unitNoise is the variance of samples that gives each subcarrier 0 dB at the default backoff.
	unitNoise = 0.063095734 * 64 / 52
)

type params map[string]any

// block returns a block with its defaults, changed by each set of parameters in turn.
func block(t testing.TB, name string, sets ...params) graph.Block {
	t.Helper()
	blockType, err := graph.Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	b := blockType.New()
	for _, set := range sets {
		for key, value := range set {
			param, err := blockType.Param(key)
			if err == nil {
				err = param.Set(b, value)
			}
			if err != nil {
				t.Fatal(key, err)
			}
		}
	}
	return b
}

// through runs frames through blocks, one after another.
func through(t testing.TB, frames []graph.Frame, blocks ...graph.Block) []graph.Frame {
	t.Helper()
	for _, b := range blocks {
		frames = graphtest.Run(t, b, graphtest.Inputs{"in": frames})["out"]
	}
	return frames
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

// packets returns random bits in slots 0, 1 and so on.
func packets(seed uint64, count, bits int) (frames []graph.Frame) {
	source := seeded(seed)
	for slot := range count {
		packet := &stream.Bits{}
		packet.Resize(graph.Shape{Lanes: 1, Antennas: 1, Length: bits})
		packet.Slot = int64(slot)
		random.Bits(packet.Items, source)
		frames = append(frames, packet)
	}
	return frames
}

// bitErrorRate counts every bit of a missed packet as wrong.
func bitErrorRate(sent, received []graph.Frame) float64 {
	right, total := 0, len(sent)*sent[0].Head().Length
	for _, frame := range received {
		for i, bit := range sent[frame.Head().Slot].(*stream.Bits).Items {
			if frame.(*stream.Bits).Items[i] == bit {
				right++
			}
		}
	}
	return float64(total-right) / float64(total)
}

// path is the way from one sender's timed bursts to a receiver.
type path struct {
	bursts []graph.Frame
	// fromPPM is the error of the sender's oscillator, which drives its carrier and its sample clock.
	fromPPM float64
	gainDB  float64
	// delay is in samples, and echoes are the relative powers of taps a sample apart; none means one.
	delay  float64
	echoes []float64
	// rayleigh draws each tap anew for each burst. Otherwise only their phases are drawn.
	rayleigh bool
}

// air is what one receiver hears.
type air struct {
	seed        uint64
	antennas    int
	samples     int
	snrDB, ppm  float64
	linewidthHz float64
}

// hear returns the receiver's stream from time 0 on, as one frame.
func (a air) hear(paths ...path) *stream.Samples {
	out := &stream.Samples{}
	out.Resize(graph.Shape{Lanes: 1, Antennas: max(1, a.antennas), Length: a.samples})
	out.HasTime = true
	source := seeded(a.seed)
	var noise random.Gaussian
	noise.Seed(source)
	noise.Fill(out.Items, float32(math.Sqrt(unitNoise*fromDB(-a.snrDB))))
	for _, p := range paths {
		for _, frame := range p.bursts {
			a.carry(out, frame.(*stream.Samples), p, source)
		}
	}
	return out
}

// reach is half the length of the filter that delays by fractions of a sample.
const reach = 16

func (a air) carry(out, in *stream.Samples, p path, source *rand.Rand) {
	ratio := (1 + a.ppm*1e-6) / (1 + p.fromPPM*1e-6)
	start := float64(in.TimeNs)*rateHz/1e9*ratio + p.delay
	first, length := int(start)-reach, in.Length+2*reach+len(p.echoes)+8
	oscillator := a.oscillator(length, (p.fromPPM-a.ppm)*1e-6*carrierHz, source)
	for t := 0; t < in.Antennas && in.Length > 0; t++ {
		signal := resample(in.Antenna(t), length, start-float64(first), ratio)
		dsp.Product(signal, signal, oscillator)
		for r := range out.Antennas {
			for delay, tap := range p.taps(fromDB(p.gainDB), source) {
				if from, to := max(0, first+delay), min(out.Length, first+delay+length); from < to {
					dsp.AddScaled(out.Antenna(r)[from:to], signal[from-first-delay:], tap)
				}
			}
		}
	}
}

// oscillator returns a carrier whose phase takes a random walk, in steps of 16 samples.
func (a air) oscillator(length int, offsetHz float64, source *rand.Rand) []complex64 {
	carrier, phase := make([]complex64, length), complex128(1)
	var step complex128
	for i := range carrier {
		if i%16 == 0 {
			walk := source.NormFloat64() * math.Sqrt(2*math.Pi*a.linewidthHz*16/rateHz)
			step = cmplx.Rect(1, 2*math.Pi*offsetHz/rateHz+walk/16)
		}
		phase *= step
		carrier[i] = complex64(phase)
	}
	return carrier
}

func (p path) taps(power float64, source *rand.Rand) (taps []complex64) {
	echoes, total := p.echoes, 0.0
	if len(echoes) == 0 {
		echoes = []float64{1}
	}
	for _, echo := range echoes {
		total += echo
	}
	for _, echo := range echoes {
		if p.rayleigh {
			echo *= source.ExpFloat64()
		}
		taps = append(taps, complex64(cmplx.Rect(math.Sqrt(power*echo/total), 2*math.Pi*source.Float64())))
	}
	return taps
}

// resample returns x with its sample i at start + i·ratio, by a windowed sinc that is renewed every 256 samples.
func resample(x []complex64, length int, start, ratio float64) []complex64 {
	const piece, margin = 256, 4 * reach
	padded := make([]complex64, length+piece+2*margin)
	copy(padded[margin:], x)
	out := make([]complex64, length)
	for at := 0; at < length; at += piece {
		place := (float64(at+piece/2)-start)/ratio - piece/2
		whole := math.Floor(place)
		for tap := 1 - reach; tap <= reach; tap++ {
			angle, weight := math.Pi*(float64(tap)-(place-whole)), 1.0
			if angle != 0 {
				weight = math.Sin(angle) / angle * (0.5 + 0.5*math.Cos(angle/reach))
			}
			dsp.AddScaled(out[at:min(at+piece, length)], padded[margin+int(whole)+tap:], complex(float32(weight), 0))
		}
	}
	return out
}

// part returns some samples of a stream as a frame, with their time.
func part(whole *stream.Samples, from, to int) *stream.Samples {
	frame := &stream.Samples{}
	frame.Resize(whole.WithLength(to - from))
	frame.TimeNs, frame.HasTime = whole.TimeNs+int64(from)*1e9/rateHz, whole.HasTime
	for antenna := range whole.Antennas {
		copy(frame.Antenna(antenna), whole.Antenna(antenna)[from:])
	}
	return frame
}

func cut(whole *stream.Samples, length int) (frames []graph.Frame) {
	for at := 0; at < whole.Length; at += length {
		frames = append(frames, part(whole, at, min(at+length, whole.Length)))
	}
	return frames
}

// receive runs ofdm_rx on a stream.
func receive(t testing.TB, heard *stream.Samples, sets ...params) []graph.Frame {
	t.Helper()
	return through(t, cut(heard, 4096), block(t, "ofdm_rx", sets...))
}

// number returns the value of a tag.
func number(t testing.TB, frame graph.Frame, key string) float64 {
	t.Helper()
	value, ok := frame.Head().Tag(key)
	if !ok {
		t.Fatalf("slot %d has no tag %s", frame.Head().Slot, key)
	}
	return value.(float64)
}
