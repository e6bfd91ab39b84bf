// Package coded lets detectors in other packages decode by the parameters of the coding package, without
// making the decoder part of its API.
package coded

import (
	"fmt"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/phy/bicm"
)

// Start readies a codec for a run. params is a *coding.BICM that has passed its check. The coding package
// sets this function.
var Start func(codec *bicm.Codec, params any, env *graph.Env) error

// Prepare readies a codec for packets of symbols of that shape.
func Prepare(codec *bicm.Codec, shape graph.Shape) error {
	if shape.Length != codec.Symbols() {
		return fmt.Errorf("got %d symbols, but a coded packet of %d bits has %d; use the sender's packet_bits, code and modulation",
			shape.Length, codec.InfoBits, codec.Symbols())
	}
	codec.Prepare(shape.Lanes)
	return nil
}
