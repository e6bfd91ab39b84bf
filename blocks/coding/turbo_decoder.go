package coding

import (
	"fmt"
	"sort"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/dsp/turbo"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[TurboDecoder]("turbo_decoder", "Decodes a turbo code from LLRs. In each iteration an exact BCJR decodes each constituent code, with the other's extrinsic LLRs as priors. All LLRs are limited to ±16.6.")
	graph.Explain[TurboDecoder](`{"type": "turbo_decoder", "packet_bits": 1024, "iterations": 8}`,
		"e1 = BCJR(systematic + e2, first parity)",
		"e2 = π⁻¹ BCJR(π(systematic + e1), second parity)",
		"posterior = systematic + e1 + e2, after the last iteration")
}

// TurboDecoder is the iterative decoder of a turbo code.
type TurboDecoder struct {
	In        graph.In[*stream.Soft]  `port:"in" doc:"LLRs of the whole codeword, or of its first part."`
	Second    graph.In[*stream.Soft]  `port:"second" optional:"true" doc:"With part set to first: LLRs of the second part, as from a relay. Without them, the first code is decoded alone."`
	Out       graph.Out[*stream.Bits] `port:"out" doc:"Each information bit, decided by its posterior."`
	Posterior graph.Out[*stream.Soft] `port:"posterior" doc:"Posterior LLRs of the information bits."`
	Turbo
	Iterations int `param:"iterations" default:"6" min:"1" max:"100" doc:"Each decodes both constituent codes. None is skipped."`
	PacketBits int `param:"packet_bits" default:"0" min:"0" max:"16777216" doc:"Information bits in a packet. Give it if a modulator may have padded the packet; with 0 it follows from the input."`

	// These are for the length of the last packet. The places are those of each input's bits in the codeword.
	code                   *turbo.Code
	decoder                *turbo.Decoder
	inPlaces, secondPlaces []int32

	codeword []float32
}

// Check refuses a code that cannot be decoded.
func (d *TurboDecoder) Check() error {
	if err := d.Turbo.Check(); err != nil {
		return err
	}
	if d.Part == secondPart {
		return graph.BadParam("part", "the second part has no information bits; set part to first, and connect the second part to the input second")
	}
	if d.PacketBits > 0 {
		if _, err := d.newCode(d.PacketBits); err != nil {
			return graph.BadParam("packet_bits", "%v", err)
		}
	}
	return nil
}

// Start implements [graph.Starter].
func (d *TurboDecoder) Start(*graph.Env) error {
	if d.Second.Connected() && d.Part != firstPart {
		return graph.BadParam("part", "must be first, since the input second is connected")
	}
	d.code = nil
	return nil
}

// Work implements [graph.Block].
func (d *TurboDecoder) Work() error {
	in := d.In.Frame()
	if in.Size() == 0 {
		d.Out.Next(in, in.Shape)
		d.Posterior.Next(in, in.Shape)
		return nil
	}
	if err := d.prepare(in.Length); err != nil {
		return err
	}
	// second is nil if that part has not been heard.
	var second *stream.Soft
	if d.Second.Connected() && d.Second.Frame().Size() > 0 {
		second = d.Second.Frame()
	}
	codeword, err := d.assemble(in, second)
	if err != nil {
		return err
	}
	iterations := d.Iterations
	if d.Part == firstPart && second == nil {
		// Without its parity the second code adds nothing, so the first iteration is final.
		iterations = 1
	}
	shape := in.WithLength(d.code.InfoBits())
	posterior := d.Posterior.Next(in, shape)
	d.decoder.Decode(posterior.Items, codeword, in.Lanes, iterations)
	posterior.SNR = d.appendSNR(posterior.SNR, in, second)

	out := d.Out.Next(in, shape)
	out.SNR = append(out.SNR, posterior.SNR...)
	dsp.DecideBits(out.Items, posterior.Items)
	return nil
}

// prepare makes the code for packets that arrive as so many LLRs.
func (d *TurboDecoder) prepare(received int) error {
	packetBits := d.PacketBits
	if packetBits == 0 {
		packetBits = sort.Search(received*max(1, len(d.Puncture)), func(n int) bool { return d.SentBits(n) >= received })
		// With puncturing, two lengths may send the same number of bits.
		if packetBits == 0 || d.SentBits(packetBits) != received || d.SentBits(packetBits+1) == received {
			return fmt.Errorf("%d soft values do not tell the length of the packet in this code; give packet_bits", received)
		}
	}
	if d.code != nil && d.code.InfoBits() == packetBits {
		return nil
	}
	code, err := d.newCode(packetBits)
	if err != nil {
		return err
	}
	d.code, d.decoder = code, turbo.NewDecoder(code)
	d.inPlaces = d.places(d.Part, packetBits)
	d.secondPlaces = d.places(secondPart, packetBits)
	return nil
}

// assemble returns an LLR for every bit of the codeword, which is 0 for those that were not sent.
func (d *TurboDecoder) assemble(in, second *stream.Soft) ([]float32, error) {
	size := d.code.CodedBits() * in.Lanes
	if len(d.inPlaces) == d.code.CodedBits() && len(in.Items) >= size {
		return in.Items[:size], nil
	}
	rows.Zeros(&d.codeword, size)
	if err := d.place("in", in, d.inPlaces); err != nil || second == nil {
		return d.codeword, err
	}
	if second.Lanes != in.Lanes {
		return nil, fmt.Errorf("the input in has %d lanes, but second has %d", in.Lanes, second.Lanes)
	}
	return d.codeword, d.place("second", second, d.secondPlaces)
}

// place puts one input into the codeword. Values past the last place are a modulator's padding.
func (d *TurboDecoder) place(port string, llrs *stream.Soft, places []int32) error {
	if llrs.Length < len(places) {
		return fmt.Errorf("the input %s got %d soft values, but a packet of %d bits has %d there; use the encoder's code, part and packet length",
			port, llrs.Length, d.code.InfoBits(), len(places))
	}
	for row, place := range places {
		copy(rows.Plane(d.codeword, int(place), llrs.Lanes), rows.Plane(llrs.Items, row, llrs.Lanes))
	}
	return nil
}

// appendSNR appends the mean SNR over the bits of all connected inputs. A part that was not heard has an SNR of 0.
func (d *TurboDecoder) appendSNR(snr []float32, in, second *stream.Soft) []float32 {
	if !d.Second.Connected() {
		return append(snr, in.SNR...)
	}
	if second != nil && len(second.SNR) != len(in.SNR) {
		return snr
	}
	secondShare := float32(len(d.secondPlaces)) / float32(len(d.inPlaces)+len(d.secondPlaces))
	for lane, first := range in.SNR {
		mean := (1 - secondShare) * first
		if second != nil {
			mean += secondShare * second.SNR[lane]
		}
		snr = append(snr, mean)
	}
	return snr
}
