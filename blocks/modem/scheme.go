// Package modem holds the blocks that turn bits into symbols, and observed symbols into hard or soft
// bits.
package modem

import (
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/flowfile"
)

func init() { flowfile.RegisterFunction("bits_per_symbol", bitsPerSymbol) }

// Scheme is the parameters that choose a constellation. Blocks embed it.
type Scheme struct {
	Modulation string       `param:"modulation" default:"qpsk" choices:"bpsk,qpsk,8psk,16psk,32psk,64psk,16qam,64qam,256qam" doc:"The constellation, at unit mean energy."`
	Labels     string       `param:"labels" default:"gray" choices:"gray,set_partition" doc:"How bits are given to points. The first bit of a symbol is the highest of its label."`
	Points     []complex128 `param:"points" default:"[]" min:"-1e9" max:"1e9" doc:"A constellation of your own in place of modulation and labels: 2, 4, ... or 256 points as [re, im], in the order of their labels. They are scaled to unit mean energy."`
}

// Check refuses points that make no constellation.
func (s *Scheme) Check() error {
	_, err := s.Build()
	return err
}

// Build returns the constellation that the parameters choose.
func (s *Scheme) Build() (*constellation.Constellation, error) {
	if len(s.Points) == 0 {
		return constellation.Named(s.Modulation, constellation.Labels(s.Labels))
	}
	points, err := constellation.New(s.Points)
	if err != nil {
		return nil, graph.BadParam("points", "%v", err)
	}
	return points, nil
}

// Constellation returns the points of [Scheme.Build] by label.
func (s *Scheme) Constellation() ([]complex128, error) {
	points, err := s.Build()
	if err != nil {
		return nil, err
	}
	return points.Exact, nil
}

func bitsPerSymbol(modulation string) (int, error) {
	// Going through the parameter accepts the same spellings as a block does.
	block := graph.Make[Modulator]()
	param, err := graph.TypeOf(block).Param("modulation")
	if err == nil {
		err = param.Set(block, modulation)
	}
	if err != nil {
		return 0, err
	}
	points, err := block.Build()
	if err != nil {
		return 0, err
	}
	return points.Bits, nil
}
