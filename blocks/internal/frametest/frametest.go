// Package frametest makes random frames for the tests of blocks.
package frametest

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

// Maker draws frames from a seeded stream.
type Maker struct{ *rand.Rand }

// New returns a maker.
func New(seed uint64) Maker { return Maker{rand.New(rand.NewPCG(seed, 0))} }

// Shape returns the shape of one antenna.
func Shape(lanes, length int) graph.Shape {
	return graph.Shape{Lanes: lanes, Antennas: 1, Length: length}
}

// Gaussian draws a circular value of that mean power.
func (m Maker) Gaussian(power float64) complex128 {
	return complex(m.NormFloat64(), m.NormFloat64()) * complex(math.Sqrt(power/2), 0)
}

// Fill draws Gaussian values of unit power.
func (m Maker) Fill(values []complex64) {
	for i := range values {
		values[i] = complex64(m.Gaussian(1))
	}
}

// Bits returns random bits.
func (m Maker) Bits(shape graph.Shape) *stream.Bits {
	frame := &stream.Bits{}
	frame.Resize(shape)
	for i := range frame.Items {
		frame.Items[i] = uint8(m.IntN(2))
	}
	return frame
}

// Soft returns Gaussian soft values with that standard deviation.
func (m Maker) Soft(shape graph.Shape, deviation float64) *stream.Soft {
	frame := &stream.Soft{}
	frame.Resize(shape)
	for i := range frame.Items {
		frame.Items[i] = float32(deviation * m.NormFloat64())
	}
	return frame
}

// Samples returns Gaussian samples.
func (m Maker) Samples(shape graph.Shape) *stream.Samples {
	frame := &stream.Samples{}
	frame.Resize(shape)
	m.Fill(frame.Items)
	return frame
}

// Observation returns Gaussian items and gains that have nothing to do with each other. There is a
// sender for each number of antennas given.
func (m Maker) Observation(shape graph.Shape, noise float32, hold int, antennas ...int) *stream.Observation {
	frame := &stream.Observation{}
	frame.Resize(shape)
	m.Fill(frame.Items)
	frame.Noise = noise
	for _, count := range antennas {
		m.Fill(frame.AddSender(count, hold).Gain.Values)
	}
	return frame
}

// Params are the settings of a block, by name.
type Params map[string]any

// Block makes a registered block with these settings.
func Block(t testing.TB, name string, params Params) graph.Block {
	t.Helper()
	blockType, err := graph.Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	block := blockType.New()
	for name, value := range params {
		param, err := blockType.Param(name)
		if err == nil {
			err = param.Set(block, value)
		}
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
	}
	return block
}

// In gives one frame to each connection of the input "in".
func In(frames ...graph.Frame) graphtest.Inputs {
	if len(frames) == 1 {
		return graphtest.Inputs{"in": frames}
	}
	inputs := graphtest.Inputs{}
	for i, frame := range frames {
		inputs["in#"+strconv.Itoa(i+1)] = []graph.Frame{frame}
	}
	return inputs
}

// Pass runs a registered block on one frame for each connection of "in", and returns the first frame
// on "out".
func Pass[F graph.Frame](t testing.TB, name string, params Params, frames ...graph.Frame) F {
	t.Helper()
	return graphtest.Run(t, Block(t, name, params), In(frames...))["out"][0].(F)
}

// Check holds a registered block to the duties of all blocks.
func Check(t *testing.T, name string, params Params, c graphtest.Case) {
	t.Helper()
	c.New = func() graph.Block { return Block(t, name, params) }
	t.Run(name, func(t *testing.T) { graphtest.Check(t, c) })
}

// Refuses expects a registered block to fail with a message that holds want.
func Refuses(t testing.TB, want, name string, params Params, inputs graphtest.Inputs) {
	t.Helper()
	_, err := graphtest.RunErr(Block(t, name, params), inputs)
	if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "panic") {
		t.Errorf("%s: got error %v, want one with %q", name, err, want)
	}
}

// PassAll runs a registered block on a stream of frames, and returns all that it sends on "out".
func PassAll[F graph.Frame](t testing.TB, name string, params Params, frames []graph.Frame) (out []F) {
	t.Helper()
	for _, frame := range graphtest.Run(t, Block(t, name, params), graphtest.Inputs{"in": frames})["out"] {
		out = append(out, frame.(F))
	}
	return out
}
