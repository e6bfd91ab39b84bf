package modem

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/coopwave/coopwave/blocks/internal/mixture"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Superposition]("superposition", "Sends a weighted sum of several signals at unit energy, as in non-orthogonal multiple access (NOMA). Unlike add, it tells receivers what the sum is made of.")
	graph.Explain[Superposition](`{"type": "superposition", "shares": [0.8, 0.2]}`, "out = Σ √(shares[i] / Σ shares)·in[i]")
}

// Superposition is superposition coding.
type Superposition struct {
	In     graph.Ins[*stream.Samples] `port:"in" doc:"Symbols of different data, all of one length."`
	Out    graph.Out[*stream.Samples] `port:"out"`
	Shares []float64                  `param:"shares" default:"[]" min:"0" max:"1e9" live:"true" doc:"Each input's share of the power, in the order of connection. None means equal shares."`

	sum     mixture.Sum
	weights []complex64
}

// Check implements [graph.Checker].
func (s *Superposition) Check() error {
	if len(s.Shares) > 0 && (len(s.Shares) != s.In.Len() || floats.Sum(s.Shares) == 0) {
		return graph.BadParam("shares", "has %d values, but %d signals are connected; give one for each, and not all 0", len(s.Shares), s.In.Len())
	}
	return nil
}

func (s *Superposition) share(i int) float64 {
	if len(s.Shares) == 0 {
		return 1 / float64(s.In.Len())
	}
	return s.Shares[i] / floats.Sum(s.Shares)
}

// Work implements [graph.Block].
func (s *Superposition) Work() error {
	var out *stream.Samples
	for i, in := range s.In.Frames() {
		if in.Size() == 0 {
			continue
		}
		if out == nil {
			out = s.Out.Next(in, in.Shape)
			s.sum.Begin(out)
		}
		if in.Shape != out.Shape {
			return fmt.Errorf("input %d has %s, but an earlier one has %s; choose packet lengths that give equally many symbols", i+1, in.Describe(), out.Describe())
		}
		rows.Fill(rows.Resize(&s.weights, in.Lanes), complex(float32(math.Sqrt(s.share(i))), 0))
		s.sum.Add(out, in, in.Signal, s.weights)
	}
	if out == nil {
		s.Out.Forward(s.In.Frame(0))
		return nil
	}
	s.sum.End(out)
	return nil
}
