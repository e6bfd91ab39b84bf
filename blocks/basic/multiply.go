// Package basic holds plain stream blocks.
package basic

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Multiply]("multiply", "Multiplies samples by a complex constant. The factor does not appear in a receiver's CSI; to change a gain that the receiver knows, use the channel's gain_db.")
	graph.Explain[Multiply](`{"type": "multiply", "re": 0.6, "im": 0.8}`,
		"out = (re + j·im)·in")
}

// Multiply scales samples.
type Multiply struct {
	In  graph.In[*stream.Samples]  `port:"in"`
	Out graph.Out[*stream.Samples] `port:"out"`
	Re  float64                    `param:"re" default:"1" min:"-1e18" max:"1e18" live:"true" doc:"Real part of the factor."`
	Im  float64                    `param:"im" default:"0" min:"-1e18" max:"1e18" live:"true" doc:"Imaginary part of the factor."`
}

// Work implements [graph.Block].
func (m *Multiply) Work() error {
	in := m.In.Frame()
	out := m.Out.InPlace(in)
	out.Report.CopyFrom(&in.Report)
	dsp.Scale(out.Items, in.Items, complex64(complex(m.Re, m.Im)))
	return nil
}
